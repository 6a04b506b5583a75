"""The `hiker worksheet` command, and its notebooks in a kernel."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from hiker_book.command import main
from hiker_core.classroom.catalogue import chapter_names
from hiker_core.classroom.checking import CORRECT, UNANSWERED
from hiker_core.classroom.problem import problems


def worksheet(out, *options, chapter="6"):
    return main(["worksheet", chapter, "--seed", "17", "--out", str(out), *options])


def read(folder, ending):
    (path,) = folder.glob(f"*{ending}")
    return nbformat.read(path, as_version=4)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("chapter", chapter_names(), ids=lambda name: f"chapter_{name.lower():0>2}")
def test_only_the_key_has_solutions(chapter, tmp_path):
    out = tmp_path / "un cours" / "été"
    assert worksheet(out, chapter=f"0{chapter.lower()}") == 0
    student, key = (
        "\n".join(cell.source for cell in read(out, ending).cells)
        for ending in ("student.ipynb", "key.ipynb")
    )
    (page,) = out.glob("*.html")
    handout = page.read_text(encoding="utf-8").partition("<script>")[0]
    assert all("seed 17" in text for text in (student, key, handout))
    for problem in problems(chapter, 17):
        assert all(f"Exercise {problem.number}:" in text for text in (student, key, handout))
        opening = problem.text("solution").partition("[")[0]
        assert opening in key and (len(opening) < 40 or opening not in student + handout)
        if problem.exercise.code:
            assert problem.text("code") in key and problem.text("code") not in student


@pytest.mark.parametrize(("name", "reply"), [("student", UNANSWERED), ("key", CORRECT)])
def test_the_notebooks_run(name, reply, tmp_path):
    worksheet(tmp_path)
    notebook = NotebookClient(
        read(tmp_path, f"{name}.ipynb"), timeout=300, coalesce_streams=True
    ).execute()
    shown = "".join(output.text for cell in notebook.cells for output in cell.get("outputs", []))
    verdicts = re.findall(r"Exercise (6\.\d+)( \(\w\))?: (.*)", shown)
    assert {said for *_, said in verdicts} == {reply}
    checked = [problem.number for problem in problems(6) if problem.exercise.answer]
    assert [number for number, part, _ in verdicts if not part] == checked


def test_nothing_is_written_unless_everything_can_be(tmp_path, capsys):
    edited = tmp_path / "chapter-6-seed-17-handout.html"
    edited.write_bytes(b"mine")
    assert worksheet(tmp_path) == 1
    assert "--force" in capsys.readouterr().err
    assert worksheet(edited, "--force") == 1
    obstacle = tmp_path / "chapter-6-seed-17-key.ipynb"
    obstacle.mkdir()
    assert worksheet(tmp_path, "--force") == 1
    assert contents(tmp_path) == {edited.name: b"mine"}
    obstacle.rmdir()
    assert worksheet(tmp_path, "--force") == 0
    worksheet(tmp_path / "again")
    assert len(contents(tmp_path)) == 3 and contents(tmp_path) == contents(tmp_path / "again")


def test_an_unknown_chapter_gets_the_list(tmp_path, capsys):
    assert worksheet(tmp_path / "out", chapter="66") == 1
    assert "6  Fixation probabilities" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
