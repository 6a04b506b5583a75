"""A worksheet as a source notebook for nbgrader. `docs/marking.md` describes its cells."""

import re
import textwrap
from typing import Any

import numpy as np
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from hiker_book.sheet import ADVICE, Sheet, question, wording
from hiker_book.sheet_notebooks import HINTED, hints, notebook
from hiker_core.classroom.parts import Answer
from hiker_core.classroom.problem import Place, Problem
from hiker_core.classroom.rounding import FORMULA_TOLERANCE, NOISE, intervals
from hiker_core.classroom.rules import rules_of

IMPORTS = """\
import numpy as np
import sympy as sp

import hiker_core as hk

answer = ..."""
INSTRUCTIONS = """\
Put each answer in place of the dots, after any code that you need. The cell below it says how it
was read, and empties `answer` for the next exercise. **Nothing here says whether you are right**,
not even nbgrader's Validate: hidden tests decide that after you hand in. A warning costs no marks.

Before you hand in, restart the kernel, run all the cells, and see that each answer is read."""
DELIMITER = re.compile(r"(?:BEGIN|END) (?:SOLUTION|HIDDEN TESTS|MARK SCHEME)")


def source(sheet: Sheet) -> str:
    """The text of the notebook. Its seed and answers lie only in what nbgrader withholds."""
    at_the_end = hints(sheet.problems)
    opening = f"{sheet.heading}\n\n{ADVICE} {HINTED if at_the_end else ''}".strip()
    groups = [*map(graded, sheet.problems), at_the_end]
    return notebook(f"{opening}\n\n{INSTRUCTIONS}", groups, IMPORTS)


def graded(problem: Problem) -> list[NotebookNode]:
    """One exercise's cells. It is worth a point for each of its stars."""
    for part in ("question", "solution", "code"):
        if found := DELIMITER.search(problem.text(part)):
            raise ValueError(
                f'The {part} of exercise {problem.number} says "{found[0]}", which would make '
                "nbgrader release the wrong lines. Take those words out."
            )
    points = problem.exercise.difficulty
    asked = new_markdown_cell(f"{question(problem)}\n\n*{_worth(problem)}*")
    cells = [_marked(asked, problem, "question", locked=True)]
    if problem.exercise.answer is None:
        working = [] if problem.exercise.pencil else [_code("# Your working")]
        essay = new_markdown_cell(_essay(problem))
        return [*cells, *working, _marked(essay, problem, "answer", points, solution=True)]
    reading = _code(_reading(problem))
    reading.metadata["jupyter"] = {"source_hidden": True}  # only its first line, and its reply
    code = [
        _marked(_code(_answer(problem)), problem, "answer", 0, solution=True),
        _marked(reading, problem, "reading", 0, locked=True),
        _marked(new_code_cell(_test(problem)), problem, "test", points, locked=True),
    ]
    for place in problem.places:  # The code stands where the first checked part comes.
        if place.problem:
            cells, code = cells + code, []
        else:
            cells.append(new_markdown_cell(f"{_label(problem, place)}\n\nYOUR ANSWER HERE"))
    return cells


def _marked(
    cell: NotebookNode, problem: Problem, job: str, points: int | None = None, **roles: bool
) -> NotebookNode:
    unset = {"grade": False, "solution": False, "locked": False, "task": False}
    credit = {} if points is None else {"grade": True, "points": points}
    name = f"exercise-{_plain(problem, '-')}-{job}"
    cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": name, **unset, **roles, **credit}
    return cell


def _code(text: str) -> NotebookNode:
    """A cell that runs the student's code. With this tag, Run All carries on past an error."""
    return new_code_cell(text, metadata={"tags": ["raises-exception"]})


def _plain(problem: Problem, joiner: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", joiner, problem.number)


def _region(name: str, text: str) -> str:
    return f"### BEGIN {name}\n{text}\n### END {name}"


def _worth(problem: Problem) -> str:
    stars = problem.exercise.difficulty
    points = f"{stars} point{'s' * (stars > 1)}"
    own = [f"({place.letter})" for place in problem.places if type(place.part) is Answer]
    if not own:
        return f"{points}, marked by hand."
    if len(own) == len(problem.places):
        return f"{points}{', if every part is right' * (len(own) > 1)}."
    parts = f"parts {', '.join(own[:-1])} and {own[-1]} together" if own[1:] else f"part {own[0]}"
    return f"{points}, for {parts}. The rest is for your teacher to read, and carries no points."


def _label(problem: Problem, place: Place) -> str:
    measure = f" [{place.unit}]" if place.unit else ""
    return f"**{place.prefix}{place.label}**{measure}"


def _essay(problem: Problem) -> str:
    """Each region is released as "YOUR ANSWER HERE". The last one holds the solution."""
    code = f"\n\n```python\n{text}\n```" if (text := problem.text("code")) else ""
    solution = f"Seed {problem.seed}.\n\n{wording(problem, 'solution')}{code}"
    texts = [""] * (len(problem.places) - 1) + [solution]
    return "\n\n".join(
        f"{_label(problem, place)}\n\n{_region('SOLUTION', text)}"
        for place, text in zip(problem.places, texts, strict=True)
    )


def _answer(problem: Problem) -> str:
    """The student's cell, which in the source goes on to solve the exercise.

    nbgrader puts `raise NotImplementedError()` in the place of a solution, and then removes hidden
    tests. So wrapping one in the other leaves nothing. Only a graded cell may have hidden tests,
    which is why this one is graded out of 0.
    """
    _, *lines = problem.blank(words=False).splitlines()
    places = "\n".join(line for line in lines if re.fullmatch(r"(#.*|\w+ = \.\.\.)?", line))
    solution = f"# Seed {problem.seed}\n{problem.text('code')}\nanswer = result"
    hidden = _region("HIDDEN TESTS", _region("SOLUTION", solution))
    return f"# YOUR ANSWER HERE, in place of the dots.\n{places}\n{hidden}"


def _reading(problem: Problem) -> str:
    """The cell that turns `answer` into numbers. It is told nothing of the right answer.

    It carries no points, since nbgrader gives none to a cell that writes to standard error, and
    the student's function may.
    """
    rules = rules_of(problem)
    shape = problem.answer.shape[1:] if rules["points"] else problem.answer.shape
    marked = {"shape": shape} | {key: rules[key] for key in ("unit", "chance", "numbers", "points")}
    numbers = {name: x for name, x in rules["numbers"].items() if _stated(problem, name, x)}
    shown = marked | {"numbers": numbers, "points": rules["points"][:1]}

    def call(arguments: dict[str, Any]) -> str:
        given = "".join(f"\n    {name}={value!r}," for name, value in arguments.items() if value)
        inside = f"\n    answer,{given}\n" if given else "answer"
        return f"_read_{_plain(problem, '_')} = _read_answer({inside})"

    calls = [call(shown)] + [_region("HIDDEN TESTS", call(marked))] * (shown != marked)
    body = textwrap.indent("\n".join(calls), "    ")
    return (
        "# Run this to see how your answer is read. It does not say whether that is right.\n"
        "from hiker_core.classroom import read_answer as _read_answer\n\n"
        f"try:\n{body}\nfinally:\n    answer = ..."
    )


def _stated(problem: Problem, name: str, value: Any) -> bool:
    """Whether the question gives this number. A teacher's own may keep one back, as its answer."""
    written = re.findall(r"\d+(?:\.\d+)?", re.sub(r"\{,\}|,", "", problem.text("question")))
    gap = re.search(rf"<<{name}(:.*?)?>>", problem.exercise.question)
    return bool(gap) or value in map(float, written)


def _test(problem: Problem) -> str:
    """The cell that carries the points. It looks up no name but that of the numbers read.

    `(1.0).__mul__` gives a true float or `NotImplemented`, so no object can take part in the
    comparisons, whatever has been done to the code that read it.
    """
    lines = [
        f"_values = [(1.0).__mul__(_value) for _value in _read_{_plain(problem, '_')}]",
        'assert _values, "There is no answer that can be read."',
    ]
    for index, accepted in enumerate(_accepted(problem)):
        tests = (f"{low!r} <= _values[{index}] <= {high!r}" for low, high in accepted)
        lines.append(f'assert {" or ".join(tests)}, "That is not the right answer."')
    hidden = _region("HIDDEN TESTS", "\n".join(lines))
    return f"# A hidden test marks exercise {problem.number} here.\n{hidden}"


def _accepted(problem: Problem) -> list[list[tuple[float, float]]]:
    """For each number that is read, the intervals in which `Problem.agree` accepts it."""
    right = problem.answer.ravel().tolist()
    if not problem.exercise.variables:
        return [intervals(value, problem.exercise.tolerance) for value in right]
    floor = NOISE * (float(np.abs(right).max()) or 1)
    widths = [floor + FORMULA_TOLERANCE * abs(value) for value in right]
    return [[(value - width, value + width)] for value, width in zip(right, widths, strict=True)]
