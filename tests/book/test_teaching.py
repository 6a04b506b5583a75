"""The teaching guide's plans and answers, the lab sheet, and links to explorers and exercises."""

import ast
import re
from itertools import chain
from pathlib import Path
from textwrap import indent
from urllib.parse import parse_qsl, urlsplit

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from scipy.stats import binom

import hiker_core
from hiker_book.cell_links import name_cells, page_suffix
from hiker_book.section import notebook_of
from hiker_book.workbench import read_presets
from hiker_core import explorer
from hiker_core.classroom.problem import find
from hiker_core.observations import buri_lines

BOOK = Path(__file__).parents[2] / "book"
PAGES = {path.stem: path.read_text(encoding="utf-8") for path in sorted(BOOK.glob("*.md"))}
LINK = re.compile(r'\[([^][]*)\]\(([\w-]+)\.ipynb#cell-id=([\w-]+)(?: "(.*?)")?\)')
LINKS = sorted({link for text in PAGES.values() for link in LINK.findall(text)})
EXPLORERS = sorted({link[1:] for link in LINKS if link[2].startswith("explorer-")})
EXERCISES = [link[:3] for link in LINKS if link[2].startswith("exercise-")]


def sliders(page, name, wanted):
    """The wanted sliders of an explorer, read from its notebook without running the chapter."""
    notebook = nbformat.read(BOOK / f"{page}.ipynb", as_version=4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    tree, names = ast.parse(code), {**vars(explorer), "np": np, "hk": hiker_core}
    assigned = {ast.unparse(n.targets[0]): n.value for n in tree.body if isinstance(n, ast.Assign)}

    def value(expression):
        for node in ast.walk(expression):  # Stops may come from the chapter's constants.
            if isinstance(node, ast.Name) and re.fullmatch(r"[A-Z_]{3,}", node.id):
                names[node.id] = value(assigned[node.id])
        return eval(ast.unparse(expression), names)

    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("explore", "show"):
            given = {keyword.arg: keyword.value for keyword in node.keywords}
            if ast.unparse(given["name"]) == repr(name):
                return {key: value(given[key]) for key in given.keys() & wanted}
    raise LookupError(f"{page} has no explorer {name}")


def follow(page, anchor, title):
    """Raise LookupError unless the link sets sliders of its explorer to stops that they have."""
    settings = dict(setting.split("=") for setting in title.split(", ") if title)
    known = sliders(page, anchor.removeprefix("explorer-"), settings.keys())
    for key, value in settings.items():
        if not hasattr(known.get(key), "stops"):
            raise LookupError(f"There is no slider {key}")
        # The page matches a link against the values that it shows.
        shown = [known[key].text(stop) for stop in known[key].stops]
        if isinstance(known[key].default, str):
            found = value in shown
        else:
            found = float(value) in known[key].stops and known[key].text(float(value)) in shown
        if not found:
            raise LookupError(f"{key} has no stop {value}, only {shown}")


def test_every_link_is_of_a_kind_that_is_checked_and_that_jupyterlab_follows():
    assert EXPLORERS and EXERCISES
    assert all(anchor.startswith(("explorer-", "exercise-")) for _, _, anchor, _ in LINKS)
    for name, text in PAGES.items():
        assert len(LINK.findall(text)) == text.count("#cell-id="), name
        assert not re.findall(r"""(?:href="|\]\()[\w./-]+\.html""", text), name


@pytest.mark.parametrize(("page", "anchor", "title"), EXPLORERS)
def test_a_link_names_a_real_explorer_slider_and_stop(page, anchor, title):
    follow(page, anchor, title)
    notebook = nbformat.read(BOOK / f"{page}.ipynb", as_version=4)
    name_cells(notebook)
    assert anchor in [cell.id for cell in notebook.cells]


@pytest.mark.parametrize(
    ("anchor", "title", "fault"),
    [
        ("explorer-failure-bury", "Ne=18", "no explorer"),
        ("explorer-failure-buri", "N=18", "no slider"),
        ("explorer-failure-buri", "name=18", "no slider"),
        ("explorer-failure-buri", "Ne=19", "no stop"),
    ],
)
def test_a_wrong_link_is_caught(anchor, title, fault):
    with pytest.raises(LookupError, match=fault):
        follow("10-when-the-diffusion-fails", anchor, title)


@pytest.mark.parametrize(("anchor", "title"), [("explorer-a", "N"), ("exercise-1-1", "N=1")])
def test_a_title_that_sets_no_slider_is_refused(anchor, title):
    with pytest.raises(ValueError, match="a title sets the sliders"):
        page_suffix(anchor, title)


@pytest.mark.parametrize(("number", "page", "anchor"), EXERCISES)
def test_a_link_leads_to_the_exercise_that_it_names(number, page, anchor):
    path = notebook_of(find(number).number.partition(".")[0], BOOK)
    assert (page, anchor) == (path.stem, f"exercise-{number.lower().replace('.', '-')}")
    cells = {cell.id: cell.source for cell in nbformat.read(path, 4).cells}
    assert f":label: {anchor}\n" in cells[anchor]


@pytest.mark.parametrize("name", [name for name, text in PAGES.items() if LINK.search(text)])
def test_the_built_links_carry_their_sliders_to_an_anchor_that_exists(book_site, name):
    soup = BeautifulSoup((book_site / f"book/{name}.html").read_bytes(), "html.parser")
    links = soup.select("article a[href*='#explorer-'], article a[href*='#exercise-']")
    for link, (_, page, anchor, title) in zip(links, LINK.findall(PAGES[name]), strict=True):
        address, prefix = urlsplit(link["href"]), anchor.removeprefix("explorer-") + "."
        assert (address.path, address.fragment) == (f"{page}.html", anchor)
        settings = [f"{key}={value}" for key, value in parse_qsl(address.query)]
        assert settings == [prefix + setting for setting in title.split(", ") if title]
        assert f'id="{anchor}"'.encode() in (book_site / "book" / address.path).read_bytes()


def guide(heading):
    return PAGES["teaching"].split(f"\n## {heading}")[1].split("\n## ")[0]


def test_the_guide_names_every_exercise_that_needs_python():
    named = {number for number, *_ in LINK.findall(guide("What students need"))}
    text = "".join(path.read_text(encoding="utf-8") for path in BOOK.glob("*.ipynb"))
    numbers = re.findall(r":enumerator: (S?\d+\.\d+)", text)
    assert named == {number for number in numbers if not find(number).exercise.pencil}


def test_the_plans_set_no_challenge_and_say_where_python_is_needed():
    plans = guide("A 90-minute lab") + guide("A six-week module") + guide("A twelve-week course")
    exercises = re.findall(r"\[(\d+\.\d+)\]\(.*?\)( \(Python\))?", plans)
    assert exercises
    for number, python in exercises:
        exercise = find(number).exercise
        assert exercise.difficulty < 3 and exercise.pencil != bool(python), number


def section(title, page, anchor):
    """The text and code of a chapter's section, up to the next heading."""
    cells = nbformat.read(BOOK / page, as_version=4).cells
    text = "\n".join(
        cell.source if cell.cell_type == "markdown" else indent(cell.source, "  ") for cell in cells
    )
    assert anchor == re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
    return re.search(rf"^#+ {re.escape(title)}\n(.*?)^#", text, re.M | re.S)[1]


def test_each_vote_opens_the_section_that_it_names_and_finds_a_prediction():
    rows = re.findall(r"^\| \[(.*?)\]\(([\w-]+\.ipynb)#(.*?)\)", guide("Explorers to show"), re.M)
    assert rows
    for row in rows:
        assert ":class: tip predict" in section(*row), row


def test_each_film_is_a_film(book_site):
    films = LINK.findall(guide("Films to play"))
    assert films
    for _, page, anchor, _ in films:
        html = (book_site / f"book/{page}.html").read_text(encoding="utf-8")
        assert 'name="film-time"' in html.split(f'id="{anchor}"')[1].split("</figure>")[0], anchor


def weeks(plan):
    """Each week's reading, and the rest of its row."""
    return re.findall(r"^\| \d+ \| (\*\*.*?) \| (.*) \|$", guide(plan), re.M)


def exercises_in(text):
    return [number for number, _, anchor, _ in LINK.findall(text) if anchor.startswith("exercise-")]


@pytest.mark.parametrize(
    ("plan", "length", "chapters"), [("A six-week module", 6, 10), ("A twelve-week course", 12, 14)]
)
def test_a_plan_reads_every_chapter_before_setting_its_exercises(plan, length, chapters):
    read, done = set(), []
    for reading, work in weeks(plan):
        for pair in re.findall(r"[Cc]hapters? (\d+)(?: and (\d+))?", reading):
            read |= set(pair) - {""}
        assert {number.partition(".")[0] for number in exercises_in(work)} <= read, reading
        done += exercises_in(work)
    assert len(weeks(plan)) == length and len(done) == len(set(done))
    assert read == {str(chapter + 1) for chapter in range(chapters)}


@pytest.mark.slow
def test_the_course_s_homework_is_checked_and_changes_with_the_seed():
    homework = [exercises_in(work.split(" | ")[1]) for _, work in weeks("A twelve-week course")]
    assert all(homework)
    for number in chain(*homework):
        assert len({find(number, seed).answer.tobytes() for seed in range(1, 6)}) > 1, number
    chosen, week = re.search(
        r"hiker worksheet (.*) --seed 1-30 --out week(\d+)", guide("A twelve-week course")
    ).groups()
    assert chosen.split() == homework[int(week) - 1]


def assert_quoted(text, values):
    """The numbers in `text` are these values, each rounded to the last place that it shows."""
    quoted = re.findall(r"\d+(?:\.\d+)?", text)
    rounded = [
        f"{float(value):.{len(number.partition('.')[2])}f}"
        for number, value in zip(quoted, values, strict=True)
    ]
    assert quoted == rounded, text


def lab_answers():
    """The numbers in the answer to each question of the sheet, in order."""
    model = hiker_core.WrightFisher

    def kimura(N, s, k=1):
        return np.expm1(-2 * s * k) / np.expm1(-2 * N * s)

    def exact(N, s, k=1):
        return model(N, s).fixation_probability(k)

    def lost(N, start, t):
        return model(N, 0.05).distribution(start, t).pmf(0)

    def one_allele_left(breeders):
        k = np.arange(breeders + 1)
        weights = model(breeders).distribution(breeders // 2, 18).pmf(k)
        return 107 * weights @ binom.pmf([0, 32], 32, k[:, None] / breeders).sum(axis=1)

    x, sizes, lines = np.arange(33) / 32, np.arange(12, 41, 2), buri_lines()
    seen = lines @ (2 * x * (1 - x)) / 107
    misses = (0.5 * (1 - 1 / sizes[:, None]) ** np.arange(20) - seen) ** 2
    best, last = sizes[misses.sum(axis=1).argmin()], sizes[misses[:, -1].argmin()]
    assert round(exact(100, 0.05), 3) == round(exact(10**6, 0.05), 3)
    assert kimura(10**6, 0.05) == kimura(10**9, 0.05)
    return {
        "1a": [100 * kimura(10**6, 0.05), 100 / 10**6, 100],
        "2a": [12 * (11 / 12) ** 12],
        "2b": [100 * lost(20, 10, 100)],
        "2c": [lost(N, N // 2, 100) for N in (50, 100, 200)],
        "3a": [model(20, 0.2).distribution(2, 1).mean() / 20, find("2.1").answer],
        "3b": [100 * exact(100, 0.05)],
        "3c": [100 * lost(100, 1, t) for t in (1, 10, 150)],
        "3d": [100 * exact(100, 0.05)],
        "4a": [1 / 20, kimura(20, 0.05)],
        "4b": [exact(20, 0.05), 100 * (kimura(20, 0.05) / exact(20, 0.05) - 1)],
        "4c": [200 * 0.01, 10 / 200, find("6.1").answer],
        "5a": [2 * s * 4 for s in (0.001, 0.1)],
        "5b": [exact(100, s, 4) for s in (0.001, 0.1)],
        "5c": [find("6.4").answer],
        "6a": [0.5 * (31 / 32) ** 19, seen[-1]],
        "6b": [best, best / 2, last],
        "6c": [],
        "6d": [
            one_allele_left(32),
            *(one_allele_left(best), best),
            *(one_allele_left(last), last),
            lines[-1, [0, 32]].sum(),
        ],
        "7a": [kimura(10**6, 0.05), 2 * 0.05],
    }


@pytest.mark.slow
def test_the_guide_answers_every_question_of_the_lab_sheet():
    rows = dict(re.findall(r"^\| (\d[a-z]) \| (.*) \|$", guide("A 90-minute lab"), re.M))
    answers = lab_answers()
    assert list(rows) == list(answers) == re.findall(r"^\*\*(\d[a-z])\*\*", PAGES["lab"], re.M)
    for question, values in answers.items():
        assert_quoted(rows[question], values)


def test_the_lab_sheet_keeps_the_guide_s_time_and_has_a_blank_for_every_question():
    steps = re.findall(r"^\| (\d+)–(\d+) \| \*\*(.*?)\.\*\*", guide("A 90-minute lab"), re.M)
    headings = [f"{title} ({int(end) - int(start)} minutes)" for start, end, title in steps]
    assert headings and headings == re.findall(r"^## (.*)", PAGES["lab"], re.M)
    for question in re.split(r"^\*\*\d[a-z]\*\*", PAGES["lab"], flags=re.M)[1:]:
        assert re.search(r"^- \S", question, re.M), question


def test_the_lab_sheet_names_its_sections_for_paper_and_lifts_no_veil():
    sheet = PAGES["lab"]
    assert "explorer-" not in sheet and "teaching.md" not in sheet
    places = re.findall(r"\[([^][]*)\]\(([\w-]+\.ipynb)#([\w-]+)\)", sheet)
    assert len(places) + len(exercises_in(sheet)) == sheet.count(".ipynb")
    for place in places:
        before, box, _ = section(*place).partition(":class: tip predict")
        assert not box or "explore(" not in before, place
        assert box or place[0] == "The Wright-Fisher model"


@pytest.mark.slow
def test_the_workbench_tasks_give_what_the_guide_expects():
    presets = read_presets(BOOK / "workbench.md")

    def law(name, species="X", edit=("", ""), **values):
        model = hiker_core.Reactions(presets[name].text.replace(*edit), **values)
        if name == "gene-expression":
            return model.linear_noise(model.start)[species]
        return model.distribution(model.start, presets[name].until)[species]

    def pair(before, after):
        assert after.mean() == pytest.approx(before.mean(), rel=1e-3)
        return before, after

    founders = pair(law("birth-death"), law("birth-death", beta=6.5, delta=6))
    finches = pair(law("pairs"), law("pairs", edit=("-> 2 X; m", "-> X; 2*m")))
    gene = pair(law("gene-expression", "P"), law("gene-expression", "P", b=1))
    fleas = pair(law("seasons"), law("seasons", arrival=8))
    school = hiker_core.Reactions(presets["sir"].text)
    expected = {
        "birth-death": [founders[0].mean(), *(100 * each.pmf(0) for each in founders)],
        "pairs": [finches[0].mean(), *(each.std() for each in finches)],
        "flocks": [100 * law("flocks").pmf(0)],
        "sir": [
            law("sir", "R").mean(),
            school.deterministic(school.start, [presets["sir"].until])["R"][-1],
        ],
        "gene-expression": [gene[0].mean(), *(each.std() for each in gene)],
        "seasons": [fleas[0].mean(), *(each.pmf(0) for each in fleas)],
    }
    rows = dict(re.findall(r"#preset-([\w-]+)\).* \| (.*) \|$", guide("The workbench in"), re.M))
    assert rows.keys() == expected.keys()
    assert rows.keys() == set(re.findall(r"#preset-([\w-]+)", guide("A twelve-week course")))
    for name, values in expected.items():
        assert_quoted(rows[name], values)


def test_the_buttons_that_the_guide_names_are_in_the_pages():
    package = BOOK.parent / "hiker_book"
    sources = [*package.glob("*.py"), *package.glob("static/*.js")]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    buttons = re.findall(r'"(.*?)"', guide("In the lecture room"))
    assert buttons and not [name for name in buttons if not re.search(f'[>"]{name}[<"]', code)]
