"""An exercise with its numbers chosen: by the book, or by a worksheet's seed."""

import hashlib
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, wraps
from string import ascii_lowercase
from typing import Any, NamedTuple

from hiker_core.arguments import Floats, whole
from hiker_core.classroom.catalogue import chapter_name, load
from hiker_core.classroom.exercise import Exercise, Numbers
from hiker_core.classroom.parts import Answer, Part, Step, Words
from hiker_core.classroom.rounding import formulas_agree, numbers_agree
from hiker_core.classroom.templates import fill, without_tex
from hiker_core.classroom.units import shown

# After "Run all", the verdict under a folded solution must not look like one on the student's work.
WHOSE = 'print("Worked solution to", end=" ")'


class Place(NamedTuple):
    """Where one part is answered. `problem` asks for that part alone, and is None for words.

    `prefix` goes before the label: "(a) ", or nothing if the question has one part.
    """

    letter: str
    prefix: str
    label: str
    part: Part
    problem: "Problem | None"

    @property
    def unit(self) -> str:
        """The unit that the part asks for, without its other names."""
        return shown(self.part.unit) if isinstance(self.part, Answer) else ""


@dataclass(frozen=True)
class Problem:
    """Exercise `number`, such as "6.2", with one value for each of its numbers."""

    number: str
    exercise: Exercise
    numbers: Numbers
    seed: int | None = None

    @cached_property
    def answer(self) -> Floats:
        """The right answer, as `Exercise.evaluate` gives it."""
        if self.exercise.answer is None:
            raise ValueError(f"Exercise {self.number} has no single answer to check.")
        return self.exercise.evaluate(self.exercise.answer, self.numbers)

    @cached_property
    def mistakes(self) -> dict[str, Floats]:
        """Each nudge, with the wrong answer that earns it."""
        return {
            nudge: self.exercise.evaluate(function, self.numbers)
            for nudge, function in self.exercise.mistakes.items()
        }

    @cached_property
    def places(self) -> list[Place]:
        """A place for each part of the question, in order."""
        parts = self.exercise.parts or [(Answer if self.exercise.answer else Words)("Your answer")]
        entries = iter(range(len(parts)))
        places = []
        for letter, part in zip(ascii_lowercase, parts, strict=False):
            own: dict[str, Any] = {"parts": [part]}
            if isinstance(part, Step):
                own |= {"answer": part.answer, "variables": part.variables}
                own |= {"mistakes": part.mistakes, "tolerance": part.tolerance, "meaning": ""}
            elif isinstance(part, Answer) and self.answer.ndim and not self.exercise.variables:
                own |= _entry(self.exercise, next(entries))
            alone = None
            if isinstance(part, Answer):
                alone = replace(self, exercise=replace(self.exercise, **own))
            prefix = f"({letter}) " if len(parts) > 1 else ""
            places.append(Place(letter, prefix, fill(part.label, self.numbers), part, alone))
        return places

    @property
    def in_words(self) -> bool:
        """Whether no part can be checked."""
        return not any(place.problem for place in self.places)

    def place(self, letter: str) -> Place:
        """The place of the part with this letter."""
        for place in self.places:
            if place.letter == str(letter).strip("() ").lower():
                return place
        letters = ", ".join(place.letter for place in self.places)
        raise ValueError(f"Exercise {self.number} has no part {letter!r}. Choose from {letters}.")

    @property
    def size(self) -> Floats | None:
        """The population size, if the question has one, as `Exercise.evaluate` gives it."""
        names = {*self.numbers, *self.exercise.variables}
        usual = (lambda N: N) if "N" in names else (lambda K: K) if "K" in names else None
        size = self.exercise.size or usual
        return self.exercise.evaluate(size, self.numbers) if size else None

    def agree(self, given: Floats, wanted: Floats) -> bool:
        """Whether `given` counts as `wanted`, which is the answer or a mistake."""
        if self.exercise.variables:
            return formulas_agree(given, wanted)
        return numbers_agree(given, wanted, self.exercise.tolerance)

    def text(self, part: str) -> str:
        """The "question", "hint", "solution", "meaning" or "code", with the numbers filled in."""
        values = dict(self.numbers)
        if part in ("solution", "meaning") and self.exercise.answer and not self.exercise.variables:
            values["answer"] = self.answer[()]
        text = fill(getattr(self.exercise, part), values, code=part == "code")
        return without_tex(text) if part == "meaning" else text

    def call(self, name: str, part: str | None = None) -> str:
        """The Python that checks the variable `name` against this problem, or one part of it."""
        letter = "" if part is None else f', part="{part}"'
        seed = "" if self.seed is None else f", seed={self.seed}"
        return f'check("{self.number}", {name}{letter}{seed})'

    def blank(self, *, words: bool = True) -> str:
        """The cell in which a student answers, with or without room for the parts in words.

        The exercise's own answer goes in `answer`, and a further part (b) in `answer_b`.
        """
        own = [place for place in self.places if type(place.part) is Answer]
        blocks = []
        for place in self.places:
            if isinstance(place.part, Step):
                name = f"answer_{place.letter}"
                blocks.append(
                    [self._comment(place), f"{name} = ...", self.call(name, place.letter)]
                )
            elif own and place is own[0]:
                lines = [self._comment(each) for each in own]
                if self.answer.ndim and not self.exercise.variables:
                    lines.append(f"# Give these as one list of {len(self.answer)} numbers.")
                blocks.append([*lines, "answer = ...", self.call("answer")])
            elif words and not place.problem:
                blocks.append([self._comment(place), "# ..."])
        opening = f"# Replace the dots with your answer{'s' * (len(blocks) > 1)}.\n"
        return opening + "\n\n".join("\n".join(block) for block in blocks)

    def _comment(self, place: Place) -> str:
        """A part's label as a Python comment, with the kind of answer that it wants."""
        notes = [] if place.problem else ["in words"]
        if place.unit:
            notes.append(place.unit)
        if place.problem and (variables := place.problem.exercise.variables):
            notes.append(f"a formula in {', '.join(variables)}: in quotes, or as SymPy")
        text = place.prefix + without_tex(place.label) + f" [{'; '.join(notes)}]" * bool(notes)
        return textwrap.fill(text, 88, initial_indent="# ", subsequent_indent="#     ")

    def solution_code(self) -> str:
        """The worked solution as a cell, which ends by confirming its result."""
        lines = [f"# Solution to exercise {self.number}", self.text("code")]
        if self.exercise.answer:
            lines += [WHOSE, f"assert {self.call('result')}"]
        return "\n".join(lines)


def _entry(exercise: Exercise, index: int) -> dict[str, Any]:
    """The fields that ask for one entry of a list."""

    def pick(function: Callable[..., Any] | None) -> Callable[..., Any]:
        assert function
        return wraps(function)(lambda **numbers: function(**numbers)[index])

    mistakes = {nudge: pick(function) for nudge, function in exercise.mistakes.items()}
    return {"answer": pick(exercise.answer), "mistakes": mistakes, "meaning": ""}


def problems(chapter: object, seed: int | None = None) -> list[Problem]:
    """A chapter's exercises, with the book's numbers or with those of a seed."""
    count = len(load(chapter).exercises)
    return [find(f"{chapter}.{place}", seed) for place in range(1, count + 1)]


def find(number: object, seed: int | None = None) -> Problem:
    """The exercise with a number such as "6.2"."""
    chapter, dot, place = str(number).strip().partition(".")
    if not dot:
        raise ValueError(f'Name the exercise by its number, such as "6.2"; got {number!r}.')
    exercises, name = load(chapter).exercises, chapter_name(chapter)
    if not (place.isdecimal() and 1 <= int(place) <= len(exercises)):
        raise ValueError(
            f"There is no exercise {number}. Choose from {name}.1 to {name}.{len(exercises)}."
        )
    seed = None if seed is None else whole("seed", seed, 0)
    return _draw(f"{name}.{int(place)}", exercises[int(place) - 1], seed)


@cache
def _draw(number: str, exercise: Exercise, seed: int | None) -> Problem:
    """Choose the seed's numbers, among those for which the book's answer is wrong."""
    first, *others = exercise.variants()
    book = Problem(number, exercise, first, seed)
    if seed is None:
        return book

    # A hash, unlike a library's random numbers, is the same for the teacher and every student.
    def rank(numbers: Numbers) -> bytes:
        values = [value if isinstance(value, str) else f"{value:.9g}" for value in numbers.values()]
        return hashlib.sha256(f"{seed} {exercise.title} {values}".encode()).digest()

    for numbers in sorted(others, key=rank):
        problem = Problem(number, exercise, numbers, seed)
        if exercise.answer is None or not problem.agree(book.answer, problem.answer):
            return problem
    return book
