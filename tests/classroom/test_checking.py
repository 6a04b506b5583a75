"""What `check` accepts, and what it says to everything else."""

import csv
import math
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from hiker_core.classroom import check, reading
from hiker_core.classroom.checking import CLOSE, CORRECT, UNANSWERED, WRONG, judge
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.problem import Problem, find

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
        lambda alpha, x: np.expm1(-2 * alpha * x) / np.expm1(-2 * alpha),
    ],
)
def test_a_formula_in_any_form(given):
    assert judge(KIMURA, given) == CORRECT


def test_a_sum_up_to_a_whole_number():
    asked = problem(lambda k: k * (k + 1) / 2, variables={"k": range(1, 20)})
    assert judge(asked, sp.Sum(x, (x, 1, k))) == CORRECT


@pytest.mark.parametrize(
    ("given", "reply"),
    [
        (..., UNANSWERED),
        (None, UNANSWERED),
        (x, WRONG),
        (0.5, WRONG),
        (1 - sp.exp(-2 * alpha * x), WRONG),
        (kimura(k, alpha), "contains k. It may use only x, alpha"),
        ("x", "quotation marks"),
        (lambda x, alpha: 1 / 0, "ZeroDivisionError"),
        (lambda x, alpha: None, "not a finite real number"),
        (lambda: 1, "TypeError"),
        (sp.sqrt(-x), "not a finite real number"),
        (math.nan, "not a finite real number"),
        ({"x": 1}, "TypeError"),
    ],
)
def test_anything_else_gets_a_reply(given, reply):
    assert reply in judge(KIMURA, given)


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
