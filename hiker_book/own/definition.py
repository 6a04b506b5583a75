"""Check a teacher's file with every combination of its numbers, and draw its exercises."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np

from hiker_book.own.fields import Table
from hiker_book.own.numbers import Numbers, Text, is_number, new_name
from hiker_book.own.toml_text import read_toml
from hiker_core.classroom.exercise import DIFFICULTIES, Exercise
from hiker_core.classroom.parts import Answer, Part, Step, Words
from hiker_core.classroom.problem import Problem
from hiker_core.classroom.templates import without_tex
from hiker_core.lazy import sympy
from hiker_core.reactions.formula import Formula

VERSION = 1


class OwnExercise(Exercise):
    """One seed's version of a teacher's exercise. Its text has been filled in already."""

    def apply(self, function: Callable[..., Any], values: dict[str, Any]) -> Any:
        """Pass every value, since a teacher's name, such as lambda, may not suit a signature."""
        if isinstance(function, Worked):
            return function(**values)
        return super().apply(function, values)


@dataclass(frozen=True)
class Worked:
    """A formula with one seed's numbers, as a function of any variables."""

    formula: Formula
    numbers: Mapping[str, float]

    def __call__(self, /, **variables: float) -> Any:
        values = {**self.numbers, **variables}
        return self.formula.evaluate({name: float(value) for name, value in values.items()})

    def symbolic(self, exact: Callable[[float], Any]) -> Any:
        """The formula in SymPy, with each number as `exact` gives it."""
        symbols = {name: sympy.Symbol(name) for name in self.formula.names}
        return self.formula.symbolic(symbols | {k: exact(x) for k, x in self.numbers.items()})

    def python(self) -> str:
        """An expression for it, for the model answer that nbgrader wants."""
        if self.formula.names <= self.numbers.keys():
            return repr(float(self()))
        return f"sp.sympify({sympy.srepr(self.symbolic(sympy.Float))!r})"


class OwnPart:
    """One [[exercise.part]]. With no `answer`, it is answered in words."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self.label = _text(table, "label", numbers, given=True)
        self.answer: Formula | None = None
        if "answer" not in table.values:
            for key in sorted(table.values.keys() - {"label"}):
                raise ValueError(f"{table.where}: it has {key}, so it needs an answer.")
            return
        self.unit = " ".join(table.get("unit", str, "").split())
        self.chance = table.get("chance", bool, False)
        self.tolerance = table.get("tolerance", float, 0.01)
        self.variables = _variables(table, numbers)
        with table.field("tolerance"):
            if not 0 <= self.tolerance < 1:
                raise ValueError("this is a share of the answer, below 1. For 5%, write 0.05.")
            if self.variables and "tolerance" in table.values:
                raise ValueError("a formula is always compared to within 0.5%, so leave this out.")
        with table.field("answer"):
            self.answer = numbers.read(table.values["answer"], self.variables)
            self._try(self.answer, numbers)
        self.mistakes = []
        for nudge, text in table.get("mistakes", dict, {}).items():
            with table.field(f'mistakes, "{nudge}"'):
                self.mistakes.append((Text(nudge, numbers), numbers.read(text, self.variables)))

    def _try(self, answer: Formula, numbers: Numbers) -> None:
        """At the very points where a student's formula will be compared with it."""
        blank = Exercise(title="", difficulty=1, question="", hint="", solution="")
        for point in replace(blank, variables=self.variables).points():
            values = numbers.finite(answer, point)
            if self.chance:
                within = np.abs(values - 0.5) <= 0.5 + 1e-9
                numbers.require(within, "this chance is not between 0 and 1", answer, point)

    def drawn(self, numbers: Mapping[str, float]) -> Part:
        """The part with one seed's numbers."""
        label = " ".join(self.label.filled(numbers).split())
        if self.answer is None:
            return Words(label)
        answer = Worked(self.answer, numbers)
        return Step(
            label,
            self.unit,
            chance=self.chance,
            answer=answer,
            found=answer.python(),
            variables=self.variables,
            tolerance=self.tolerance,
            mistakes={
                without_tex(nudge.filled(numbers)): Worked(formula, numbers)
                for nudge, formula in self.mistakes
            },
        )


class Definition:
    """One [[exercise]]."""

    def __init__(self, table: Table) -> None:
        self.stars = table.get("stars", int, 1)
        if self.stars not in DIFFICULTIES:
            raise ValueError(f"{table.where}, stars: this must be 1, 2 or 3; got {self.stars}.")
        self.pencil = not table.get("needs_python", bool, False)
        self.numbers = numbers = Numbers(table)
        self.texts = {
            "title": _text(table, "title", numbers, given=True),
            "question": _text(table, "question", numbers, given=True),
            "hint": _text(table, "hint", numbers, default=""),
            "solution": _text(table, "solution", numbers, default=""),
        }
        self.parts = [OwnPart(each, numbers) for each in table.tables("part")]
        if len(self.parts) > len(ascii_lowercase):
            raise ValueError(f"{table.where}: it may have {len(ascii_lowercase)} parts at most.")
        seen = [self.texts["title"], self.texts["question"], *(part.label for part in self.parts)]
        self.shown = {name for text in seen for name in text.names}
        for name, values in numbers.lists.items():
            if len(values) > 1 and name not in numbers.sources(self.shown):
                raise ValueError(
                    f"{table.where}, question: it never shows {name}, which changes from sheet to "
                    f"sheet. Write <<{name}>> where its value goes."
                )

    def draw(self, number: str, seed: int) -> Problem:
        """The exercise as this seed has it. Its last checked part is its own answer."""
        numbers = self.numbers.draw(seed)
        parts = [part.drawn(numbers) for part in self.parts]
        fields: dict[str, Any] = {key: text.filled(numbers) for key, text in self.texts.items()}
        fields["title"] = " ".join(fields["title"].split())
        for place, step in reversed(list(enumerate(parts))):
            if isinstance(step, Step):
                parts[place] = Answer(step.label, step.unit, chance=step.chance)
                moved = ("answer", "variables", "tolerance", "mistakes")
                fields |= {key: getattr(step, key) for key in moved}
                fields["code"] = f"result = {step.found}"
                break
        exercise = OwnExercise(difficulty=self.stars, pencil=self.pencil, parts=parts, **fields)
        # A student may answer with a number's name, so is given none that holds the working.
        given = {name: value for name, value in numbers.items() if name in self.shown}
        return Problem(number, exercise, given, seed)


def read_exercises(path: Path) -> tuple[str, list[Definition]]:
    """The file's title, if it has one, and its exercises."""
    file = Table("file", str(path), read_toml(path))
    if "version" not in file.values:
        raise ValueError(f"{path}: its first line must be version = {VERSION}.")
    if (version := file.get("version", int)) != VERSION:
        raise ValueError(f"{path} has version = {version}, and this Hiker reads version {VERSION}.")
    file.refuse_unknown_keys()
    if not (tables := file.tables("exercise")):
        raise ValueError(f"{path} has no exercises. Begin each with the line [[exercise]].")
    return file.get("title", str, ""), [Definition(table) for table in tables]


def _text(
    table: Table, key: str, numbers: Numbers, *, default: str | None = None, given: bool = False
) -> Text:
    text = table.get(key, str, default)
    with table.field(key):
        return Text(text, numbers, given=given)


def _variables(table: Table, numbers: Numbers) -> dict[str, tuple[float, float]]:
    variables: dict[str, tuple[float, float]] = {}
    for key, span in table.get("variables", dict, {}).items():
        with table.field(f"variables.{key}"):
            pair = isinstance(span, list) and len(span) == 2 and all(map(is_number, span))
            if not (pair and span[0] < span[1]):
                raise ValueError(f"give a low and a high value, such as [0.1, 0.9]; got {span!r}.")
            variables[new_name(key, [*numbers.names, *variables])] = (span[0], span[1])
    return variables
