"""Diffusion approximation."""

from functools import cache

import numpy as np

import hiker_core as hk
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Step, Words

CATCHES_ARE_NOISY = "Catches come at random, so they add to the infinitesimal variance too."


@cache
def _died_out(K: int, growth: float, turnover: float) -> float:
    """The short form's chance of extinction by day 10, from density 1, with gamma = 1."""
    sde = hk.Diffusion(lambda y: (growth - y) * y, lambda y: (turnover + y) * y / K, (0, np.inf))
    return float(sde.distribution(1, 10).absorbed[0])


EXERCISES = [
    Exercise(
        title="One step by hand",
        difficulty=1,
        pencil=True,
        numbers={"y": [0.5, 0.4, 0.6], "K": [50, 20, 100], "Z": [1.2, 0.8, 1.5]},
        question=r"""
            A logistic culture has $\beta = 2$ and $\delta = \gamma = 1$ a day, $K = <<K>>$, and
            density $y = <<y>>$. Take one Euler-Maruyama step of the short form of chapter 4's
            diffusion approximation, with $\Delta t = 0.04$ days and the normal random number
            $Z = <<Z>>$. By how much does the density change?
        """,
        parts=[Answer("Change in the density")],
        hint=r"""
            The short form has $\mu = (1-y)\,y$ and $\sigma^2 = (3+y)\,y/K$. The step is
            $\mu\,\Delta t$ plus a random part whose variance is $\sigma^2\Delta t$.
        """,
        answer=lambda y, K, Z: 0.04 * (1 - y) * y + 0.2 * Z * np.sqrt((3 + y) * y / K),
        mistakes={
            "The random part of a step grows as the square root of Δt.": (
                lambda y, K, Z: 0.04 * ((1 - y) * y + Z * np.sqrt((3 + y) * y / K))
            ),
            "That is the new density. Give the change.": (
                lambda y, K, Z: y + 0.04 * (1 - y) * y + 0.2 * Z * np.sqrt((3 + y) * y / K)
            ),
            VARIANCE_OR_DEVIATION: lambda y, K, Z: 0.04 * ((1 - y) * y + Z * (3 + y) * y / K),
            "That is the push alone. Add the random part.": lambda y: 0.04 * (1 - y) * y,
            "That is the random part alone. Add the push.": (
                lambda y, K, Z: 0.2 * Z * np.sqrt((3 + y) * y / K)
            ),
        },
        meaning=(
            "Growth alone would have added <<0.04 * (1 - y) * y:.2g>> to the density in this hour "
            "or so, and the larger part of the change is luck in births and deaths."
        ),
        solution=r"""
            At $y = <<y>>$, the infinitesimal mean is $\mu = (1-y)\,y = <<(1 - y) * y>>$, and the
            infinitesimal variance is $\sigma^2 = (3+y)\,y/K = <<(3 + y) * y / K>>$. Its square root
            is $\sigma = <<np.sqrt((3 + y) * y / K)>>$, and $\sqrt{\Delta t} = 0.2$. So

            $$
            \Delta y = \mu\,\Delta t + \sigma\sqrt{\Delta t}\;Z
            = <<0.04 * (1 - y) * y>> + <<answer - 0.04 * (1 - y) * y:.4f>> \approx <<answer:.3g>>.
            $$

            The random part is the larger. Over a short step noise dominates, and growth wins
            only over many steps, as the random parts begin to cancel.
        """,
        code="""
            y, K, Z, dt = <<y>>, <<K>>, <<Z>>, 0.04
            up, down = 2 * K * y, (1 + y) * K * y
            result = (up - down) / K * dt + np.sqrt((up + down) / K**2 * dt) * Z
        """,
    ),
    Exercise(
        title="Founders in a crowd",
        difficulty=1,
        pencil=True,
        numbers={"K": [10, 50]},  # twice each is also a stop of the slider
        question=r"""
            Without competition, $j$ founders die out in the end with probability
            $(\delta/\beta)^j$. Take $\beta = 2$, $\delta = \gamma = 1$ and $K = <<K>>$, and start
            at density 0.2. Predict whether the share of cultures dead by day 8 is above or below
            that figure, and whether doubling $K$, at the same starting density, would do more or
            less than halve it. Test your predictions with the explorer under
            [Three descriptions of one culture](#three-descriptions-of-one-culture) in chapter 4.
        """,
        parts=[
            Words("Whether the share dead is above or below that figure"),
            Words("Whether doubling $K$ does more or less than halve it"),
        ],
        hint=r"""
            How many cells is density 0.2? Two things differ from the formula: the cells compete,
            and we stop on day 8. Ask when a doomed culture is likely to die.
        """,
        solution=r"""
            There are $0.2K = <<K // 5>>$ founders, so the formula gives
            $(1/2)^{<<K // 5>>} = <<0.5 ** (K // 5):.2g>>$. Stopping on day 8 lowers this very
            little, because founders that fail nearly all do so in the first few days.
            Competition matters more. It raises the death rate of every cell that has company,
            so the true share is above the formula's.

            Doubling $K$ doubles the number of founders, which squares the formula's answer. The
            true share also falls by much more than half. The spread of the density shrinks slowly,
            as $1/\sqrt K$, but the risk of extinction falls off exponentially.
        """,
        code="""
            K = <<K>>
            dead = [hk.Logistic(n).distribution(n // 5, 8).pmf(0) for n in (K, 2 * K)]
            assert dead[0] > 0.5 ** (K // 5) and dead[1] < dead[0] / 2
        """,
    ),
    Exercise(
        title="A birth rate from the noise",
        difficulty=2,
        pencil=True,
        numbers={"mean": [500, 400, 800], "sd": [50, 45, 60], "r": [0.5, 0.4, 0.8]},
        question=r"""
            Imagine an alga that follows the logistic process. Sparse cultures grow at the rate
            $r = \beta-\delta = <<r>>$ a day. Many identical cultures, left to settle, hold <<mean>>
            cells on average, with a standard deviation of <<sd>> cells. You know neither
            $\gamma$ nor $K$. Estimate the birth rate $\beta$, per day.
        """,
        parts=[Answer(r"The birth rate $\beta$", "per day | births per day | divisions per day")],
        hint=r"""
            The density has mean $r/\gamma$ and variance $\beta/(\gamma K)$. Turn both into
            statements about the count, and divide one by the other.
        """,
        answer=lambda mean, sd, r: r * sd**2 / mean,
        mistakes={
            VARIANCE_OR_DEVIATION: lambda mean, sd, r: r * sd / mean,
            "That is the death rate δ.": lambda mean, sd, r: r * sd**2 / mean - r,
            "That is the ratio of β to r.": lambda mean, sd: sd**2 / mean,
            "That is the growth rate, which is the birth rate less the death rate.": lambda r: r,
        },
        size=lambda mean: mean,
        meaning=(
            "The cells divide <<answer / r:.1f>> times as fast as a sparse culture grows, because "
            "deaths cancel most of the births."
        ),
        solution=r"""
            The count is $K$ times the density. So its mean is $Kr/\gamma$, and its variance is
            $K^2$ times $\beta/(\gamma K)$, which is $K\beta/\gamma$. The unknown $K/\gamma$ cancels
            from their ratio, and leaves $\beta/r$. Hence

            $$
            \beta = <<r>> \times \frac{<<sd>>^2}{<<mean>>} \approx <<answer:.3g>>,
            $$

            and $\delta = \beta - r \approx <<answer - r:.3g>>$. The growth curve shows only the
            difference between births and deaths, and the noise tells them apart. In a real
            experiment, errors of counting and differences between flasks would add to the
            variance, and make this estimate too high.
        """,
        code="""
            beta, gamma, K = sp.symbols("beta gamma K", positive=True)
            facts = [K * <<r>> / gamma - <<mean>>, K**2 * beta / (gamma * K) - <<sd>>**2]
            result = float(sp.solve(facts, [beta, K], dict=True)[0][beta])
        """,
    ),
    Exercise(
        title="Born in litters",
        difficulty=2,
        pencil=True,
        numbers={"litter": [3, 2, 4, 5], "b": [2, 1]},
        variables={"y": (0.2, 3), "K": (20, 200)},
        question=r"""
            Imagine a population in which each of $j$ individuals has a litter at rate <<b>> a year,
            and every litter has <<litter>> young. Each individual dies at rate $1 + j/K$ a year.
            Derive the infinitesimal variance of the density $y = j/K$, as a formula in $y$
            and $K$.
        """,
        parts=[Answer(r"The infinitesimal variance $\sigma^2(y)$", "per year")],
        hint=r"""
            List the two events, with the total rate of each and the step that it makes in $y$.
            A litter is one step. Then add up rate times step squared.
        """,
        answer=lambda y, K, litter, b: (litter**2 * b + 1 + y) * y / K,
        mistakes={
            "That treats the young as separate births. A litter is one jump, squared whole.": (
                lambda y, K, litter, b: (litter * b + 1 + y) * y / K
            ),
            "Births and deaths cancel in the mean, but add in the variance.": (
                lambda y, K, litter, b: (litter**2 * b - 1 - y) * y / K
            ),
            "Check the powers of K: the rates grow with K, and each jump shrinks.": (
                lambda y, litter, b: (litter**2 * b + 1 + y) * y
            ),
        },
        meaning=(
            "Young that arrive <<litter>> at a time make a population noisier than the same number "
            "born singly, although its average growth is the same."
        ),
        solution=r"""
            In a time $\Delta t$, a litter arrives with probability $<<b>> \times Ky\,\Delta t$, and
            changes $y$ by $<<litter>>/K$. A death has probability $(1+y)Ky\,\Delta t$, and changes
            $y$ by $-1/K$. Weight each squared change by its probability, and divide by $\Delta t$:

            $$
            \sigma^2 = <<b>> \times Ky\,\frac{<<litter**2>>}{K^2} + \frac{(1+y)Ky}{K^2}
            = \frac{(<<litter**2 * b + 1>> + y)\,y}{K}.
            $$

            Without the squares, the same steps give $\mu = (<<litter * b - 1>> - y)\,y$. Single
            births at rate <<litter * b>> would give that too, and so the same ODE, but with
            $\sigma^2 = (<<litter * b + 1>> + y)\,y/K$. At the equilibrium
            $y^* = <<litter * b - 1>>$, litters multiply the variance by <<(litter + 1) / 2>>.
        """,
        code="""
            y, K = sp.symbols("y K", positive=True)
            events = [(<<b>> * K * y, <<litter>> / K), ((1 + y) * K * y, -1 / K)]
            result = sp.factor(sum(rate * jump**2 for rate, jump in events))
        """,
    ),
    Exercise(
        title="A harvest that looks safe",
        difficulty=3,
        numbers={"h": [0.6, 0.5], "K": [25, 28, 30]},
        question=r"""
            A logistic culture has $\beta = 2$ and $\delta = \gamma = 1$ a day, and $K = <<K>>$.
            It starts at density 1. You now harvest it, catching each cell at random at rate <<h>>
            a day. The ODE says that it will persist. Write down $\mu$ and $\sigma^2$ for the short
            form of chapter 4's diffusion approximation, as formulas in the density $y$. Simulate
            20,000 replicates with the Euler-Maruyama method and $\Delta t = 0.02$. What fraction of
            these replicates has died out by day 10?
        """,
        parts=[
            Step(
                r"The infinitesimal mean $\mu(y)$",
                "per day",
                answer=lambda y, h: (1 - h - y) * y,
                found="lambda y: np.dot([2 * K * y, (1 + y) * K * y, h * K * y], [1, -1, -1]) / K",
                variables={"y": (0.1, 2)},
                mistakes={
                    "Each cell can be caught, so the total catch grows with the density.": (
                        lambda y, h: (1 - y) * y - h
                    ),
                    "That is the mean with no harvest.": lambda y: (1 - y) * y,
                },
            ),
            Step(
                r"The infinitesimal variance $\sigma^2(y)$",
                "per day",
                answer=lambda y, h, K: (3 + h + y) * y / K,
                found="lambda y: sum([2 * K * y, (1 + y) * K * y, h * K * y]) / K**2",
                variables={"y": (0.1, 2)},
                mistakes={
                    CATCHES_ARE_NOISY: lambda y, K: (3 + y) * y / K,
                    "Catches lower the mean, but every event adds to the variance.": (
                        lambda y, h, K: (3 - h + y) * y / K
                    ),
                },
            ),
            Answer("Fraction that has died out by day 10", chance=True),
        ],
        hint=r"""
            To the population, a catch is one more way to die, so it enters both coefficients.
            Stop a path at zero if a step takes it below.
        """,
        answer=lambda h, K: _died_out(K, 1 - h, 3 + h),
        tolerance=0.08,
        mistakes={
            CATCHES_ARE_NOISY: lambda h, K: _died_out(K, 1 - h, 3),
            "That is the risk with no harvest.": lambda K: _died_out(K, 1, 3),
        },
        meaning=(
            "A harvest that the ODE calls safe leaves so few cells that about <<answer:.0%>> of "
            "cultures are gone within ten days."
        ),
        solution=r"""
            Harvesting raises the death rate $\delta$ from 1 to <<1 + h>>. The short form becomes

            $$
            \mu(y) = (<<1 - h>> - y)\,y, \qquad \sigma^2(y) = (<<3 + h>> + y)\,y/<<K>>.
            $$

            A fraction of about <<answer:.2f>> has died out. Your own figure, like that of the loop
            in the code, has a standard error of about
            <<np.sqrt(answer * (1 - answer) / 20000):.3f>>. The chain's own risk is a little lower,
            because the short form makes every cell compete with itself.

            A pencil could have warned us. The harvest lowers the equilibrium from 1 to <<1 - h>>,
            but the standard deviation $\sqrt{\beta/(\gamma K)} = <<np.sqrt(2 / K):.2f>>$ does not
            depend on $\delta$. Zero is now only <<(1 - h) / np.sqrt(2 / K):.1f>> standard
            deviations away, within reach of an ordinary fluctuation.
        """,
        code="""
            h, K, dt = <<h>>, <<K>>, 0.02
            rng, y = np.random.default_rng(1), np.ones(20_000)
            for _ in range(round(10 / dt)):
                mu, variance = (1 - h - y) * y, (3 + h + y) * y / K
                y = y + mu * dt + np.sqrt(variance * dt) * rng.standard_normal(y.size)
                y = np.maximum(y, 0)
            result = np.mean(y == 0)
        """,
    ),
]
