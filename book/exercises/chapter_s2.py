"""Itô's formula."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import FACTOR_OF_TWO, TIME_UNIT
from hiker_core.classroom.parts import Answer, Words

_CURVATURE = "That is what the ordinary chain rule gives. Itô's formula has one more term."
_HALF = "Check the factor in front of σ² in Itô's formula."


def _heterozygosity(nu: float, tau: float, loss: float) -> float:
    """The solution of dH/dτ = 2ν - (loss + 4ν) H that starts at zero."""
    return -2 * nu * np.expm1(-(loss + 4 * nu) * tau) / (loss + 4 * nu)


EXERCISES = [
    Exercise(
        title="The typical decline",
        difficulty=1,
        pencil=True,
        numbers={"c": [0.7, 0.5, 0.6], "fall": [3, 2]},
        question=r"""
            Over many ponds, the mean number of water fleas grows at the rate $r = 0.1$ a week. Each
            population obeys $dx_t = r\,x_t\,dt + c\,x_t\,dW_t$ in Itô's sense, with $c = <<c>>$.
            After how many weeks has the median population fallen to $1/<<fall>>$ of its starting
            size? Test your prediction with the explorer in the section
            [Growth in a changeable world](#growth-in-a-changeable-world) of appendix S2.
        """,
        parts=[Answer("Time for the median to fall to $1/<<fall>>$", "weeks")],
        hint=r"The median of $\ln(x_t/x_0)$ is a straight line in $t$. Find its slope first.",
        answer=lambda c, fall: np.log(fall) / (c**2 / 2 - 0.1),
        mistakes={
            _HALF: lambda c, fall: np.log(fall) / (c**2 - 0.1),
            "The growth rate r still acts, and slows the decline.": (
                lambda c, fall: np.log(fall) / (c**2 / 2)
            ),
            "Use the natural logarithm, ln.": lambda c, fall: np.log10(fall) / (c**2 / 2 - 0.1),
        },
        meaning=(
            "By then half of the ponds hold less than 1/<<fall>> of their fleas, while a few lucky "
            "ones keep the mean growing."
        ),
        solution=r"""
            By Itô's formula, $\ln(x_t/x_0) = (r - c^2/2)\,t + c\,W_t$, and the median of $W_t$
            is 0. The slope is $0.1 - <<c**2 / 2>> = <<0.1 - c**2 / 2>>$ a week. The line reaches
            $\ln(1/<<fall>>) = <<-np.log(fall)>>$ at

            $$
            t = \frac{<<np.log(fall)>>}{<<c**2 / 2 - 0.1>>} \approx <<answer:.3g>>
            $$

            weeks. By then the mean size has been multiplied by
            $e^{rt} = <<np.exp(0.1 * answer):.3g>>$. A manager who forecast the mean would expect
            growth, and would usually see decline.
        """,
        code="""
            x = sp.Symbol("x", positive=True)
            fleas = hk.Diffusion(0.1 * x, (<<c>> * x) ** 2, (0, np.inf))
            result = np.log(1 / <<fall>>) / float(sp.simplify(fleas.generator(sp.log(x))))
        """,
    ),
    Exercise(
        title="Why ecologists take square roots",
        difficulty=2,
        pencil=True,
        numbers={"v": [4, 2, 3, 5, 6, 10]},
        variables={"z": (1, 4), "r": (-1, -0.1)},
        question=r"""
            With demographic noise alone, the size of a population obeys
            $dx_t = r\,x_t\,dt + \sqrt{<<v>>\,x_t}\;dW_t$, so larger populations are noisier. Show
            that the noise in $z = \sqrt{x}$ has the same strength at every size above zero. Give
            the infinitesimal mean of $z$, as a formula in $z$ and $r$.
        """,
        parts=[
            Words("Why the noise in $z$ has the same strength at every size"),
            Answer("Infinitesimal mean of $z$"),
        ],
        hint=r"""
            For $f(x) = \sqrt x$, write $f'$ and $f''$ in terms of $z$. Then use Itô's formula,
            with $x = z^2$ in $\mu$ and $\sigma$.
        """,
        answer=lambda z, r, v: r * z / 2 - v / (8 * z),
        mistakes={
            _CURVATURE: lambda z, r: r * z / 2,
            _HALF: lambda z, r, v: r * z / 2 - v / (4 * z),
            "The square root bends downwards. Check the sign of its second derivative.": (
                lambda z, r, v: r * z / 2 + v / (8 * z)
            ),
        },
        meaning=(
            "On this scale small and large populations are equally noisy, but the small ones feel "
            "an extra pull towards extinction."
        ),
        solution=r"""
            For $f(x) = x^{1/2}$ we have $f' = 1/(2z)$ and $f'' = -1/(4z^3)$. The coefficients are
            $\mu = rz^2$ and $\sigma = \sqrt{<<v>>}\,z$. So the noise in $z$ has the strength
            $\sigma f' = \sqrt{<<v>>}\,z/(2z)$, in which $z$ cancels to leave <<np.sqrt(v) / 2>>.
            The infinitesimal mean is

            $$
            \mu f' + \tfrac12\sigma^2f'' = \frac{rz^2}{2z} - \frac{<<v>>\,z^2}{8z^3}
            = \frac{rz}{2} - \frac{<<v / 8>>}{z}.
            $$

            On this scale, the changes in small and large populations can be compared directly.
            The price is the second term, a pull towards zero that is strongest when the
            population is small.
        """,
        code="""
            x, z = sp.symbols("x z", positive=True)
            r, f = sp.Symbol("r"), sp.sqrt(x)
            result = (r * x * f.diff(x) + <<v>> * x * f.diff(x, 2) / 2).subs(x, z**2)
        """,
    ),
    Exercise(
        title="How fast does diversity return?",
        difficulty=3,
        pencil=True,
        numbers={"N": [200, 250], "u": [0.001, 0.0005], "t": [100, 60, 150]},
        question=r"""
            A Wright-Fisher population of <<N>> gene copies has lost allele A. There is no
            selection, and each allele mutates to the other with probability $u = <<u>>$ a
            generation. In the time $\tau = t/N$, the frequency has $\mu = \nu(1-2x)$ and
            $\sigma^2 = x(1-x)$, where $\nu = Nu$. Find the mean of the heterozygosity
            $H = 2x(1-x)$ after <<t>> generations.
        """,
        parts=[Answer("Mean heterozygosity after <<t>> generations", chance=True)],
        hint=r"""
            Apply the generator to $H$, and use $(1-2x)^2 = 1-2H$ to write the result in terms of
            $H$ alone. Taking means then gives an ordinary differential equation.
        """,
        answer=lambda N, u, t: _heterozygosity(N * u, t / N, 1),
        mistakes={
            _CURVATURE: lambda N, u, t: _heterozygosity(N * u, t / N, 0),
            FACTOR_OF_TWO: lambda N, u, t: _heterozygosity(N * u, t / N, 2),
            TIME_UNIT: lambda N, u, t: _heterozygosity(N * u, t, 1),
        },
        meaning=(
            "Mutation has brought back <<answer * (1 + 4 * N * u) / (2 * N * u):.0%>> of the "
            "diversity that the population will hold in the long run."
        ),
        solution=r"""
            Since $H' = 2(1-2x)$ and $H'' = -4$,

            $$
            \mathcal{G}H = 2\nu(1-2x)^2 - 2x(1-x) = 2\nu(1-2H) - H = 2\nu - (1+4\nu)H.
            $$

            This is a straight line in $H$, so the mean $\bar H$ obeys
            $d\bar H/d\tau = 2\nu - (1+4\nu)\bar H$. Its gap from $2\nu/(1+4\nu)$ decays at the
            rate $1+4\nu$. With only one allele at the start, $\bar H$ begins at 0. Hence

            $$
            \bar H = \frac{2\nu}{1+4\nu}\bigl(1-e^{-(1+4\nu)\tau}\bigr).
            $$

            With $\nu = <<N * u>>$ and $\tau = <<t / N>>$ this is <<answer:.3g>>, on the way to
            <<2 * N * u / (1 + 4 * N * u):.3g>>. However rare mutation is, the rate $1+4\nu$ is at
            least 1, so diversity settles within a few times $N$ generations. The code checks our
            answer against the exact chain.
        """,
        code="""
            N, u, t = <<N>>, <<u>>, <<t>>
            k = np.arange(N + 1)
            chances = hk.WrightFisher(N, u_ab=u, u_ba=u).distribution(0, t).pmf(k)
            result = chances @ (2 * (k / N) * (1 - k / N))
        """,
    ),
    Exercise(
        title="Two forecasts from one census",
        difficulty=2,
        pencil=True,
        numbers={"fall": [0.03, 0.02, 0.04], "c": [0.4, 0.5, 0.6], "t": [20, 15]},
        question=r"""
            Imagine a large population of butterflies that is counted every summer. The yearly
            change in the logarithm of its size averages $-<<fall>>$, with a standard deviation
            of <<c>> that is due to the weather. Treat these changes as normal and independent.
            Over many such populations, by what factor is the mean size multiplied in <<t>> years?
            Is a typical population growing?
        """,
        parts=[
            Answer("Factor by which the mean size is multiplied", "times"),
            Words("Whether a typical population is growing"),
        ],
        hint=r"""
            An average of changes in the logarithm is $g$, the growth rate of the median. The mean
            grows at another rate.
        """,
        answer=lambda fall, c, t: np.exp((c**2 / 2 - fall) * t),
        mistakes={
            "That is the factor for the median. The mean grows faster.": (
                lambda fall, t: np.exp(-fall * t)
            ),
            "The census averaged logarithms, so c²/2 has been taken off already.": (
                lambda fall, c, t: np.exp((-(c**2) / 2 - fall) * t)
            ),
            _HALF: lambda fall, c, t: np.exp((c**2 - fall) * t),
        },
        meaning=(
            "The mean grows although the logarithm falls on average, because a few populations "
            "with a run of good summers become enormous."
        ),
        solution=r"""
            The census gives $g = -<<fall>>$ and $c = <<c>>$. The mean grows at the rate
            $r = g + c^2/2 = <<c**2 / 2 - fall>>$ a year, so in <<t>> years it is multiplied by

            $$
            e^{rt} = e^{<<(c**2 / 2 - fall) * t>>} \approx <<answer:.3g>>.
            $$

            The median is multiplied by $e^{gt} = <<np.exp(-fall * t):.3g>>$, so a typical
            population is shrinking. To subtract $c^2/2$ from the census's average would count the
            harm of the weather twice. The code averages the size over the normal distribution of
            its logarithm.
        """,
        code="""
            from scipy import stats

            logarithm = stats.norm(-<<fall>> * <<t>>, <<c>> * np.sqrt(<<t>>))
            result = logarithm.expect(np.exp, lb=-40, ub=40)
        """,
    ),
]
