"""Answer boxes, links that carry slider positions, and the printed handout."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from hiker_book.choosing import choose
from hiker_book.worksheet import write
from hiker_core.classroom.catalogue import chapter_names
from hiker_core.classroom.judging import reply
from hiker_core.classroom.problem import problems
from hiker_core.classroom.rules import rules_of

pytestmark = pytest.mark.browser

CHAPTER = "06-fixation-probabilities.html"
# Type into each box in turn, and collect its replies.
TRY = """(exercise, texts) => Object.entries(texts).map(([letter, tries]) => tries.map((text) => {
  const input = exercise.querySelector(`.hiker-part [name=${letter}]`);
  input.value = text;
  input.form.requestSubmit();
  return input.form.querySelector("[role=status]").firstChild.textContent;
}))"""


def answer(form, text):
    form.get_by_role("textbox").fill(text)
    form.get_by_role("textbox").press("Enter")
    return form.get_by_role("status")


def texts_for(rules):
    """Every target of a number. For a formula, a wrong one in all its symbols."""
    if rules["points"]:
        return [" ".join(rules["points"][0]), "0"]
    return [repr(target["values"]) for target in rules["targets"]][::-1]


def try_every_exercise(page, chapter):
    """Each box replies as `check` does, and each solution is folded. `test_pages` calls this."""
    for place, problem in enumerate(problems(chapter)):
        exercise = page.locator("native=div.exercise").nth(place)
        expect(exercise.locator(".caption-number")).to_have_text(f"Exercise {problem.number}")
        expect(exercise.locator("details .sd-summary-content")).to_be_hidden()
        assert "toggle-hidden" in page.locator("native=div.solution").nth(place).get_attribute(
            "class"
        )
        assert exercise.locator(".hiker-part:visible").count() == len(problem.places)
        assert "\\(" not in exercise.locator(".hiker-answer").inner_text(), "A label is not typeset"
        rules = {
            each.letter: rules_of(problem, each.letter) for each in problem.places if each.problem
        }
        texts = {letter: texts_for(each) for letter, each in rules.items()}
        replies = [[reply(rules[letter], text) for text in texts[letter]] for letter in texts]
        assert exercise.evaluate(TRY, texts) == replies, problem.number


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_box_is_accessible_on_a_phone_and_takes_markup_as_text(visit, book_site, theme):
    page = visit(book_site.as_uri(), CHAPTER, width=390, color_scheme=theme)
    form = page.locator("native=.hiker-part[data-kind=number]").first
    expect(answer(form, "<img src=x onerror=alert(1)>")).to_contain_text("does not read")
    expect(form.locator("img")).to_have_count(0)
    for part in form.locator(":scope > :visible").all():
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
