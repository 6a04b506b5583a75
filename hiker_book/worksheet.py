"""What `hiker worksheet` writes, and where: for one seed, or for a class."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from hiker_book import answer_table
from hiker_book.handout import SHARED, handout, mathjax
from hiker_book.sheet import Sheet
from hiker_book.sheet_notebooks import key, student

STUDENTS, TEACHER = "students", "teacher"
MOST_NAMED = 5  # of the files that are in the way


def write(sheets: Sequence[Sheet], out: Path, *, force: bool = False) -> list[Path]:
    """Write the sheets into the folder `out`, all of their files or none, and list the files."""
    files = _class_set(sheets) if len(sheets) > 1 else _single(sheets[0])
    return save({out / file: text for file, text in files.items()}, force)


def report(sheets: Sequence[Sheet], out: Path, paths: list[Path]) -> list[str]:
    """What to tell the teacher about the files just written."""
    if len(sheets) == 1:
        return [f"Wrote {path.name}" for path in paths]
    return [
        f"Wrote {len(sheets)} sheets.",
        f"To hand out: {out / STUDENTS}, with a notebook and a handout for each seed",
        f"To keep: {out / TEACHER}, with the keys and",
        *(f"  {path.name}" for path in paths[-3:]),
        *answer_table.likenesses(sheets, most=6),
    ]


def _single(sheet: Sheet) -> dict[str, str]:
    return {
        f"{sheet.stem}-student.ipynb": student(sheet),
        f"{sheet.stem}-key.ipynb": key(sheet),
        f"{sheet.stem}-handout.html": handout([sheet]),
    }


def _class_set(sheets: Sequence[Sheet]) -> dict[str, str]:
    """Nothing in the students' folder holds an answer, so it can be shared whole."""
    files = {f"{STUDENTS}/{SHARED}": mathjax()}
    for sheet in sheets:
        files[f"{STUDENTS}/{sheet.stem}-student.ipynb"] = student(sheet)
        files[f"{STUDENTS}/{sheet.stem}-handout.html"] = handout([sheet], shared=True)
        files[f"{TEACHER}/{sheet.stem}-key.ipynb"] = key(sheet)
    stem = f"{TEACHER}/{sheets[0].name}"
    return files | {
        f"{stem}-all-handouts.html": handout(sheets),
        f"{stem}-answers.html": answer_table.printable(sheets),
        f"{stem}-answers.csv": answer_table.as_csv(sheets),
    }


def save(files: dict[Path, str], force: bool) -> list[Path]:
    """Write all of these files or none, and list them."""
    folders = sorted({folder for path in files for folder in path.parents})
    _refuse_obstacles(list(files), folders, force)
    made = [folder for folder in folders if not folder.exists()]
    # Written aside first, so that a full disk leaves no half-made worksheet.
    drafts = {path: path.with_name(f".{path.name}.part") for path in files}
    try:
        for folder in made:
            folder.mkdir(exist_ok=True)
        for path, draft in drafts.items():
            draft.write_bytes(files[path].encode("utf-8"))
        for path, draft in drafts.items():
            draft.replace(path)
    except BaseException:
        for remove in [*(each.unlink for each in drafts.values()), *(f.rmdir for f in made[::-1])]:
            with suppress(OSError):
                remove()
        raise
    return list(files)


def _refuse_obstacles(paths: list[Path], folders: list[Path], force: bool) -> None:
    for folder in folders:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"Nothing was written: {folder} is a file, where a folder is needed.")
    for path in paths:
        if path.is_dir():
            raise ValueError(f"Nothing was written: {path} is a folder.")
    taken = [str(path) for path in paths if path.exists() or path.is_symlink()]
    if taken and not force:
        if len(taken) > MOST_NAMED:
            taken[MOST_NAMED:] = [f"and {len(taken) - MOST_NAMED} more"]
        raise ValueError("\n  ".join(["Nothing was written. Use --force to replace:", *taken]))
