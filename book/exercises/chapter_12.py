"""Seasons, bad years and patches."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Step, Words

GROWTH_OF_THE_MEAN = (
    "Check where you need r, the growth rate of the mean, and where g, the long-run growth rate."
)


def _lande(ratio: float, g: float, v: float) -> float:
    """The mean time from a ceiling to a threshold that is `ratio` times smaller."""
    a = 2 * g / v
    return ((ratio**a - 1) / a - np.log(ratio)) / g


def _risk(third: int, last: int, threshold: int, ddof: int = 1, two: int = 2) -> float:
    """The chance that the orchids ever fall to the threshold."""
    steps = np.diff(np.log([50, 65, third, 70, last]))
    return (threshold / last) ** (two * steps.mean() / steps.var(ddof=ddof))


def _outlasts(start: float, end: float, deaths: float) -> float:
    """Kendall's chance of a line at week 6, when a treatment adds `deaths` for a while."""
    total, family = 0.0, 1.0
    for length, delta in [(start, 1), (end - start, 1 + deaths), (6 - end, 1)]:
        r = 1.5 - delta
        total += delta * -np.expm1(-r * length) / (r * family)
        family *= np.exp(r * length)
    return 1 / (1 + total)


EXERCISES = [
    Exercise(
        title="One year in four",
        difficulty=1,
        pencil=True,
        numbers={"good": [1.3, 1.35, 1.4], "bad": [0.3, 0.25, 0.2]},
        question=r"""
            A large population of a desert annual is multiplied by <<good>> in an ordinary year,
            and by <<bad>> in a drought. Droughts come at random, one year in four. Find the
            long-run growth rate $g$, per year. Does the mean population grow? Does a typical one?
        """,
        parts=[
            Answer("$g$, the long-run growth rate", "per year"),
            Words("Whether the mean population grows"),
            Words("Whether a typical one grows"),
        ],
        hint=r"""
            Each year adds the natural logarithm of its factor to $\ln j$. Average what is added,
            giving ordinary years three times the weight of droughts.
        """,
        answer=lambda good, bad: 0.75 * np.log(good) + 0.25 * np.log(bad),
        mistakes={
            "That is the logarithm of the mean factor. Take logarithms first, and then average.": (
                lambda good, bad: np.log(0.75 * good + 0.25 * bad)
            ),
            "Droughts are not as common as ordinary years.": (
                lambda good, bad: np.log(good * bad) / 2
            ),
            "That is r − vₑ/2, which holds only for modest swings. Average the logarithms.": (
                lambda good, bad: 0.75 * good + 0.25 * bad - 1 - 3 / 32 * (good - bad) ** 2
            ),
            "That is the typical factor in a year. The growth rate is its logarithm.": (
                lambda good, bad: good**0.75 * bad**0.25
            ),
        },
        meaning=(
            "Over a long run, ordinary years and droughts together act like one steady factor of "
            "<<np.exp(answer):.2f>> a year."
        ),
        solution=r"""
            The average of the logarithms is

            $$
            g = \tfrac34\ln <<good>> + \tfrac14\ln <<bad>> = <<answer:.3g>>.
            $$

            It is negative, so a typical population shrinks. Yet the mean is multiplied by
            $\tfrac34\times<<good>>+\tfrac14\times<<bad>> = <<0.75 * good + 0.25 * bad>>$ a year,
            and grows. Seeds that wait in the soil for a later year would soften the droughts, and
            could raise $g$ even while they lowered the mean.
        """,
        code="""
            four_years = np.prod([<<good>>, <<good>>, <<good>>, <<bad>>])
            result = np.log(four_years) / 4
        """,
    ),
    Exercise(
        title="Whose luck?",
        difficulty=1,
        pencil=True,
        numbers={"v_d": [0.6, 0.5, 0.8], "v_e": [0.02, 0.01, 0.03], "j": [50, 40, 70]},
        question=r"""
            A songbird has demographic variance $v_d = <<v_d>>$ and environmental variance
            $v_e = <<v_e>>$, both per year. An island holds <<j>> females. What is the standard
            deviation of next year's count? Which kind of noise matters more?
        """,
        parts=[
            Answer("Standard deviation of next year's count", "females | birds"),
            Words("Which kind of noise matters more"),
        ],
        hint=r"""
            One variance grows as the count, and the other as its square. Add them before you take
            the square root.
        """,
        answer=lambda v_d, v_e, j: np.sqrt(v_d * j + v_e * j**2),
        mistakes={
            VARIANCE_OR_DEVIATION: lambda v_d, v_e, j: v_d * j + v_e * j**2,
            "Add the two variances, not the two standard deviations.": (
                lambda v_d, v_e, j: np.sqrt(v_d * j) + np.sqrt(v_e) * j
            ),
            "The birds share the weather, so its variance grows faster than the count.": (
                lambda v_d, v_e, j: np.sqrt((v_d + v_e) * j)
            ),
        },
        meaning=(
            "Chance alone typically moves the count by <<answer / j:.0%>> in a year, so one poor "
            "census need not mean that anything has gone wrong."
        ),
        solution=r"""
            Demographic noise gives a variance of $<<v_d>>\times<<j>> = <<v_d * j>>$, and
            environmental noise $<<v_e>>\times<<j>>^2 = <<v_e * j**2>>$. The square root of their
            sum is <<answer:.3g>> birds.

            The two are equal at $j^* = v_d/v_e = <<v_d / v_e:.3g>>$ females. Weather matters more
            above that count, and individual luck below it. With <<j>> females, weather supplies
            <<v_e * j**2 / answer**2:.0%>> of the variance.
        """,
        code="""
            j = <<j>>
            result = np.hypot(np.sqrt(<<v_d>> * j), np.sqrt(<<v_e>>) * j)
        """,
    ),
    Exercise(
        title="Mice on islands",
        difficulty=1,
        pencil=True,
        numbers={"F": [0.08, 0.05, 0.12, 0.15, 0.16]},
        question=r"""
            Mice, which are diploid, live on many small islands, with $F_{ST} = <<F>>$. If
            Wright's island model holds, how many mice arrive and breed on each island in a
            generation? Give one reason why the true number might be zero.
        """,
        parts=[
            Answer(
                "Migrants that breed on each island",
                "mice per generation | mice | per generation | migrants | migrants per generation",
            ),
            Words("Why the true number might be zero"),
        ],
        hint=r"""
            Solve $F_{ST} = 1/(1+2Nm)$ for $Nm$. That counts gene copies.
        """,
        answer=lambda F: (1 / F - 1) / 4,
        mistakes={
            "That is the number of gene copies. How many does a mouse carry?": (
                lambda F: (1 / F - 1) / 2
            ),
            "That is 2Nm, where N counts gene copies.": lambda F: 1 / F - 1,
            "The 1 in 1 + 2Nm matters here. Subtract it before you divide.": lambda F: 1 / F / 4,
        },
        meaning=(
            "So few migrants are enough for each island to keep <<1 - F:.0%>> of the "
            "heterozygosity of the whole, whatever its size."
        ),
        solution=r"""
            We need $1+2Nm = 1/<<F>>$, so $Nm = <<2 * answer:.3g>>$ copies, or <<answer:.3g>> mice.
            The size of the islands does not enter.

            The islands might instead have been one population until lately. With no migrants at
            all, $F_{ST}$ climbs from 0 towards 1, and passes <<F>> after about
            $<<-np.log(1 - F):.2g>>\,N$ generations.
        """,
        code="""
            F, N = <<F>>, 1_000_000  # the exact balance, on large islands
            m = 1 - np.sqrt((N - 1 / F) / (N - 1))
            result = N * m / 2
        """,
    ),
    Exercise(
        title="Too early in the year",
        difficulty=2,
        pencil=True,
        numbers={"cold": [0.5, 0.6, 0.75], "months": [2, 3], "warm": [2, 1.5, 3]},
        question=r"""
            Water fleas die at rate $\delta = 1$ a month. One arrives in a cold pond, where the
            birth rate is $\beta = <<cold>>$ a month. After <<months>> months the pond warms, and
            $\beta = <<warm>>$ from then on. What is the chance that the founder's line establishes?
        """,
        parts=[Answer("Chance that the line establishes", chance=True)],
        hint=r"""
            The chance is $1/(1+D)$, where $D$ is the area under $\delta/M$ and $M$ is the expected
            size of the family. Find that area in two pieces. In the cold, $M = e^{-<<1 - cold>>t}$.
            The warm piece would be $\delta/r$ if $M$ started it at 1, but $M$ is smaller by then.
        """,
        answer=lambda cold, months, warm: (
            1
            / (
                1
                + np.expm1((1 - cold) * months) / (1 - cold)
                + np.exp((1 - cold) * months) / (warm - 1)
            )
        ),
        mistakes={
            "That is the chance for a founder that arrives in the warm.": lambda warm: 1 - 1 / warm,
            "The expected family has shrunk by the time that the pond warms. Divide the second "
            "piece of the area by its size then.": (
                lambda cold, months, warm: (
                    1 / (1 + np.expm1((1 - cold) * months) / (1 - cold) + 1 / (warm - 1))
                )
            ),
        },
        meaning=(
            "Only about one such founder in <<1 / answer:.0f>> succeeds, because most lines die "
            "out in the cold, before the good season begins."
        ),
        solution=r"""
            In the cold $\delta/M = e^{<<1 - cold>>t}$, and the area under it is

            $$
            \frac{e^{<<(1 - cold) * months>>}-1}{<<1 - cold>>}
            = <<np.expm1((1 - cold) * months) / (1 - cold)>>.
            $$

            The pond warms when $M = <<np.exp((cold - 1) * months)>>$, and the family then grows at
            the rate $r = <<warm - 1>>$. The second piece is $\delta/r$ divided by that $M$, or
            <<np.exp((1 - cold) * months) / (warm - 1)>>. So $D = <<1 / answer - 1>>$, and the
            chance is $1/(1+D) = <<answer:.3g>>$. A founder that came in the warm would have had
            <<1 - 1 / warm:.3g>>.
        """,
        code="""
            cold, months, warm = <<cold>>, <<months>>, <<warm>>
            pond = hk.JumpProcess({+1: lambda k: cold * k, -1: lambda k: k})
            k = np.arange(100)  # the fleas alive when the pond warms
            result = pond.distribution(1, months).pmf(k) @ (1 - (1 / warm) ** k)
        """,
    ),
    Exercise(
        title="Five counts of an orchid",
        difficulty=2,
        pencil=True,
        numbers={"third": [52, 48, 55], "last": [64, 62, 66], "threshold": [20, 15, 25]},
        question=r"""
            In five successive years a meadow holds 50, 65, <<third>>, 70 and <<last>> orchids.
            Treat all the noise as environmental, and suppose that there is no ceiling. Estimate
            the chance that the count ever falls to <<threshold>>. How far would you trust it?
        """,
        parts=[
            Answer("Chance of ever falling to <<threshold>>", chance=True),
            Words("How far you would trust it"),
        ],
        hint=r"""
            Five counts make four steps of the logarithm. For their variance, divide the sum of
            squared distances from their mean by 3. Keep four figures until the end.
        """,
        answer=lambda third, last, threshold: _risk(third, last, threshold),
        tolerance=0.02,
        mistakes={
            "For the variance, divide by one less than the number of steps.": (
                lambda third, last, threshold: _risk(third, last, threshold, ddof=0)
            ),
            "The exponent is twice the growth rate, divided by the variance.": (
                lambda third, last, threshold: _risk(third, last, threshold, two=1)
            ),
        },
        meaning=(
            "Taken at face value, the counts say that the orchids tend to increase, and yet bad "
            "years would bring <<answer:.0%>> of such meadows down to <<threshold>>."
        ),
        solution=r"""
            The steps are <<np.log(65 / 50):.4f>>, $<<np.log(third / 65):.4f>>$,
            <<np.log(70 / third):.4f>> and $<<np.log(last / 70):.4f>>$. Their mean is
            $g = <<np.log(last / 50) / 4>>$, and their variance is
            $v_e = <<np.diff(np.log([50, 65, third, 70, last])).var(ddof=1)>>$. So
            $a = 2g/v_e = <<np.log(answer) / np.log(threshold / last)>>$, and the risk is
            $(<<threshold>>/<<last>>)^a = <<answer:.3g>>$.

            It deserves little trust. The standard error of $g$ is
            $\sqrt{v_e/4} = <<np.diff(np.log([50, 65, third, 70, last])).std(ddof=1) / 2:.2g>>$,
            more than $g$ itself. So $g$ may well be negative, and the fall certain.
        """,
        code="""
            logs = np.log([50, 65, <<third>>, 70, <<last>>])
            steps = np.diff(logs)
            walk = hk.Diffusion(steps.mean(), steps.var(ddof=1), (-np.inf, np.inf))
            result = walk.hitting_time(logs[-1], np.log(<<threshold>>)).probability
        """,
    ),
    Exercise(
        title="More room, or milder years?",
        difficulty=2,
        pencil=True,
        numbers={"r": [0.06, 0.07, 0.08], "K": [500, 400, 600, 800]},
        question=r"""
            A reserve holds at most <<K>> antelope, and is full. Below that ceiling the mean grows
            at the rate $r = <<r>>$ a year, with environmental variance $v_e = 0.08$. Use Lande's
            formula, from chapter 12, to find the mean number of years until the herd falls to 50.
            Which would help more: doubling the reserve, or digging waterholes that halve $v_e$ and
            leave $r$ alone?
        """,
        parts=[
            Answer("Mean time until the herd falls to 50", "years"),
            Words("Which would help more, and why"),
        ],
        hint=r"""
            Find the long-run growth rate $g$ first, and then $a = 2g/v_e$. In place of $K$, use the
            ceiling divided by the threshold.
        """,
        answer=lambda r, K: _lande(K / 50, r - 0.04, 0.08),
        mistakes={
            GROWTH_OF_THE_MEAN: lambda r, K: _lande(K / 50, r, 0.08),
            "That is the time to fall to one animal.": lambda r, K: _lande(K, r - 0.04, 0.08),
        },
        meaning=(
            "Although the herd tends to grow, the ceiling stops it from saving up its good years, "
            "and sooner or later a run of bad ones brings it down."
        ),
        solution=r"""
            The long-run growth rate is $g = <<r>>-0.04 = <<r - 0.04>>$, so $a = <<25 * r - 1>>$.
            The ceiling is <<K / 50>> times the threshold, and

            $$
            \bar t = \frac{1}{<<r - 0.04>>}
            \Bigl(\frac{<<K / 50>>^{<<25 * r - 1>>}-1}{<<25 * r - 1>>}
            -\ln <<K / 50>>\Bigr) = <<answer:.0f>> \text{ years}.
            $$

            Doubling the reserve gives
            <<(((K / 25)**(25 * r - 1) - 1) / (25 * r - 1) - np.log(K / 25)) / (r - 0.04):,.0f>>
            years. The waterholes raise $g$ to <<r - 0.02>> and $a$ to <<50 * r - 1>>, which gives
            <<(((K / 50)**(50 * r - 1) - 1) / (50 * r - 1) - np.log(K / 50)) / (r - 0.02):,.0f>>.
            They help more, because they change the exponent.
        """,
        code="""
            def years(K, v_e):
                herd = hk.Diffusion(lambda j: <<r>> * j, lambda j: v_e * j**2, (50, K))
                return herd.hitting_time(K, 50).mean()


            result = years(<<K>>, 0.08)
            assert years(<<K>>, 0.04) > years(2 * <<K>>, 0.08)
        """,
    ),
    Exercise(
        title="When to spray",
        difficulty=2,
        numbers={"start": [1, 0.5, 1.5, 2], "deaths": [6, 4, 8]},
        question=r"""
            One aphid reaches a greenhouse at time 0. Each aphid gives birth at rate 1.5 a week and
            dies at rate 1. A spray adds <<deaths>> to the death rate, from week <<start>> to week
            <<start + 0.5>>. In a rate, `(<<start>> < t < <<start + 0.5>>)` is 1 during the spray
            and 0 otherwise. Write the model as reactions, and find the exact chance that any
            aphids are alive at week 6. Would it have been better to spray at once?
        """,
        parts=[
            Words("The reactions and their rates"),
            Answer("Chance that any aphids are alive at week 6", chance=True),
            Words("Whether spraying at once would have been better"),
        ],
        hint=r"""
            Give `hk.Reactions` a birth, `X -> 2 X`, and a death, `X ->`, each followed by a
            semicolon and its rate. The rate of deaths is
            `(1 + <<deaths>>*(<<start>> < t < <<start + 0.5>>))*X`. Ask for the `distribution` at
            time 6.
        """,
        answer=lambda start, deaths: _outlasts(start, start + 0.5, deaths),
        mistakes={
            "That is the chance that none is alive.": (
                lambda start, deaths: 1 - _outlasts(start, start + 0.5, deaths)
            ),
            "That is the chance with no spray.": lambda start: _outlasts(start, start + 0.5, 0),
        },
        meaning=(
            "One spraying does not make the greenhouse safe: about one in <<1 / answer:.0f>> would "
            "still have aphids at week 6."
        ),
        solution=r"""
            The chance is <<answer:.3g>>. Kendall's formula, from chapter 12, gives the same, if we
            stop the area under $\delta/M$ at week 6.

            Spraying at once would have been better. Whenever it comes, the spray divides
            the expected family by the same factor, so the mean number at week 6 does not depend on
            its date. But it is more likely to kill every member of a family that is still small.
        """,
        code='''
            text = """
            X -> 2 X; 1.5*X
            X -> ; (1 + <<deaths>>*(start < t < start + 0.5))*X
            """
            result, at_once = (
                hk.Reactions(text, start=start).distribution({"X": 1}, 6)["X"].sf(0)
                for start in (<<start>>, 0)
            )
            assert at_once < result
        ''',
    ),
    Exercise(
        title="Both noises at once",
        difficulty=3,
        pencil=True,
        numbers={"r": [0.05, 0.06, 0.08], "j": [40, 30, 50, 60]},
        question=r"""
            We release <<j>> animals where there is no ceiling. Their count is a diffusion with
            push $\mu = rj$ and noise $\sigma^2 = v_d\,j+v_e\,j^2$, where $r = <<r>>$, $v_d = 1$
            and $v_e = 0.04$. Use the scale function to find the chance that it ever reaches zero.
            Compare this with the chance if $v_e$ were 0.
        """,
        parts=[
            Answer("Chance of ever reaching zero", chance=True),
            Step(
                "The same chance if $v_e$ were 0",
                chance=True,
                answer=lambda r, j: np.exp(-2 * r * j),
                found="calm.hitting_time(<<j>>, 0).probability",
                mistakes={"Check the factor 2 in the exponent of S′.": lambda r, j: np.exp(-r * j)},
            ),
            Words("How the two compare"),
        ],
        hint=r"""
            The scale function has slope $S' = \exp(-\int 2\mu/\sigma^2\,dj)$. A factor $j$ cancels
            in the fraction. The chance of reaching zero is the area under $S'$ above the start,
            divided by the whole area from 0 to infinity.
        """,
        answer=lambda r, j: (1 + j / 25) ** (1 - 50 * r),
        mistakes={
            GROWTH_OF_THE_MEAN: lambda r, j: (1 + j / 25) ** (-50 * r),
            "That is the chance with demographic noise alone.": lambda r, j: np.exp(-2 * r * j),
            "That holds only far above the count at which the two noises are equal.": (
                lambda r, j: (25 / j) ** (50 * r - 1)
            ),
        },
        meaning=(
            "About one such release in <<1 / answer:.0f>> dies out, although the mean count grows "
            "without limit."
        ),
        solution=r"""
            Put $j^* = v_d/v_e = 25$ and $a = 2r/v_e-1 = <<50 * r - 1>>$. Then

            $$
            \frac{2\mu}{\sigma^2} = \frac{a+1}{j^*+j}, \qquad S' = (1+j/j^*)^{-a-1}.
            $$

            The area under $S'$ above $j$ is $(j^*/a)(1+j/j^*)^{-a}$. Dividing by its value at
            $j = 0$ leaves $(1+j/j^*)^{-a} = <<answer:.3g>>$. For a large release this is
            $(j^*/j)^a$, the chance of falling to a threshold of $j^*$ by weather alone.

            With $v_e = 0$ the slope is $e^{-2rj/v_d}$, and so is the chance:
            <<np.exp(-2 * r * j):.3g>>. Bad years turn an exponential into a power.
        """,
        code="""
            animals = hk.Diffusion(lambda j: <<r>> * j, lambda j: j + 0.04 * j**2, (0, np.inf))
            calm = hk.Diffusion(lambda j: <<r>> * j, lambda j: j, (0, np.inf))
            result = animals.hitting_time(<<j>>, 0).probability
            assert calm.hitting_time(<<j>>, 0).probability < result
        """,
    ),
]
