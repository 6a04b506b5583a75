"""The answer boxes and their scripts, in a bare page, held to what Python does."""

import csv
import random
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from hiker_book.boxes import boxes
from hiker_book.extension import ANSWER_SCRIPTS, STATIC
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.judging import reply
from hiker_core.classroom.parts import Answer, Step, Words
from hiker_core.classroom.problem import Problem
from hiker_core.classroom.rules import CORRECT, rules_of
from hiker_core.classroom.typed import understand

pytestmark = pytest.mark.browser

ROUNDING = Path(__file__).parents[1] / "classroom/rounding.csv"
READ = """rows => rows.map(([typed, rules]) => {
  const reading = hikerUnderstand(typed, rules);
  if (!reading.question) hikerEcho(typed, reading, rules);
  return reading.question ?? [reading.text, reading.values];
})"""
JUDGE = """rows => rows.map(([typed, rules]) =>
  hikerReply(hikerUnderstand(typed, rules).values, rules))"""
PIECES = (
    "0 1 2 10 0.5 1,5 000 2e-1 ½ ² ⁻¹ + - − * × / / ^ ( ( ) ) [ ] . , % = ≈ x x N s a e β beta x₀ "
    "ln √ log10 million in per day days gen d mm about _ < 😀 é"
)
SOLVED = "hikerMemory.peek('answer', '0.1').solved"
PROBLEM = Problem(
    "0.1",
    Exercise(
        **dict.fromkeys(("title", "question", "hint", "solution", "code"), "Words"),
        difficulty=1,
        answer=lambda: [3, 5],
        parts=[
            Step(
                r"Push $\mu(x)$",
                answer=lambda x, alpha: alpha * x * (1 - x),
                found="",
                variables={"x": (0.1, 0.9), "alpha": (1, 3)},
            ),
            Answer("First's <b>time</b>", "days"),
            Answer("Second time", "days"),
            Words("Why"),
        ],
        mistakes={"Isn't it <i>less</i>?": lambda: [4, 9]},
        meaning="Both are soon.",
    ),
    {},
)


@pytest.fixture(scope="module")
def bare(visit_for_module, tmp_path_factory):
    folder = tmp_path_factory.mktemp("boxes")
    scripts = [(STATIC / f"{name}.js").as_uri() for name in ("memory", *ANSWER_SCRIPTS)]
    tags = "".join(f'<script src="{each}"></script>' for each in scripts)
    html = f'<!doctype html><meta charset="utf-8">{boxes(PROBLEM)}{tags}'
    (folder / "boxes.html").write_text(html, encoding="utf-8")
    return visit_for_module("file://", str(folder / "boxes.html").lstrip("/"))


@pytest.fixture
def page(bare):
    bare.evaluate("hikerMemory.forget()")
    return bare


def answer(page, letter, text):
    box = page.locator(f"[name={letter}]")
    box.fill(text)
    box.press("Enter")
    return page.locator(f"form:has([name={letter}]) [role=status]")


def assert_read_alike(page, rows):
    """Return how many of the texts have a value."""
    found = page.evaluate(READ, [list(row) for row in rows])
    for (typed, rules), in_page in zip(rows, found, strict=True):
        try:
            text, values = understand(typed, rules)
            in_python = [text, pytest.approx(values)]
        except ValueError as query:
            in_python = str(query)
        assert in_page == in_python, typed
    return sum(isinstance(each, list) for each in found)


def test_the_page_reads_the_table_as_python_does(page, typed_table):
    assert assert_read_alike(page, [row[:2] for row in typed_table])
    assert page.evaluate("hikerNumber('2 %')") == {"value": 0.02}
    assert page.evaluate("hikerNumber('3 days', 'weeks')").keys() == {"question"}


def test_the_page_reads_random_texts_as_python_does(page, typed_table):
    rng, pieces, rows = random.Random(0), PIECES.split(), []
    for _ in range(1500):
        text, rules, _ = rng.choice(typed_table)
        at = rng.randint(0, len(text))
        drawn = [rng.choice(pieces) + rng.choice(["", " "]) for _ in range(rng.randint(1, 6))]
        rows += [("".join(drawn), rules), (text[:at] + drawn[0] + text[at:], rules)]
    assert assert_read_alike(page, rows) > 300


def test_the_page_rounds_as_the_notebook_does(page):
    table = list(csv.DictReader(ROUNDING.read_text(encoding="utf-8").splitlines()))
    rows = []
    for row in table:
        fields = {"answer": lambda a: a, "tolerance": float(row["tolerance"]), "mistakes": {}}
        exercise = replace(PROBLEM.exercise, parts=(), **fields)
        rows.append([row["given"], rules_of(Problem("0.1", exercise, {"a": float(row["answer"])}))])
    replies = page.evaluate(JUDGE, rows)
    assert replies == [reply(rules, text) for text, rules in rows]
    assert [each == CORRECT for each in replies] == [row["accepted"] == "yes" for row in table]


def test_the_page_finds_the_same_slips(page):
    formulas = ["αx(1-x)", "-αx(1-x)", "2αx(1-x)", "7αx(1-x)", "αx(1-x) + 7", "1/(αx(1-x))", "0"]
    formulas.append("1.02αx(1-x)")
    rows = [[text, rules_of(PROBLEM, "a")] for text in formulas]
    rows += [[text, rules_of(PROBLEM, "b")] for text in ("4", "5", "300", "3e-5")]
    replies = page.evaluate(JUDGE, rows)
    assert replies == [reply(rules, text) for text, rules in rows]
    assert len(set(replies)) == len(rows)


def test_a_box_shows_what_it_understood(page):
    answer(page, "a", "2alpha x^2/(1 - x)")
    echo = page.locator(".hiker-echo")
    assert echo.first.locator("mfrac > *").all_text_contents() == ["2αx2", "1−x"]
    expect(echo.first.locator("msup")).to_have_text("x2")
    answer(page, "b", "2(1 + 1/2) d")
    expect(echo.nth(1)).to_have_text("Read as 2(1+12)=3 days")
    answer(page, "b", "3")
    expect(echo.nth(1)).to_be_empty()


def test_boxes_have_names_and_show_markup_as_text(page):
    expect(page.locator("[name=a]")).to_have_accessible_name(
        "0.1 (a) Push μ(x). A formula in x, alpha"
    )
    expect(page.locator("label").nth(1)).to_contain_text("<b>time</b>")
    expect(answer(page, "b", "4")).to_have_text("Not yet. Isn't it <i>less</i>?")


def test_answers_are_kept_judged_again_and_forgotten(page):
    expect(answer(page, "c", "5 days")).to_have_text(CORRECT)
    answer(page, "b", "3")
    last = page.get_by_role("status").last
    expect(last).to_have_text("Correct. Both are soon.")
    assert not page.evaluate(SOLVED)
    answer(page, "a", "αx - αx²")
    page.locator("textarea").fill("Because")
    page.reload()
    expect(last).to_have_text("Correct. Both are soon.")
    expect(page.locator("textarea")).to_have_value("Because")
    assert page.evaluate(SOLVED)
    page.locator("[name=b]").fill("33")
    expect(last).to_have_text(CORRECT)
    assert not page.evaluate(SOLVED)
    page.evaluate("hikerMemory.forget()")
    expect(page.locator("[name=a]")).to_be_empty()
    expect(last).to_be_empty()
