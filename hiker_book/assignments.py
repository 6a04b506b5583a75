"""Lay out marked worksheets as nbgrader's assignments: one for each group of students."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from string import ascii_lowercase

from hiker_book.answer_table import likenesses
from hiker_book.marking import source
from hiker_book.sheet import Sheet
from hiker_book.worksheet import save

GROUP = "-group-"  # `grades.Export` finds a homework's assignments by this
EXPORT = "nbgrader export --exporter=hiker_book.grades.Export"
QUESTION = re.compile(r'"grade_id":\s*"exercise-([\w-]+)-question"')


def assign(sheets: Sequence[Sheet], out: Path, *, force: bool = False) -> list[str]:
    """Write one sheet into the folder `out`, or several beside it. Return what to tell the teacher.

    nbgrader gives every student every notebook of an assignment, and marks out of them all. So each
    seed needs an assignment of its own.
    """
    folders, record, advice = [out], {}, []
    if len(sheets) > 1:
        base = _base(out, sheets[0].name)
        groups = [_letters(at) for at in range(len(sheets))]
        folders = [base.with_name(f"{base.name}{GROUP}{group}") for group in groups]
        # With names of their own, one group's work cannot be marked as another's.
        sheets = [
            replace(each, name=f"{each.name}{GROUP}{group}", title=f"{each.title}, group {group}")
            for each, group in zip(sheets, groups, strict=True)
        ]
        _refuse_leftovers(base, folders)
        table = base.with_name(f"{base.name}-seeds.csv")
        record = {table: _record(folders, sheets)}
        advice = [
            f"Wrote {table}, which is for you alone.",
            *likenesses(sheets, most=6),
            "Each group has an assignment of its own. In the course's folder, run",
            f'    nbgrader generate_assignment "{base.name}{GROUP}*"',
            "and, once the work is in,",
            f'    nbgrader autograde "{base.name}{GROUP}*"',
            f"    {EXPORT}",
        ]
    paths = {f / f"{sheet.name}.ipynb": sheet for f, sheet in zip(folders, sheets, strict=True)}
    files = {path: source(sheet) for path, sheet in paths.items()}
    notes = [note for path, text in files.items() for note in _neighbours(path, text, force)]
    save(files | record, force)
    return [*(f"Wrote {path}, with seed {s.seed}" for path, s in paths.items()), *notes, *advice]


def _base(out: Path, name: str) -> Path:
    """The path that the groups' folders extend. `out` is that, unless it names no assignment."""
    return out / name if out.name in ("", "..", "source") else out


def _letters(index: int) -> str:
    """
    >>> [_letters(index) for index in (0, 25, 26, 27)]
    ['a', 'z', 'aa', 'ab']
    """
    return (_letters(index // 26 - 1) if index >= 26 else "") + ascii_lowercase[index % 26]


def _record(folders: list[Path], sheets: Sequence[Sheet]) -> str:
    text = io.StringIO()
    rows = [(folder.name, sheet.seed) for folder, sheet in zip(folders, sheets, strict=True)]
    csv.writer(text).writerows([("assignment", "seed"), *rows])
    return text.getvalue()


def _refuse_leftovers(base: Path, folders: list[Path]) -> None:
    """An earlier run's further groups would be released too, though no longer on record."""
    beside = sorted(base.parent.iterdir()) if base.parent.is_dir() else []
    groups = [path for path in beside if path.name.startswith(f"{base.name}{GROUP}")]
    if left := "".join(f"\n  {path}" for path in groups if path not in folders):
        raise ValueError(
            f"Nothing was written. An earlier run made more groups, so remove these first:{left}"
        )


def _neighbours(path: Path, text: str, force: bool) -> list[str]:
    """Refuse to set an exercise twice in one assignment, and tell of its other notebooks."""
    others = []
    for other in sorted(path.parent.glob("*.ipynb")):
        if not other.is_file() or (other == path and force):
            continue
        theirs = QUESTION.findall(other.read_text(encoding="utf-8", errors="replace"))
        if twice := [number for number in QUESTION.findall(text) if number in theirs]:
            advice = "use --force" if other == path else "remove it first"
            raise ValueError(
                f"Nothing was written: {other} already sets exercise {twice[0].replace('-', '.')}, "
                "and every student gets every notebook of an assignment.\n"
                "For groups, give all their seeds in one run, such as --seed 417,52,980. "
                f"To replace that notebook, {advice}."
            )
        if other != path:
            others.append(other.name)
    note = f"{path.parent} also holds {', '.join(others)}. Every student is marked out of them all."
    return [note] if others else []
