"""A figure in the lecture room: on the whole screen, saved, printed, and read by keyboard."""

import csv
import io
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image, ImageColor
from playwright.sync_api import expect

from hiker_core.explorer.style import ROLES

pytestmark = pytest.mark.browser

PAGE = "book/06-walks.html"
# The parts of a figure that lie outside the screen, or over the part below them.
MISPLACED = """figure => {
  const parts = '.hiker-controls, .hiker-chart > svg, .hiker-legend, .hiker-time, button, input';
  const box = (part) => part.getBoundingClientRect();
  const outside = ({left, top, right, bottom}) =>
    Math.min(left, top, innerWidth - right, innerHeight - bottom) < -1;
  const spills = (part) =>
    part.matches('svg') && box(part).bottom > box(part.parentElement.nextSibling).top + 2;
  return [...figure.querySelectorAll(parts)]
    .filter((part) => outside(box(part)) || spills(part)).map((part) => part.outerHTML);
}"""


@pytest.fixture(scope="module")
def shared(visit_for_module, sample_site):
    page = visit_for_module(sample_site.as_uri(), PAGE, color_scheme="dark")
    page.evaluate("async () => { await MathJax.startup.promise }")
    return page


@pytest.fixture
def find(shared):
    """Bring a figure of one dark page into view, with its sliders at these stops."""

    def at(name, **stops):
        figure = shared.locator(f"#explorer-{name}")
        figure.scroll_into_view_if_needed()
        expect(figure).to_have_attribute("data-state", "ready", timeout=30_000)
        figure.evaluate("figure => figure.querySelector('.hiker-reset')?.click()")
        for slider, stop in stops.items():
            figure.locator(f"[name={slider.replace('_', '-')}]").fill(str(stop))
        return figure

    shared.set_viewport_size({"width": 1280, "height": 720})
    yield at
    shared.keyboard.press("Escape")


def button(figure, name):
    return figure.get_by_role("button", name=name, exact=True)


def saved(figure, kind):
    with figure.page.expect_download() as download:
        button(figure, f"Save {kind}").click()
    name = figure.get_attribute("data-name")
    assert download.value.suggested_filename == f"{name}.{kind.lower()}"
    return download.value.path().read_bytes()


def table(figure):
    return list(csv.DictReader(io.StringIO(saved(figure, "CSV").decode("utf-8-sig"))))


def run(*command, given):
    if not shutil.which(command[0]):
        pytest.skip(f"This needs {command[0]}")
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout


def pixels_of(colour, picture):
    rgb = np.array(Image.open(io.BytesIO(picture)).convert("RGB"))
    return (rgb == ImageColor.getrgb(colour)).all(axis=-1)


@pytest.mark.parametrize(
    ("name", "width", "height"),
    [("walks", 1024, 768), ("generations", 1280, 720), ("map", 1920, 1080)],
)
def test_a_figure_fills_a_projector_with_large_type_and_no_caption(find, name, width, height):
    figure = find(name)
    page = figure.page
    page.set_viewport_size({"width": width, "height": height})
    tick = figure.locator(".hiker-tick").first
    measure = "figure => figure.querySelector('.hiker-tick').getBoundingClientRect().height"
    small = figure.evaluate(measure)
    button(figure, "Full screen").click()
    page.wait_for_function("document.fullscreenElement")
    expect(tick).to_have_css("font-size", "12.5px")
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    assert figure.evaluate(measure) > 1.5 * small
    whole = {"x": 0, "y": 0, "width": width, "height": height}
    assert figure.bounding_box() == pytest.approx(whole, abs=1)
    assert figure.evaluate(MISPLACED) == []
    expect(figure.locator("figcaption")).to_be_hidden()
    expect(button(figure, "Show read-outs")).to_have_count(int(name != "map"))
    button(figure, "Leave full screen").click()
    page.wait_for_function("!document.fullscreenElement")
    expect(figure.locator("figcaption")).to_be_visible()


def test_the_controls_work_on_the_whole_screen_and_escape_leads_back(find, chapter):
    figure = find("decay")
    page, opener = figure.page, button(figure, "Full screen")
    opener.focus()
    place = page.evaluate("scrollY")
    page.keyboard.press("Enter")
    page.keyboard.press("ArrowRight")
    expect(figure.locator(".hiker-value").first).to_have_text("0.1")
    readout = figure.locator(".hiker-readouts b")
    expect(readout).to_be_hidden()
    button(figure, "Show read-outs").click()
    expect(readout).to_be_in_viewport(ratio=0.99)
    expect(readout).to_have_text(list(chapter["decay"](0.1, 1).readouts.values()))
    # A change of size redraws the chart a frame or two later, which would wipe the pointer's tip.
    page.wait_for_function("document.fullscreenElement")
    page.evaluate("async () => { for (let i = 5; i--;) await new Promise(requestAnimationFrame) }")
    # The pointer finds the point under it, magnified as that is.
    grid = figure.locator(".hiker-rule").evaluate("rule => rule.getBoundingClientRect().toJSON()")
    page.mouse.move(grid["x"] + grid["width"] / 2, grid["y"] + grid["height"] / 2)
    time = re.search(r"</i>: (\S+)", figure.locator(".hiker-tip").inner_text())[1]
    assert float(time) == pytest.approx(1000**0.5, rel=0.07)
    results = Axe().run(page, context=".hiker-room", options={"preload": False})
    assert results.violations_count == 0, results.generate_report()
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    figure.get_by_role("application").press("Escape")
    expect(opener).to_be_focused()
    assert page.evaluate("scrollY") == place > 0
    expect(figure.locator(".hiker-value").first).to_have_text("0.1")


def test_a_film_plays_on_the_whole_screen_until_the_browser_takes_it_back(find):
    figure = find("generations", last=0)
    button(figure, "Full screen").click()
    figure.page.wait_for_function("document.fullscreenElement")
    figure.page.keyboard.press("Space")
    expect(figure).to_have_attribute("data-frame", "4", timeout=20_000)
    figure.page.evaluate("document.exitFullscreen()")
    expect(button(figure, "Full screen")).to_be_focused()


def test_a_veiled_figure_fills_the_window_where_the_screen_cannot_be_had(visit, sample_site):
    page = visit(sample_site.as_uri(), "book/07-ruin.html", veiled=True)
    figure, opener = page.locator("#explorer-ruin"), button(page, "Show it full screen").first
    for request in ("undefined", "() => Promise.reject(new TypeError('Refused'))"):
        page.evaluate(f"() => {{ Element.prototype.requestFullscreen = {request} }}")
        opener.click()
        expect(figure.locator("[data-kind=bars]")).to_be_visible(timeout=30_000)
        assert figure.bounding_box()["width"] == pytest.approx(1280, abs=1)
        page.keyboard.press("Escape")
        expect(opener).to_be_focused()
        expect(figure).to_be_hidden()
        expect(page.locator("#the-moral")).to_have_attribute("inert", "")


def assert_holds(rows, plot):
    """The table has the numbers of each mark on axes, to single precision, and no others."""
    counted = 0
    for place, panel in enumerate(plot.panels, start=1):
        for number, mark in enumerate(panel.marks if panel.axes else [], start=1):
            own = [row for row in rows if (row["panel"], row["mark"]) == (str(place), str(number))]
            counted += len(own)
            names = ("title", "kind", "series", "x_label", "y_label")
            assert {tuple(row[name] for name in names) for row in own} == {
                (panel.title, mark.kind, mark.label, panel.x.label, panel.y.label)
            }
            wanted = {
                name.rstrip("s"): mark.data[name]
                for name in ("x", "y", "z", "low", "high", "widths")
                if name in mark.data
            }
            if mark.kind == "heatmap":
                wanted["y"] = wanted["y"][:, None]
            if mark.kind == "paths":
                wanted["path"] = 1 + np.arange(len(wanted["y"]))[:, None]
            for name, values in zip(wanted, np.broadcast_arrays(*wanted.values()), strict=True):
                found = [float(row[name]) for row in own]
                np.testing.assert_allclose(found, values.ravel(), rtol=2**-23, err_msg=name)
    assert counted == len(rows) > 0


def test_the_csv_holds_the_numbers_of_the_plot_that_is_shown(find, chapter):
    figure = find("walks", p=5, n=1, paths=2)
    button(figure, "New sample").click()
    rows = table(figure)
    assert_holds(rows, chapter["walks"](p=0.6, n=50, paths=20, seed=1))
    settings = {"Chance of a step up, p": "0.6", "Steps n": "50", "Walks": "20", "Sample": "2"}
    assert all(row.items() >= settings.items() for row in rows)

    # Numbers down to 1e-300, error bars, a comma in a label and a named choice.
    rows = table(find("decay", rate=6, shape=0))
    assert_holds(rows, chapter["decay"](0.5, 1))
    assert rows[0]["Clock"] == "steady"

    rows = table(find("generations", film_time=3))
    assert_holds(rows, chapter["generations"](12, seed=0).plots()[3])
    assert rows[0]["Generation"] == "3"


def test_the_csv_of_a_heat_map_and_of_named_bars_and_none_for_a_diagram(find, chapter):
    rows = table(find("map"))
    cells = [[float(row[name]) for name in "xyz"] for row in rows if row["kind"] == "heatmap"]
    expected = [(x, y, y / x) for y in chapter["rates"] for x in chapter["sizes"]]
    np.testing.assert_allclose(cells, expected, rtol=2**-23)
    named = [(row["x_name"], row["y"]) for row in rows if row["x_name"]]
    assert named == [("Lost", "0.7"), ("Fixed", "0.3")]
    assert find("diagram").get_by_role("button").all_inner_texts() == ["Full screen", "Save SVG"]


def test_the_csv_of_individuals_arrows_and_shapes_on_axes(shared):
    inks = [{"light": "blue"}, {"light": "grey"}]
    crowd = {"kind": "individuals", "label": "", "inks": inks, "faded": [0, 1], "crossed": [0, 1]}
    crowd |= {"x": [1, 2], "y": [3, 4], "radius": [0.5, 1], "type": [0, 1], "highlight": [0, 0]}
    arrow = {"kind": "arrows", "label": '+1 "up"', "widths": [2]}
    arrow |= {"x0": [0], "y0": [-1], "x1": [5], "y1": [6]}
    shape = {"kind": "shape", "label": "", "x": [[0, 1, 2]], "y": [[0, 9, 0]]}
    axis = {"label": "", "ticks": [], "tickLabels": []}
    panel = {"axes": True, "title": "", "x": axis, "y": axis, "marks": [crowd, arrow, shape]}
    panel["legend"] = [crowd | {"label": "Resistant"}]
    settings = [["x", "−2.5×10⁻⁷"], ["N", "10⁶"], ["K", "12,000"]]
    text = shared.evaluate("([a, b]) => hikerTable.write(a, b)", [{"panels": [panel]}, settings])
    rows = list(csv.DictReader(io.StringIO(text)))

    def column(*names):
        return ["|".join(row[name] for name in names) for row in rows]

    assert column("x", "y") == ["1|3", "2|4", "0|-1", "0|0", "1|9", "2|0"]
    assert column("radius", "type", "state")[:2] == ["0.5|A|", "1|B|faded crossed"]
    assert column("x_end", "y_end", "width", "path")[2:4] == ["5|6|2|", "|||1"]
    assert column("series")[:3] == ["Resistant", "", ' +1 "up"']
    assert set(column("x (set)", "N", "K")) == {"-2.5e-7|1000000|12000"}


def test_the_svg_stands_alone_in_light_colours(find, browser):
    figure = find("decay", rate=1, shape=0)
    drawing = saved(figure, "SVG")
    parts = list(ElementTree.fromstring(drawing).iter())
    tags = {part.tag.removeprefix("{http://www.w3.org/2000/svg}") for part in parts}
    assert tags == {"svg", "desc", "g", "rect", "clipPath", "path", "text"}
    assert not [part for part in parts if {"class", "style"} & set(part.attrib)]
    assert {part.text for part in parts} >= {
        *("Rate <r>: 0.01", "Clock: steady", "<b>Last</b>: 4.54×10⁻⁵"),
        *("Exact, <b>faster</b> & $x$", "Time <i>t</i>", "1,000"),
    }
    assert b">Where they end<" in saved(find("walks"), "SVG")
    with browser.new_page(viewport={"width": 760, "height": 480}) as page:
        page.set_content(drawing.decode("utf-8"))
        picture = page.screenshot()
    assert pixels_of("white", picture).mean() > 0.8
    assert pixels_of(ROLES["exact"].light, picture).sum() > 300
    assert not pixels_of(ROLES["exact"].dark, picture).any()
    ink = {part.get("fill") for part in parts if part.text == "Survival"}
    assert ink == {"rgb(36, 41, 47)"}


def test_paper_shows_the_present_positions_and_figures_never_scrolled_to(visit, sample_site):
    link = "?decay.rate=0.5&generations.film-time=7&generations.sample-number=2"
    page = visit(sample_site.as_uri(), PAGE + link, width=390, height=300, color_scheme="dark")
    figure = page.locator("#explorer-walks")
    figure.locator("[name=p]").fill("6")
    for name in ("walks", "decay", "generations"):
        expect(page.locator(f"#explorer-{name}")).to_have_attribute("data-state", "ready")
    waiting = page.locator("figure[data-state=waiting]").count()
    assert waiting > 0
    pdf = page.pdf(format="A4")
    sheets = run("pdftotext", "-raw", "-", "-", given=pdf).decode("utf-8")
    text = " ".join(sheets.split())
    for words in ("up, p: 0.65", "Mean 60", "Rate <r>: 0.5", "Sample: 2", "Generation: 7"):
        assert words in text
    assert "Where they end" in text and "Save SVG" not in text
    # A figure's starting picture is 1,600 pixels wide.
    assert len(re.findall(rb"image +1600 ", run("pdfimages", "-list", "-", given=pdf))) == waiting
    number = str(1 + sheets[: sheets.index("Where they end")].count("\f"))
    sheet = run("pdftoppm", "-f", number, "-singlefile", "-r", "200", "-", given=pdf)
    assert pixels_of(ROLES["diffusion"].light, sheet).any()
    assert not pixels_of(ROLES["diffusion"].dark, sheet).any()
    # The screen is as it was.
    chart = figure.locator(".hiker-chart").first
    expect(chart.locator("> svg")).to_have_attribute("height", "235")
    expect(chart.locator("[data-kind=line] path")).to_have_attribute(
        "stroke", ROLES["deterministic"].dark
    )
    expect(figure.locator(".hiker-value").first).to_have_text("0.65")


def test_a_figure_that_has_not_loaded_prints_with_its_starting_values(visit, sample_site):
    page = visit(sample_site.as_uri(), "book/notes.html")
    page.route("**/_explorers/growth.js", lambda route: None)
    page.goto(f"{sample_site.as_uri()}/book/index.html?growth.r=3", wait_until="domcontentloaded")
    for event, value in (("beforeprint", "1"), ("afterprint", "3")):
        page.evaluate(f"dispatchEvent(new Event('{event}'))")
        expect(page.locator(".hiker-value")).to_have_text(value)


def heard(figure, panel, *keys):
    chart = figure.get_by_role("application").nth(panel)
    for key in keys:
        chart.press(key)
    return chart.locator("~ [aria-live]").text_content()


def test_the_arrow_keys_read_a_chart_and_do_not_turn_the_page(find, chapter):
    figure = find("walks", p=5)
    page = figure.page
    page.evaluate("""() => {
      window.leaked = 0;
      document.addEventListener('keydown', ({key}) => (leaked += key.startsWith('Arrow')));
    }""")
    paths = chapter["walks"](p=0.6, n=200, paths=30, seed=0).panels[0].marks[1].data["y"]
    assert heard(figure, 0, "Home").startswith("Step: 0. Deterministic: 0. ± 2 s.d.: 0 to 0")
    place = page.evaluate("scrollY")
    said = heard(figure, 0, "End", "ArrowRight", "PageDown", "ArrowLeft")
    assert said.startswith("Step: 178. Deterministic: 35.6.")
    said = heard(figure, 0, "ArrowUp", "ArrowUp", "ArrowUp")
    assert said.startswith(f"Step: 178. Simulated, path 2 of 30: {paths[1, 178]:g}.")
    expect(figure.locator(".hiker-tip")).to_contain_text("path 2 of 30")
    assert page.evaluate("[leaked, scrollY]") == [0, place]
    page.keyboard.press("Tab")
    expect(figure.get_by_role("application").nth(1)).to_be_focused()
    expect(figure.locator(".hiker-tip")).to_contain_text("Position")


def test_the_keys_read_cells_and_named_bars_and_leave_a_film_alone(find):
    figure = find("map")
    said = heard(figure, 0, *["ArrowRight"] * 4, "ArrowUp", "ArrowUp")
    assert said.startswith("Size: 100. Rate: 0.3. Error: 0.003")
    assert heard(figure, 1, "End") == "Fate: Fixed. Exact: 0.3"
    film = find("generations", film_time=5)
    # The diagram beside the curve has no values, and is no tab stop.
    expect(film.get_by_role("application")).to_have_count(1)
    expect(film).to_have_attribute("data-frame", "5")
    assert heard(film, 0, "End", "ArrowLeft").startswith("Generation: 4.")
    expect(film).to_have_attribute("data-frame", "5")
