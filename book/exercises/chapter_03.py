"""The infinite population limit."""

import numpy as np

import hiker_core as hk
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import (
    COUNT_OR_FREQUENCY,
    FACTOR_OF_TWO,
    TIME_UNIT,
    VARIANCE_OR_DEVIATION,
)
from hiker_core.classroom.parts import Answer, Step, Words

COUNTS = {"k": range(1, 20), "N": range(20, 60)}
NO_BIRTHS = "That is migration alone. Births on the island change the count too."
NO_MIGRANTS = "That is the Moran model alone. Migrants change the count too."
HALF = "The generator multiplies the second derivative by half of σ²."
ADD_THE_RATES = "Ups and downs both add to the noise, so it needs the sum of the rates."
SQUARE_THE_STEP = "The noise needs the square of the step."


def _from_a_tenth(s: float, t: float) -> float:
    return 1 / (1 + 9 * np.exp(-s * t))


def _mean_count(N: int, s: float, t: float) -> float:
    return hk.Moran(N, s).distribution(N // 10, t).mean()


def _three_alike(x0: float, slow: float, fast: float) -> float:
    return x0 + x0 * (1 - x0) * ((0.5 - x0) * np.exp(-fast) - 1.5 * np.exp(-slow))


EXERCISES = [
    Exercise(
        title="How frozen is it?",
        difficulty=1,
        pencil=True,
        numbers={"N": [200, 100, 500], "a": [0.5, 0.25]},
        question=r"""
            Neutral Moran populations of $N = <<N>>$ start at frequency one half, and we watch
            them for $N^a$ generations, with $a = <<a>>$. From chapter 3's formula for the
            [variance between replicates](#noise-wears-away-heterozygosity), predict the standard
            deviation of the frequency at the end. Then set these values in the explorer under
            [Choosing the time scale](#choosing-the-time-scale) in chapter 3. Do most of the
            replicates end within two standard deviations of one half?
        """,
        parts=[
            Answer("Standard deviation of the frequency"),
            Words("Whether most replicates end within two standard deviations"),
        ],
        hint=r"""
            Find the time $t$ in generations first. The shortcut $\sqrt{\sigma^2 t}$ comes out a
            little too large, because the kicks shrink as replicates leave one half.
        """,
        answer=lambda N, a: np.sqrt(-np.expm1(-2 * N ** (a - 1))) / 2,
        mistakes={
            VARIANCE_OR_DEVIATION: lambda N, a: -np.expm1(-2 * N ** (a - 1)) / 4,
            FACTOR_OF_TWO: lambda N, a: np.sqrt(-np.expm1(-(N ** (a - 1)))) / 2,
            TIME_UNIT: lambda N: np.sqrt(-np.expm1(-2 / N)) / 2,
        },
        meaning=(
            "Populations that began alike typically end about <<answer:.2g>> away from one half, "
            "by genetic drift alone."
        ),
        solution=r"""
            We watch for $t = <<N>>^{<<a>>} \approx <<N**a>>$ generations, so
            $2t/N \approx <<2 * N ** (a - 1):.3g>>$. With $x_0 = 1/2$, the variance is

            $$
            \tfrac14\bigl(1 - e^{-2t/N}\bigr) \approx <<answer**2:.3g>>,
            $$

            and its square root is <<answer:.3g>>. Most replicates should end between
            <<0.5 - 2 * answer:.2f>> and <<0.5 + 2 * answer:.2f>>.

            The limit is frozen for every $a < 1$, but it can be slow to arrive. For large $N$ the
            variance is close to $N^{a-1}/2$, so to halve the standard deviation you need a
            population about <<4 ** (1 / (1 - a)):.0f>> times as large.
        """,
        code="""
            N, a = <<N>>, <<a>>
            result = hk.Moran(N).distribution(N // 2, t=N**a).std() / N
        """,
    ),
    Exercise(
        title="Keeping a collection diverse",
        difficulty=2,
        pencil=True,
        numbers={"keep": [0.9, 0.8, 0.95], "t": [50, 20, 30, 100]},
        question=r"""
            Imagine a living collection of a haploid alga, kept at a constant size $N$ with
            overlapping generations, as in the neutral Moran model. Its diversity is the chance
            that two cells drawn with replacement differ in type. There is no mutation. How large
            must $N$ be for the mean diversity after <<t>> generations to be a fraction <<keep>>
            of its starting value?
        """,
        parts=[Answer("Size of the collection, $N$", "cells | algae | individuals")],
        hint=r"The diversity is the heterozygosity. How fast does it decay in the Moran model?",
        answer=lambda keep, t: -2 * t / np.log(keep),
        mistakes={
            FACTOR_OF_TWO: lambda keep, t: -t / np.log(keep),
            "You have used the fraction lost where you need the fraction kept.": (
                lambda keep, t: -2 * t / np.log(1 - keep)
            ),
        },
        meaning=(
            "Genetic drift takes <<1 - keep:.0%>> of the diversity even from a collection of this "
            "size, and to keep as much for twice as long you would need twice as many cells."
        ),
        solution=r"""
            The two cells differ if the first is A and the second B, or the other way round, so
            the diversity is $2x(1-x)$. In the Moran model its mean is multiplied by $e^{-2t/N}$
            in $t$ generations. Set this factor equal to <<keep>> and take logarithms:

            $$
            N = -\frac{2 \times <<t>>}{\ln <<keep>>} \approx <<answer:.1f>>.
            $$

            So the collection needs <<np.ceil(answer):.0f>> cells, whatever the starting frequency.
            If all the cells were replaced at once in each generation, as in the Wright-Fisher
            model, about half as many would do.
        """,
        code="""
            keep, t = <<keep>>, <<t>>
            sizes = np.arange(1, 10_000)
            result = sizes[np.exp(-2 * t / sizes) >= keep][0]
        """,
    ),
    Exercise(
        title="Migrants from the mainland",
        difficulty=2,
        pencil=True,
        numbers={"M": [2, 3, 5], "p": [0.8, 0.3, 0.6]},
        variables={"x": (0.05, 0.95)},
        question=r"""
            An island population of size $N$ follows the neutral Moran model, with no mutation. In
            addition, each individual is replaced by a migrant at rate $m = <<M>>/N$ per generation.
            A migrant is an A with probability <<p>>. Write down $T^+(k)$ and $T^-(k)$ as formulas
            in $N$ and the count $k$ of type A. Take the limit with time in units of $N$
            generations, and give the infinitesimal mean as a formula in the frequency $x$. Does
            migration change the infinitesimal variance?
        """,
        parts=[
            Step(
                "$T^+(k)$, the rate up",
                "per generation",
                answer=lambda k, N, M, p: (k + M * p) * (N - k) / N,
                found='rises.subs(x, sp.Symbol("k") / N)',
                variables=COUNTS,
                mistakes={
                    NO_BIRTHS: lambda k, N, M, p: M * p * (N - k) / N,
                    NO_MIGRANTS: lambda k, N: k * (N - k) / N,
                    "A migrant A raises the count only if it replaces a B.": (
                        lambda k, N, M, p: k * (N - k) / N + M * p
                    ),
                    "Only some of the migrants are of type A.": lambda k, N, M: (
                        (k + M) * (N - k) / N
                    ),
                },
            ),
            Step(
                "$T^-(k)$, the rate down",
                "per generation",
                answer=lambda k, N, M, p: (N - k + M * (1 - p)) * k / N,
                found='falls.subs(x, sp.Symbol("k") / N)',
                variables=COUNTS,
                mistakes={
                    NO_BIRTHS: lambda k, N, M, p: M * (1 - p) * k / N,
                    NO_MIGRANTS: lambda k, N: k * (N - k) / N,
                    "A migrant B lowers the count only if it replaces an A.": (
                        lambda k, N, M, p: k * (N - k) / N + M * (1 - p)
                    ),
                    "Only some of the migrants are of type B.": lambda k, N, M: (N - k + M) * k / N,
                },
            ),
            Answer(r"The infinitesimal mean $\mu(x)$"),
            Words("Whether migration changes the infinitesimal variance"),
        ],
        hint=r"""
            The count rises when a migrant A replaces a B, and falls when a migrant B replaces
            an A. Add these rates to $k(N-k)/N$. A unit of time is $c = N$ generations.
        """,
        answer=lambda x, M, p: M * (p - x),
        mistakes={
            "Migrants can also lower the count, when a B replaces an A.": (
                lambda x, M, p: M * p * (1 - x)
            ),
            "A migrant changes the count only if it replaces the other type.": (
                lambda x, M, p: M * (2 * p - 1) + 0 * x
            ),
        },
        meaning=(
            "Migration pulls the island's frequency towards the mainland's <<p>>, and pulls harder "
            "the further it has strayed."
        ),
        solution=r"""
            Each of the $N-k$ of type B is replaced by a migrant A at rate $<<p>>\,m$, and each
            of the $k$ of type A by a migrant B at rate $<<1 - p>>\,m$. Add these to the Moran
            model's own rates, with $m = <<M>>/N$:

            $$
            \begin{aligned}
            T^+(k) &= \frac{k(N-k)}{N} + <<M * p>>\,\frac{N-k}{N}, \\
            T^-(k) &= \frac{k(N-k)}{N} + <<M * (1 - p)>>\,\frac{k}{N}.
            \end{aligned}
            $$

            With $k = Nx$, these are

            $$
            T^+ = Nx(1-x) + <<M * p>>\,(1-x), \qquad T^- = Nx(1-x) + <<M * (1 - p)>>\,x.
            $$

            With $c = N$, the infinitesimal mean $c\,(T^+ - T^-)/N$ is the difference of the rates:

            $$
            \mu(x) = <<M * p>>\,(1-x) - <<M * (1 - p)>>\,x = <<M>>\,(<<p>> - x).
            $$

            The infinitesimal variance is the limit of $(T^+ + T^-)/N$. The migrants' terms are
            divided by $N$ and vanish, which leaves $2x(1-x)$ as before.

            Migration pulls the island towards the mainland's frequency, and acts just like
            mutation with $\nu_{BA} = <<M * p>>$ and $\nu_{AB} = <<M * (1 - p)>>$. What counts is
            the number of migrants in a generation, however large the island.
        """,
        code="""
            N, x = sp.symbols("N x", positive=True)
            k, m, p = N * x, <<M>> / N, sp.Rational("<<p>>")
            rises = k * (N - k) / N + m * p * (N - k)
            falls = k * (N - k) / N + m * (1 - p) * k
            assert sp.expand(sp.limit((rises + falls) / N, N, sp.oo)) == 2 * x - 2 * x**2
            result = sp.expand(rises - falls)
        """,
    ),
    Exercise(
        title="The ODE runs ahead",
        difficulty=2,
        numbers={"N": [50, 40, 100], "s": [0.2, 0.15], "t": [15, 12]},
        question=r"""
            Type A has advantage $s = <<s>>$ and starts at frequency 0.1 in a Moran population of
            $N = <<N>>$, with no mutation. Under the ODE, the ratio $x/(1-x)$ grows by a factor
            $e^{st}$ in a time $t$. Find the frequency that this predicts after <<t>> generations,
            and subtract the exact mean frequency. From a starting count `k`, the exact mean
            *count* is `hk.Moran(N, s).distribution(k, t).mean()`. Explain in words why the
            difference is positive.
        """,
        parts=[
            Step(
                "Frequency that the ODE predicts",
                chance=True,
                answer=_from_a_tenth,
                found="ode",
                mistakes={
                    "That is the ratio of A to B. Turn it into a frequency.": (
                        lambda s, t: np.exp(s * t) / 9
                    ),
                },
            ),
            Answer("The ODE's frequency minus the exact mean"),
            Words("Why the difference is positive"),
        ],
        hint=r"""
            The ratio starts at $1/9$, and a ratio $R$ means a frequency $R/(1+R)$. For the
            explanation, notice that the push $s\,x(1-x)$ is proportional to the heterozygosity.
        """,
        answer=lambda N, s, t: _from_a_tenth(s, t) - _mean_count(N, s, t) / N,
        tolerance=0.02,
        mistakes={
            COUNT_OR_FREQUENCY: lambda N, s, t: _from_a_tenth(s, t) - _mean_count(N, s, t),
            "That is the exact mean frequency. Subtract it from the ODE's.": (
                lambda N, s, t: _mean_count(N, s, t) / N
            ),
        },
        meaning=(
            "A forecast that ignores genetic drift overstates the average share of the fitter "
            "type, here by about <<100 * answer:.0f>> percentage points."
        ),
        solution=r"""
            Under the ODE $dx/dt = s\,x(1-x)$, the ratio $x/(1-x)$ changes at the rate
            $(dx/dt)/(1-x)^2$, which is $s$ times the ratio itself. So it grows from $1/9$ to
            $e^{st}/9$, and
            $x = 1/(1 + 9e^{-st}) = <<1 / (1 + 9 * np.exp(-s * t)):.4f>>$. The exact mean
            frequency is <<1 / (1 + 9 * np.exp(-s * t)) - answer:.4f>>, which is lower by
            <<answer:.3g>>.

            Each replicate feels the push $s\,x(1-x)$, whose graph is a hill. Noise spreads the
            replicates out, so their average push is less than the push at their mean frequency
            $\bar x$. In symbols, the mean of $x^2$ is $\bar x^2 + \operatorname{Var}(x)$, so

            $$
            \frac{d\bar x}{dt} = s\,\bar x(1-\bar x) - s\operatorname{Var}(x).
            $$

            This is the ODE with a brake. Selection needs both types in the same population, and
            genetic drift moves variety out of populations and into the differences between
            them. The brake vanishes only as $N \to \infty$.
        """,
        code="""
            N, s, t = <<N>>, <<s>>, <<t>>
            model = hk.Moran(N, s)
            ode = model.diffusion().deterministic(0.1, [t])[0]
            result = ode - model.distribution(N // 10, t).mean() / N
        """,
    ),
    Exercise(
        title="Three of a kind",
        difficulty=3,
        pencil=True,
        variables={"x0": (0.1, 0.9), "tau": (0.1, 1.5)},
        question=r"""
            A frequency follows the neutral Wright-Fisher diffusion from $x_0$. Apply its
            [generator](#the-generator-of-a-diffusion) $\mathcal{G}$, from the folds of chapter 3,
            to $f(x) = x(1-x)$ and to $g(x) = x(1-x)(1-2x)$, and give each result as a formula
            in $x$. At rescaled time $\tau$ you sample three individuals. Find the chance that all
            are A, which is $\mathbb{E}[x_\tau^3]$, as a formula in $x_0$ and $\tau$.
        """,
        parts=[
            Step(
                r"$\mathcal{G}f$, the generator applied to $f$",
                answer=lambda x: -x * (1 - x),
                found='(x0 * (1 - x0) * f.diff(x0, 2) / 2).subs(x0, sp.Symbol("x"))',
                variables={"x": (0.05, 0.95)},
                mistakes={HALF: lambda x: -2 * x * (1 - x)},
            ),
            Step(
                r"$\mathcal{G}g$, the generator applied to $g$",
                answer=lambda x: -3 * x * (1 - x) * (1 - 2 * x),
                found='(x0 * (1 - x0) * g.diff(x0, 2) / 2).subs(x0, sp.Symbol("x"))',
                variables={"x": (0.05, 0.95)},
                mistakes={HALF: lambda x: -6 * x * (1 - x) * (1 - 2 * x)},
            ),
            Answer("Chance that all three are A", chance=True),
        ],
        hint=r"""
            The generator turns each function into a multiple of itself, so each has a mean that
            decays exponentially. Write $x^3$ in terms of $x$, $f$ and $g$.
        """,
        answer=lambda x0, tau: _three_alike(x0, tau, 3 * tau),
        mistakes={
            FACTOR_OF_TWO: lambda x0, tau: _three_alike(x0, 2 * tau, 6 * tau),
            "The means of f and g do not decay at the same rate.": (
                lambda x0, tau: _three_alike(x0, tau, tau)
            ),
            "That is the cube of the mean. The mean of the cube grows as replicates spread.": (
                lambda x0, tau: x0**3 + 0 * tau
            ),
        },
        meaning=(
            "Genetic drift makes the members of a population ever more alike, so the chance of "
            "drawing three of type A rises with time, towards the chance that A fixes."
        ),
        solution=r"""
            The generator multiplies a function's second derivative by $\tfrac12 x(1-x)$. Since
            $f'' = -2$, it gives $\mathcal{G}f = -x(1-x) = -f$. Multiplied out,
            $g = x - 3x^2 + 2x^3$, so $g'' = -6(1-2x)$ and $\mathcal{G}g = -3x(1-x)(1-2x) = -3g$.
            The mean of $f$ therefore decays as $e^{-\tau}$ and that of $g$ as $e^{-3\tau}$, while
            the mean of $x$ stays at $x_0$.

            Put $x^2 = x - f$ into $g$ and solve for the cube: $x^3 = x - \tfrac32 f + \tfrac12 g$.
            Taking means,

            $$
            \mathbb{E}[x_\tau^3] = x_0 - \tfrac32\,x_0(1-x_0)\,e^{-\tau}
            + \tfrac12\,x_0(1-x_0)(1-2x_0)\,e^{-3\tau}.
            $$

            At $\tau = 0$ this is $x_0^3$, as it must be. After a long time it is $x_0$. By then
            A is lost or fixed, and the three are all A only if it is fixed. So we have also found
            that a neutral type fixes with probability $x_0$.
        """,
        code="""
            x0, tau = sp.symbols("x0 tau")
            f = x0 * (1 - x0)
            g = f * (1 - 2 * x0)
            result = x0
            for weight, h in [(-sp.Rational(3, 2), f), (sp.Rational(1, 2), g)]:
                rate = sp.cancel(x0 * (1 - x0) * h.diff(x0, 2) / (2 * h))
                result += weight * h * sp.exp(rate * tau)
            assert sp.expand(result.subs(tau, 0)) == x0**3
        """,
    ),
    Exercise(
        title="When the push catches up",
        difficulty=1,
        pencil=True,
        numbers={"N": [500, 400, 800], "up": [126, 128, 130], "down": [90, 95]},
        question=r"""
            In a culture of $N = <<N>>$ bacteria, the count of a resistant strain goes up by one
            at rate <<up>> per hour, and down by one at rate <<down>> per hour. Find the push $\mu$
            and the noise $\sigma^2$ of its frequency. If the rates stay as they are, after how many
            hours is the expected change in the frequency equal to its standard deviation?
        """,
        parts=[
            Step(
                r"The push $\mu$",
                "per hour",
                answer=lambda N, up, down: (up - down) / N,
                found="mean",
                mistakes={
                    COUNT_OR_FREQUENCY: lambda up, down: up - down,
                    "Ups and downs cancel in the push, so it needs the difference of the rates.": (
                        lambda N, up, down: (up + down) / N
                    ),
                },
            ),
            Step(
                r"The noise $\sigma^2$",
                "per hour",
                answer=lambda N, up, down: (up + down) / N**2,
                found="variance",
                mistakes={
                    SQUARE_THE_STEP: lambda N, up, down: (up + down) / N,
                    ADD_THE_RATES: lambda N, up, down: (up - down) / N**2,
                },
            ),
            Answer("Time until the push equals the standard deviation", "hours"),
        ],
        hint=r"""
            Follow chapter 3's recipe, with the step $1/N$. After a time $t$ the expected change is
            $\mu t$, and its standard deviation is $\sqrt{\sigma^2 t}$. Set them equal, and square
            both sides.
        """,
        answer=lambda up, down: (up + down) / (up - down) ** 2,
        mistakes={
            ADD_THE_RATES: lambda up, down: 1 / (up - down),
            SQUARE_THE_STEP: lambda N, up, down: N * (up + down) / (up - down) ** 2,
            "The standard deviation grows as the square root of the time.": (
                lambda up, down: np.sqrt(up + down) / (up - down)
            ),
        },
        meaning=(
            "Watch the culture for much less than <<60 * answer:.0f>> minutes and you see mostly "
            "chance; watch for much longer and the resistant strain's advantage shows."
        ),
        solution=r"""
            The step is $1/<<N>>$. The difference of the rates is <<up - down>> and their sum is
            <<up + down>>, so per hour

            $$
            \mu = \frac{<<up - down>>}{<<N>>} = <<(up - down) / N>>, \qquad
            \sigma^2 = \frac{<<up + down>>}{<<N>>^2} = <<(up + down) / N**2:.6f>>.
            $$

            Squaring $\mu t = \sqrt{\sigma^2 t}$ gives $t = \sigma^2/\mu^2 = <<answer:.3g>>$ hours,
            or about <<60 * answer:.0f>> minutes. Over shorter times you would see mostly noise,
            and over longer times mostly push.
        """,
        code="""
            N, up, down = <<N>>, <<up>>, <<down>>
            rates, steps = np.array([up, down]), np.array([1, -1]) / N
            mean, variance = rates @ steps, rates @ steps**2
            t = sp.Symbol("t", positive=True)
            result = float(sp.solve(mean * t - sp.sqrt(variance * t), t)[0])
        """,
    ),
    Exercise(
        title="From the cage to the orchard",
        difficulty=1,
        pencil=True,
        numbers={"caged": [50, 40, 80], "t": [20, 12, 30], "wild": [6000, 4000, 9000]},
        question=r"""
            You follow a neutral allele in a cage of <<caged>> diploid flies for <<t>> generations.
            How long is that in the rescaled time $\tau$? An orchard holds <<wild:,.0f>> such
            flies, with ten generations a year. From the same starting frequency, how many years
            does the orchard need to drift as far as the cage did? Treat both as Wright-Fisher
            populations.
        """,
        parts=[
            Step(
                r"Length of the experiment in rescaled time, $\tau$",
                answer=lambda caged, t: t / (2 * caged),
                found="-np.log(kept)",
                mistakes={
                    "Each fly carries two gene copies, and N counts copies.": (
                        lambda caged, t: t / caged
                    ),
                },
            ),
            Answer("Time that the orchard needs", "years"),
        ],
        hint=r"""
            One unit of $\tau$ is $N$ generations, where $N$ counts gene copies. Two populations
            have drifted equally far when they have reached the same $\tau$.
        """,
        answer=lambda caged, t, wild: t * wild / caged / 10,
        mistakes={
            "That is the number of generations. The orchard has several in a year.": (
                lambda caged, t, wild: t * wild / caged
            ),
            "Count gene copies, two to a fly, in both the cage and the orchard.": (
                lambda caged, t, wild: t * wild / caged / 20
            ),
            "That is as many generations as in the cage. A larger population drifts more slowly.": (
                lambda t: t / 10
            ),
        },
        size=lambda wild: 2 * wild,
        meaning=(
            "The orchard goes through the same genetic drift as the cage, but takes "
            "<<wild / caged>> times as many generations, because it holds that many times as many "
            "flies."
        ),
        solution=r"""
            The cage holds $N = <<2 * caged>>$ gene copies, so the experiment lasts

            $$
            \tau = \frac{t}{N} = \frac{<<t>>}{<<2 * caged>>} = <<t / (2 * caged)>>.
            $$

            On this clock both populations follow the same diffusion, with $\sigma^2 = x(1-x)$, so
            the orchard must reach the same $\tau$. Its unit of time is $N = <<2 * wild:,.0f>>$
            generations, which gives $t = N\tau = <<10 * answer>>$ generations, or <<answer>> years.

            That is why genetic drift is studied in small cages: they show in a short experiment
            what takes far longer in the wild. The code needs no rescaled time. It finds when the
            orchard has lost the same share of its heterozygosity as the cage.
        """,
        code="""
            cage, orchard = 2 * <<caged>>, 2 * <<wild>>
            kept = (1 - 1 / cage) ** <<t>>
            result = np.log(kept) / np.log(1 - 1 / orchard) / 10
        """,
    ),
]
