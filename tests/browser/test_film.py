"""Films and diagrams in the built page, shown on the sample book."""

import io
import re

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image, ImageFilter, ImageOps
from playwright.sync_api import expect

from hiker_core.explorer.canvas import Canvas
from hiker_core.explorer.figure import png
from hiker_core.explorer.scene import compose

pytestmark = pytest.mark.browser

# Keeps each frame that is drawn, with the state of the read-outs' live region at that moment.
WATCH = """figure => {
    figure.seen = [];
    const live = figure.querySelector('.hiker-readouts');
    new MutationObserver(() => figure.seen.push([+figure.dataset.frame, live.ariaLive]))
        .observe(figure, {attributeFilter: ['data-frame']});
}"""


@pytest.fixture
def walks(visit, sample_site):
    return lambda query="", **options: visit(
        sample_site.as_uri(), f"book/06-walks.html{query}", **options
    )


def look_at(page, name):
    figure = page.locator(f"#explorer-{name}")
    page.evaluate("async () => { await MathJax.startup.promise }")
    figure.evaluate("figure => figure.scrollIntoView({block: 'center', behavior: 'instant'})")
    expect(figure).to_have_attribute("data-state", "ready", timeout=30_000)
    return figure


def press(figure, name):
    figure.get_by_role("button", name=name).click()


def expect_frame(figure, frame):
    expect(figure).to_have_attribute("data-frame", str(frame), timeout=20_000)


def expect_to_rest(figure):
    """Wait for longer than a frame of the slowest film lasts."""
    expect(figure.get_by_role("button", name="Play")).to_be_visible()
    figure.page.wait_for_timeout(100)
    frame = figure.get_attribute("data-frame")
    figure.page.wait_for_timeout(700)
    assert figure.get_attribute("data-frame") == frame
    return int(frame)


def test_play_runs_quietly_from_the_start_to_the_end_and_pauses(walks):
    figure = look_at(walks(), "generations")
    expect_frame(figure, 10)
    ticks = figure.locator(".hiker-tick").all_text_contents()
    figure.evaluate(WATCH)
    press(figure, "Play")
    expect(figure.locator(".hiker-spoken")).to_have_text("Generation: 12", timeout=20_000)
    expect_frame(figure, 12)
    frames, live = zip(*figure.evaluate("figure => figure.seen"), strict=True)
    assert frames[0] == 0 and list(frames) == sorted(frames) and len(set(frames)) > 6
    assert set(live[:-1]) == {"off"}
    expect(figure.locator(".hiker-readouts")).to_have_attribute("aria-live", "polite")
    assert figure.locator(".hiker-tick").all_text_contents() == ticks

    press(figure, "Play")
    press(figure, "Pause")
    assert expect_to_rest(figure) < 12
    press(figure, "Play")
    figure.page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    assert expect_to_rest(figure) < 12


def test_the_keyboard_reaches_each_frame_that_the_function_draws(walks, chapter):
    figure = look_at(walks(), "generations")
    keys, scrubber = (
        figure.page.keyboard,
        figure.get_by_role("slider", name="Generation", exact=True),
    )
    figure.get_by_role("button", name="Play").focus()
    for presses, frame in [
        ("Tab Enter Space", 8),
        ("Tab Enter", 9),
        ("Tab End", 12),
        ("Shift+Tab Enter", 0),
        ("Shift+Tab Enter", 0),
        ("Tab Tab ArrowRight ArrowRight ArrowRight", 3),
    ]:
        for key in presses.split():
            keys.press(key)
        expect_frame(figure, frame)
    expect(scrubber).to_have_attribute("aria-valuetext", "3")

    # Half the generations: the reader stays a quarter of the way through, to the nearest frame.
    figure.locator("[name=last]").fill("1")
    press(figure, "New sample")
    expect(figure).to_have_attribute("data-scene", "4")
    expect_frame(figure, 2)
    plot = chapter["generations"](last=6, seed=1).draw(2)
    expect(figure.locator(".hiker-readouts b")).to_have_text(list(plot.readouts.values()))
    discs = figure.locator("[data-kind=individuals] .hiker-backing").get_attribute("d")
    assert discs.count("M") == 30
    # The growing paths are read out of the longer ones that the last frame stores.
    grid = re.findall(r"M\S+ ([\d.]+)H", figure.locator(".hiker-grid").get_attribute("d"))
    zero, one = float(grid[0]), float(grid[-1])
    paths = [path.get_attribute("d") for path in figure.locator("[data-kind=paths] path").all()]
    heights = np.array([re.findall(r" ([\d.]+)", d) for d in paths], dtype=float)
    expected = plot.panels[1].marks[1].data["y"]
    np.testing.assert_allclose((heights - zero) / (one - zero), expected, atol=0.002)
    press(figure, "Reset")
    expect_frame(figure, 10)


def test_a_link_carries_the_frame(walks):
    page = walks()
    figure = look_at(page, "generations")
    page.evaluate(
        "() => { navigator.clipboard.writeText = async text => { window.copied = text } }"
    )
    press(figure, "Copy link")
    assert "film-time" not in page.evaluate("copied")
    figure.locator("[name=last]").fill("2")
    expect_frame(figure, 6)
    press(figure, "Step back")
    expect_frame(figure, 5)
    press(figure, "Copy link")
    page.goto(page.evaluate("copied").replace("#", "&replacement.film-time=Never#"))
    expect_frame(look_at(page, "generations"), 5)
    expect(figure.locator(".hiker-value")).to_have_text(["8", "5"])
    other = look_at(page, "replacement")
    expect(other.get_by_role("status")).to_contain_text("does not have")
    expect_frame(other, 2)


def test_a_film_starts_by_itself_only_if_asked_unveiled_and_welcome(walks):
    page = walks()
    figure = look_at(page, "replacement")
    assert expect_to_rest(figure) == 2
    page.emulate_media(reduced_motion="no-preference")
    # As a prediction veils it.
    figure.evaluate("figure => { figure.inert = true }")
    assert expect_to_rest(look_at(page, "generations")) == 10
    look_at(page, "replacement")
    page.wait_for_timeout(700)
    expect_frame(figure, 2)
    expect(figure).not_to_have_attribute("data-playing", "")
    figure.evaluate(WATCH)
    figure.evaluate("figure => { figure.inert = false }")
    expect_frame(figure, 3)
    assert figure.evaluate("figure => figure.seen")[0][0] == 0
    # Nobody asked for it, so a screen reader is not interrupted.
    expect(figure.locator(".hiker-spoken")).to_have_text("")

    page.goto(page.url + "?replacement.film-time=A+parent")
    assert expect_to_rest(look_at(page, "replacement")) == 1


def test_a_page_without_scripts_shows_the_still_and_its_time(walks):
    figure = walks(java_script_enabled=False).locator("#explorer-generations")
    expect(figure.locator(".hiker-picture")).to_be_visible()
    assert figure.locator(".hiker-time").inner_text().split() == ["Generation", "10"]
    expect(figure.get_by_role("button")).to_have_count(0)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_phone_can_play_a_film_and_read_a_diagram(walks, theme):
    page = walks(width=360, height=640, has_touch=True, color_scheme=theme)
    figure = look_at(page, "generations")
    # The film is taller than the screen, and its control stays in reach.
    figure.evaluate("figure => figure.scrollIntoView({behavior: 'instant'})")
    step = figure.get_by_role("button", name="Step forward")
    expect(step).to_be_in_viewport(ratio=1)
    step.tap()
    expect_frame(figure, 11)
    look_at(page, "replacement")
    diagram = look_at(page, "diagram")
    labels = diagram.locator(".hiker-label")
    assert "<b>equation</b>" in labels.all_text_contents()
    assert min(float(label.get_attribute("font-size")) for label in labels.all()) >= 12
    assert diagram.locator(".hiker-chart").bounding_box()["height"] < 180
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    context = "#explorer-generations, #explorer-replacement, #explorer-diagram"
    results = Axe().run(page, context=context, options={"preload": False})
    assert results.violations_count == 0, results.generate_report()


def drawn(picture):
    """The part of a picture that is not blank."""
    image = Image.open(io.BytesIO(picture)).convert("RGB")
    return image.crop(ImageOps.invert(image).point(lambda value: 255 * (value > 40)).getbbox())


def unmatched(one, other, reach):
    """How many pixels of either picture are much darker than all within `reach` in the other."""
    pair = [one, other.resize(one.size)]
    darkest = [np.array(each.filter(ImageFilter.MinFilter(2 * reach + 1))) for each in pair]
    return sum(int((np.array(pair[i], dtype=int) < darkest[1 - i] - 100.0).sum()) for i in (0, 1))


def test_the_page_and_the_bitmap_draw_the_same_picture(walks, chapter):
    page = walks(device_scale_factor=2)
    for name, plot in [
        ("replacement", chapter["replacement"]("One <dies>")),
        ("diagram", chapter["diagram"]),
    ]:
        scene = compose(plot)
        panel = scene["panels"][0]
        panel["legend"] = []
        chart = look_at(page, name).locator(".hiker-chart")

        def pictures(chart=chart, scene=scene):
            return drawn(chart.screenshot()), drawn(png(scene, Canvas(192)))

        # The two have different fonts, so words may lie a letter apart.
        if name == "diagram":
            assert unmatched(*pictures(), reach=16) == 0
        chart.evaluate("c => c.querySelectorAll('[data-kind=labels]').forEach(g => g.remove())")
        # Where along a line its dashes fall is left to the renderer.
        chart.evaluate("c => c.querySelectorAll('path').forEach(p => p.style.strokeDasharray = 0)")
        panel["marks"] = [mark | {"dash": ()} for mark in panel["marks"] if "texts" not in mark]
        in_page, bitmap = pictures()
        assert in_page.size == pytest.approx(bitmap.size, rel=0.03)
        assert unmatched(in_page, bitmap, reach=3) == 0
        # The comparison notices arrows that lack their heads.
        panel["marks"] = [mark | {"heads": 0} for mark in panel["marks"]]
        assert unmatched(in_page, drawn(png(scene, Canvas(192))), reach=3) > 0
