"""How an explorer behaves in the built page, shown on the sample book."""

import io
import itertools
import re

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from hiker_core.explorer.style import ROLES

pytestmark = pytest.mark.browser


@pytest.fixture
def open_figure(visit, sample_site):
    def load(name, page="06-walks.html", **options):
        figure = visit(sample_site.as_uri(), page, **options).locator(f"#explorer-{name}")
        figure.scroll_into_view_if_needed()
        expect(figure).to_have_attribute("data-state", "ready", timeout=30_000)
        return figure

    return load


def point_at_the_middle(figure):
    chart = figure.locator(".hiker-chart").first
    area = chart.locator(".hiker-marks")
    x, y, width, height = map(float, area.get_attribute("viewBox").split())
    chart.hover(position={"x": x + width / 2, "y": y + height / 2})


def test_the_curves_drawn_are_those_the_function_returns(open_figure, chapter):
    figure = open_figure("walks")
    for name, stop in (("p", "5"), ("n", "1"), ("paths", "2")):
        figure.locator(f"[name={name}]").fill(stop)
    figure.get_by_role("button", name="New sample").click()
    plot = chapter["walks"](p=0.6, n=50, paths=20, seed=1)
    expect(figure.locator(".hiker-readouts b")).to_have_text(list(plot.readouts.values()))
    band, paths, mean = (mark.data for mark in plot.panels[0].marks)
    chart = figure.locator(".hiker-chart").first
    # Read the picture as a reader would, against the grid lines at -50 and 50.
    grid = re.findall(r"M\S+ ([\d.]+)H", chart.locator(".hiker-grid").get_attribute("d"))
    assert chart.locator(".hiker-tick").all_text_contents()[-3:] == ["−50", "0", "50"]
    below, _, above = map(float, grid)

    def heights(kind):
        outlines = [
            path.get_attribute("d") for path in chart.locator(f"[data-kind={kind}] *").all()
        ]
        pixels = np.array([re.findall(r"[ V](-?[\d.]+)", d) for d in outlines], dtype=float)
        return -50 + 100 * (pixels - below) / (above - below)

    # Positions are rounded to a tenth of a pixel.
    close = {"atol": 0.2 * 100 / (below - above)}
    np.testing.assert_allclose(heights("paths"), paths["y"], **close)
    np.testing.assert_allclose(heights("line"), [mean["y"]], **close)
    np.testing.assert_allclose(heights("band"), [[*band["low"], *band["high"][::-1]]], **close)


def test_hovering_reads_logarithmic_axes_error_bars_and_cells(open_figure):
    decay = open_figure("decay")
    point_at_the_middle(decay)
    tip = decay.locator(".hiker-tip").inner_text()
    time, exact = (float(re.search(rf"{name}: (\S+)", tip)[1]) for name in ("</i>", "Exact"))
    # The middle of an axis from 1 to 1000, to within the spacing of the curve's points.
    assert time == pytest.approx(1000**0.5, rel=0.07)
    assert exact == pytest.approx(np.exp(-0.05 * time), rel=1e-3)
    assert re.search(r"Simulated.*: \S+ \(\S+ to \S+\)", tip)
    heatmap = open_figure("map")
    heatmap.locator("[data-kind=points] .hiker-markers").hover()
    expect(heatmap.locator(".hiker-tip")).to_contain_text("Size: 100Rate: 0.5Error: 0.005")


def test_dragging_redraws_and_hovering_gives_the_value(open_figure):
    figure = open_figure("growth", "index.html")
    page, slider = figure.page, figure.locator("[name=r]")
    slider.hover()
    page.mouse.down()
    page.mouse.move(1200, slider.bounding_box()["y"], steps=5)
    page.mouse.up()
    expect(figure.locator(".hiker-value")).to_have_text("3")
    expect(figure).to_have_attribute("data-scene", "6")
    point_at_the_middle(figure)
    expect(figure.locator(".hiker-tip")).to_contain_text(f"Deterministic: {np.exp(3 / 2):.4g}")
    expect(figure.locator(".hiker-legend li")).to_have_text(["Deterministic"])


def test_tab_reaches_every_control_in_order(open_figure):
    controls = open_figure("walks").locator("input, button:visible, .hiker-chart").all()
    # Three sliders and three buttons above, two charts, and three buttons below.
    assert len(controls) == 11
    controls[0].focus()
    for control in controls:
        expect(control).to_be_focused()
        control.page.keyboard.press("Tab")


def test_data_load_when_the_figure_comes_into_view(visit, sample_site):
    page = visit(sample_site.as_uri(), "06-walks.html", height=300)
    page.evaluate("async () => { await MathJax.startup.promise }")
    scripts = page.locator("script[src*=_explorers]")
    assert scripts.count() == 0
    page.locator("#explorer-walks .hiker-controls").scroll_into_view_if_needed()
    expect(page.locator("#explorer-walks")).to_have_attribute("data-state", "ready", timeout=30_000)
    assert scripts.count() == 1


def test_an_authors_text_stays_text(open_figure):
    figure = open_figure("decay")
    expect(figure.locator("label").first).to_have_text("Rate <r>")
    expect(figure.locator(".hiker-axis-label").first).to_have_text("Time <i>t</i>")
    expect(figure.locator(".hiker-guide")).to_have_text("1%")
    expect(figure.locator(".hiker-legend")).to_contain_text("Exact, <b>faster</b> & $x$")
    expect(figure.locator(".hiker-readouts span")).to_have_text("<b>Last</b>")
    expect(figure.locator("figcaption")).to_contain_text('<script>alert("as text")</script> at $1')


def test_the_figure_follows_the_theme_and_the_window(open_figure):
    figure = open_figure("growth", "index.html")
    line = figure.locator("[data-kind=line] path")
    expect(line).to_have_css("stroke", "rgb(27, 31, 36)")
    figure.page.emulate_media(color_scheme="dark")
    expect(line).to_have_css("stroke", "rgb(244, 246, 248)")
    figure.page.set_viewport_size({"width": 390, "height": 800})
    figure.page.wait_for_function("document.querySelector('.hiker-chart svg').clientWidth < 390")


def test_without_scripts_the_picture_stands_in(visit, sample_site):
    page = visit(sample_site.as_uri(), "index.html", java_script_enabled=False)
    picture = page.get_by_alt_text("Exponential growth.")
    expect(picture).to_be_visible()
    assert picture.evaluate("image => image.naturalWidth") > 1000
    expect(page.locator("[name=r]")).to_be_hidden()
    expect(page.locator(".hiker-value")).to_have_text("1")


def test_missing_data_leave_the_picture_and_say_so(visit, sample_site):
    page = visit(sample_site.as_uri(), "06-walks.html", height=300)
    page.route("**/_explorers/map.js", lambda route: route.abort())
    figure = page.locator("#explorer-map")
    figure.scroll_into_view_if_needed()
    expect(figure.get_by_role("alert")).to_contain_text("could not be loaded")
    expect(figure.locator(".hiker-picture")).to_be_visible()
    page.faults.clear()


def cielab(rgb):
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    xyz = to_xyz @ linear / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize("vision", ["none", "protanopia", "deuteranopia", "tritanopia"])
def test_roles_stay_apart_in_chromiums_colour_blindness_filters(browser, theme, vision):
    roles = [role for role in ROLES if role not in ("guide", "plain")]
    with browser.new_page() as page:
        swatch = '<div style="height:10px;background:{}"></div>'
        colours = (getattr(ROLES[role], theme) for role in roles)
        page.set_content('<body style="margin:0">' + "".join(map(swatch.format, colours)))
        session = page.context.new_cdp_session(page)
        session.send("Emulation.setEmulatedVisionDeficiency", {"type": vision})
        pixels = np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB")) / 255
    seen = {role: cielab(pixels[10 * i + 5, 5]) for i, role in enumerate(roles)}
    # About 2 is the least difference that can be seen; thin lines need far more.
    distances = {
        (a, b): np.linalg.norm(seen[a] - seen[b]) for a, b in itertools.combinations(roles, 2)
    }
    assert {pair: distance for pair, distance in distances.items() if distance < 15} == {}


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_no_fault_in_a_figure(open_figure, theme):
    page = open_figure("walks", color_scheme=theme).page
    # Preloading would fetch the style sheets, which a page on disk may not do.
    results = Axe().run(page, context="#explorer-walks", options={"preload": False})
    assert results.violations_count == 0, results.generate_report()


def test_a_phone_can_open_the_contents_and_search_from_disk(visit, sample_site):
    page = visit(sample_site.as_uri(), "index.html", width=390)
    page.locator(".primary-toggle:visible").click()
    page.get_by_role("link", name="Notes").click(timeout=5000)
    expect(page.locator("article h1")).to_contain_text("Notes")
    page = visit(sample_site.as_uri(), "search.html?q=variances")
    expect(page.locator("#search-results")).to_contain_text("6 Random walks")
