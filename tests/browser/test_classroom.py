"""Answer boxes, links that carry slider positions, and the printed handout."""

import csv
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from hiker_book.choosing import choose
from hiker_book.worksheet import write
from hiker_core.classroom.catalogue import chapter_names
from hiker_core.classroom.checking import CORRECT, replies
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.problem import Problem, problems

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parents[2]
CHAPTER = "06-fixation-probabilities.html"
READ = {
    0.02: [
        "0.02",
        "0,02",
        "0,020",
        ".02",
        "2e-2",
        "2E−2",
        "1/50",
        " 1 / 50 ",
        "2%",
        "2 %",
        "0. 02",
    ],
    -0.002: ["−0.002", "– 0,002", "-2×10^-3", "-2 x 10⁻³", "-2*10**(-3)", "-1/500", "-0.2%"],
    1000: ["1000", "1 000", "1\u202f000", "1,000.0", "1.000,0", "10^3", "+1e3", "１０００"],
    1e6: ["1,000,000", "1 000 000", "1.000.000"],
    0.5: ["½", "0,500", "0.500 0"],
}
REFUSED = ["", "abc", "1/0", "1/2/3", "1 1/2", "1½", "2 3", "1,2,3", "1e999", "0x10", "1+1", "2²"]


def answer(form, text):
    form.get_by_role("textbox").fill(text)
    form.get_by_role("textbox").press("Enter")
    return form.get_by_role("status")


def test_what_students_type_is_read_or_queried(visit, sample_site):
    page = visit(sample_site.as_uri(), "index.html")
    for value, texts in READ.items():
        for text in texts:
            assert page.evaluate("text => hikerNumber(text)", text) == {
                "value": pytest.approx(value)
            }, text
    for text in REFUSED:
        assert page.evaluate("text => hikerNumber(text)", text).keys() == {"question"}, text
    for text in ("1,000", "1/1,000", "-1,000%"):
        assert "1000 or 1?" in page.evaluate("text => hikerNumber(text)", text)["question"]


def test_a_box_rounds_as_the_notebook_does(visit, book_site):
    form = visit(book_site.as_uri(), CHAPTER).locator("native=.hiker-answer").first
    words = dict.fromkeys(("title", "question", "hint", "solution", "code"), "Words")
    table = (ROOT / "tests/classroom/rounding.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(table.splitlines()):
        exercise = Exercise(
            difficulty=1, answer=lambda a: a, tolerance=float(row["tolerance"]), **words
        )
        form.evaluate(
            """(form, replies) => {
                form.dataset.rules = JSON.stringify({...JSON.parse(form.dataset.rules), replies})
            }""",
            [list(each) for each in replies(Problem("0.1", exercise, {"a": float(row["answer"])}))],
        )
        reply = answer(form, row["given"]).inner_text()
        assert (reply == CORRECT) == (row["accepted"] == "yes"), row


def try_every_exercise(page, chapter):
    """Each box knows its answer, and each solution is folded. `test_pages` visits the chapters."""
    for place, problem in enumerate(problems(chapter)):
        exercise = page.locator("native=div.exercise").nth(place)
        expect(exercise.locator(".caption-number")).to_have_text(f"Exercise {problem.number}")
        expect(exercise.locator("details .sd-summary-content")).to_be_hidden()
        assert "toggle-hidden" in page.locator("native=div.solution").nth(place).get_attribute(
            "class"
        )
        if problem.exercise.answer and problem.answer.ndim == 0:
            form = exercise.locator(".hiker-answer")
            expect(answer(form, f"{problem.answer:.12g}")).to_have_text(CORRECT)
            for nudge, mistake in problem.mistakes.items():
                expect(answer(form, f"{mistake:.12g}")).to_contain_text(nudge)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_box_is_accessible_on_a_phone_and_takes_markup_as_text(visit, book_site, theme):
    page = visit(book_site.as_uri(), CHAPTER, width=390, color_scheme=theme)
    form = page.locator("native=.hiker-answer").first
    expect(answer(form, "<img src=x onerror=alert(1)>")).to_contain_text("does not read")
    expect(form.locator("img")).to_have_count(0)
    for part in form.locator("*").all():
        box = part.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 390
    # Preloading would fetch the style sheets, which a page opened from disk may not do.
    found = Axe().run(page, context="#exercises", options={"preload": False}).response["violations"]
    assert not [each for each in found if each["impact"] in ("serious", "critical")]


def ready(page):
    figure = page.locator("#explorer-walks")
    expect(figure).to_have_attribute("data-state", "ready", timeout=30_000)
    return figure


def test_a_copied_link_opens_the_same_picture(visit, sample_site):
    site = sample_site.as_uri()
    page = visit(
        site, "06-walks.html#explorer-walks", permissions=["clipboard-read", "clipboard-write"]
    )
    figure = ready(page)
    start = figure.get_attribute("data-scene")
    for name, stop in (("p", "5"), ("n", "1"), ("paths", "2")):
        figure.locator(f"[name={name}]").fill(stop)
    figure.get_by_role("button", name="New sample").click()
    figure.get_by_role("button", name="Copy link").click()
    expect(figure.get_by_role("status")).to_contain_text("Copied")
    link = page.evaluate("navigator.clipboard.readText()")
    assert "walks.p=0.6&walks.n=50" in link
    opened = ready(visit(site, link.removeprefix(f"{site}/")))
    expect(opened).to_be_in_viewport()
    assert opened.get_attribute("data-scene") == figure.get_attribute("data-scene") != start
    opened.get_by_role("button", name="Reset").click()
    expect(opened).to_have_attribute("data-scene", start)


def test_a_faulty_link_keeps_what_it_can_and_says_so(visit, sample_site):
    query = "walks.p=0.60&walks.n=<b>7</b>&walks.q=1&walks.sample-number=99"
    page = visit(sample_site.as_uri(), f"06-walks.html?{query}#explorer-walks")
    figure = ready(page)
    expect(figure.locator("[name=p]")).to_have_value("5")
    assert figure.locator("[name=n]").evaluate("input => input.value == input.defaultValue")
    expect(figure.get_by_role("status")).to_contain_text("does not have")
    page.evaluate("() => { navigator.clipboard.writeText = () => Promise.reject() }")
    figure.get_by_role("button", name="Copy link").click()
    expect(figure.get_by_role("status")).to_contain_text("06-walks.html?walks.p=0.6&")


@pytest.mark.parametrize("chapter", chapter_names())
def test_a_handout_shows_its_maths_with_no_other_file(visit, tmp_path, chapter):
    *_, handout = write(choose([chapter], [17]), tmp_path)
    page = visit(tmp_path.as_uri(), handout.name)
    page.evaluate("async () => { await MathJax.startup.promise }")
    expect(page.locator("section")).to_have_count(len(problems(chapter)))
    expect(page.locator("mjx-container > svg")).to_have_count(page.locator(".math").count())
    expect(page.locator("[data-mjx-error]")).to_have_count(0)
    assert "$" not in page.locator("main").inner_text()
