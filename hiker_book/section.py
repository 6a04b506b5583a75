"""Write a chapter's section of exercises into its notebook, from their definitions."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from hiker_core.classroom.catalogue import chapter_name
from hiker_core.classroom.problem import Problem, problems

HEADING = "## Exercises"
INTRODUCTION = (
    "Stars mark the difficulty, from one to three. Try each exercise before you open its hint or "
    "its solution. Give numbers to three significant figures."
)
LIBRARIES = {"np": "import numpy as np", "sp": "import sympy as sp"}


def notebook_of(chapter: object, book: Path) -> Path:
    """The chapter's notebook in the folder `book`."""
    pattern = f"{chapter_name(chapter).lower():0>2}-*.ipynb"
    paths = list(book.glob(pattern))
    if len(paths) != 1:
        raise ValueError(f"Expected one notebook {pattern} in {book}, and found {len(paths)}.")
    return paths[0]


def updated(chapter: object, path: Path) -> str:
    """The text of the notebook at `path`, with its exercises written afresh.

    They replace the old section, or else go before "In the paper", or else at the end.
    """
    notebook = nbformat.read(path, as_version=4)
    cells = notebook.cells
    headings = {
        place: cell.source.partition("\n")[0].strip()
        for place, cell in enumerate(cells)
        if cell.cell_type == "markdown" and cell.source.startswith("## ")
    }
    places = {heading: place for place, heading in headings.items()}
    start = end = places.get(HEADING, places.get("## In the paper", len(cells)))
    if HEADING in places:
        end = min((place for place in headings if place > start), default=len(cells))
    cells[start:end] = _cells(problems(chapter))
    return _formatted(nbformat.writes(notebook) + "\n", path)


def _cells(chosen: list[Problem]) -> list[NotebookNode]:
    cells = [new_markdown_cell(f"{HEADING}\n\n{INTRODUCTION}", id="exercises")]
    if imports := _imports(chosen):
        source = f"# Imports for the exercises\n{imports}"
        cells.append(new_code_cell(source, id="exercises-imports", metadata=_folded()))
    for problem in chosen:
        exercise, label = problem.exercise, f"exercise-{problem.number.lower().replace('.', '-')}"
        question = (
            f"::::{{exercise}} {exercise.title}\n:label: {label}\n:enumerator: {problem.number}\n\n"
            f"{exercise.rating}\n\n{problem.text('question')}\n\n"
            f":::{{dropdown}} Hint\n{problem.text('hint')}\n:::\n::::"
        )
        cells.append(new_markdown_cell(question, id=label))
        tagged = {"id": f"{label}-answer", "metadata": {"tags": ["answer"]}}
        if problem.in_words:
            cells.append(new_markdown_cell(_room(problem), **tagged))
        else:
            cells.append(new_code_cell(problem.blank(), **tagged))
        solution = f"::::{{solution}} {label}\n:class: dropdown\n\n{problem.text('solution')}\n::::"
        cells.append(new_markdown_cell(solution, id=f"{label}-solution"))
        if exercise.code:
            code = problem.solution_code()
            cells.append(new_code_cell(code, id=f"{label}-code", metadata=_folded("solution")))
    return cells


def _room(problem: Problem) -> str:
    """Where to answer an exercise that is all in words."""
    labels = [each.prefix + each.label for each in problem.places]
    return "\n\n".join(f"{label}: *write your answer here.*" for label in labels)


def _folded(*tags: str) -> dict:
    return {"tags": ["hide-input", *tags], "jupyter": {"source_hidden": True}}


def _imports(chosen: list[Problem]) -> str:
    """Import what the solutions use and no more, which keeps the linter content."""
    code = "\n".join(problem.solution_code() for problem in chosen)
    others = [line for name, line in LIBRARIES.items() if re.search(rf"\b{name}\.", code)]
    ours = ["import hiker_core as hk"] * ("hk." in code)
    ours += ["from hiker_core.classroom import check"] * ("check(" in code)
    return "\n\n".join("\n".join(group) for group in (others, ours) if group)


def _formatted(text: str, path: Path) -> str:
    """Filling in numbers changes the lengths of lines, so Ruff has the last word."""
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(path.resolve())]
    run = subprocess.run(command, input=text, capture_output=True, encoding="utf-8")
    if run.returncode:
        raise ValueError(f"Ruff could not format {path.name}: {run.stderr.strip()}")
    return run.stdout
