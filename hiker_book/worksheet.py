"""What a teacher hands out: a student's notebook, a key and a handout, or a source for nbgrader."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from hiker_book.handout import handout
from hiker_book.marking import graded
from hiker_core.classroom.catalogue import chapter_name, load
from hiker_core.classroom.problem import Problem, problems

IMPORTS = """\
import numpy as np
import sympy as sp

import hiker_core as hk
from hiker_core.classroom import check"""
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def write(
    chapter: str, seed: int, out: Path, *, nbgrader: bool = False, force: bool = False
) -> list[Path]:
    """Write a chapter's worksheet into the folder `out`, all of it or none, and list the files."""
    chosen, name = problems(chapter, seed), chapter_name(chapter)
    title = f"{'Appendix' if name.startswith('S') else 'Chapter'} {name}: {load(name).title}"
    opening = f"# {title}\n\nHiker worksheet, seed {seed}. "
    advice = opening + "Stars mark the difficulty. Give numbers to three significant figures."
    hinted = advice + " There are hints at the end."
    stem = f"chapter-{name.lower()}-seed-{seed}"
    if nbgrader:
        cells = [graded(each, _question(each), _text(each, "solution")) for each in chosen]
        files = {f"{stem}.ipynb": _notebook(hinted, [*cells, _hints(chosen)])}
    else:
        questions = [_question(each) for each in chosen]
        files = {
            f"{stem}-student.ipynb": _notebook(hinted, [*map(_blank, chosen), _hints(chosen)]),
            f"{stem}-key.ipynb": _notebook(
                opening + "**Answer key.**", [_worked(each) for each in chosen]
            ),
            f"{stem}-handout.html": handout(f"{title}, seed {seed}", advice, questions),
        }
    return _save({out / file: text for file, text in files.items()}, out, force)


def _text(problem: Problem, part: str) -> str:
    """A worksheet travels without the book, so links into the book become their words."""
    return re.sub(r"\[([^][]+)\]\((?:#|[\w-]+\.(?:ipynb|md))[^)]*\)", r"\1", problem.text(part))


def _question(problem: Problem) -> str:
    return (
        f"## Exercise {problem.number}: {problem.exercise.title}\n\n"
        f"{problem.exercise.rating}\n\n{_text(problem, 'question')}"
    )


def _hints(chosen: list[Problem]) -> list[NotebookNode]:
    """Hints go last, since no way of folding text with maths works in every Jupyter."""
    hints = "".join(f"\n\n**{each.number}** {_text(each, 'hint')}" for each in chosen)
    return [new_markdown_cell(f"## Hints{hints}")]


def _blank(problem: Problem) -> list[NotebookNode]:
    question = new_markdown_cell(_question(problem))
    if problem.exercise.answer:
        return [question, new_code_cell(problem.blank())]
    return [question, new_markdown_cell("*Write your answer here.*")]


def _worked(problem: Problem) -> list[NotebookNode]:
    text = f"{_question(problem)}\n\n### Solution\n\n{_text(problem, 'solution')}"
    code = [new_code_cell(problem.solution_code())] if problem.exercise.code else []
    return [new_markdown_cell(text), *code]


def _notebook(opening: str, groups: list[list[NotebookNode]]) -> str:
    cells = [new_markdown_cell(opening), new_code_cell(IMPORTS)]
    cells += [cell for group in groups for cell in group]
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": KERNEL})) + "\n"


def _save(files: dict[Path, str], out: Path, force: bool) -> list[Path]:
    if out.exists() and not out.is_dir():
        raise ValueError(f"{out} is a file; --out takes a folder.")
    if folders := [str(path) for path in files if path.is_dir()]:
        raise ValueError(f"Nothing was written: {', '.join(folders)} is a folder.")
    taken = "".join(f"\n  {path}" for path in files if path.exists() or path.is_symlink())
    if taken and not force:
        raise ValueError(f"Nothing was written. Use --force to replace:{taken}")
    out.mkdir(parents=True, exist_ok=True)
    # Written aside first, so that a full disk leaves no half-made worksheet.
    drafts = {path: path.with_name(f".{path.name}.part") for path in files}
    try:
        for path, draft in drafts.items():
            draft.write_bytes(files[path].encode("utf-8"))
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    return list(files)
