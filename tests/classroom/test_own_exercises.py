"""A teacher's own exercises, beginning from the example in the manual."""

import math
import re
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from hiker_book import sheet_notebooks
from hiker_book.answer_table import as_csv, likenesses
from hiker_book.choosing import choose
from hiker_book.command import main
from hiker_book.handout import handout
from hiker_book.marking import source
from hiker_core.classroom import check_with, nudges

ROOT = Path(__file__).parents[2]
MANUAL, GUIDE = (
    (ROOT / name).read_text(encoding="utf-8") for name in ("docs/worksheets.md", "book/teaching.md")
)
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1]
# As version 1 of the format wrote it, for one exercise whose answer is 6 days.
SEALED = """
eNrtVE2P0zAQ/SujnEAqVlJED1xWaPeCQJy4AUJOMk2sJh5jO2Sr1f53np1KiHZbiQtopebQesYz743n66H4yT4YscVbqlZU
BOb2cOR79o0JHCA/FO9Ulf/zz58+Vo+MYzaBOFkTk9jqfUhy02vbJIOtHgIn+2msAZCQHiE6MTYm6cs3SFEG9geHUpUJP2rf
8WIBaj1MOaSNKnHn2Q37xHYr3nMTVQHIC1aDBFb0gdnRKJ6pNZ2JgXSgvUw0i9+tSNuWmp6bHU570s55uTejjngxxV7HbDrq
llVxGvCbi/yfBN4cFX1OOEsiqOZBbBcoCggl9lA57SPJFnQm0A9AJfLjt706B36bgwcQBdOduJWq2hx950MEvVgmQcUzoLZh
Zq/oPXJGPuWEJhdMi0zKbFckftEzRb1jS9usiGbkm+PKlOWl3CTiKVKNAqBxmggc5KOCE92ZFkqH7mQbdcfUCRmbagjtoHFc
Entz8vBy808Jq/Xfv3Ct6KPI7pC49ZLQr1NZ1u3SfDNoWy/OcZvTPQXGzWwaPi706//Kfr7zf08dBtCbro8rqhFL6i8naK/c
+WgexIh5yFM2ue9REg70xWNaFHlQZuynJ1ofA+rzMBvb5TDFsc34PXZNBhxZW9wm5xR4oS8vNnqhX16X23W5XZfbdbk9s+WG
7xdcviKf
"""


@pytest.fixture
def sheets(tmp_path):
    """Sheets from the manual's example, with some of its text replaced."""

    def make(changes=(), seeds=(1,), encoding="utf-8"):
        text = EXAMPLE
        for old, new in dict(changes).items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "island.toml").write_bytes(text.encode(encoding))
        return choose([str(tmp_path / "island.toml")], seeds)

    return make


def cells(text):
    return nbformat.reads(text, as_version=4).cells


@pytest.mark.slow
@pytest.mark.parametrize("page", [MANUAL, GUIDE], ids=["manual", "guide"])
def test_the_examples_run_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = re.search(r"hiker (worksheet \w+\.toml [^`\n]*)", page)[1].split()
    Path(arguments[1]).write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1], encoding="utf-8")
    assert main(arguments) == 0
    assert len(list(tmp_path.glob("*/students/*.ipynb"))) == 30


def test_a_student_checks_answers_without_the_file(sheets, tmp_path, capsys):
    sheets()
    (sheet,) = choose([f"{tmp_path}/island.toml:1", "6.1"], [7])
    text, key = sheet_notebooks.student(sheet), sheet_notebooks.key(sheet)
    (tmp_path / "island.toml").unlink()
    birds, start = map(float, re.search(r"holds (\d+).*?is (0\.\d)", text, re.S).groups())
    half = math.log(2) / -math.log1p(-0.5 / birds)
    for secret in (f"{half:.1f}", "Immigrants"):
        assert secret in key and secret not in text
    assert "two gene copies" not in text
    names = {}
    for cell in cells(text):
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert capsys.readouterr().out.count("No answer yet") == 3
    check = names["check"]
    assert check("A.1", half, seed=7) and check("A.1", half, part="b")
    assert check("A.1", lambda t: start * (1 - 0.5 / birds) ** t, part="a", seed=7)
    assert not check("A.1", lambda t: start * (1 - 1 / birds) ** t, part="a", seed=7)
    assert "two gene copies" in check("A.1", math.log(2) / -math.log1p(-1 / birds)).message
    assert not check("A.1", "half")
    assert check("6.1", float(sheet.problems[1].answer), seed=7)
    with pytest.raises(ValueError, match="seed 7"):
        check("A.1", half, seed=8)
    with pytest.raises(ValueError, match="a, b"):
        check("A.1", half, part="c")


def test_notebooks_and_seeds_already_handed_out_keep_working(sheets):
    check = check_with(SEALED)
    assert check("A.1", 6, seed=1) and not check("A.1", 7)
    with pytest.raises(ValueError, match="has been changed"):
        check_with(SEALED[:50] + SEALED[54:])
    drawn = [sheet.problems[0].numbers for sheet in sheets(seeds=[1, 2, 33])]
    assert [(each["birds"], each["H0"]) for each in drawn] == [(40, 0.3), (60, 0.4), (50, 0.2)]


def test_seeds_use_every_combination_before_repeating_one(sheets):
    assert likenesses(sheets(seeds=range(1, 33))) == ["No two of the 32 sheets are alike."]
    assert "Only 32 of the 33" in likenesses(sheets(seeds=range(1, 34)))[0]


def test_other_numbers_with_the_same_answers_are_named(sheets):
    _, note = likenesses(sheets({"'H0 * (1": "'(1"}, range(1, 33)))
    assert "share their answers" in note and note.count("=") == 32 - 8


@pytest.mark.parametrize("answer", ["half", "half*sin(pi*lambda)*(lambda < 2)"])
def test_the_source_for_nbgrader_passes_its_own_test(sheets, answer):
    variables = "\nvariables = { lambda = [0, 1] }" * ("lambda" in answer)
    (sheet,) = sheets({"answer = 'half'": f"answer = '{answer}'{variables}"})
    code = [cell.source for cell in cells(source(sheet)) if cell.cell_type == "code"]
    exec("\n".join(code), {})
    with pytest.raises(AssertionError, match="not the right answer"):
        exec("\n".join(code).replace("answer = result", "answer = 2 * result"), {})


def test_a_size_that_the_question_shows_is_known_to_the_nudges(sheets):
    (sheet,) = sheets({r"2 \times <<birds>>": "<<N>>"})
    (problem,), names = sheet.problems, {}
    exec(cells(sheet_notebooks.student(sheet))[1].source, names)
    assert nudges.SIZE in names["check"]("A.1", problem.answer / problem.numbers["N"]).message


def test_text_stays_text(sheets):
    markup = "<img src=x onerror=alert(1)> & </main>"
    places = ["An island holds", "Wrens on", "The time to halve", "Island pop"]
    changes = {old: f"{markup} {old}" for old in places} | {'"generations"': f'"=1 {markup}"'}
    made = sheets(changes | {"$N = 2": "$a<b$ $N = 2"})
    page = BeautifulSoup(handout(made).partition("<script>")[0], "html.parser")
    assert page.main.text.count(markup) == 5 and not page("img")
    key = "".join(cell.source for cell in cells(sheet_notebooks.key(made[0])))
    assert "<img" not in key and key.count("&lt;img") == 5 and "$a<b$" in key
    assert ",=1" not in as_csv(made)


def test_a_listed_number_is_never_rounded(sheets):
    (sheet,) = sheets({"[0.2, 0.3, 0.4, 0.5]": "0.99995"})
    assert "is 0.99995." in sheet.problems[0].text("question")


@pytest.mark.parametrize(
    ("changes", "encoding"),
    [
        ({"\n": "\r\n"}, "utf-8-sig"),
        ({"\n": "\r"}, "utf-16"),
        ({"stars = ": "stars\u00a0= "}, "utf-8"),
        ({"'H0 * (1 - 1/N)^t'": "'H0 × (1 − 1/N)**t'"}, "utf-8"),
        ({r"'''": '"""', "\\": "\\\\"}, "utf-8"),
    ],
)
def test_other_ways_of_saving_give_the_same_sheet(sheets, changes, encoding):
    (usual,), (other,) = sheets(), sheets(changes, encoding=encoding)
    assert sheet_notebooks.key(other) == sheet_notebooks.key(usual)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("version = 1", "", "first line must be version = 1"),
        ("version = 1", "version = 2", "reads version 1"),
        ("hint =", "hnit =", r'exercise 1 \("Wrens on an island"\): hnit .* mean hint'),
        ("unit =", "units =", "part 2: units .* mean unit"),
        ("unit =", "hint =", r"part 2: hint .* under \[\[exercise\]\]"),
        ("stars = 2", "stars = 4", "stars: .* 1, 2 or 3"),
        ("stars = 2", 'stars = "2"', "stars: .* whole number"),
        ('label = "The time to halve"', "", "part 2: label is missing"),
        ("answer = 'half'", "", "part 2: it has mistakes, so it needs an answer"),
        ("answer = 'half'", "answer = 'hlaf'", "part 2, answer: hlaf is not one of the numbers"),
        ("answer = 'half'", "answer = '1/(birds - 30)'", "answer: .* not a finite .* birds = 30"),
        ("answer = 'half'", "answer = '9^9^9^9'", "answer: .* not a finite number"),
        ("answer = 'half'", "answer = 'half'\nchance = true", "answer: .* between 0 and 1"),
        ("answer = 'half'", "answer = 'half'\ntolerance = 5", "tolerance: .* write 0.05"),
        ("answer = 'half'", "answer = half", "line 31, exercise 1, answer: .* Put quotes"),
        ("answer = 'half'", "answer = 'round(half)'", "answer: a formula cannot round"),
        ("answer = 'half'", "answer = '=half'", "answer: leave out the ="),
        ("answer = 'half'", "answer = 'half'\nchance = True", "chance: .* small letters"),
        ("variables = { t = [0, 100] }", "", "answer: t is not .* variables"),
        ("[[exercise]]", "[exercise]", r"line 4: .* \[\[exercise\]\]"),
        ("N = '2*birds'", "N = '2*birds'\nstars = 3", r"numbers.stars: .* under \[\[exercise"),
        ("[0.2, 0.3, 0.4, 0.5]", "'0.2-0.5'", "numbers.H0: .* subtraction"),
        ("^t'", "^t * log(t - 50)'", "part 1, answer: .* not a finite .* t = "),
        ("t = [0, 100]", "t = [100, 0]", "variables.t: give a low and a high"),
        ("t = [0, 100]", "N = [0, 100]", "variables.N: the name N is taken"),
        ("is <<H0>>.", "is high.", "question: it never shows H0"),
        ("is <<H0>>.", "is <<H0:.0f>>.", "question: .* 0.2 would be shown as 0"),
        ("is <<H0>>.", "is <<H0:9999999f>>.", "question: .* not a format"),
        ("is <<H0>>.", "is <<H0>.", "question: a << has no >>"),
        ("is <<H0>>.", "is <<open('made', 'w')>>.", "question: .* open is not a function"),
        ("is <<H0>>.", "is <<H0.__class__>>.", "question: in <<H0.__class__>>"),
        ("An island", "For $5, an island", r"question: .* write \\\$"),
        ("An island", "For $5 or $6, an island", r"question: .* write \\\$"),
        ("An island", r"At \(t = 0\), an island", "question: put maths between"),
        ("An island", "![A wren](wren.png) An island", "question: .* picture"),
        ('"The time to halve"', r'"$\beta$"', r"line 30, exercise 1, label: .* \\beta"),
        ('"The time to halve"', r'"$2 \times N$"', r"label: .* \\times"),
        ('"The time to halve"', r'"$\nu$"', r"label: .* \\nu"),
        ('"The time to halve"', r'"$\alpha$"', r"label: .* \\alpha"),
        ('"The time to halve"', "“The time to halve”", "label: .* straight quotes"),
        ('"The time to halve"', "'Wright's time'", "label: .* apostrophe"),
        ("[0.2, 0.3, 0.4, 0.5]", "[0,2, 1,3]", "H0: is each comma"),
        ("[0.2, 0.3, 0.4, 0.5]", "[20%, 30%]", "H0: .* as 0.05"),
        ("[0.2, 0.3, 0.4, 0.5]", "[0.2, nan]", "numbers.H0: give a list of numbers"),
        ("[0.2, 0.3, 0.4, 0.5]", "[]", "numbers.H0: give a list of numbers"),
        pytest.param("[0.2, 0.3, 0.4, 0.5]", str([*range(20_000)]), "160,000 comb", id="many"),
    ],
)
def test_an_error_names_the_file_and_the_field(sheets, old, new, error):
    with pytest.raises(ValueError, match=rf"island\.toml.*{error}"):
        sheets({old: new})


def test_an_older_encoding_is_not_guessed(sheets):
    with pytest.raises(ValueError, match="UTF-8"):
        sheets({"Wrens": "Mésanges"}, encoding="cp1252")
