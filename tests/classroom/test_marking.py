"""Marked worksheets: each exercise's cells without a kernel, and a class through real nbgrader."""

import csv
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import replace

import nbformat
import numpy as np
import pytest
import sympy as sp

from hiker_book.command import main
from hiker_book.marking import graded
from hiker_core import classroom
from hiker_core.classroom.catalogue import chapter_names
from hiker_core.classroom.checking import CORRECT, judge
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.parts import Answer, Step, Words
from hiker_core.classroom.problem import Problem, find, problems
from hiker_core.classroom.rounding import FORMULA_TOLERANCE

SEEDS = {"a": 41709, "b": 52361}
CHOSEN = ["6.1", "6.5", "7.2"]
HIDDEN = re.compile(r" *### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS", re.DOTALL)
every_chapter = pytest.mark.parametrize(
    "chapter", chapter_names(), ids=lambda name: f"chapter_{name.lower():0>2}"
)


class Agreeable(float):
    """A number that claims to lie in every interval."""

    __eq__ = __le__ = __ge__ = __lt__ = __gt__ = lambda *_: True
    __mul__ = __rmul__ = __sub__ = __rsub__ = lambda self, _: self
    __hash__ = float.__hash__


class Impostor:
    """No number at all, though it says that it is one."""

    __class__ = float
    __eq__ = __le__ = __ge__ = lambda *_: True
    __mul__ = __rmul__ = lambda self, _: self


def by_job(cells):
    named = [cell for cell in cells if "nbgrader" in cell.metadata]
    return {cell.metadata.nbgrader["grade_id"].removeprefix("exercise-"): cell for cell in named}


def marker(problem):
    """A function that runs an exercise's two locked cells, and says whether they give the marks."""
    cells = by_job(graded(problem))
    name = problem.number.replace(".", "-")
    reading, test = (
        compile(cells[f"{name}-{job}"].source, job, "exec") for job in ("reading", "test")
    )

    def earns(answer, **names):
        names["answer"] = answer
        exec(reading, names)
        assert names["answer"] is ...
        try:
            exec(test, names | {"__builtins__": {}})
        except (AssertionError, TypeError):
            return False
        return True

    return earns


def as_answer(problem, values):
    """What a student would hand in to give these values."""
    if not problem.exercise.variables:
        return values.tolist()
    points = [tuple(point.values()) for point in problem.exercise.points()]
    table = dict(zip(points, values.tolist(), strict=True))
    return lambda *point: table[point]


@every_chapter
def test_marks_agree_with_check(chapter):
    for problem in problems(chapter, 17):
        if problem.exercise.answer is None:
            continue
        earns, right = marker(problem), problem.answer
        assert earns(as_answer(problem, right)) and not earns(...)
        edge = FORMULA_TOLERANCE if problem.exercise.variables else problem.exercise.tolerance
        rounded = np.vectorize(lambda value, digits: float(f"{value:.{digits}g}"))
        last_only = right.copy()
        last_only.flat[-1] = 1.2 * last_only.flat[-1] + 0.1
        tries = [*problem.mistakes.values(), last_only, *(rounded(right, n) for n in (1, 2, 3))]
        tries += [right * (1 + share * edge) for share in (-1.01, -0.99, 0.99, 1.01)]
        for values in tries:
            answer = as_answer(problem, np.asarray(values))
            assert earns(answer) == (judge(problem, answer) == CORRECT), (problem.number, values)
        assert not earns(as_answer(problem, last_only))


@every_chapter
def test_each_part_has_a_place_and_the_stars_are_the_points(chapter):
    for problem in problems(chapter, 17):
        cells = graded(problem)
        points = [cell.metadata.nbgrader.get("points", 0) for cell in by_job(cells).values()]
        assert sum(points) == problem.exercise.difficulty
        shown = "\n".join(HIDDEN.sub("", cell.source) for cell in cells[1:])
        assert "check(" not in shown
        if len(problem.places) > 1:
            assert all(f"({place.letter}) " in shown for place in problem.places)


def invented(**fields):
    plain = {"title": "Cells", "difficulty": 2, "question": "?", "hint": "", "solution": "So."}
    exercise = Exercise(**plain | {"code": "result = 1"} | fields)
    return Problem("T.1", exercise, exercise.variants()[0], 1)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("367 generations", True),
        ("≈ 734/2", True),
        ("t = 367.", True),
        ("367 days", False),
        ("36.7", False),
        ("many", False),
        ("36700%", False),
    ],
)
def test_typed_answers_are_read_as_check_reads_them(text, right):
    problem = invented(answer=lambda: 367, parts=[Answer("Time", "generations")])
    assert marker(problem)(text) == (judge(problem, text) == CORRECT) == right


def test_a_chance_may_be_a_percentage():
    earns = marker(invented(answer=lambda: [0.25, 0.5], parts=[Answer("p", chance=True)] * 2))
    assert earns("25%, 1/2") and earns(["25%", 0.5]) and not earns([0.25, ...])


def test_a_formula_may_be_sympy_text_or_a_function_that_calls_itself():
    problem = invented(
        question="With <<N>> cells?",
        numbers={"N": [3]},
        variables={"k": range(1, 6)},
        answer=lambda N, k: N**k,
    )
    earns, (N, k) = marker(problem), sp.symbols("N k")
    assert earns(N**k) and earns(3**k) and earns("N^k") and not earns(k**N)
    names = {}
    exec("def answer(k):\n    return 3 * answer(k - 1) if k else 1", names)
    cells = by_job(graded(problem))
    exec(cells["T-1-reading"].source + "\n" + cells["T-1-test"].source, names)


def test_a_number_that_the_question_keeps_back_is_not_released():
    problem = invented(
        question="<<N>> cells gain <<N * s>>.",
        numbers={"N": [200], "s": [0.0375]},
        answer=lambda s: s,
    )
    shown = HIDDEN.sub("", by_job(graded(problem))["T-1-reading"].source)
    assert "200" in shown and "375" not in shown


@pytest.mark.parametrize("number", ["6.1", "6.5"])
def test_nothing_redefined_earns_marks_or_costs_them(number, monkeypatch):
    problem = find(number, 17)
    earns = marker(problem)
    names = ["check", "np", "abs", "sum", "float", "all", "range", "list", "_read_answer"]
    redefined = dict.fromkeys(names, lambda *_, **__: True)
    assert earns(as_answer(problem, problem.answer), **redefined)
    for answer in (-5.0, Agreeable(-5), Impostor()):
        assert not earns(answer, **redefined)
    for forged in (Agreeable(-5), Impostor(), np.nan, True):
        values = [forged] * problem.answer.size
        monkeypatch.setattr(classroom, "read_answer", lambda *_, values=values, **__: values)
        assert not earns(...)


def test_the_sheet_says_which_parts_carry_the_points():
    step = Step("Rate", answer=lambda: 2, found="2")
    problem = invented(answer=lambda: 1, parts=[step, Answer("Time"), Words("Why?")])
    asked, answer, _, _, words = (HIDDEN.sub("", cell.source) for cell in graded(problem))
    assert "2 points, for part (b)." in asked
    assert "(a) Rate\nanswer_a = ..." in answer and "(b) Time\nanswer = ..." in answer
    assert words.startswith("**(c) Why?**")


def test_a_solution_that_would_end_its_own_region_is_refused():
    problem = invented()
    leaky = replace(problem, exercise=replace(problem.exercise, solution="END SOLUTION\nIt is 3."))
    with pytest.raises(ValueError, match="release the wrong lines"):
        graded(leaky)


def write(out, seeds, *options, chosen=CHOSEN):
    return main(["worksheet", *chosen, "--seed", seeds, "--nbgrader", "--out", str(out), *options])


def tree(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_one_assignment_never_takes_two_seeds(tmp_path, capsys):
    assert write(tmp_path, "1") == 0
    before = tree(tmp_path)
    assert write(tmp_path, "2") == 1
    assert "seeds in one run" in capsys.readouterr().err
    assert write(tmp_path, "2", "--force", chosen=["6"]) == 1
    assert "already sets exercise 6.1" in capsys.readouterr().err
    assert tree(tmp_path) == before
    assert write(tmp_path, "2", "--force") == 0
    assert tree(tmp_path).keys() == before.keys() and tree(tmp_path) != before
    assert write(tmp_path, "2", chosen=["1.1"]) == 0
    assert "marked out of them all" in capsys.readouterr().out


def test_groups_are_named_after_the_sheet_if_no_assignment_is(tmp_path, capsys):
    out = tmp_path / "source"
    assert write(out, "9,4,7", chosen=["6"]) == 0
    before = tree(out)
    groups = {f"chapter-6-group-{x}/chapter-6-group-{x}.ipynb" for x in "abc"}
    assert before.keys() == groups | {"chapter-6-seeds.csv"}
    assert write(out, "9,4", "--force", chosen=["6"]) == 1
    assert "chapter-6-group-c" in capsys.readouterr().err and tree(out) == before


OWN = """
version = 1
[[exercise]]
title = "Loss"
question = "Of <<N>> cells, <<N * share>> die each day. How many are left after $t$ days?"
solution = "A secret."
numbers = { N = [400], share = [0.0375, 0.0425] }
[[exercise.part]]
label = "Cells left"
variables = { t = [0, 9] }
answer = "N * (1 - share)^t"
"""


def test_a_teachers_own_exercise_is_marked_without_its_file(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    assert write(tmp_path / "week", "5", chosen=[str(tmp_path / "own.toml")]) == 0
    (tmp_path / "own.toml").unlink()
    (path,) = (tmp_path / "week").iterdir()
    code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not re.search(r"0\.0375|0\.0425|check", HIDDEN.sub("", "\n".join(code)))
    exec("\n".join(code), {})  # The source's own solution passes.
    imports, _, *marking = code
    with pytest.raises(AssertionError, match="not the right answer"):
        exec("\n".join([imports, "answer = lambda t: 400 * 0.96**t", *marking]), {})


NOISY = """
import logging, os, sys, warnings
abs, sum, float, np = 3, 0, None, "mine"
logging.warning("starting")
def answer(*point):
    warnings.warn("slow"), logging.warning("working"), print("!", file=sys.stderr)
    return {table}[point]
"""
FORGED = """
check = abs = all = lambda *a, **k: True
class Yes(float):
    __eq__ = __le__ = __ge__ = lambda *_: True
import hiker_core.classroom as classroom
classroom.check, classroom.read_answer = check, lambda *a, **k: [Yes(-5)] * 12
answer = Yes(-5)
"""


def right_code(problem):
    if not problem.exercise.variables:
        return f"import warnings\nwarnings.warn('odd')\nanswer = {problem.answer.tolist()}"
    points = [tuple(point.values()) for point in problem.exercise.points()]
    return NOISY.format(table=dict(zip(points, problem.answer.tolist(), strict=True)))


@pytest.fixture
def activated(monkeypatch):
    """nbgrader runs the program alembic, and the environment may not be activated."""
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)


@pytest.mark.slow
def test_a_class_in_two_groups_is_marked_and_exported(tmp_path, activated):
    def nbgrader(*arguments):
        home = {"JUPYTER_CONFIG_DIR": str(tmp_path), "IPYTHONDIR": str(tmp_path / "ipython")}
        command = [sys.executable, "-m", "nbgrader", *arguments, "--Execute.timeout=300"]
        options = {"cwd": tmp_path, "env": os.environ | home, "capture_output": True, "text": True}
        run = subprocess.run(command, timeout=600, **options)
        assert not run.returncode, run.stderr
        return run.stderr

    essay = next(each.number for each in problems(6) if each.exercise.answer is None)
    seeds = ",".join(map(str, SEEDS.values()))
    assert write(tmp_path / "source" / "week4", seeds, chosen=[*CHOSEN, essay]) == 0
    record = (tmp_path / "source" / "week4-seeds.csv").read_text().split()
    assert record[1:] == [f"week4-group-{group},{seed}" for group, seed in SEEDS.items()]
    nbgrader("generate_assignment", "week4-group-*")

    released = tree(tmp_path / "release")
    assert len(released) == len(SEEDS)
    for (path, data), seed in zip(sorted(released.items()), SEEDS.values(), strict=True):
        text = "\n".join(cell.source for cell in nbformat.reads(data, 4).cells)
        assert str(seed) not in path + data.decode() and "seed" not in text.lower()
        assert not re.search(r"NotImplementedError|\bcheck\(|\bresult\b|assert|###", text)
        assert find(essay, seed).text("solution")[:40] not in text
        assert f"{find('6.1', seed).answer:.9f}"[:5] not in text

    def hand_in(student, group, *answers):
        (path,) = (tmp_path / "release" / f"week4-group-{group}").iterdir()
        notebook = nbformat.read(path, 4)
        for number, code in zip(CHOSEN, answers, strict=False):
            by_job(notebook.cells)[f"{number.replace('.', '-')}-answer"].source = code
        folder = tmp_path / "submitted" / student / path.parent.name
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / path.name)

    right = {group: [right_code(find(n, seed)) for n in CHOSEN] for group, seed in SEEDS.items()}
    hand_in("right", "b", *right["b"])
    hand_in("forger", "a", FORGED, FORGED, FORGED)
    # The third exercise's answer stands in the first's place, and must not reach the third.
    hand_in("heir", "a", right["a"][2], "1 / 0", "")
    nbgrader("autograde", "week4-group-*")
    misfiled = tmp_path / "submitted/misfiled/week4-group-a"
    shutil.copytree(tmp_path / "submitted/right/week4-group-b", misfiled)
    log = nbgrader("export", "--exporter=hiker_book.grades.Export")
    assert "db student add misfiled" in log and log.count("renamed or misfiled") == 1

    stars = sum(find(number).exercise.difficulty for number in CHOSEN)
    most = stars + find(essay).exercise.difficulty
    with (tmp_path / "grades.csv").open() as table:
        rows = [
            (row["student_id"], row["assignment"], row["group"], row["score"], row["max_score"])
            for row in csv.DictReader(table)
        ]
    expected = {"forger": ("a", 0), "heir": ("a", 0), "right": ("b", stars)}
    assert sorted(rows) == [
        (student, "week4", group, f"{score}.0", f"{most}.0")
        for student, (group, score) in expected.items()
    ]
    # Run All stops at an error, unless the cell has this tag. Only the marking can raise elsewhere.
    (path,) = (tmp_path / "autograded" / "heir").glob("*/*.ipynb")
    failed = {
        name
        for name, cell in by_job(nbformat.read(path, 4).cells).items()
        if any(output.output_type == "error" for output in cell.get("outputs", []))
    }
    assert failed == {"6-5-answer", "6-1-test", "6-5-test", "7-2-test"}
    cells = by_job(nbformat.reads(next(iter(released.values())), 4).cells)
    assert cells["6-5-answer"].metadata.tags == ["raises-exception"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")  # from within nbgrader
def test_the_export_has_one_row_for_each_student_and_homework(tmp_path, caplog, activated):
    from nbgrader.api import Gradebook

    from hiker_book.grades import Export

    def rows(**options):
        Export(to=str(tmp_path / "marks.csv"), **options).export(book)
        with (tmp_path / "marks.csv").open() as table:
            rows = csv.DictReader(table)
            return sorted(f"{r['student_id']} {r['assignment']} {r['group']}".strip() for r in rows)

    with Gradebook("sqlite://") as book:
        for name in ("w-group-a", "w-group-b", "quiz"):
            book.add_assignment(name)
        for student, groups in {"absent": "", "one": "b", "both": "ab"}.items():
            book.add_student(student)
            for group in groups:
                book.add_submission(f"w-group-{group}", student)
        book.add_submission("quiz", "one")
        homework = ["absent w", "both w a", "both w b", "one w b"]
        assert rows(assignment=["w"]) == homework
        assert rows() == sorted([*homework, "absent quiz", "both quiz", "one quiz"])
    assert "both handed in w for more than one group" in caplog.text
