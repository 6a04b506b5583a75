"""What do the data say?"""

from functools import cache

import numpy as np
from scipy import optimize, stats

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Words

TWO_COPIES = "Count gene copies: each diploid individual has two."


def _log_odds(count: float, sample: float) -> float:
    return np.log(count / (sample - count))


def _error(flies: float, t: int, N: float, x: float = 0.4) -> float:
    """The standard error of s, from two samples of so many diploids."""
    return np.sqrt((1 / flies + t / N) / (x * (1 - x))) / t


@cache
def _moths(N: int, left_out: int | None) -> float:
    """The estimate of s, by the chapter's recipe, without the sample of one year."""
    counts = [41, 26, 63, 22, 30, 45, 48, 84]
    samples = [446, 234, 922, 410, 538, 992, 744, 1972]
    k = np.arange(N // 3)  # the samples leave no weight on higher counts

    def misfit(s: float) -> float:
        moves = stats.binom.pmf(k, N, ((1 + s) * k / (N + s * k))[:, None])
        weights = np.ones(len(k))
        for year, c, m in zip(range(1939, 1947), counts, samples, strict=True):
            weights = weights if year == 1939 else weights @ moves
            weights = weights if year == left_out else weights * stats.binom.pmf(c, m, k / N)
        return -np.log(weights.sum())

    return optimize.minimize_scalar(misfit, bounds=(-0.4, 0.2)).x


EXERCISES = [
    Exercise(
        title="Two guesses",
        difficulty=1,
        pencil=True,
        numbers={"c": [4, 3, 2], "m": [20, 18, 22]},
        question=r"""
            A sample of <<m>> gene copies from a snail colony holds <<c>> of allele A. How many
            times as large is the likelihood of the frequency $x = 0.2$ as that of $x = 0.5$?
        """,
        parts=[Answer("Likelihood of 0.2 divided by that of 0.5", "times")],
        hint=r"""
            Write down the likelihood $L(x)$ for both guesses, and divide. The number of orders in
            which the copies could be drawn cancels.
        """,
        answer=lambda c, m: 0.4**c * 1.6 ** (m - c),
        mistakes={
            "That is the difference of the log-likelihoods. We asked for the ratio.": (
                lambda c, m: np.log(0.4**c * 1.6 ** (m - c))
            ),
            "The copies that are not A are evidence too.": lambda c: 0.4**c,
            "Put the likelihood of 0.2 on top.": lambda c, m: 0.4**-c * 1.6 ** (c - m),
        },
        meaning=(
            "A colony in which a fifth of the copies are A would give this sample <<answer:,.0f>> "
            "times as often as one in which half are."
        ),
        solution=r"""
            Each A is $0.2/0.5 = 0.4$ times as probable under the first guess, and each B is
            $0.8/0.5 = 1.6$ times as probable. So the ratio is

            $$
            0.4^{<<c>>}\times1.6^{<<m - c>>} = <<answer:.4g>>.
            $$

            The 95% interval holds the guesses whose likelihood is within a factor of 6.8 of the
            best. The best guess does at least as well as 0.2, so 0.5 lies outside it.
        """,
        code="""
            from scipy.stats import binom

            result = binom.pmf(<<c>>, <<m>>, 0.2) / binom.pmf(<<c>>, <<m>>, 0.5)
        """,
    ),
    Exercise(
        title="A resistant mosquito",
        difficulty=1,
        pencil=True,
        numbers={"first": [20, 16, 24], "last": [90, 80, 110], "t": [12, 10, 15]},
        question=r"""
            Among 100 mosquitoes, which are diploid, you find <<first>> copies of an allele for
            resistance. After <<t>> generations of spraying, another 100 have <<last>> copies.
            Estimate the advantage $s$ of one copy, as the change in the log-odds per generation.
        """,
        parts=[Answer(r"$\hat s$, the estimated advantage", "per generation")],
        hint=r"""
            The odds are the copies that are resistant, divided by those that are not.
        """,
        answer=lambda first, last, t: (_log_odds(last, 200) - _log_odds(first, 200)) / t,
        mistakes={
            "Use the odds, x/(1 − x), and not the frequency itself.": (
                lambda first, last, t: np.log(last / first) / t
            ),
            "That is the change in frequency. Turn each frequency into its log-odds first.": (
                lambda first, last, t: (last - first) / 200 / t
            ),
            "That is the whole change. We want the change in one generation.": (
                lambda first, last: _log_odds(last, 200) - _log_odds(first, 200)
            ),
            "Use the natural logarithm, ln.": (
                lambda first, last, t: (
                    (_log_odds(last, 200) - _log_odds(first, 200)) / t / np.log(10)
                )
            ),
        },
        meaning=(
            "Under spraying, the odds that a copy is resistant double about every "
            "<<np.log(2) / answer:.1f>> generations."
        ),
        solution=r"""
            Each sample has 200 copies. The log-odds rise from
            $\ln(<<first>>/<<200 - first>>) = <<np.log(first / (200 - first))>>$ to
            $\ln(<<last>>/<<200 - last>>) = <<np.log(last / (200 - last))>>$. Dividing the change
            by <<t>> gives $\hat s \approx <<answer:.3g>>$.

            Strictly this is $\ln(1+s)$, which for selection as strong as this is a little less
            than $s$.
        """,
        code="""
            x = np.array([<<first>>, <<last>>]) / 200
            result = np.polyfit([0, <<t>>], np.log(x / (1 - x)), 1)[0]
        """,
    ),
    Exercise(
        title="A full census",
        difficulty=1,
        pencil=True,
        numbers={"s": [0.5, 1, 2, 0.25]},
        question=r"""
            A Wright-Fisher population has $N = 4$ gene copies, and we can count them all. In three
            successive generations, 1, 2 and 4 of them are A. Taking the first count as given, find
            the likelihood of $s = <<s>>$.
        """,
        parts=[Answer("Likelihood of $s = <<s>>$", chance=True)],
        hint=r"""
            Find $p_k = (1+s)k/(N+sk)$ for each of the two moves. Two A's among four offspring can
            come in six orders.
        """,
        answer=lambda s: stats.binom.pmf([2, 4], 4, [(1 + s) / (4 + s), (1 + s) / (2 + s)]).prod(),
        mistakes={
            "Both moves must happen, so multiply their chances.": (
                lambda s: stats.binom.pmf([2, 4], 4, [(1 + s) / (4 + s), (1 + s) / (2 + s)]).sum()
            ),
            "That is the likelihood of s = 0.": lambda: 6 * (3 / 16) ** 2 / 16,
            "The two A's of the second generation can come in several orders.": (
                lambda s: ((1 + s) * 3 / (4 + s) ** 2) ** 2 * ((1 + s) / (2 + s)) ** 4
            ),
        },
        meaning=(
            "With this advantage, about one population in <<1 / answer:.0f>> would go from 1 copy "
            "to 2 and then to 4, which tells us little until we compare it with another guess."
        ),
        solution=r"""
            From one copy, $p_1 = <<(1 + s) / (4 + s)>>$, and the move to 2 has chance
            $6p_1^2(1-p_1)^2 = <<54 * (1 + s)**2 / (4 + s)**4>>$. From two copies,
            $p_2 = <<(1 + s) / (2 + s)>>$, and the move to 4 has chance
            $p_2^4 = <<((1 + s) / (2 + s))**4>>$. Their product is <<answer:.3g>>.

            For $s = 0$ it is 0.0132. So this guess explains the history
            <<answer / (54 / 4096):.2g>> times as well as neutrality does.
        """,
        code="""
            model = hk.WrightFisher(4, <<s>>)
            result = np.exp(model.log_likelihood([0, 1, 2], [1, 2, 4]))
        """,
    ),
    Exercise(
        title="Weigh, add, step",
        difficulty=2,
        pencil=True,
        numbers={"s": [1, 2, 3, 0.5]},
        question=r"""
            A Wright-Fisher population has $N = 2$ and $s = <<s>>$. We draw one copy, and it is B.
            A generation later we draw one again, and it is A. Starting with equal weights on 0, 1
            and 2 copies of A, find the likelihood.
        """,
        parts=[Answer("Likelihood of the two samples", chance=True)],
        hint=r"""
            After the first sample only the counts 0 and 1 have any weight. A count of 0 stays at 0.
            A count of 1 moves by two draws, each A with chance $(1+s)/(2+s)$.
        """,
        answer=lambda s: (1 + s) / (2 + s) / 6,
        mistakes={
            "That is the chance of the second sample, given the first. The first counts too.": (
                lambda s: (1 + s) / (2 + s) / 3
            ),
            "Selection acts in the step between the two samples.": lambda: 1 / 12,
            "The three starting weights must add up to 1.": lambda s: (1 + s) / (2 + s) / 2,
        },
        meaning=(
            "About <<answer:.0%>> of such populations would show a B and then an A, and every one "
            "of them began with one copy of each."
        ),
        solution=r"""
            The counts 0, 1 and 2 give a B with chances 1, $\tfrac12$ and 0. Weighing gives
            $\tfrac13$, $\tfrac16$ and 0, with sum $\tfrac12$, and dividing leaves $\tfrac23$,
            $\tfrac13$ and 0.

            With $p = <<(1 + s) / (2 + s)>>$, the step puts
            $\tfrac13\times2p(1-p) = <<2 * (1 + s) / (2 + s)**2 / 3>>$ on a count of 1, and
            $\tfrac13p^2 = <<((1 + s) / (2 + s))**2 / 3>>$ on 2. Weighing these by $\tfrac12$ and 1
            gives the sum <<2 * answer>>. The likelihood is half of that, <<answer:.3g>>.
        """,
        code="""
            model = hk.WrightFisher(2, <<s>>)
            result = np.exp(model.log_likelihood([0, 1], [0, 1], samples=[1, 1]))
        """,
    ),
    Exercise(
        title="Is the experiment worth doing?",
        difficulty=2,
        pencil=True,
        numbers={"flies": [50, 40, 60], "t": [10, 12, 15], "N": [400, 300, 600]},
        question=r"""
            A cage of fruit flies has an effective size of <<N>> gene copies, and an allele is near
            the frequency 0.4. You plan to sample <<flies>> flies now, and <<flies>> more after
            <<t>> generations. What standard error do you expect for $\hat s$? Could larger samples
            reveal an advantage of 2%?
        """,
        parts=[
            Answer(r"Standard error of $\hat s$", "per generation"),
            Words("Whether larger samples could reveal an advantage of 2%"),
        ],
        hint=r"""
            Flies are diploid. For the second question, let the samples be infinite, and compare
            0.02 with twice the standard error.
        """,
        answer=lambda flies, t, N: _error(flies, t, N),
        mistakes={
            TWO_COPIES: lambda flies, t, N: _error(flies / 2, t, N),
            VARIANCE_OR_DEVIATION: lambda flies, t, N: _error(flies, t, N) ** 2,
            "The cage drifts between the two samples.": lambda flies, t: _error(flies, t, np.inf),
            "That is the error of the whole change in log-odds. We want it for one generation.": (
                lambda flies, t, N: t * _error(flies, t, N)
            ),
        },
        meaning=(
            "With these samples, a neutral allele could by luck seem to have an advantage or a "
            "cost of up to about <<2 * answer:.0%>>."
        ),
        solution=r"""
            Each sample has <<2 * flies>> copies, so

            $$
            \text{SE} = \frac1{<<t>>}\sqrt{\frac{2/<<2 * flies>>+<<t>>/<<N>>}{0.4\times0.6}}
            = <<answer:.3g>>.
            $$

            Infinite samples would leave <<np.sqrt(1 / (0.24 * t * N)):.2g>>. Twice that is well
            above 0.02, so they would not help. You need more generations, a larger cage, or
            several cages.
        """,
        code="""
            x, m = 0.4, 2 * <<flies>>
            sampling, drift = 2 * x * (1 - x) / m, <<t>> * x * (1 - x) / <<N>>
            result = np.sqrt(sampling + drift) / (x * (1 - x)) / <<t>>
        """,
    ),
    Exercise(
        title="Counting a population by its drift",
        difficulty=2,
        pencil=True,
        numbers={"change": [0.01, 0.0125, 0.015], "t": [5, 4, 6], "m": [100, 80, 120]},
        question=r"""
            You sample <<m>> gene copies from a trout stream, and <<m>> again <<t>> generations
            later. Many neutral alleles have frequencies near 0.5. Their changes between the two
            samples average zero, and have variance <<change>>. Estimate the effective size $N$,
            in gene copies.
        """,
        parts=[Answer("$N$, the effective size", "gene copies | copies")],
        hint=r"""
            The variance is about $x(1-x)(1/m_0+1/m_t+t/N)$. Take away what sampling explains.
        """,
        answer=lambda change, t, m: t / (4 * change - 2 / m),
        mistakes={
            "Some of the change is sampling error.": lambda change, t: t / (4 * change),
            "Both samples have an error.": lambda change, t, m: t / (4 * change - 1 / m),
        },
        meaning=(
            "The stream's alleles drift as fast as they would among <<answer / 2:.0f>> ideal "
            "breeding trout, however many fish it really holds."
        ),
        solution=r"""
            Dividing by $x(1-x) = 0.25$ gives <<4 * change>>. The two samples explain
            <<2 / m>> of this, which leaves $t/N = <<4 * change - 2 / m>>$. So
            $N = <<answer:.3g>>$ gene copies, or half as many trout.

            One allele would give a single change, and a very poor variance. That is why the one
            allele of chapter 14's moths could not settle their $N$.
        """,
        code="""
            N = sp.Symbol("N")
            variance = 0.5 * 0.5 * (2 / <<m>> + <<t>> / N)
            result = float(sp.solve(variance - <<change>>, N)[0])
        """,
    ),
    Exercise(
        title="Without one summer",
        difficulty=2,
        numbers={"N": [500, 300, 400], "year": [1946, 1940]},
        tolerance=0.02,
        question=r"""
            From 1939 to 1946, the counts of the allele *medionigra* in the moths of chapter 14 were
            41, 26, 63, 22, 30, 45, 48 and 84, in samples of 446, 234, 922, 410, 538, 992, 744 and
            1972 gene copies. Leave out the sample of <<year>>, and estimate $s$ for a Wright-Fisher
            model with $N = <<N>>$. With all eight it is about $-0.12$. Does one summer matter much,
            beside the width of the 95% interval?
        """,
        parts=[
            Answer(r"$\hat s$ without the sample of <<year>>", "per generation"),
            Words("Whether one summer matters much"),
        ],
        hint=r"""
            Take that year out of the lists of years, counts and samples, and hand them to `hk.fit`.
        """,
        answer=lambda N, year: _moths(N, year),
        mistakes={"That uses all eight samples.": lambda N: _moths(N, None)},
        meaning=(
            "By these seven samples, a copy of medionigra leaves about <<-answer:.0%>> fewer "
            "descendants in a generation than a copy of the common allele."
        ),
        solution=r"""
            The estimate is <<answer:.3g>>. The change is small beside the interval, which is over
            0.25 wide. Leaving out each sample in turn is a quick way to see whether a result rests
            on one of them.
        """,
        code="""
            years = np.arange(1939, 1947)
            counts = np.array([41, 26, 63, 22, 30, 45, 48, 84])
            samples = np.array([446, 234, 922, 410, 538, 992, 744, 1972])
            data = [column[years != <<year>>] for column in (years, counts, samples)]
            fitted = hk.fit(lambda s: hk.WrightFisher(<<N>>, s), *data, s=(-0.5, 0.5))
            result = fitted["s"].value
        """,
    ),
    Exercise(
        title="A death rate from a census",
        difficulty=3,
        pencil=True,
        numbers={"second": [31, 33, 28], "last": [9, 7, 11]},
        question=r"""
            Seedlings die independently, each at rate $\delta$ a week, and none is added. Weekly
            counts of a whole plot give 50, <<second>>, 17 and <<last>>. Write down the
            log-likelihood, taking the first count as given, and find the $\delta$ at its peak.
        """,
        parts=[
            Words("The log-likelihood"),
            Answer(r"$\hat\delta$, the death rate at its peak", "per week"),
        ],
        hint=r"""
            A seedling survives a week with chance $q = e^{-\delta}$, so each count is binomial,
            given the one before. Find the best $q$ first.
        """,
        answer=lambda second, last: np.log((67 + second) / (second + 17 + last)),
        mistakes={
            "That is the chance of dying within a week. We asked for the rate.": (
                lambda second, last: (50 - last) / (67 + second)
            ),
        },
        meaning=(
            "At this rate a seedling lives for <<1 / answer:.1f>> weeks on average, and "
            "<<np.exp(-answer):.0%>> of those alive at one count are there at the next."
        ),
        solution=r"""
            Over the three weeks a seedling survived a week <<second + 17 + last>> times, and died
            <<50 - last>> times. Apart from a constant,

            $$
            \ell = <<second + 17 + last>>\ln q + <<50 - last>>\ln(1-q).
            $$

            Its slope is zero at $\hat q = <<second + 17 + last>>/<<67 + second>>$. The peak is the
            same whether we label the guesses by $q$ or by $\delta$, so
            $\hat\delta = -\ln\hat q = <<answer:.3g>>$ a week. With births as well there is no such
            short formula, but `hk.fit` works in the same way.
        """,
        code="""
            def plot(delta):
                return hk.JumpProcess({-1: lambda k: delta * k})


            fitted = hk.fit(plot, [0, 1, 2, 3], [50, <<second>>, 17, <<last>>], delta=(0.05, 3))
            result = fitted["delta"].value
        """,
    ),
]
