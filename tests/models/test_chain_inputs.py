"""What the chains accept, and what they refuse with advice."""

import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import hiker_core as hk

J = hk.JumpProcess
GROWING = J({1: lambda k: 2 * k, -1: lambda k: k})
EXPLODING = J({1: lambda k: k * k})

REFUSALS = [
    (lambda: hk.Moran(0), "N must be a whole number from 1.*got 0"),
    (lambda: hk.Moran(10.5), "got 10.5"),
    (lambda: hk.Moran("10"), "got '10'"),
    (lambda: hk.Moran(math.nan), "got nan"),
    (lambda: hk.Moran(10, s=math.nan), "s must be a finite number"),
    (lambda: hk.Moran(10, u_ab=-1), "u_ab must be.*at least 0"),
    (lambda: hk.WrightFisher(10, s=-1.5), "at least -1"),
    (lambda: hk.WrightFisher(10, u_ba=1.5), "at most 1"),
    (lambda: hk.DiscreteMoran(10, 0, "no"), "False, True"),
    (lambda: hk.Logistic(0), "K must be"),
    (lambda: hk.MoranGame(10, [1, 2, 3], 0.1), r"\[\[a, b\], \[c, d\]\]"),
    (lambda: hk.MoranGame(10, [[1, 1], [1, math.inf]], 0.1), "Each payoff"),
    (lambda: hk.MoranGame(10, [[1, -9], [1, 1]], 0.5), "smaller w"),
    (lambda: hk.MoranGame(10, [[1, 1], [1, 1]], 0.5, "best"), "'linear', 'fermi'"),
    (lambda: J({}), "must be a dict"),
    (lambda: J({0.5: abs}), "Each jump"),
    (lambda: J({1: "2 * k"}), "function of the count"),
    (lambda: J({1: lambda k: [1, 2]}).simulate(1, [1]), "one number"),
    (lambda: hk.Moran(100).fixation_probability(0.3), "pass the count 30"),
    (lambda: hk.Moran(10).fixation_probability([1, 11]), "0 to 10; got 11"),
    (lambda: hk.Moran(10).sojourn([1, 2]), "one count"),
    (lambda: hk.Moran(10).absorption_time(1, given="fixed"), "'fixation', 'loss'"),
    (lambda: hk.Moran(10).absorption_time(0, given="fixation"), "cannot happen"),
    (lambda: hk.WrightFisher(10**5).absorption_time(10**5, given="loss"), "cannot happen"),
    (lambda: hk.Moran(10).simulate(1, [2, 1]), "increasing order"),
    (lambda: hk.Moran(10).simulate(1, [-1]), "0 or later"),
    (lambda: hk.Moran(10).simulate(1, [1], seed=0.5), "seed must be"),
    (lambda: hk.WrightFisher(10).simulate(1, [0.5]), "whole steps"),
    (lambda: hk.Moran(10**4, -0.5).fixation_probability(1), "log=True"),
    (lambda: hk.Logistic(5000).absorption_time(1), "log=True"),
    (lambda: hk.Logistic(5000).sojourn(1), "log=True"),
    (lambda: hk.Moran(sp.Symbol("N")).fixation_probability(1), "symbols N"),
    # Rates that make no sense where the chain can get to.
    (lambda: J({1: lambda k: 5 - k, -1: lambda k: k}).simulate(10, [1]), "-5 at count 10"),
    (lambda: J({1: lambda k: 900.5 - k, -1: lambda k: k}).simulate(1, [1]), "count 901"),
    (lambda: J({1: lambda k: 900.5 - k, -1: lambda k: k}).absorption_time(1), "count 901"),
    (lambda: J({1: lambda k: 9.5 - k, -1: lambda k: k}).stationary(), "count 10"),
    (lambda: J({-1: lambda k: 1}).distribution(1000, 1), "below zero"),
    (lambda: J({-2: lambda k: k}).absorption_time(5), "below zero"),
    (lambda: J({1: lambda k: 1 / (7 - k) ** 2}).simulate(0, [1]), "finite value"),
    # Questions with no answer.
    (lambda: hk.Moran(10).stationary(), "count 0 or 10"),
    (lambda: hk.Logistic(10).stationary(), "quasi_stationary"),
    (lambda: hk.Moran(10, 0, 0.1, 0.1).quasi_stationary(), "Ask stationary"),
    (lambda: hk.Logistic(10).fixation_probability(1), "no upper end"),
    (lambda: hk.Logistic(10, delta=0).absorption_time(5), "never reach an end"),
    (lambda: GROWING.stationary(), "grow for ever"),
    (lambda: GROWING.absorption_time(1), "grow for ever"),
    (lambda: GROWING.simulate_absorption(1, 10), "grow for ever"),
    (lambda: EXPLODING.simulate(1, [10]), "explodes"),
    (lambda: EXPLODING.distribution(1, 0.5), "explodes"),
    # Work past the limits.
    (lambda: hk.Moran(10).simulate(5, [1], replicates=10**12), "GB"),
    (lambda: hk.Logistic(1000).simulate(1000, [1e15]), "would take"),
    (lambda: hk.Logistic(1000).simulate_absorption(1000, 1), "would take"),
    (lambda: hk.WrightFisher(100, 0, 0.1, 0.1).simulate(5, [1e18]), "would take"),
    (lambda: hk.WrightFisher(10**4, 0, 0.1, 0.1).simulate_absorption(5000, 1), "would take"),
    (lambda: hk.Moran(10**9).simulate_absorption(10**8, 10), "would take"),
    (lambda: GROWING.simulate(10, [100]), "would take"),
    (lambda: hk.Moran(10**9).fixation_probability(1), "limit is 10,000,000"),
    (lambda: hk.WrightFisher(10**10).fixation_probability(1), "at most 1,000,000,000"),
    (lambda: hk.WrightFisher(10**7, 0, 0.1, 0.1).stationary(), "at most 1,000,000"),
    (lambda: hk.Logistic(10**7).distribution(10, 100), "too long"),
]


@pytest.mark.parametrize(("call", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusal(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_an_answer_that_never_settles_is_refused():
    with pytest.raises(ValueError, match="may be infinite"):
        J({1: lambda k: k, -1: lambda k: k * (1 + 1e-7)}).absorption_time(1)


def test_whole_floats_and_numpy_integers_are_ordinary_input():
    assert hk.Moran(1e4) == hk.Moran(np.int32(10_000)) == hk.Moran(10_000)
    assert hk.Moran(100).fixation_probability(0.07 * 100) == pytest.approx(0.07)
    assert hk.Moran(10).simulate(np.int8(5), 1, replicates=1e2, seed=np.int64(1)).shape == (100, 1)


def test_models_are_immutable_and_say_what_they_are():
    model = hk.WrightFisher(100, s=0.05)
    assert repr(model) == "WrightFisher(N=100, s=0.05, u_ab=0.0, u_ba=0.0)"
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.s = 1
    rates = {-1: lambda k: k}
    dying = J(rates)
    rates[-1] = lambda k: 2 * k
    assert dying.absorption_time(2) == pytest.approx(1.5)


@pytest.mark.parametrize(
    "births",
    [
        lambda k: k * max(0, 3 - k),
        lambda k: 2 if k in (1, 2) else 0,
        lambda k: [0, 2, 2, 0][k],
        lambda k: np.sum([3 * k, -k * k]),
        lambda k: 2 * math.comb(1, k - 1) if k else 0,
        lambda k: np.where((k > 0) & (k < 3), 2, 0),
    ],
)
def test_rates_may_be_written_any_way(births):
    # With births at rate 2 from 1 and 2, the time from 1 is 1 + 2/2 + 4/6.
    assert J({1: births, -1: lambda k: k}).absorption_time(1) == pytest.approx(8 / 3)


@pytest.mark.slow
def test_importing_the_package_loads_nothing_slow():
    slow = {"numba", "sympy", "joblib", "tqdm", "matplotlib", "ipywidgets", "sphinx"}
    slow |= {"openpyxl", "charset_normalizer"}
    slow |= {f"scipy.{part}" for part in ("stats", "special", "sparse", "linalg", "interpolate")}
    script = (
        "import sys, hiker_core as hk\n"
        f"print(*{slow} & set(sys.modules))\n"
        "hk.Moran(20, 0.1).diffusion().fixation_probability(0.5)\n"
        "print(*{'numba', 'sympy'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", script]).strip()


@pytest.mark.parametrize("model", [hk.Moran(20, 0.1), hk.DiscreteMoran(20), hk.Logistic(20)])
def test_a_model_that_has_been_asked_can_be_pickled(model):
    time = model.absorption_time(1)
    assert pickle.loads(pickle.dumps(model)).absorption_time(1) == time
