"""Worksheets of chosen exercises, for many seeds, and the table of their answers."""

import csv
import re
from pathlib import Path

import nbformat
import pytest
import sympy as sp
from bs4 import BeautifulSoup

from hiker_book import worksheet
from hiker_book.answer_table import likenesses
from hiker_book.choosing import choose, read_seeds
from hiker_book.command import main
from hiker_book.right_answers import right_answer
from hiker_core.classroom import check
from hiker_core.classroom.catalogue import chapter_names
from hiker_core.classroom.problem import find, problems

GUIDE = (Path(__file__).parents[2] / "book" / "teaching.md").read_text(encoding="utf-8")
HOMEWORK = [re.findall(r"\[(S?\d+\.\d+)\]", line) for line in re.findall("At home:.*", GUIDE)]
SET, SEEDS = ["7.2", "6.5", "6.3", "9.2"], [1, 2, 3, 17]


def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8").partition("<script>")[0], "html.parser")


def parsed(answer):
    """A number, or a formula written as "f(x) = ...", in SymPy."""
    head, _, formula = answer.rpartition(" = ")
    return sp.sympify(formula, {name: sp.Symbol(name) for name in re.findall(r"\w+", head)})


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    out = tmp_path_factory.mktemp("class")
    options = ["--seed", "1-3,17", "--title", "Week *4* <b>$5 & $6", "--out", str(out)]
    assert main(["worksheet", "7.2,", "6.5,6.3", "9.2", *options]) == 0
    return out


def test_the_students_folder_has_each_seeds_sheet_and_nothing_else(made):
    stem = "exercises-7.2-6.5-6.3-9.2-seed"
    kinds = ("student.ipynb", "handout.html")
    wanted = {f"{stem}-{seed}-{kind}" for seed in SEEDS for kind in kinds} | {"mathjax.js"}
    assert {path.name for path in (made / "students").iterdir()} == wanted
    assert {path.name for path in made.iterdir()} == {"students", "teacher"}
    handout = made / "students" / f"{stem}-17-handout.html"
    assert handout.stat().st_size < 50_000
    assert soup(handout).h1.text == "Week *4* <b>$5 & $6"
    assert [re.search(r"\d+\.\d+", h2.text)[0] for h2 in soup(handout)("h2")] == SET


def test_every_part_has_a_place(made):
    (handout,) = made.glob("students/*-17-handout.html")
    (student,) = made.glob("students/*-17-student.ipynb")
    cells = nbformat.read(student, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    words = [cell.source for cell in cells if "Write your answer here" in cell.source]
    for number, section in zip(SET, soup(handout)("section"), strict=True):
        for place, line in zip(find(number, 17).places, section.select(".place"), strict=True):
            assert line.text.startswith(f"({place.letter}) ")
            if place.problem:
                assert line.text.endswith(place.part.unit.partition(" | ")[0])
                assert f"# {line.text[:8]}" in code
            else:
                assert place.label in words.pop(0)
    assert not words


def test_the_tables_hold_answers_that_check_accepts(made):
    (path,) = made.glob("teacher/*.csv")
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    asked = [(n, place.letter) for n in SET for place in find(n).places if place.problem]
    assert [(row["exercise"], row["part"]) for row in rows] == asked * len(SEEDS)
    for row in rows:
        answer = parsed(row["answer"])
        assert check(row["exercise"], answer, seed=int(row["seed"]), part=row["part"])
    printed = {}
    for table in soup(path.with_suffix(".html"))("table"):
        names = [head.contents[0] for head in table.thead("th")[1:]]
        for row in table.tbody("tr"):
            printed |= {(row.th.text, n): td.text for n, td in zip(names, row("td"), strict=True)}
    assert len(printed) == len(rows)
    for row in rows:
        cell = printed[row["seed"], f"{row['exercise']} ({row['part']})"]
        if "=" in row["answer"]:
            assert r"\frac" in cell
        else:
            assert float(cell) == pytest.approx(float(row["answer"]), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("chapter", chapter_names())
def test_every_formula_is_written_out_as_one_that_passes(chapter):
    for problem in problems(chapter, 5):
        for place in problem.places:
            if place.problem and place.problem.exercise.variables:
                formula = parsed(right_answer(place.problem).plain)
                assert check(problem.number, formula, seed=5, part=place.letter)


@pytest.mark.slow
def test_each_homework_of_the_guide_can_be_set(tmp_path):
    assert sum(map(bool, HOMEWORK)) >= 5
    for week, numbers in enumerate(filter(None, HOMEWORK)):
        out = tmp_path / str(week)
        assert main(["worksheet", *numbers, "--seed", "1-2", "--out", str(out)]) == 0
        (page,) = out.glob("teacher/*-all-handouts.html")
        assert len(soup(page)("section")) == 2 * len(numbers)


def test_sheets_that_are_alike_are_named():
    sheets = choose(["6.5"], range(1, 13))
    (note,) = likenesses(sheets)
    named = {frozenset(map(int, group.split("="))) for group in re.findall(r"\d+(?: = \d+)+", note)}
    value = {seed: find("6.5", seed).numbers["c"] for seed in range(1, 13)}
    groups = {frozenset(seed for seed in value if value[seed] == c) for c in value.values()}
    assert named == {group for group in groups if len(group) > 1} != set()
    assert f"and {len(named) - 1} more" in likenesses(sheets, most=1)[0]


def test_an_exercise_that_never_changes_is_named():
    assert likenesses(choose(["6.1", "S1.3"], [1, 2]))[-1].endswith("every sheet: exercise S1.3.")
    assert likenesses(choose(["S1.3"], [1, 2]))[0].startswith("All the sheets are alike")
    assert likenesses(choose(["6"], [1, 2])) == ["No two of the 2 sheets are alike."]


def test_seeds_are_read_in_order():
    assert read_seeds("17, 0 3–5") == [17, 0, 3, 4, 5]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("6 --seed 1-1000000000000", "limit of 500"),
        ("6 --seed 30-1", "Write 1-30"),
        ("6 --seed=-3", "0 or more"),
        ("6 --seed 1.5", "whole number"),
        ("6 --seed=", "whole number"),
        ("6 --seed 1-5,3", "seed 3 twice"),
        ("6.99", "Choose from 6.1 to"),
        ("6.4 06.4", "6.4 is asked for twice"),
        ("6.4 6", "6.4 is asked for twice"),
        ("6.1-6.3", "name each"),
        (",", "Name some"),
        ("6 --title=", "empty"),
        ("absent.toml", "no file absent.toml"),
        ("mine.docx", "end in .toml"),
    ],
)
def test_absurd_requests_are_refused(arguments, cause, tmp_path, capsys):
    assert main(["worksheet", *arguments.split(), "--out", str(tmp_path / "out")]) == 1
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_class_set_is_written_whole_or_not_at_all(tmp_path, monkeypatch):
    sheets = choose(["6.1"], [1, 2])
    edited = tmp_path / "teacher" / "exercises-6.1-answers.csv"
    edited.parent.mkdir()
    edited.write_text("my marks")
    with pytest.raises(ValueError, match="--force"):
        worksheet.write(sheets, tmp_path)

    def fill_the_disk(path, data, write=Path.write_bytes):
        write(path, data)
        if "answers" in path.name:
            raise OSError("No space left")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        worksheet.write(sheets, tmp_path, force=True)
    assert set(tmp_path.rglob("*")) == {edited.parent, edited}
    assert edited.read_text() == "my marks"
