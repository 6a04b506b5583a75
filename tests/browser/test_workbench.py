"""The workbench's page, opened from disk. test_workbench_answers.py tests its solvers."""

import base64
import json
import math
import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from playwright.sync_api import expect
from scipy import stats

import hiker_core as hk
from hiker_book.workbench import read_presets
from tests.browser.test_pages import FRAME, PAPER, change, serious_faults

pytestmark = pytest.mark.browser

PRESETS = read_presets(Path(__file__).parents[2] / "book/workbench.md")
ARRIVALS = "-> X; m  # from outside\nX -> ; d*X\nm = 10  # a day\nd = 1"
EPIDEMIC = "S + I -> 2 I; 2*S*I/50\nI -> R; I\nS = 48\nI = 2"
GENE = "-> M; 20\nM -> ; M\nM -> M + P; 2*M\nP -> ; P"
# Each would do harm if it were run, typeset, taken for HTML, or pasted into Python as it is.
AWKWARD = (
    '# """); raise SystemExit(""" \\N \\ \'\'\' \t \u202e 🦠 <img src=x> $x$ \\(y\\)\n'
    'α → 2 α; lambda × α\nα -> ; μ*α\nlambda = 1.5\nμ = 2 − 1\nα = 4  # "\\'
)
NO_START = "With no start, {0} will stay at 0. Add a line such as {0}\xa0=\xa010."
CLIPBOARD = "navigator.clipboard.writeText = async (text) => { window.copied = text }"


class Bench:
    """The page, as a reader uses it."""

    def __init__(self, page):
        self.page = page
        self.root, self.fault = page.locator("#workbench"), page.locator("#workbench-fault")
        self.text = page.locator("textarea[name=model]")
        self.until = page.locator("input[name=until]")
        self.picker = page.get_by_label("Preset", exact=True)

    def settle(self, state="done"):
        expect(self.root).to_have_attribute("data-state", state, timeout=60_000)

    def type(self, text, until=5):
        self.until.fill(str(until))
        self.text.fill(text)
        self.settle()

    def box(self, name):
        return self.root.get_by_role("textbox", name=name, exact=True)

    def slider(self, name):
        return self.root.get_by_role("slider", name=f"{name}, slider", exact=True)

    def press(self, name):
        self.root.get_by_role("button", name=name).press("Enter")

    def picture(self, name="paths"):
        return self.page.locator(f".bench-{name} .hiker-marks").inner_html()

    def legend(self, name):
        return self.page.locator(f".bench-{name} .hiker-legend li").all_text_contents()

    def readouts(self):
        """For each row, the numbers in each of its cells."""
        rows = self.root.locator("tbody tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )
        numbers = re.compile(r"\d+(?:\.\d+)?")
        return {
            name: [[float(n) for n in numbers.findall(cell.replace(",", ""))] for cell in cells]
            for name, *cells in rows
        }

    def link(self):
        self.page.evaluate(CLIPBOARD)
        self.press("Copy link")
        return self.page.evaluate("copied")

    def python(self):
        return self.page.locator(".bench-python pre").text_content()

    def follow(self, fragment):
        self.page.evaluate(
            """hash => new Promise(done => {
                 addEventListener("hashchange", () => done(), { once: true });
                 location.hash = hash;
               })""",
            fragment,
        )


def fragment(state, version=1):
    """A link made as docs/workbench.md says."""
    data = json.dumps(state).encode()
    payload = base64.urlsafe_b64encode(data).decode().rstrip("=")
    return f"#model-{version}-{payload}-{zlib.crc32(data):08x}"


def carried(link):
    payload = re.search(r"#model-1-(.*)-[\da-f]{8}$", link)[1]
    return json.loads(base64.urlsafe_b64decode(payload + "=="))


@pytest.fixture(scope="module")
def shared(visit_for_module, workbench_site):
    return Bench(visit_for_module(workbench_site.as_uri(), "book/workbench.html", height=720))


@pytest.fixture
def bench(shared):
    shared.picker.select_option("nest-holes")
    yield shared
    faults, shared.page.faults[:] = shared.page.faults[:], []
    assert not faults


def test_every_preset_is_answered_with_its_controls_and_first_picture_in_view(bench):
    assert bench.picker.locator("optgroup option").count() == len(PRESETS)
    for name, preset in PRESETS.items():
        drawn = bench.root.get_attribute("data-drawn")
        bench.follow(f"#preset-{name}")
        expect(bench.root).not_to_have_attribute("data-drawn", drawn or "", timeout=30_000)
        seen = bench.root.evaluate(
            """bench => ({
              text: bench.querySelector("textarea").value,
              until: Number(bench.querySelector("[name=until]").value),
              title: bench.querySelector("select").selectedOptions[0].text,
              sliders: bench.querySelectorAll(".bench-sliders [type=range]").length,
              faults: bench.querySelectorAll(".bench-wrong").length,
              hidden: [...bench.querySelectorAll(".bench-editor, [type=range], .bench-paths")]
                .map((box) => box.getBoundingClientRect())
                .filter(({ top, bottom }) => top < 0 || bottom > innerHeight).length,
            })"""
        )
        model = hk.Reactions(preset.text)
        assert seen == {
            "text": preset.text.rstrip(),
            "until": preset.until,
            "title": preset.title,
            "sliders": len(model.parameters) + len(model.species),
            "faults": 0,
            "hidden": 0,
        }


def test_one_species_gets_three_answers_and_its_coefficients(bench):
    bench.type(ARRIVALS.replace("m = 10", "m = 2"), until=1)
    mean = 2 * (1 - math.exp(-1))  # of a Poisson law
    rows = bench.readouts()
    assert [cell[0] for cell in rows["Exact"]] == pytest.approx(
        [mean, mean**0.5, math.exp(-mean)], rel=4e-3
    )
    assert rows["Deterministic"][0] == pytest.approx([mean], rel=1e-3)
    (estimate, error), _, (extinct, its_error) = rows["Simulated"]
    assert error == pytest.approx((mean / 2000) ** 0.5, rel=0.1)
    assert abs(estimate - mean) < 4 * error and abs(extinct - math.exp(-mean)) < 4 * its_error
    assert rows["Diffusion"][0] != rows["Exact"][0]
    assert bench.legend("end") == ["Simulated", "Exact", "Diffusion", "Deterministic"]
    written = bench.root.locator(".bench-coefficients > div").all_text_contents()
    assert [re.sub("[·⋅]", "", text) for text in written] == ["μ=m−dX", "σ2=m+dX"]
    expect(bench.root.locator(".bench-plane")).to_be_hidden()


@pytest.mark.parametrize(
    "text",
    [
        "X -> 3 X; X*(X < 200)\n2 X -> ; X*(X - 1)/300\nX = 5",  # odd counts only
        "X -> ; X\nX = 400",  # one reaction, downwards
        PRESETS["moran"].text.replace("N = 50", "N = 130"),  # bins cut short by an end
        PRESETS["clutches"].text,  # the diffusion alone dies out
    ],
)
def test_the_histogram_holds_all_the_probability(bench, text):
    areas = bench.page.evaluate(
        """text => {
          const model = hikerEngine.read(text);
          const until = text.includes("N =") ? 60 : 1;
          const answers = hikerEngine.answerNow(model, { until, samples: 500 });
          const { marks } = hikerHistogram.end(model, answers, 0, 30);
          const [bars] = marks;
          const weight = (x) => bars.widths[bars.x.indexOf(x)] / Math.max(...bars.widths);
          const area = (list) => list.flatMap(({ x, y }) => y.map((h, i) => h * weight(x[i])))
            .reduce((a, b) => a + b, 0);
          const of = (label) => marks.filter((mark) =>
            mark.light === marks.find((each) => each.label === label).light);
          const atoms = answers.diffusion.atoms.reduce((sum, atom) => sum + atom.probability, 0);
          const shown = area(of("Diffusion").filter(({ kind }) => kind === "points"));
          return [area([bars]), area(of("Exact")), 1 - atoms + shown];
        }""",
        text,
    )
    # A thousandth may fall off each side, and with it a run or two.
    assert areas[0] == pytest.approx(1, abs=0.01)
    assert areas[1:] == pytest.approx([1, 1], abs=0.002)


def test_several_species_are_set_against_linear_noise_where_it_applies(bench):
    bench.type(GENE, until=10)
    rows = bench.readouts()
    assert rows["P, linear noise"][:2] == [[40], [round(80**0.5, 2)]]
    (mean, error), (sd,), _ = rows["P, simulated"]
    assert abs(mean - 40) < 4 * error and sd == pytest.approx(80**0.5, rel=0.07)
    assert "Linear noise" in bench.legend("end") and "Linear noise" in bench.legend("plane")
    ring = bench.page.evaluate(
        """text => {
          const model = hikerEngine.read(text);
          const answers = hikerEngine.answerNow(model, { until: 1, samples: 1 });
          const { marks } = hikerPictures.plane(model, answers, 0, 1);
          const { x, y } = marks.find(({ label }) => label === "Linear noise");
          return x.map((across, i) => [across, y[i]]);
        }""",
        GENE,
    )
    gaps = np.array(ring) - [20, 40]
    distances = (gaps @ np.linalg.inv([[20, 20], [20, 80]]) * gaps).sum(axis=1)
    assert stats.chi2(2).cdf(distances) == pytest.approx(0.95)
    remarks = bench.root.locator(".bench-remarks")
    expect(remarks).to_be_empty()
    bench.until.fill("1")
    expect(remarks).to_contain_text("Try a later end time")
    bench.type(EPIDEMIC)
    expect(remarks).to_contain_text(re.compile("No linear noise approximation.*stable point"))
    assert "Linear noise" not in bench.legend("end")


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("X -> 2 X; X\nx = 5", NO_START.format("X") + " Nothing uses x."),
        ("-> A; A*(9 - A)/9 + A^2", NO_START.format("A")),
        ("S + I -> 2 I; S*I\nI -> R; I\nS = 9", NO_START.format("I")),
        ("-> A; 1 + A\nA -> B; A\nB -> ; B", ""),
        ("X -> 2 X; b*X\nb = 2*c\nc = 1\nX = 0", ""),
    ],
)
def test_a_forgotten_start_and_an_unused_value_are_pointed_out(bench, text, hint):
    bench.text.fill(text)
    _, species = bench.fault.text_content().split("Species: ")
    assert species.partition(". ")[2] == hint


def test_several_species_with_no_stable_point_are_set_against_their_path(bench):
    bench.type("S -> R; S\nR -> 2 R; R\nS = 10", until=1)
    rows = bench.readouts()
    assert rows["S, deterministic"][0] == pytest.approx([10 / math.e], rel=1e-3)
    assert rows["R, deterministic"][0] == pytest.approx([10 * math.sinh(1)], rel=1e-3)
    remarks = bench.root.locator(".bench-remarks")
    expect(remarks).to_contain_text("In the long run")
    expect(remarks).not_to_contain_text("end time")


def test_the_phase_plane_avoids_a_fixed_total_and_is_not_squashed_by_strays(bench):
    # One run in fifty switches on, and makes thousands.
    bench.type("Off -> On; 0.02*Off\n-> M; 5 + 5000*On\nOff = 1", until=1)
    plane = bench.root.locator(".bench-plane svg[role=img]")
    expect(plane).to_have_accessible_name("Count of M against Count of Off")
    assert any(re.fullmatch(r"Ends \(\d+ far outside\)", key) for key in bench.legend("plane"))


def test_a_pure_birth_process_cannot_die_out_whatever_its_diffusion_says(bench):
    bench.type("X -> 2 X; X\nX = 1", until=3)
    rows = bench.readouts()
    assert rows["Exact"][2] == [0]
    assert rows["Diffusion"][2] == pytest.approx([math.exp(2 / math.expm1(-3))], rel=0.01)
    expect(bench.root.locator(".bench-remarks")).to_contain_text("Trust the exact answer")
    expect(bench.root.locator(".hiker-spoken")).to_contain_text("Exact: 20.09")
    bench.text.fill("X ->")
    expect(bench.root.locator(".hiker-spoken")).to_be_empty()


def test_large_numbers_are_legible_and_slow_runs_are_explained(bench):
    bench.until.fill("100000000")
    bench.until.press("Enter")
    expect(bench.until).to_have_value("1e8")
    bench.until.fill("1")
    bench.text.fill("-> X; 1e6\nX -> ; X\nX = 1e6")
    expect(bench.root.locator(".bench-remarks")).to_contain_text("come slowly", timeout=30_000)
    expect(bench.root.locator(".bench-paths")).to_contain_text("1,000,000")


def test_one_run_that_fails_takes_the_simulated_answer_with_it(bench):
    bench.type("-> X; 1\n-> X; 1/(X < 6) - 1", until=2)
    assert bench.readouts()["Simulated"] == [[], [], []]
    expect(bench.root.locator(".bench-remarks")).to_contain_text("would bias the rest")


def test_the_reader_chooses_the_species_in_each_picture(bench):
    bench.type(EPIDEMIC)
    plane = bench.root.locator(".bench-plane svg[role=img]")
    expect(plane).to_have_accessible_name("Count of I against Count of S")
    bench.root.get_by_label("Species across").select_option("R")
    expect(plane).to_have_accessible_name("Count of I against Count of R")
    bench.root.get_by_label("Species up").select_option("R")
    expect(plane).to_have_accessible_name("Count of R against Count of I")
    bench.root.get_by_label("Species counted").select_option("S")
    expect(bench.root.locator(".bench-end")).to_contain_text("Count of S")
    bench.root.get_by_role("checkbox", name="S").uncheck()
    assert bench.legend("paths") == ["I", "R", "Deterministic"]
    view = {"shown": ["I", "R"], "counted": "S", "across": "I", "up": "R"}
    assert carried(bench.link())["view"] == view


def test_a_half_typed_line_is_named_and_the_last_picture_stays(bench):
    bench.type(ARRIVALS)
    picture = bench.picture()
    bench.text.press("Control+End")
    bench.text.press_sequentially(" +")
    bench.settle("stale")
    expect(bench.text).to_have_accessible_description(re.compile("^Line 4: "))
    expect(bench.text).to_have_attribute("aria-invalid", "true")
    expect(bench.fault).to_have_role("status")
    expect(bench.root.locator(".bench-lines > :nth-child(4)")).to_have_class("bench-wrong")
    expect(bench.root.get_by_text("Not up to date")).to_be_visible()
    expect(bench.slider("m")).to_be_disabled()
    assert bench.picture() == picture and serious_faults(bench.page) == []
    bench.text.press_sequentially(" 1")
    bench.settle()
    expect(bench.text).to_be_focused()
    expect(bench.box("d")).to_have_value("2")
    expect(bench.root.get_by_text("Not up to date")).to_be_hidden()
    assert bench.picture() != picture


def test_a_fault_that_only_a_run_can_find_names_its_line(bench):
    bench.type(ARRIVALS)
    picture = bench.picture()
    bench.text.fill("-> X; 1\nX -> ; 5")
    bench.settle("stale")
    expect(bench.fault).to_contain_text("Line 2: ")
    expect(bench.root.locator(".bench-lines > :nth-child(2)")).to_have_class("bench-wrong")
    assert bench.picture() == picture


@pytest.mark.parametrize("typed", ["", "0", "-1", "soon", "1e999"])
def test_a_bad_end_time_is_refused(bench, typed):
    bench.until.fill(typed)
    bench.settle("stale")
    expect(bench.until).to_have_accessible_description(re.compile("^End time: "))
    bench.until.fill("1/2")
    bench.settle()
    expect(bench.root).to_contain_text("at time 0.5")


def test_a_slider_keeps_the_text_the_link_and_the_python_in_step(bench):
    bench.type(ARRIVALS)
    before, slider = bench.picture(), bench.slider("m")
    for _ in range(3):
        slider.press("ArrowRight")
    bench.settle()
    expect(slider).to_be_focused()
    moved = ARRIVALS.replace("m = 10", "m = 13")
    expect(bench.text).to_have_value(moved)
    expect(bench.box("m")).to_have_value("13")
    assert moved in bench.python() and bench.picture() != before
    bench.page.wait_for_url(lambda url: "#model-" in url and carried(url)["model"] == moved)

    # A start that has no line gets one, and a slider let go at its end grows.
    for _ in range(2):
        bench.slider("X at start").press("End")
    expect(bench.slider("X at start")).to_be_focused()
    assert hk.Reactions(bench.text.input_value()).start == {"X": 20}
    bench.press("Reset")
    bench.settle()
    expect(bench.text).to_have_value(ARRIVALS)
    assert bench.picture() == before


def test_a_box_takes_any_value_and_the_slider_follows(bench):
    bench.type("-> X; 1 + s^2/(1 + s^2)\ns = 1", until=2)
    box, slider = bench.box("s"), bench.slider("s")
    for typed, value in [("0", 0), ("-0.25", -0.25), ("3e7", 3e7), ("1/800", 0.00125), ("−4", -4)]:
        box.clear()
        box.press_sequentially(typed)
        expect(box).to_be_focused()
        expect(box).to_have_value(typed)
        assert hk.Reactions(bench.text.input_value()).parameters == {"s": value}
        low, at, high, step = slider.evaluate("s => [s.min, s.value, s.max, s.step].map(Number)")
        assert low <= value <= high and abs(at - value) <= step <= (abs(value) or math.inf)
    bench.settle()
    assert bench.readouts()["Exact"][0] == pytest.approx([2 * (1 + 16 / 17)], rel=1e-3)

    bench.box("X at start").fill("2.5")
    expect(bench.fault).to_contain_text("whole number")
    bench.box("X at start").fill("2")
    bench.settle()


def test_a_drag_redraws_before_it_ends_and_finishes_on_its_last_value(bench):
    bench.type(ARRIVALS)
    last = bench.slider("m").evaluate(
        """async slider => {
          const { dataset } = slider.closest("#workbench");
          const enough = Number(dataset.drawn) + 3;
          for (let i = 0; dataset.drawn < enough && i < 5000; i++) {
            slider.value = 5 + (i % 14);
            slider.dispatchEvent(new Event("input", { bubbles: true }));
            await new Promise((done) => setTimeout(done));
          }
          return dataset.drawn >= enough && Number(slider.value);
        }"""
    )
    bench.settle()
    assert last and bench.readouts()["Exact"][0] == pytest.approx([last * -math.expm1(-5)], 1e-3)


def test_samples_never_repeat_and_more_runs_add_to_them(bench):
    bench.type("-> X; 3", until=2)
    pictures = set()
    for _ in range(8):
        pictures.add(bench.picture())
        bench.press("New sample")
        bench.settle()
    assert len(pictures) == 8
    error = bench.readouts()["Simulated"][0][1]
    for runs in ("4,000", "8,000"):
        bench.press("More runs")
        expect(bench.root.locator(".bench-runs")).to_have_text(f"{runs} runs")
    assert bench.readouts()["Simulated"][0][1] == pytest.approx(error / 2, rel=0.15)


def test_a_runaway_stops_with_a_message_and_does_not_hold_up_typing(bench):
    bench.text.fill("X -> 2 X; X^2\nX = 5")
    # The page is free to take keys while the work is still going on.
    bench.text.press_sequentially("0")
    assert bench.root.get_attribute("data-state") == "working"
    expect(bench.fault).to_contain_text("explodes")
    expect(bench.root.locator(".bench-runs")).to_have_text("Stopped", timeout=60_000)
    expect(bench.fault).to_contain_text("explodes")
    assert bench.readouts()["Simulated"] == [[], [], []]
    bench.type(ARRIVALS)
    expect(bench.fault).to_have_text("2 reactions. Species: X")


def test_looking_at_a_preset_does_not_lose_the_readers_model(bench):
    bench.type(ARRIVALS, until=3)
    bench.picker.select_option("sir")
    assert bench.page.url.endswith("#preset-sir")
    bench.page.go_back()
    expect(bench.text).to_have_value(ARRIVALS)
    bench.page.get_by_role("link", name=PRESETS["allee"].title, exact=True).click()
    expect(bench.picker).to_have_value("allee")
    expect(bench.text).to_be_in_viewport()
    bench.picker.select_option(label="Your own model")
    expect(bench.text).to_have_value(ARRIVALS)
    expect(bench.until).to_have_value("3")


def test_a_link_carries_the_model_as_text_through_the_short_address(bench, visit, workbench_site):
    bench.type(AWKWARD, until=1.25)
    bench.press("New sample")
    bench.settle()
    link = bench.link().partition("#")[2]
    other = Bench(visit(workbench_site.as_uri(), f"workbench.html#{link}", height=720))
    other.settle()
    expect(other.text).to_have_value(AWKWARD)
    expect(other.until).to_have_value("1.25")
    assert other.picture() == bench.picture() and other.readouts() == bench.readouts()
    other.follow(fragment({"model": "X -> img> $x$; 1\n# <img>", "until": 1, "preset": "<img>"}))
    expect(other.fault).to_contain_text('Line 1: "img> $x$"')
    assert other.root.locator("img, mjx-container").count() == 0
    assert other.page.evaluate("window.MathJax") is None


SOUND = {"model": ARRIVALS, "until": 2}


@pytest.mark.parametrize(
    ("link", "words"),
    [
        (fragment(SOUND, version=2), "format that this edition of the book does not know"),
        (fragment(SOUND)[:-12], "damaged"),
        (fragment(SOUND)[:-8] + fragment(SOUND | {"until": 3})[-8:], "damaged"),
        ("#model-", "damaged"),
        ("#model-1-%-00000000", "damaged"),
        *((fragment(state), "damaged") for state in (None, [], {"model": 1, "until": 1})),
        *((fragment(SOUND | part), "damaged") for part in ({"until": 0}, {"view": {"shown": 1}})),
        ("#preset-dragons", "preset that the book does not have"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_link_is_refused(bench, link, words):
    bench.follow(link)
    expect(bench.root.get_by_role("alert")).to_contain_text(words)
    expect(bench.text).to_have_value(PRESETS["nest-holes"].text.rstrip())
    bench.follow(fragment(SOUND))
    expect(bench.text).to_have_value(ARRIVALS)
    expect(bench.root.locator("[role=alert]")).to_be_empty()


@pytest.mark.parametrize(
    ("text", "row"), [(AWKWARD, "Exact"), (GENE, "M, linear noise"), (EPIDEMIC, None)], ids="123"
)
def test_the_python_runs_the_same_model(bench, capsys, monkeypatch, text, row):
    bench.type(text, until=2)
    bench.page.evaluate(CLIPBOARD)
    bench.root.locator(".bench-python").evaluate("fold => fold.open = true")
    bench.press("Copy Python")
    bench.root.locator(".bench-python").evaluate("fold => fold.open = false")
    monkeypatch.setattr(pyplot, "show", pyplot.close)
    names = {}
    exec(bench.page.evaluate("copied"), names)
    assert names["model"].text == f"{text}\n" and names["times"][-1] == 2
    means = [float(mean) for mean in re.findall(r"mean: (\S+)", capsys.readouterr().out)]
    assert means[:1] == pytest.approx(bench.readouts()[row][0] if row else [], rel=1e-3)


def test_the_keyboard_reaches_every_control(bench):
    bench.type(EPIDEMIC)
    stops = "select, textarea, input, button, summary, .hiker-chart"
    controls = bench.root.locator(stops).filter(visible=True)
    controls.evaluate_all(
        "all => all.forEach(one => one.addEventListener('focus', () => (one.reached = true)))"
    )
    bench.picker.focus()
    for _ in range(controls.count() + 2):
        bench.page.keyboard.press("Tab")
    assert controls.evaluate_all("all => all.filter(control => !control.reached).length") == 0


@pytest.mark.parametrize("name", ["game", "sir"])
def test_it_suits_a_small_dark_phone_and_paper(bench, name):
    page = bench.page
    bench.picker.select_option(name)
    bench.settle()
    light = bench.picture()
    try:
        change(page, 360, "dark")
        assert "#2f8fe0" in light and "#2f8fe0" not in bench.picture()
        assert serious_faults(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        for chart in bench.root.locator("svg[role=img]").filter(visible=True).all():
            assert 280 < chart.bounding_box()["width"] < 360
        assert bench.text.evaluate("text => text.scrollHeight <= text.clientHeight + 1")

        change(page, PAPER, "light", media="print")
        expect(bench.root.locator("input, textarea, button").filter(visible=True)).to_have_count(0)
        expect(bench.root.locator(".bench-lines span").first).to_be_visible()
        expect(bench.root.locator(".bench-paths svg[role=img]")).to_be_visible()
    finally:
        change(page, 1280, "light")
        page.set_viewport_size({"width": 1280, "height": 720})
        page.evaluate(FRAME)


def test_without_scripts_a_link_leads_to_the_presets_text(visit, workbench_site):
    name = "book/workbench.html#preset-sir"
    page = visit(workbench_site.as_uri(), name, java_script_enabled=False)
    expect(page.locator("#workbench")).to_be_hidden()
    expect(page.locator(".admonition.workbench")).to_contain_text("with scripts on")
    text = page.locator("section:has(> #preset-sir) pre")
    expect(text).to_have_text(PRESETS["sir"].text)
    expect(text).to_be_in_viewport()


def test_no_other_page_loads_its_scripts(workbench_site):
    pages = [page for page in workbench_site.rglob("*.html") if "_static" not in page.parts]
    solver = re.compile(r"_static/workbench/(?!formula\.js)")  # Answer boxes share the parser.
    loading = [page.name for page in pages if solver.search(page.read_text("utf-8"))]
    assert len(pages) > 2 and loading == ["workbench.html"]
