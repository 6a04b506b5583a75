"""What `check` accepts, and what it says to everything else."""

import csv
import json
import math
import time
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import IPython
import numpy as np
import pytest
import sympy as sp

from hiker_core.classroom import check, nudges, reading
from hiker_core.classroom.checking import CLOSE, CORRECT, UNANSWERED, WRONG, check_by, judge
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.judging import reply
from hiker_core.classroom.parts import Answer, Step, Words
from hiker_core.classroom.problem import Problem, find
from hiker_core.classroom.rules import VERSION, rules_of

TABLE = Path(__file__).with_name("rounding.csv").read_text(encoding="utf-8")
x, alpha, k = sp.symbols("x alpha k")


def problem(answer, **fields):
    words = dict.fromkeys(("title", "question", "hint", "solution", "code"), "Words")
    exercise = Exercise(difficulty=1, answer=answer, **words, **fields)
    return Problem("0.1", exercise, exercise.variants()[0])


KIMURA = problem(
    lambda x, alpha: math.expm1(-2 * alpha * x) / math.expm1(-2 * alpha),
    variables={"x": (0.05, 0.95), "alpha": (0.5, 3)},
)


def kimura(x, a):
    return (1 - sp.exp(-2 * a * x)) / (1 - sp.exp(-2 * a))


@pytest.mark.parametrize("row", list(csv.DictReader(TABLE.splitlines())), ids=str)
def test_sensible_rounding(row):
    asked = problem(lambda: float(row["answer"]), tolerance=float(row["tolerance"]))
    assert (judge(asked, float(row["given"])) == CORRECT) == (row["accepted"] == "yes")


@pytest.mark.parametrize(
    "given",
    [0.02, Fraction(1, 50), np.float32(0.02), [0.02], sp.Rational(1, 50), 1 / sp.Symbol("N")],
    ids=repr,
)
def test_a_number_in_any_form(given):
    assert judge(problem(lambda N: 1 / N, numbers={"N": [50]}), given) == CORRECT


@pytest.mark.parametrize("kind", [list, tuple, np.array, sp.Matrix])
def test_an_array_in_any_form(kind):
    asked = problem(lambda: [1 / 3, 2, 0])
    assert judge(asked, kind([0.333, 2, 0])) == CORRECT
    assert judge(asked, kind([2, 0.333, 0])).endswith("not in the order asked for.")
    assert "3 values" in judge(asked, kind([0.333, 2]))


@pytest.mark.parametrize(
    "given",
    [
        kimura(x, alpha),
        kimura(sp.Symbol("x", integer=True), sp.Symbol("α", negative=True)),
        kimura(sp.Dummy("x"), sp.Symbol(r"\alpha")),
        sp.exp(alpha * (1 - x)) * sp.sinh(alpha * x) / sp.sinh(alpha),
        sp.Integral(sp.exp(-2 * alpha * k), (k, 0, x)) * 2 * alpha / (1 - sp.exp(-2 * alpha)),
        sp.Derivative(x + sp.exp(-2 * alpha * x) / (2 * alpha), x) / (1 - sp.exp(-2 * alpha)),
        sp.Eq(sp.Symbol("p"), kimura(x, alpha)),
        sp.Lambda((x, alpha), kimura(x, alpha)),
        sp.lambdify((alpha, x), kimura(x, alpha)),
        kimura,
        "p(x) = (1 - e^(-2αx))/(1 - exp(-2 alpha))",
        lambda alpha, x: np.expm1(-2 * alpha * x) / np.expm1(-2 * alpha),
    ],
)
def test_a_formula_in_any_form(given):
    assert judge(KIMURA, given) == CORRECT


def test_a_sum_up_to_a_whole_number():
    asked = problem(lambda k: k * (k + 1) / 2, variables={"k": range(1, 20)})
    assert judge(asked, sp.Sum(x, (x, 1, k))) == CORRECT


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (..., UNANSWERED),
        (None, UNANSWERED),
        (x, WRONG),
        (0.5, WRONG),
        (1 - sp.exp(-2 * alpha * x), WRONG),
        (kimura(k, alpha), "contains k. It may use only x, alpha"),
        ("x", WRONG),
        ("2y", "contains “y”"),
        (lambda x, alpha: x ^ 2, "a power is written **"),
        (1.02 * kimura(x, alpha), CLOSE),
        (3 * kimura(x, alpha), nudges.CONSTANT_FACTOR),
        (kimura(x, alpha) + 3, nudges.CONSTANT_TERM),
        (-kimura(x, alpha), nudges.SIGN),
        (lambda x, alpha: 1 / 0, "ZeroDivisionError"),
        (lambda x, alpha: None, "not a finite real number"),
        (lambda: 1, "TypeError"),
        (sp.sqrt(-x), "not a finite real number"),
        (math.nan, "not a finite real number"),
        ({"x": 1}, "TypeError"),
    ],
)
def test_anything_else_gets_a_reply(given, words):
    assert words in judge(KIMURA, given)


def test_a_near_miss_is_told_so():
    assert judge(problem(lambda: 0.5), 0.515) == CLOSE


def test_an_endless_answer_is_stopped_and_a_quick_one_is_left_alone(monkeypatch):
    def endless(x, alpha):
        while True:
            x += alpha

    monkeypatch.setattr(reading, "SECONDS", 0.5)
    assert "still being worked out" in judge(KIMURA, endless)
    assert judge(problem(lambda: 1), 1) == CORRECT
    time.sleep(0.7)


def test_check_prints_its_verdict_and_returns_it(capsys):
    by_hand = (1 - math.exp(-0.2)) / (1 - math.exp(-4))
    assert check("6.1", by_hand) and check("06.1", 0.18)
    assert not check("6.1", by_hand, seed=17) and not check("6.1") and not check("6.2", 1)
    assert capsys.readouterr().out.startswith("Exercise 6.1: Correct.\n")


def test_a_seed_keeps_its_numbers():
    """Worksheets already handed out are checked against whichever version a student installs."""
    assert find("6.1", 17).numbers == {"N": 150, "k": 6, "s": 0.005}


@pytest.mark.parametrize(
    ("number", "seed", "message"),
    [
        ("6.99", None, "6.1 to 6."),
        ("6.0", None, "6.1 to 6."),
        ("6", None, 'such as "6.2"'),
        ("66.1", None, "6  Fixation probabilities"),
        ("6.1", -1, "seed must be a whole number"),
    ],
)
def test_an_unknown_exercise_is_refused(number, seed, message):
    with pytest.raises(ValueError, match=message):
        check(number, 1, seed=seed)


SHARE = problem(lambda: 0.185, numbers={"N": [30]}, parts=[Answer("Chance", chance=True)])
AGES = problem(lambda: 12, size=lambda: 7, parts=[Answer("Age", "million generations")])


@pytest.mark.parametrize(
    ("asked", "given", "words"),
    [
        (SHARE, 0.815, nudges.COMPLEMENT),
        (SHARE, 18.5, nudges.PERCENTAGE),
        (SHARE, "0.185%", nudges.PERCENTAGE),
        (SHARE, 5.4, nudges.RECIPROCAL),
        (SHARE, -0.185, nudges.SIGN),
        (SHARE, 5.55, nudges.SIZE),
        (SHARE, 0.0062, nudges.SIZE),
        (SHARE, 0.37, nudges.TWO),
        (SHARE, 1.85e-4, nudges.POWER_OF_TEN),
        (SHARE, 0, WRONG),
        (SHARE, (0, 185), reading.COMMA),
        (problem(lambda: 0), 3, WRONG),
        (problem(lambda x: 0, variables={"x": (0, 1)}), "x", WRONG),
        (problem(lambda K: 3 / K, variables={"K": (10, 99)}), "3", nudges.SIZE),
        (AGES, -11, WRONG),
        (AGES, 84, nudges.SIZE),
        (AGES, 1200, nudges.HUNDRED),
        (AGES, "12 million", CORRECT),
        (AGES, 1.2e7, "mind the unit, which is “million generations”"),
        (AGES, "12 generations", "mind the unit"),
        (AGES, "12 million years", "Check the unit"),
        (AGES, (12, 000), reading.COMMA),
    ],
)
def test_the_general_slips(asked, given, words):
    assert words in judge(asked, given)


def test_a_slip_gives_way_to_the_answer_to_a_near_miss_and_to_the_exercises_own_nudge():
    half = problem(lambda: 0.49, mistakes={"Mine.": lambda: 0.98}, parts=SHARE.exercise.parts)
    assert [judge(half, given) for given in (0.49, 0.51, 0.98)] == [
        CORRECT,
        CLOSE,
        "Not yet. Mine.",
    ]


@pytest.mark.parametrize("given", ["1/3, 2, 0", "[0,333; 2; 0]", "r = (0.33,2,0).", ["⅓", 2, "0"]])
def test_a_list_as_text(given):
    assert judge(problem(lambda: [1 / 3, 2, 0]), given) == CORRECT


@pytest.mark.parametrize(
    ("number", "text"),
    [
        ("2.5", "(√(1 + 4δ/β) − 1)/2"),
        ("3.3", "μ(x) = 2(0.8 - x)"),
        ("4.4", "(19 + y)y/K"),
        ("6.5", "4x/(1 + 3x)"),
        ("7.5", "10 000x(1-x)"),
        ("8.3", "f - ½"),
        ("9.5", "sqrt(2δ/(3βK))"),
        ("10.5", "0.8 ln(0.8R) - 0.8 + 1/R"),
        ("S1.3", "αx(1-x)[h + (1-2h)x]"),
        ("S2.2", "rz/2 - 1/(2z)"),
        ("S4.3", "v + κ/10"),
    ],
)
def test_the_books_formulas_as_a_student_writes_them(number, text):
    assert check(number, text)


def test_each_part_is_judged_from_json_alone(capsys):
    step = Step("Rate", "per day", answer=lambda: 7, found="7")
    parts = [step, Answer("First"), Words("Why"), Answer("Second")]
    asked = problem(lambda: [3, 5], parts=parts, meaning="It is <<answer[0] / 1e9>>.")
    rules = {each: json.loads(json.dumps(rules_of(asked, each))) for each in (None, *"abd")}
    assert check_by(rules["a"], "14/2 a day") and check_by(rules[None], [3, 5])
    assert capsys.readouterr().out.splitlines() == [
        "Exercise 0.1 (a): Correct.",
        "Read as 14/2 = 7 per day",
        "Exercise 0.1: Correct.",
        "It is 3 × 10⁻⁹.",
    ]
    assert reply(rules["d"], 5) == CORRECT and nudges.OTHER_PART in reply(rules["d"], 3)
    assert "answer_a = ...\n" in asked.blank() and "# (c) Why [in words]" in asked.blank()
    with pytest.raises(ValueError, match="later version"):
        reply(rules["a"] | {"version": VERSION + 1}, 7)


def test_check_takes_the_letter_of_a_part():
    assert check("3.3", "2(0.8 - x)", part="c") and not check("3.3", "2(0.8 - x)", part="a")
    assert "no single answer" in check("3.3", "It does not", part="d").message
    with pytest.raises(ValueError, match=r"no part 'z'\. Choose from a, b, c, d"):
        check("3.3", 1, part="z")


@pytest.mark.parametrize(("answer", "told"), [("2^3", True), ("2**3  # not 2^3", False)])
def test_a_caret_in_a_cell_is_explained(answer, told, monkeypatch, capsys):
    shell = SimpleNamespace(user_ns={"In": ["", f"answer = {answer}"]})
    monkeypatch.setattr(IPython, "get_ipython", lambda: shell)
    check("6.1", eval(answer))
    assert (reading.POWER in capsys.readouterr().out) == told


def test_a_factor_rounded_to_three_figures_passes_and_to_two_does_not():
    assert check("5.3", "2.67 y^3 exp(-2y)") and not check("5.3", "2.7 y^3 exp(-2y)")


def test_answers_to_several_parts_are_not_taken_for_a_decimal_comma(capsys):
    assert not check("3.7", (0.2, 240))
    said = capsys.readouterr().out
    assert 'part="a"' in said and "comma" not in said


def test_a_whole_answer_left_unrounded_is_told_so():
    assert "which way should you round" in check("1.5", 13.4).message
