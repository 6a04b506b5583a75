"""A worksheet as notebooks: the student's, and the key."""

import re
import textwrap

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from hiker_book.own.definition import OwnExercise
from hiker_book.right_answers import right_answer
from hiker_book.sheet import ADVICE, Sheet, literal, question, wording
from hiker_core.classroom.problem import Problem
from hiker_core.classroom.rules import Rules, rules_of
from hiker_core.classroom.sealed import seal

IMPORTS = """\
import numpy as np
import sympy as sp

import hiker_core as hk
from hiker_core.classroom import check"""
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
# Maths and code, which Markdown leaves alone, or else what it would take for the start of HTML.
TAG = re.compile(r"((?<!\\)(\$\$?|`+).+?(?<!\\)\2)|<(?=[A-Za-z/!?])", re.S)
HINTED = "There are hints at the end."


def student(sheet: Sheet) -> str:
    """The questions, a place for each part's answer, and the hints."""
    at_the_end = hints(sheet.problems)
    opening = f"{sheet.opening} {ADVICE} {HINTED if at_the_end else ''}".strip()
    return notebook(opening, [*map(_blank, sheet.problems), at_the_end], _imports(sheet))


def key(sheet: Sheet) -> str:
    """The questions, each part's answer, and the worked solutions."""
    return notebook(f"{sheet.opening} **Answer key.**", [*map(_worked, sheet.problems)])


def hints(chosen: list[Problem]) -> list[NotebookNode]:
    """Hints go last, since no way of folding text with maths works in every Jupyter."""
    given = [f"**{each.number}** {hint}" for each in chosen if (hint := wording(each, "hint"))]
    return [new_markdown_cell("\n\n".join(["## Hints", *given]))] if given else []


def notebook(opening: str, groups: list[list[NotebookNode]], imports: str = IMPORTS) -> str:
    """The text of a notebook with these cells, after its opening and the imports."""
    cells = [new_markdown_cell(opening), new_code_cell(imports)]
    cells += [cell for group in groups for cell in group]
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"
        if cell.cell_type == "markdown":
            cell.source = TAG.sub(lambda found: found[1] or "&lt;", cell.source)
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": KERNEL})) + "\n"


def _imports(sheet: Sheet) -> str:
    """The first cell. It teaches `check` a teacher's own exercises, whose file students lack."""
    own = {
        problem.number: _rules(problem)
        for problem in sheet.problems
        if isinstance(problem.exercise, OwnExercise)
    }
    if not own:
        return IMPORTS
    sealed = "\n".join(textwrap.wrap(seal(sheet.seed, own), 96))
    return (
        f"{IMPORTS}_with\n\n# This lets `check` mark your teacher's exercises. Run it as it is.\n"
        f'check = check_with("""\n{sealed}\n""")'
    )


def _rules(problem: Problem) -> dict[str, Rules]:
    """The rules for each checked part, and under "" for the exercise's own answer."""
    letters = [place.letter for place in problem.places if place.problem]
    unhinted = {} if problem.exercise.hint else {"otherwise": "Not yet. Check your working."}
    return {each: rules_of(problem, each or None) | unhinted for each in ["", *letters] if letters}


def _blank(problem: Problem) -> list[NotebookNode]:
    """One cell of code takes all the checked parts, and stands where the first of them comes."""
    cells = [new_markdown_cell(question(problem))]
    for place in problem.places:
        if not place.problem:
            label = f"{place.prefix}{place.label}"
            cells.append(new_markdown_cell(f"**{label}**\n\n*Write your answer here.*"))
        elif all(cell.cell_type != "code" for cell in cells):
            cells.append(new_code_cell(problem.blank(words=False)))
    return cells


def _worked(problem: Problem) -> list[NotebookNode]:
    answers = [
        f"- {place.prefix}{place.label}: "
        f"{right_answer(place.problem).markdown} {literal(place.unit)}".strip()
        for place in problem.places
        if place.problem
    ]
    sections = {"Answers": "\n".join(answers), "Solution": wording(problem, "solution")}
    text = "".join(f"\n\n### {name}\n\n{body}" for name, body in sections.items() if body)
    coded = problem.exercise.code and not isinstance(problem.exercise, OwnExercise)
    code = [new_code_cell(problem.solution_code())] if coded else []
    return [new_markdown_cell(question(problem) + text), *code]
