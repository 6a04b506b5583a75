"""Answers and predictions are kept, counted and cleared, whatever state the storage is in."""

import json
import shutil

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from hiker_book.section import notebook_of
from hiker_core.classroom.catalogue import chapter_names
from hiker_core.classroom.problem import problems
from tests.browser.test_pages import FRAME, ROOT, serious_faults
from tests.browser.test_predictions import PAGE, shown

pytestmark = pytest.mark.browser

OVERVIEW = "book/progress.html"
OURS = "Object.fromEntries(Object.entries(localStorage).filter(([key]) => /^hiker/.test(key)))"
BLOCK = """for (const name of ["localStorage", "sessionStorage"]) {
  Object.defineProperty(window, name, { get() { throw new DOMException("No", "SecurityError") } });
}"""
FILL = """() => {
  localStorage.clear();
  localStorage.filler = "";
  for (let size = 2 ** 23; size >= 1; size /= 2) {
    try { localStorage.filler += "x".repeat(size) } catch {}
  }
}"""
BOXES = """() => [...document.querySelectorAll(".hiker-tally, .hiker-tally > a, td, .bd-sidenav a")]
  .map((box) => JSON.stringify(box.getBoundingClientRect()))"""


@pytest.fixture
def tabs(visit, sample_site):
    """Open pages as the tabs of one browser, which share its storage."""

    def open_tab(first, address=PAGE, site=sample_site):
        page = first.context.new_page()
        page.on("pageerror", lambda error: first.faults.append(str(error)))
        page.goto(f"{site.as_uri()}/{address}")
        return page

    return open_tab


@pytest.fixture
def page(visit, sample_site):
    return visit(sample_site.as_uri(), PAGE, veiled=True)


def choose(page, option="At 10"):
    page.get_by_role("button", name=option).click()


def guess(page, typed="25 steps"):
    page.get_by_role("textbox", name="Your guess").first.fill(typed)
    page.keyboard.press("Enter")


def counts(page):
    return page.locator("native=.hiker-counts")


def clear(page, label="Clear this chapter"):
    page.get_by_role("button", name=label).click()
    page.get_by_role("button", name="Clear them").click()
    expect(counts(page)).to_be_focused()


def test_predictions_come_back_but_skips_do_not_and_a_chapter_clears_by_keyboard(page):
    button, mark = page.get_by_role("button", name="Clear this"), page.locator(".hiker-mark")
    expect(counts(page)).to_have_text("3 predictions")
    assert not button.is_visible() and mark.count() == 0 and page.evaluate(OURS) == {}
    page.get_by_role("button", name="show the figure").last.click()
    expect(button).to_be_visible()
    choose(page)
    guess(page)
    page.reload()
    assert shown(page) == ["ruin", "ruin-time"]
    expect(page.get_by_role("button", pressed=True)).to_have_text("At 10")
    box = page.locator(".guess").first
    expect(box.get_by_role("textbox")).to_have_value("25 steps")
    assert "Yes." in box.get_by_role("status").inner_text()
    expect(counts(page)).to_have_text("2 of 3 predictions made")
    expect(page.locator(".bd-sidenav .current .hiker-mark")).to_have_accessible_name(
        "2 of 3 predictions made"
    )

    page.get_by_role("button", name="show the figure").click()
    for refusal in ("Escape", "Enter"):
        button.press("Enter")
        page.keyboard.press(refusal)
        expect(page.locator(".hiker-confirm")).to_have_count(0)
        expect(button).to_be_focused()
        assert len(shown(page)) == 3
    for key in ("Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(counts(page)).to_be_focused()
    assert shown(page) == [] and mark.count() == 0 and page.evaluate(OURS) == {}
    expect(box.get_by_role("textbox")).to_have_value("")
    expect(page.get_by_role("button", pressed=True)).to_have_count(0)
    choose(page, "At 0")
    assert shown(page) == ["ruin"]


def test_tabs_follow_each_other_and_two_books_stay_apart(page, tabs, sample_site, tmp_path):
    second, overview = tabs(page), tabs(page, OVERVIEW)
    other = tabs(page, site=shutil.copytree(sample_site, tmp_path / "another book"))
    choose(page)
    guess(second)
    expect(counts(overview)).to_have_text("2 of 3 predictions made")
    expect(overview.locator("tbody td")).to_have_text(["7 The gambler’s ruin", "none", "2 of 3"])
    expect(overview.locator(".your-progress")).to_have_count(0)
    expect(page.locator("figure:visible")).to_have_count(2)
    expect(second.get_by_role("button", pressed=True)).to_have_text("At 10")

    choose(other, "At 0")
    expect(counts(other)).to_have_text("1 of 3 predictions made")
    clear(overview, "Clear everything")
    expect(counts(overview)).to_have_text("0 of 3 predictions made")
    for tab in (page, second):
        expect(tab.locator("figure:visible")).to_have_count(0)
    other.reload()
    assert shown(other) == ["ruin"]


def test_damaged_outdated_and_later_records_do_no_harm(page, tabs):
    guess(page)
    ((key, text),) = page.evaluate(OURS).items()
    record, later = json.loads(text), key.replace("hiker 1 ", "hiker 2 ")
    assert later != key
    other = tabs(page, OVERVIEW)

    def store(key, text):
        other.evaluate("([key, text]) => localStorage.setItem(key, text)", [key, text])

    store(later, "from a later edition")
    faults = [{"options": "changed"}, {"choice": "length"}, {"choice": 99}, {"guess": {}}]
    for damaged in ("{", "null", *(json.dumps(record | fault) for fault in faults)):
        store(key, damaged)
        page.reload()
        assert shown(page) == [], damaged
        expect(counts(page)).to_have_text("3 predictions")

    markup = "<img src=x onerror=alert(1)>"
    store(key, json.dumps(record | {"guess": markup}))
    expect(page.get_by_role("textbox", name="Your guess").first).to_have_value(markup)
    assert page.locator(".predict img").count() == 0
    clear(other, "Clear everything")
    assert other.evaluate(OURS) == {later: "from a later edition"}


@pytest.mark.parametrize("storage", ["blocked", "full"])
def test_without_storage_the_page_works_and_says_so(page, storage):
    if storage == "blocked":
        page.add_init_script(BLOCK)
        page.reload()
    else:
        page.evaluate(FILL)
    choose(page)
    assert shown(page) == ["ruin"]
    expect(counts(page)).to_contain_text("Nothing can be kept")
    clear(page)
    assert shown(page) == []
    page.locator(".hiker-tally a").click()
    expect(counts(page)).to_contain_text("blocked or full")
    page.locator(".theme-switch-button:visible").click()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (360, "dark")])
def test_progress_moves_nothing_and_is_not_printed(visit, sample_site, width, scheme):
    options = {"width": width, "color_scheme": scheme, "veiled": True}
    page = visit(sample_site.as_uri(), PAGE, **options)
    choose(page)
    for address in (PAGE, OVERVIEW):
        places = []
        for script in ("**/progress.js*", "**/no-such-script"):
            page.route(script, lambda route: route.fulfill(body=""))
            page.goto(f"{sample_site.as_uri()}/{address}")
            page.evaluate("async () => { await window.MathJax?.startup?.promise }")
            page.evaluate(FRAME)
            places.append((counts(page).inner_text(), page.evaluate(BOXES)))
            page.unroute(script)
        (before, empty), (after, filled) = places
        assert before != after == "1 of 3 predictions made" and empty == filled
        page.emulate_media(media="print")
        expect(page.locator(".hiker-progress:visible")).to_have_count(0)
        page.emulate_media(media="screen")
    page.get_by_role("button", name="Clear everything").click()
    assert serious_faults(page) == []


def test_without_scripts_there_are_totals_and_a_note(visit, sample_site):
    page = visit(sample_site.as_uri(), PAGE, veiled=True, java_script_enabled=False)
    expect(page.locator(".hiker-tally")).to_have_text("3 predictions Your progress")
    page.locator(".hiker-tally a").click()
    expect(page.locator(".your-progress")).to_be_visible()
    expect(page.locator("tbody td")).to_have_text(["7 The gambler’s ruin", "0", "3"])


def test_the_table_lists_every_exercise_and_prediction_of_the_book(book_site):
    def parse(name):
        return BeautifulSoup((book_site / name).read_bytes(), "html.parser")

    rows = {row["data-chapter"]: row for row in parse(OVERVIEW).select("tr[data-chapter]")}
    for chapter in chapter_names():
        name = f"book/{notebook_of(chapter, ROOT / 'book').stem}"
        text = (book_site / f"{name}.html").read_text(encoding="utf-8")
        row, numbers = rows.pop(name), [problem.number for problem in problems(chapter)]
        links = row.select(".hiker-chips a")
        assert [link.text for link in links] == numbers
        for link in links:
            address, anchor = link["href"].split("#")
            assert f"book/{address}" == f"{name}.html" and f'id="{anchor}"' in text
        totals = [int(cell.text) for cell in row.select("td")[1:]]
        assert totals == [len(numbers), text.count('class="hiker-prediction"')]
    assert not [row for row in rows.values() if row.select(".hiker-chips a")]


def test_answers_are_counted_and_cleared_by_chapter(visit, tabs, book_site):
    overview = visit(book_site.as_uri(), OVERVIEW)
    overview.evaluate("hikerMemory.set('answer', '6.1', { texts: { a: '0.185' }, solved: true })")
    page = tabs(overview, "book/08-discussion.html", book_site)
    problem = problems(8)[0]
    group = page.locator(f"native=.hiker-answer[data-exercise='{problem.number}']")
    boxes = group.locator("input, textarea")
    chip = overview.locator("a[href$='#exercise-8-1']")
    boxes.first.fill("<b>")
    expect(chip).to_have_accessible_name("Exercise 8.1, begun")
    for box, place in zip(boxes.all(), problem.places, strict=True):
        if place.problem:
            box.fill(f"{place.problem.answer:.6g}")
            box.press("Enter")
    expect(chip).to_have_accessible_name("Exercise 8.1, solved")
    typed = boxes.first.input_value()
    page.reload()
    expect(boxes.first).to_have_value(typed)
    expect(counts(page)).to_contain_text(f"1 of {len(problems(8))} exercises solved")
    expect(page.locator("native=.hiker-mark")).to_have_count(2)

    clear(page)
    expect(boxes.first).to_have_value("")
    expect(overview.locator("[data-state=solved], [data-state=begun]")).to_have_text(["6.1"])
