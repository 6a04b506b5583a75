"""Fixation probabilities."""

import numpy as np

import hiker_core as hk
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import COUNT_OR_FREQUENCY, FACTOR_OF_TWO
from hiker_core.classroom.parts import Answer, Step, Words


def _kimura(x: float, alpha: float) -> float:
    return np.expm1(-2 * alpha * x) / np.expm1(-2 * alpha)


EXERCISES = [
    Exercise(
        title="A few resistant cells",
        difficulty=1,
        pencil=True,
        numbers={"N": [200, 150, 250, 300], "k": [10, 6, 8, 12, 15], "s": [0.01, 0.005, 0.015]},
        question=r"""
            Imagine a culture of <<N>> yeast cells that follows the Wright-Fisher model. Of these,
            <<k>> carry an allele that resists a fungicide and gives them an advantage
            $s = <<s>>$. Use Kimura's formula to find the probability that the allele fixes.
        """,
        parts=[Answer("Chance that the allele fixes", chance=True)],
        hint=r"The formula needs two numbers: $\alpha = Ns$ and the starting frequency $x_0$.",
        answer=lambda N, k, s: _kimura(k / N, N * s),
        mistakes={
            FACTOR_OF_TWO: lambda N, k, s: _kimura(k / N, N * s / 2),
            COUNT_OR_FREQUENCY: lambda N, k, s: _kimura(k, N * s),
            "That is the chance for a neutral allele. This one has an advantage.": (
                lambda N, k: k / N
            ),
        },
        meaning=(
            "Of 100 such cultures, about <<100 * answer:.0f>> would become wholly resistant, and "
            "the rest would lose the allele despite its advantage."
        ),
        solution=r"""
            The strength of selection is $\alpha = Ns = <<N * s>>$, and the starting frequency
            is $x_0 = <<k>>/<<N>>$. So $2\alpha x_0 = <<2 * s * k>>$, and

            $$
            p_{\text{fix}} = \frac{1-e^{-2\alpha x_0}}{1-e^{-2\alpha}}
            = \frac{1-e^{-<<2 * s * k>>}}{1-e^{-<<2 * N * s>>}} \approx <<answer:.3g>>.
            $$

            That is <<answer * N / k:.1f>> times the chance of a neutral allele. Even so, the
            resistant allele is more likely to be lost than to fix.
        """,
        code="""
            N, k, s = <<N>>, <<k>>, <<s>>
            result = hk.WrightFisher(N, s).diffusion().fixation_probability(k / N)
        """,
    ),
    Exercise(
        title="Which way does the rule fail?",
        difficulty=1,
        pencil=True,
        numbers={"N": [100, 50, 200], "k": [4, 3, 6, 8]},
        question=r"""
            Haldane's rule gives $2sk$ for the chance that $k$ copies of a beneficial allele fix.
            Take $N = <<N>>$ and $k = <<k>>$. Predict whether the rule is too high or too low at
            $s = 0.001$, and at $s = 0.1$, and give a reason for each. Then test your predictions
            with the explorer under [Haldane's rule](#haldanes-rule) in chapter 6.
        """,
        parts=[
            Words("Too high or too low at $s = 0.001$, and why"),
            Words("Too high or too low at $s = 0.1$, and why"),
        ],
        hint=r"""
            For the smaller $s$, compare the rule with the chance of a neutral allele. For the
            larger, ask whether $sk$ is much less than 1.
        """,
        solution=r"""
            At $s = 0.001$ the rule is too low. It gives <<0.002 * k>>, which is less than the
            chance $k/N = <<k / N>>$ that the copies would have with no advantage at all. The rule
            needs $Ns \gg 1$, and here $Ns = <<0.001 * N>>$.

            At $s = 0.1$ it is too high. It gives <<0.2 * k>>, where Kimura's formula gives about
            $1-e^{-2sk} = <<1 - np.exp(-0.2 * k):.2f>>$. The rule adds up the chances of the $k$
            lineages, and so counts more than once the outcomes in which several of them escape
            early loss. It needs $sk \ll 1$, and here $sk = <<0.1 * k>>$.
        """,
        code="""
            N, k = <<N>>, <<k>>
            assert hk.WrightFisher(N, 0.001).fixation_probability(k) > 2 * 0.001 * k
            assert hk.WrightFisher(N, 0.1).fixation_probability(k) < 2 * 0.1 * k
        """,
    ),
    Exercise(
        title="A harmful mutant in small populations",
        difficulty=2,
        pencil=True,
        numbers={"cost": [0.05, 0.03, 0.04, 0.06, 0.08], "N": [10, 8, 12, 15, 20]},
        question=r"""
            One mutant with $s = -<<cost>>$ appears in a Moran population. Compute its exact
            fixation probability, divided by that of a neutral mutant,
            for $N = <<N>>$, $<<2 * N>>$ and $<<4 * N>>$. Give the three ratios in that order.
            To check them, add them up: you should get about
            <<np.sum(N * 2**np.r_[:3] * cost / ((1-cost)**(1 - N * 2**np.r_[:3]) - 1 + cost)):.2f>>.
        """,
        parts=[
            Answer("Ratio for $N = <<N>>$"),
            Answer("Ratio for $N = <<2 * N>>$"),
            Answer("Ratio for $N = <<4 * N>>$"),
        ],
        hint=r"""
            Use the exact Moran formula with $k = 1$. A neutral mutant fixes with probability $1/N$.
        """,
        answer=lambda cost, N: [
            n * hk.Moran(n, -cost).fixation_probability(1) for n in (N, 2 * N, 4 * N)
        ],
        mistakes={
            FACTOR_OF_TWO: lambda cost, N: [
                n * hk.WrightFisher(n, -cost).fixation_probability(1) for n in (N, 2 * N, 4 * N)
            ],
            "Those are the probabilities. Now divide each by the neutral one.": lambda cost, N: [
                hk.Moran(n, -cost).fixation_probability(1) for n in (N, 2 * N, 4 * N)
            ],
            "That is for a beneficial mutant. This one is harmful, so s is negative.": (
                lambda cost, N: [
                    n * hk.Moran(n, cost).fixation_probability(1) for n in (N, 2 * N, 4 * N)
                ]
            ),
        },
        meaning=(
            "The same harmful mutation has <<answer[0]:.0%>> of a neutral one's chance in the "
            "smallest population, and only <<100 * answer[2]:.2g>>% in the largest, where "
            "selection is better at weeding it out."
        ),
        solution=r"""
            Put $k = 1$ in the exact Moran formula, and divide by $1/N$:

            $$
            N p_{\text{fix}} = N\,\frac{1-(1+s)^{-1}}{1-(1+s)^{-N}}.
            $$

            With $1+s = <<1 - cost>>$, the three ratios are <<answer[0]:.3g>>, <<answer[1]:.3g>>
            and <<answer[2]:.3g>>. The mutation is equally harmful in all three populations, but
            the smallest is the worst at keeping it out, because $|Ns|$ is only <<N * cost>> there.
        """,
        code="""
            s, N = -<<cost>>, np.array([<<N>>, <<2 * N>>, <<4 * N>>])
            result = N * (1 - (1 + s) ** -1) / (1 - (1 + s) ** -N)
        """,
    ),
    Exercise(
        title="How many fish to release?",
        difficulty=2,
        pencil=True,
        numbers={"s": [0.02, 0.01, 0.03, 0.04], "v": [4, 3, 5, 6], "target": [0.9, 0.8, 0.95]},
        question=r"""
            Imagine a large population of fish threatened by a parasite. A hatchery can release
            fish that each carry one copy of a resistance allele, with advantage $s = <<s>>$.
            A few adults do most of the breeding, so the number of offspring copies left by one
            gene copy has variance $v = <<v>>$. According to the diffusion, how many copies must
            be released for the allele to fix with probability <<target>>?
        """,
        parts=[Answer("Size of the release", "gene copies | copies | fish")],
        hint=r"""
            Replace $\alpha$ by $\alpha/v$ in Kimura's formula, and let $N$ be large. Haldane's
            rule will not do, because the probability wanted is not small.
        """,
        answer=lambda s, v, target: np.ceil(-v * np.log1p(-target) / (2 * s)),
        tolerance=0.03,  # lets the smallest answer, 61, be rounded down instead of up
        mistakes={
            "That would do if offspring number had variance 1. Here it varies more.": (
                lambda s, target: np.ceil(-np.log1p(-target) / (2 * s))
            ),
            "Haldane's rule holds only while the probability is small.": (
                lambda s, v, target: np.ceil(v * target / (2 * s))
            ),
            "With that many, the target is the chance that the allele is lost.": (
                lambda s, v, target: np.ceil(-v * np.log(target) / (2 * s))
            ),
        },
        meaning=(
            "Nearly every released copy leaves no lasting descendants, so it takes <<answer:.0f>> "
            "fish to bring the risk that all of them fail down to <<1 - target:.0%>>."
        ),
        solution=r"""
            With offspring variance $v$, Kimura's formula holds with $\alpha/v$ in place of
            $\alpha$. In a large population its denominator is 1, and $\alpha x_0 = sk$, so

            $$
            p_{\text{fix}} \approx 1-e^{-2sk/v}.
            $$

            Set this equal to <<target>>. Then $e^{-2sk/v} = <<1 - target>>$, and taking
            logarithms gives

            $$
            k = -\frac{v \ln <<1 - target>>}{2s} = <<-v * np.log(1 - target) / (2 * s):.1f>>.
            $$

            Rounding up, the hatchery needs <<answer>> copies. The size of the wild population
            does not matter, but its breeding system does: the number is proportional to $v$.
        """,
        code="""
            s, v, target = <<s>>, <<v>>, <<target>>
            copies = np.arange(1, 2000)
            result = copies[1 - np.exp(-2 * s * copies / v) >= target][0]
        """,
    ),
    Exercise(
        title="An advantage that fades",
        difficulty=3,
        pencil=True,
        numbers={"c": [3, 4, 5, 6, 7, 8, 9]},
        variables={"x": (0.05, 0.95)},
        question=r"""
            Suppose that the advantage of A fades as A becomes common, so that its frequency is
            a diffusion with $\sigma^2(x) = x(1-x)$ and

            $$
            \mu(x) = \frac{<<c>>\,x(1-x)}{1+<<c>>x}.
            $$

            Derive the scale function that has $S(0) = 0$ and $S'(0) = 1$, and from it the fixation
            probability. Give both as formulas in the starting frequency $x$.
        """,
        parts=[
            Step(
                "The scale function $S(x)$",
                answer=lambda x, c: x / (1 + c * x),
                found="S",
                variables={"x": (0.05, 0.95)},
                mistakes={
                    "That is the slope S′. Integrate it once more.": lambda x, c: (1 + c * x) ** -2,
                    "Check the factor in front of μ/σ².": lambda x, c: np.log1p(c * x) / c,
                    "Check the sign in the exponent of S′.": (
                        lambda x, c: ((1 + c * x) ** 3 - 1) / (3 * c)
                    ),
                },
            ),
            Answer("Chance that A fixes", chance=True),
        ],
        hint=r"""
            The factor $x(1-x)$ cancels from $2\mu/\sigma^2$. What is left integrates to a
            logarithm, so $S'$ is a power of $1+<<c>>x$.
        """,
        answer=lambda x, c: (1 + c) * x / (1 + c * x),
        mistakes={
            FACTOR_OF_TWO: lambda x, c: np.log1p(c * x) / np.log1p(c),
            "That is a scale function. A fixation probability must reach 1 at x = 1.": (
                lambda x, c: x / (1 + c * x)
            ),
            "Check the sign in the exponent of S′.": (
                lambda x, c: ((1 + c * x) ** 3 - 1) / ((1 + c) ** 3 - 1)
            ),
        },
        meaning=(
            "An advantage that fades is still worth having: it helps A while A is rare, which is "
            "when the risk of loss is greatest."
        ),
        solution=r"""
            The ratio $2\mu/\sigma^2$ is $<<2 * c>>/(1+<<c>>x)$, and its integral from 0 to $y$ is
            $2\ln(1+<<c>>y)$. The exponential of minus this is $S'(y) = (1+<<c>>y)^{-2}$.
            Integrating again,

            $$
            S(x) = \frac{1}{<<c>>}\Bigl(1-\frac{1}{1+<<c>>x}\Bigr) = \frac{x}{1+<<c>>x}.
            $$

            Since $S(0) = 0$ and $S(1) = 1/<<1 + c>>$,

            $$
            p_{\text{fix}}(x) = \frac{S(x)}{S(1)} = \frac{<<1 + c>>x}{1+<<c>>x}.
            $$

            This is 0 at $x = 0$ and 1 at $x = 1$, as it must be. A rare A is about <<1 + c>> times
            as likely to fix as a neutral type.
        """,
        code="""
            x, y = sp.symbols("x y", positive=True)
            mu, variance = <<c>> * x * (1 - x) / (1 + <<c>> * x), x * (1 - x)
            slope = sp.exp(-sp.integrate(sp.cancel(2 * mu / variance), (x, 0, y)))
            S = sp.integrate(sp.simplify(slope), (y, 0, x))
            result = S / S.subs(x, 1)
        """,
    ),
    Exercise(
        title="A mutation in a herd",
        difficulty=1,
        pencil=True,
        numbers={"n": [40, 20, 30, 35], "s": [0.01, 0.005, 0.008]},
        question=r"""
            Imagine a herd of <<n>> diploid ibex, whose gene copies follow the Wright-Fisher model.
            One animal carries one copy of a new mutation. Each copy raises its bearer's fitness
            by $s = <<s>>$. Use Kimura's formula to find the probability that the mutation fixes.
        """,
        parts=[Answer("Chance that the mutation fixes", chance=True)],
        hint="The number of gene copies gives both the start and the strength of selection.",
        answer=lambda n, s: _kimura(1 / (2 * n), 2 * n * s),
        mistakes={
            "Each animal carries two gene copies.": lambda n, s: _kimura(1 / n, n * s),
            "That is Haldane's rule, which needs a larger population.": lambda s: 2 * s,
            "That is the chance for a neutral mutation.": lambda n: 1 / (2 * n),
        },
        size=lambda n: 2 * n,
        meaning=(
            "About one such mutation in <<1 / answer:.0f>> spreads to the whole herd, against one "
            "in <<2 * n>> with no advantage at all."
        ),
        solution=r"""
            The herd carries $N = <<2 * n>>$ gene copies, so $x_0 = 1/<<2 * n>>$ and
            $\alpha = Ns = <<2 * n * s>>$. Then

            $$
            p_{\text{fix}} = \frac{1-e^{-<<2 * s>>}}{1-e^{-<<4 * n * s>>}} \approx <<answer:.3g>>.
            $$

            That is <<2 * n * answer:.1f>> times the neutral chance $1/<<2 * n>>$. Haldane's rule
            gives <<2 * s>>, which is too low, because $Ns$ is not large.
        """,
        code="""
            N = 2 * <<n>>
            result = hk.WrightFisher(N, <<s>>).diffusion().fixation_probability(1 / N)
        """,
    ),
    Exercise(
        title="A ruler by hand",
        difficulty=2,
        pencil=True,
        numbers={"down": [2, 3, 4], "up": [4, 2, 5, 8]},
        question=r"""
            Imagine four cells that are replaced one at a time. Type A makes a costly toxin, which
            pays only when A is common. From one copy, the count of A steps down <<down>> times as
            often as up. From two, it steps up and down equally often. From three, it steps up
            <<up>> times as often as down. Draw the fair ruler, and find the probability that one
            A cell takes over.
        """,
        parts=[
            Words("The fair ruler, with the length of each gap"),
            Answer("Chance that one A cell takes over", chance=True),
        ],
        hint="""
            Give the gap from 0 to 1 the length 1. At each count, the rarer step must be the
            longer one, by the same factor.
        """,
        answer=lambda down, up: 1 / (1 + 2 * down + down / up),
        mistakes={
            "Check which gaps are the long ones. The rarer step must be the longer.": (
                lambda down, up: 1 / (1 + 2 / down + up / down)
            ),
            "Each gap is a multiple of the gap before it, and not of the first.": (
                lambda down, up: 1 / (2 + down + 1 / up)
            ),
        },
        size=lambda: 4,
        meaning=(
            "A lone toxin maker does worse than a neutral cell, which has one chance in four, "
            "because it pays the cost before it is common enough to gain."
        ),
        solution=r"""
            Let the first gap be 1. From one copy the step up is the rarer, so the second gap is
            <<down>>. From two copies the game is already fair, so the third is <<down>> too. From
            three the step up is the commoner, so the last is $<<down>>/<<up>> = <<down / up>>$.
            One cell has covered the first gap, and

            $$
            p_{\text{fix}} = \frac{1}{1 + <<down>> + <<down>> + <<down / up>>}
            \approx <<answer:.3g>>.
            $$

            That is below the neutral chance of $1/4$. An advantage when common does little for
            a type that must first survive being rare. The code needs no ruler: the chance from
            each count is the average of the chances after one step.
        """,
        code="""
            rise = np.array([1 / (1 + <<down>>), 1 / 2, <<up>> / (1 + <<up>>)])  # from 1, 2 and 3
            steps = np.diag(rise[:-1], 1) + np.diag(1 - rise[1:], -1)
            result = np.linalg.solve(np.eye(3) - steps, [0, 0, rise[-1]])[0]
        """,
    ),
]
