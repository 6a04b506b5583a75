"""Mean time to fixation."""

import numpy as np

import hiker_core as hk
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import FACTOR_OF_TWO, TIME_UNIT
from hiker_core.classroom.parts import Answer, Words

NATURAL_LOGARITHM = "Use the natural logarithm, ln, and not the one to base 10."


def _neutral_time(x: float) -> float:
    return -2 * (x * np.log(x) + (1 - x) * np.log(1 - x))


def _winners_time(x: float, alpha: float) -> float:
    limit = hk.Diffusion(lambda y: alpha * y * (1 - y), lambda y: y * (1 - y))
    return float(limit.absorption_time(x, given="fixation"))


EXERCISES = [
    Exercise(
        title="Two colours on an island",
        difficulty=1,
        pencil=True,
        numbers={"n": [150, 80, 120, 250], "x0": [0.3, 0.1, 0.2, 0.4]},
        question=r"""
            Imagine an island with <<n>> diploid snails, whose gene copies follow the Wright-Fisher
            model. One of two neutral alleles for shell colour has frequency <<x0>>. According to
            the diffusion, for how many generations, on average, will the island keep both alleles?
        """,
        parts=[Answer("Mean time with both alleles", "generations")],
        hint=r"""
            Either ending will do, so use the neutral time to absorption. Its unit is $N$
            generations, where $N$ counts gene copies.
        """,
        answer=lambda n, x0: 2 * n * _neutral_time(x0),
        mistakes={
            TIME_UNIT: lambda x0: _neutral_time(x0),
            "The snails are diploid. How many gene copies are there?": (
                lambda n, x0: n * _neutral_time(x0)
            ),
            "That is the time if this allele fixes. It may also be lost.": (
                lambda n, x0: -4 * n * (1 - x0) / x0 * np.log(1 - x0)
            ),
        },
        size=lambda n: 2 * n,
        meaning=(
            "With nothing to protect either colour, chance alone leaves the island with just one, "
            "after about <<answer:.0f>> generations on average."
        ),
        solution=r"""
            The neutral time to absorption from $x = <<x0>>$ is

            $$
            \bar\tau = -2x\ln x - 2(1-x)\ln(1-x) = <<answer / (2 * n)>>.
            $$

            The snails carry $N = <<2 * n>>$ gene copies, so a unit of $\tau$ is <<2 * n>>
            generations. Both alleles last for about <<answer:.0f>> generations on average.
        """,
        code="""
            N = 2 * <<n>>
            result = hk.WrightFisher(N).diffusion().absorption_time(<<x0>>)
        """,
    ),
    Exercise(
        title="Above or below the start?",
        difficulty=1,
        pencil=True,
        numbers={"x0": [0.1, 0.05, 0.2, 0.35, 0.7, 0.9]},
        question=r"""
            A neutral type starts at frequency <<x0>>, and has no tendency to rise or to fall.
            Predict whether it spends more of its time above the start or below it, and look at
            the explorer under [The neutral case](#the-neutral-case) in chapter 7. Then calculate
            the diffusion's mean time above the start, as a fraction of the mean time to absorption.
        """,
        parts=[
            Words("Your prediction: more time above the start, or below"),
            Answer("Fraction of the time spent above the start", chance=True),
        ],
        hint=r"""
            The time in a range of frequencies is the area under Green's function over that
            range. Above a start at $x$, that function is $2x/y$.
        """,
        answer=lambda x0: -2 * x0 * np.log(x0) / _neutral_time(x0),
        mistakes={
            "A fair game keeps its mean, but need not spend equal times on the two sides.": (
                lambda: 0.5
            ),
            "That is the share of the time spent below the start.": (
                lambda x0: 1 + 2 * x0 * np.log(x0) / _neutral_time(x0)
            ),
            "That is the share of the frequencies. They are not all visited equally.": (
                lambda x0: 1 - x0
            ),
        },
        meaning=(
            "A neutral type spends more time on the side of its start that has more room, because "
            "the populations that wander that way stay mixed for longest."
        ),
        solution=r"""
            With $x = <<x0>>$, the area above the start is

            $$
            \int_x^1\frac{2x}{y}\,dy = -2x\ln x = <<-2 * x0 * np.log(x0)>>.
            $$

            The area below it is $-2(1-x)\ln(1-x)$, or <<-2 * (1 - x0) * np.log(1 - x0)>>. Dividing
            the first by their sum gives <<answer:.3g>>.

            More time is spent on the side with more room, although most replicates finish at the
            nearer end. Those that wander the other way stay undecided for much longer.
        """,
        code="""
            from scipy import integrate

            x0 = <<x0>>
            limit = hk.Diffusion(lambda x: 0 * x, lambda x: x * (1 - x))
            area, _ = integrate.quad(limit.sojourn(x0), x0, 1)
            result = area / limit.absorption_time(x0)
        """,
    ),
    Exercise(
        title="A winner in the Moran model",
        difficulty=2,
        numbers={"N": [400, 300, 600], "s": [0.01, 0.008, 0.015], "k": [20, 30]},
        question=r"""
            In a continuous-time Moran population of <<N>>, a type with advantage $s = <<s>>$
            starts with <<k>> copies. Integrate Green's function numerically to find its mean time
            to fixation, given that it fixes, in generations.
        """,
        parts=[Answer("Mean time to fixation, given that it fixes", "generations")],
        hint=r"""
            Integrate chapter 7's `green_fix`, which is the Wright-Fisher Green's function times
            $S(y)/S(x)$. Use the Moran model's $\alpha$ and unit of time.
        """,
        answer=lambda N, s, k: N / 2 * _winners_time(k / N, N * s / 2),
        tolerance=0.02,  # the exact chain, which differs by about s/2, passes too
        mistakes={
            TIME_UNIT: lambda N, s, k: _winners_time(k / N, N * s / 2),
            FACTOR_OF_TWO: lambda N, s, k: N * _winners_time(k / N, N * s),
            "That is the mean over all replicates. Keep only those that fix.": (
                lambda N, s, k: hk.Moran(N, s).absorption_time(k)
            ),
        },
        meaning=(
            "When this type does take over, it needs about <<answer:.0f>> generations, against "
            "<<-N * (N - k) / k * np.log(1 - k / N):.0f>> for a neutral type that wins by luck "
            "alone."
        ),
        solution=r"""
            The Moran model has twice the variance, so we put $\alpha = Ns/2 = <<N * s / 2>>$, and
            a unit of $\tau$ is $N/2 = <<N / 2>>$ generations. The start is $x = <<k>>/<<N>>$.

            A moment spent at $y$ counts only if the type goes on to fix, so

            $$
            \bar\tau_{\text{fix}} = \int_0^1 G(x,y)\,\frac{S(y)}{S(x)}\,dy.
            $$

            Numerical integration gives <<2 * answer / N>> units, or about <<answer:.0f>>
            generations. A neutral winner from the same start would need
            <<-N * (N - k) / k * np.log(1 - k / N):.0f>>.
        """,
        code="""
            from scipy import integrate

            N, s, k = <<N>>, <<s>>, <<k>>
            x0, strength = k / N, N * s / 2


            def chance(y):
                return np.expm1(-2 * strength * y) / np.expm1(-2 * strength)


            def winners_density(y):
                slope = -2 * strength * np.exp(-2 * strength * y) / np.expm1(-2 * strength)
                G = 2 * chance(min(x0, y)) * (1 - chance(max(x0, y)))
                return G / (y * (1 - y) * slope) * chance(y) / chance(x0)


            area, _ = integrate.quad(winners_density, 0, 1, points=[x0])
            result = area * N / 2
        """,
    ),
    Exercise(
        title="How many variable sites?",
        difficulty=2,
        pencil=True,
        numbers={"N": [20000, 10000, 30000], "u": [0.001, 0.002], "low": [0.05, 0.01, 0.02, 0.1]},
        question=r"""
            Imagine a long stretch of DNA, present in <<N:,.0f>> copies in a Wright-Fisher
            population. In each generation, each copy gains a neutral mutation with probability
            $u = <<u>>$, always at a new site. This has gone on for a very long time. At how many
            sites, on average, is the new variant now at a frequency between <<low>> and 0.5?
        """,
        parts=[
            Answer("Mean number with the variant in this range", "sites | variants | mutations")
        ],
        hint=r"""
            The mean number of guests in a hotel is the number arriving each day times the mean
            stay in days. Here the guests are mutations, and Green's function gives their mean
            stay in the window, counting as zero those that never get there.
        """,
        answer=lambda N, u, low: 2 * N * u * np.log(0.5 / low),
        mistakes={
            "A factor N is missing. Count the mutations in all copies, and stays in generations.": (
                lambda u, low: 2 * u * np.log(0.5 / low)
            ),
            "Only the winners spend equally long at every frequency. Count the losers too.": (
                lambda N, u, low: 2 * N * u * (0.5 - low)
            ),
            FACTOR_OF_TWO: lambda N, u, low: N * u * np.log(0.5 / low),
            "That is the mean stay of one mutation. How many arise in a generation?": (
                lambda low: 2 * np.log(0.5 / low)
            ),
            NATURAL_LOGARITHM: lambda N, u, low: 2 * N * u * np.log10(0.5 / low),
        },
        meaning=(
            "Each variant is only passing through on its way to loss or fixation, but new "
            "mutations keep about <<answer:.0f>> sites in this range at any time."
        ),
        solution=r"""
            Each mutation starts at $x = 1/N$, so in the window Green's function is $2/(Ny)$.
            Multiply by $N$ to get generations. A mutation's mean stay is then

            $$
            \int_{<<low>>}^{0.5}\frac{2}{y}\,dy = 2\ln <<0.5 / low>> = <<2 * np.log(0.5 / low)>>.
            $$

            The population gains $Nu = <<N * u>>$ mutations a generation. Arrivals times stay gives
            about <<answer:.0f>> sites.

            Only the ratio of the window's ends matters. There are as many variants between
            frequencies 0.01 and 0.02 as between 0.25 and 0.5. Geneticists compare real genomes
            with this pattern, the neutral *site frequency spectrum*.
        """,
        code="""
            N, u = <<N>>, <<u>>
            counts = np.arange(round(<<low>> * N), N // 2)
            result = N * u * np.sum(2 / counts)  # 2/j generations at j copies
        """,
    ),
    Exercise(
        title="All the heterozygotes there will ever be",
        difficulty=3,
        pencil=True,
        numbers={"n": [50, 20, 30, 40, 60, 80]},
        variables={"x": (0.05, 0.95)},
        question=r"""
            A population of <<n>> diploid plants follows the neutral Wright-Fisher model. When
            allele A has frequency $y$, a share $2y(1-y)$ of the plants are heterozygotes, with one
            copy of each allele. Find the mean number of heterozygotes, added up over all
            generations until absorption, as a formula in the starting frequency $x$.
        """,
        parts=[
            Answer("Mean number of heterozygotes, over all generations", "plants | heterozygotes")
        ],
        hint=r"""
            Multiply the time spent at each frequency by $2y(1-y)$ before you add up. Then convert
            from $\tau$ to generations, and from a share to a number of plants.
        """,
        answer=lambda x, n: 4 * n**2 * x * (1 - x),
        mistakes={
            TIME_UNIT: lambda x, n: 2 * n * x * (1 - x),
            "That adds up the shares. Each generation has more than one plant.": (
                lambda x, n: 4 * n * x * (1 - x)
            ),
            "A factor 2 is missing. Check the 2 in Green's function, and that N counts copies.": (
                lambda x, n: 2 * n**2 * x * (1 - x)
            ),
        },
        size=lambda n: 2 * n,
        meaning=(
            "From the same starting frequency, a population twice as large makes four times as "
            "many heterozygotes, since it has twice the plants and stays mixed for twice as long."
        ),
        solution=r"""
            Multiplying Green's function by $2y(1-y)$ cancels its denominator on each side of the
            start. The shares, added up over time, come to

            $$
            w = 4(1-x)\int_0^x y\,dy + 4x\int_x^1 (1-y)\,dy = 2x(1-x).
            $$

            A unit of $\tau$ is $N = <<2 * n>>$ generations, each of <<n>> plants. So the mean
            number of heterozygotes is

            $$
            <<2 * n>> \times <<n>> \times w = <<4 * n**2>>\,x(1-x).
            $$

            One new mutant, with $x = 1/<<2 * n>>$, gives <<2 * n - 1>> heterozygotes on average,
            although most such mutants are gone in a few generations.
        """,
        code="""
            x, y = sp.symbols("x y", positive=True)
            g = 2 * y * (1 - y)
            below = sp.integrate(sp.cancel(2 * (1 - x) / (1 - y) * g), (y, 0, x))
            above = sp.integrate(sp.cancel(2 * x / y * g), (y, x, 1))
            result = sp.factor(<<2 * n>> * <<n>> * (below + above))
        """,
    ),
    Exercise(
        title="The length of a sweep",
        difficulty=1,
        pencil=True,
        numbers={"n": [50000, 20000, 100000, 500000], "s": [0.05, 0.02, 0.04, 0.08]},
        question=r"""
            Imagine <<n:,.0f>> diploid moths that follow the Wright-Fisher model, with one
            generation a year. A new allele for dark wings has an advantage of $s = <<s>>$ for each
            copy, and goes on to fix. By chapter 7's rough rule for a sweep, how many years does
            that take?
        """,
        parts=[Answer("Length of the sweep", "years | generations")],
        hint=r"""
            The rule is $(2/s)\ln(Ns)$ generations, where $N$ counts gene copies.
        """,
        answer=lambda n, s: 2 / s * np.log(2 * n * s),
        mistakes={
            "The moths are diploid. How many gene copies are there?": (
                lambda n, s: 2 / s * np.log(n * s)
            ),
            "That is the time for a neutral winner. Selection hurries this one.": lambda n: 4 * n,
            "That is the rise of the dark allele. Its rival takes as long again to dwindle.": (
                lambda n, s: np.log(2 * n * s) / s
            ),
            NATURAL_LOGARITHM: lambda n, s: 2 / s * np.log10(2 * n * s),
        },
        size=lambda n: 2 * n,
        meaning=(
            "Selection darkens the whole population in about <<answer:.0f>> years, where a neutral "
            "allele that fixed would need <<4 * n:,.0f>>."
        ),
        solution=r"""
            The moths carry $N = <<2 * n:,.0f>>$ gene copies, so $Ns = <<2 * n * s:,.0f>>$ and

            $$
            \bar t_{\text{fix}} \approx \frac{2}{<<s>>}\ln(Ns) = <<answer:.0f>>
            $$

            generations, or years. A neutral winner would need <<4 * n:,.0f>>. Ten times as many
            moths would make its wait ten times as long, but add only <<2 / s * np.log(10):.0f>>
            years to the sweep.
        """,
        code="""
            N, s = 2 * <<n>>, <<s>>
            result = 2 / s * np.log(N * s)
        """,
    ),
    Exercise(
        title="Counted and effective",
        difficulty=2,
        pencil=True,
        numbers={"n": [5000, 6000, 8000], "effective": [2000, 1500, 1800]},
        question=r"""
            Imagine a colony of <<n:,.0f>> diploid seals, in which some males father many pups, so
            that it drifts like an ideal population of <<effective:,.0f>> seals. One seal
            carries one copy of a new neutral mutation. According to the diffusion, after how many
            generations, on average, is the mutation lost or fixed?
        """,
        parts=[Answer("Mean time until it is lost or fixed", "generations")],
        hint=r"""
            Turn both sizes into gene copies. One of them gives the starting frequency, and the
            other the unit of time.
        """,
        answer=lambda n, effective: 2 * effective * _neutral_time(1 / (2 * n)),
        mistakes={
            "The mutation starts as one copy among all those in the colony.": (
                lambda effective: 2 * (1 + np.log(2 * effective))
            ),
            "The effective size sets the unit of time.": lambda n: 2 * (1 + np.log(2 * n)),
            "The seals are diploid. How many gene copies are there?": (
                lambda n, effective: effective * _neutral_time(1 / n)
            ),
            "That is the time for the rare mutation that fixes. Count the losses too.": (
                lambda effective: 4 * effective
            ),
        },
        size=lambda n: 2 * n,
        meaning=(
            "Even among thousands of seals, a new neutral mutation lasts only about <<answer:.0f>> "
            "generations on average, because nearly all are soon lost."
        ),
        solution=r"""
            The colony has $N = <<2 * n:,.0f>>$ copies, so the mutation starts at $x = 1/N$, where
            $\bar\tau \approx (2/N)(1+\ln N)$. A unit of $\tau$ is $N_e = <<2 * effective:,.0f>>$
            generations. So

            $$
            \bar t \approx 2\,\frac{N_e}{N}\,(1+\ln N) = <<answer:.3g>>
            $$

            generations. The rare mutation that fixes takes $2N_e = <<4 * effective:,.0f>>$, however
            many seals we count.
        """,
        code="""
            N, Ne = 2 * <<n>>, 2 * <<effective>>
            result = hk.WrightFisher(Ne).diffusion().absorption_time(1 / N)
        """,
    ),
]
