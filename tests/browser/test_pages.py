"""Every page of the built book and of the sample book, opened from disk."""

import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from hiker_book.section import notebook_of
from hiker_core.classroom.catalogue import chapter_names
from tests.browser.test_classroom import try_every_exercise

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parents[2]
SOURCES = {
    f"{book}/{path.stem}": path
    for book, folder in (("book", ROOT / "book"), ("sample", ROOT / "tests/sample/book"))
    for path in sorted(folder.glob("*"))
    if path.suffix in (".ipynb", ".md")
}
CHAPTERS = {notebook_of(chapter, ROOT / "book"): chapter for chapter in chapter_names()}
FRAME = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
UNFOLD = """() => {
  for (const fold of document.querySelectorAll("article details")) fold.open = true;
  for (const button of document.querySelectorAll(".toggle-hidden .toggle-button")) button.click();
}"""
# The TeX of each formula that is wider than the room it has.
TOO_WIDE = """() => [...MathJax.startup.document.math].filter(({ typesetRoot: box, display }) => {
  const room = display ? box.clientWidth : box.closest("article").clientWidth;
  return box.querySelector("mjx-math").getBoundingClientRect().width > room + 1;
}).map(({ math }) => math)"""
CLIPPED = """() => [...document.querySelectorAll("article :is(pre, table, figure, mjx-math)")]
  .filter((box) => box.checkVisibility())
  .filter((box) => box.getBoundingClientRect().right > innerWidth + 1
    || (box.matches("pre") && box.scrollWidth > box.clientWidth))
  .map((box) => box.textContent.slice(0, 80))"""
# The heights of the stretches with no figure, from the top of the page to its key results.
RUNS = """() => {
  const box = (node) => node.getBoundingClientRect();
  const end = box(document.querySelector("#key-results")).top;
  const figures = [...document.querySelectorAll(".hiker-explorer, .hiker-figure")].map(box)
    .filter(({ top }) => top < end);
  const starts = [box(document.querySelector("article")).top, ...figures.map((f) => f.bottom)];
  return [...figures.map((f) => f.top), end].map((stop, i) => stop - starts[i]);
}"""
# Every rule of axe. Contrast is slow to measure, so it is measured for the first two pieces of
# text in each combination of colour, type and backgrounds. Each node costs time too, and most are
# glyphs of maths or words of code that no other rule concerns. Those stand aside until it is done.
AUDIT = """async () => {
  const counts = new Map(), backdrops = new Map();
  for (const node of document.querySelectorAll("*")) {
    const { color, fill, fontSize, fontWeight, backgroundColor, opacity } = getComputedStyle(node);
    const layer = backgroundColor + opacity;
    const behind = backdrops.get(node.parentElement) ?? "";
    backdrops.set(node, layer == "rgba(0, 0, 0, 0)1" ? behind : behind + layer);
    const worded = [...node.childNodes].some((child) => child.nodeType == 3 && child.data.trim());
    const shown = worded && node.checkVisibility() && !node.closest("mjx-assistive-mml");
    const look = [color, fill, fontSize, fontWeight, backdrops.get(node)].join();
    if (shown) counts.set(look, (counts.get(look) ?? 0) + 1);
    node.toggleAttribute("data-measure", shown && counts.get(look) <= 2);
  }
  const crowded = [...document.querySelectorAll("mjx-math, mjx-assistive-mml math, .highlight pre")]
    .filter((box) => !box.querySelector("[data-measure], a, [tabindex]"))
    .map((box) => [box, [...box.childNodes], box.style.cssText, box.getBoundingClientRect()]);
  for (const [box, , , { width, height }] of crowded) {
    box.textContent += "";
    if (box.matches("mjx-math")) box.style.cssText += `width: ${width}px; height: ${height}px`;
  }
  axe.configure({ rules: [{ id: "color-contrast", selector: "[data-measure]" }] });
  // Preloading would fetch the style sheets, which a page on disk may not do.
  const { violations } = await axe.run({ preload: false, resultTypes: ["violations"] });
  for (const [box, children, style] of crowded) {
    box.replaceChildren(...children);
    box.style.cssText = style;
  }
  return violations;
}"""
# The width of A4 within the margins, in pixels.
PAPER = 688


@pytest.fixture
def page(request, source, visit, count_figures):
    """One page on a desktop, with its maths typeset and its figures loaded."""
    book, name = source.split("/")
    page = visit(request.getfixturevalue(f"{book}_site").as_uri(), f"book/{name}.html")
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    assert len(figures(page)) == count_figures(SOURCES[source])
    for figure in figures(page):
        figure.evaluate("figure => figure.scrollIntoView({ behavior: 'instant' })")
        expect(figure).to_have_attribute("data-state", "ready", timeout=30_000)
    return page


def figures(page):
    return page.locator("native=.hiker-explorer, .hiker-figure").all()


def drawing(figure):
    return figure.locator(".hiker-panels").evaluate(
        "panels => new Promise(done => requestAnimationFrame(() => done(panels.innerHTML)))"
    )


def try_every_control(page):
    """Each changes the picture, and Reset restores it."""
    for figure in figures(page):
        name, start = figure.get_attribute("data-name"), drawing(figure)
        for slider in figure.locator(".hiker-controls input").all():
            expect(slider).to_have_accessible_name(re.compile(r"\S"))
            stops = int(slider.get_attribute("max")) + 1
            slider.press("Home")
            pictures, values = set(), set()
            for _ in range(stops):
                pictures.add(drawing(figure))
                values.add(slider.get_attribute("aria-valuetext"))
                slider.press("ArrowRight")
            assert len(values) == stops
            assert len(pictures) > 1, f"{name}: {slider.get_attribute('name')} does nothing"
            figure.get_by_role("button", name="Reset").press("Enter")
            assert drawing(figure) == start
        for button in figure.get_by_role("button", name="New sample").all():
            button.press("Enter")
            assert drawing(figure) != start, f"{name}: the new sample is the old one"
            figure.get_by_role("button", name="Reset").press("Enter")
            assert drawing(figure) == start
        for scrubber in figure.locator(".hiker-time input").all():
            pictures = {start}
            for key in ("Home", "End"):
                scrubber.press(key)
                pictures.add(drawing(figure))
            assert len(pictures) > 1, f"{name}: the film does not move"


def serious_faults(page):
    page.evaluate(Axe().axe_script)
    return [
        (violation["id"], node["html"], node["failureSummary"])
        for violation in page.evaluate(AUDIT)
        for node in violation["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


def change(page, width, theme, media="screen"):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=media, color_scheme=theme)
    page.evaluate(FRAME)
    expect(page.locator("native=html")).to_have_attribute("data-theme", theme, timeout=30_000)
    page.evaluate(FRAME)
    page.wait_for_function("document.getAnimations().length == 0")


@pytest.mark.parametrize("source", SOURCES)
def test_the_page_works_and_suits_a_desktop_a_dark_phone_and_paper(source, page, subtests):
    """One visit serves all of these, since typesetting a chapter takes seconds."""
    if re.search(r"/\d\d-[^/]*$", page.url) and page.locator("#key-results").count():
        with subtests.test("a figure at least every 3,000 px before the key results"):
            assert max(page.evaluate(RUNS)) <= 3000
    with subtests.test("the controls"):
        try_every_control(page)
    if chapter := CHAPTERS.get(SOURCES[source]):
        with subtests.test("the exercises"):
            try_every_exercise(page, chapter)

    page.evaluate(UNFOLD)
    change(page, 1280, "light")
    with subtests.test("axe on a light desktop"):
        assert serious_faults(page) == []

    change(page, 390, "dark")
    with subtests.test("axe on a dark phone"):
        assert serious_faults(page) == []
    with subtests.test("the maths fits a phone"):
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
        if page.locator("article .math").count():
            assert page.evaluate(TOO_WIDE) == []
    for figure in figures(page):
        expect(figure.locator("figcaption")).not_to_be_empty()
        expect(figure).to_have_css("background-color", "rgb(23, 27, 33)")
        assert figure.evaluate("figure => figure.scrollWidth <= figure.clientWidth")
        for chart in figure.locator(".hiker-chart").all():
            box = chart.locator("svg").first.bounding_box()
            assert box["width"] > 300 and box["x"] + box["width"] <= 390
            # A diagram has no ticks.
            for tick in chart.locator(".hiker-tick").all()[:1]:
                expect(tick).to_have_css("fill", "rgb(168, 177, 188)")

    change(page, PAPER, "light", media="print")
    assert page.evaluate(CLIPPED) == []
    expect(page.locator("native=button, input").filter(visible=True)).to_have_count(0)
    drawn = page.locator("native=.hiker-picture, .hiker-stage > .hiker-panels")
    expect(drawn.filter(visible=True)).to_have_count(len(figures(page)))


def test_every_chapter_with_exercises_is_visited():
    assert CHAPTERS and set(CHAPTERS) <= set(SOURCES.values())


def test_the_audit_finds_one_faint_word_among_many(visit, sample_site):
    page = visit(sample_site.as_uri(), "notes.html")
    words = "<p>Plain</p>" * 5 + '<p style="background: #333"><span>Faint</span></p>'
    page.locator("article").evaluate("(article, words) => article.innerHTML += words", words)
    assert [fault[:2] for fault in serious_faults(page)] == [
        ("color-contrast", '<span data-measure="">Faint</span>')
    ]
