"""Introduction."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Words

EXERCISES = [
    Exercise(
        title="A beetle arrives",
        difficulty=1,
        pencil=True,
        numbers={"r": [0.5, 0.4, 0.6], "delta": [3, 2.5, 4], "j": [6, 7, 8]},
        question=r"""
            Imagine that <<j>> beetles of a species with no males reach an empty island. Surveys
            elsewhere show that, without crowding, its numbers follow $dj/dt = <<r>>\,j$, with
            time in years. Each beetle dies at rate <<delta>> a year. What is the probability
            that the invasion fails? Leave crowding out.
        """,
        parts=[Answer("Chance that the invasion fails", chance=True)],
        hint=r"""
            The surveys give the birth rate less the death rate, $\beta - \delta$. Find $\beta$,
            and then the chance that one beetle's family dies out.
        """,
        answer=lambda r, delta, j: (delta / (delta + r)) ** j,
        mistakes={
            "That is the chance for one beetle's family. All the families must fail.": (
                lambda r, delta: delta / (delta + r)
            ),
            "That is the chance that every founder dies childless. A family can end later too.": (
                lambda r, delta, j: (delta / (2 * delta + r)) ** j
            ),
            "That is the chance that every family survives. We want every one to fail.": (
                lambda r, delta, j: (r / (delta + r)) ** j
            ),
        },
        meaning=(
            "About <<100 * answer:.0f>> in 100 such landings come to nothing, although the "
            "beetles' numbers grow on average."
        ),
        solution=r"""
            The growth rate is the birth rate less the death rate, so
            $\beta = <<r>> + <<delta>> = <<r + delta>>$. One family dies out with probability
            $\delta/\beta$, and families are independent, so all of them fail with probability

            $$
            \Bigl(\frac{<<delta>>}{<<r + delta>>}\Bigr)^{<<j>>} \approx <<answer:.3g>>.
            $$

            The surveys alone could not have told you this. A longer-lived species with the same
            growth rate and $\delta = 0.5$ would fail with probability
            <<(0.5 / (0.5 + r)) ** j:.2g>>.
        """,
        code="""
            beta, delta = <<r>> + <<delta>>, <<delta>>
            beetles = hk.JumpProcess({+1: lambda j: beta * j, -1: lambda j: delta * j})
            # With no upper limit, to "fix" is to escape extinction.
            result = 1 - beetles.fixation_probability(<<j>>)
        """,
    ),
    Exercise(
        title="Half way there",
        difficulty=2,
        pencil=True,
        numbers={"N": [1000, 300, 3000, 10_000], "s": [0.05, 0.07, 0.1]},
        question=r"""
            One mutant with advantage $s = <<s>>$ appears among $N = <<N>>$ bacteria. In the
            deterministic model, after how many generations does it make up half of the flask?
            Guess, and then calculate. Compare with the dotted curve in the panel “A starts as one
            mutant”, under [The fate of a good mutation](#a-good-mutation-is-usually-lost)
            in chapter 1. Would a flask a hundred times as large take a hundred times as long?
        """,
        parts=[
            Words("Your guess"),
            Answer("Time to reach one half", "generations"),
            Words("Whether a flask a hundred times as large takes a hundred times as long"),
        ],
        hint=r"""
            The ratio of mutants, A, to the others, B, is multiplied by $1+s$ in each generation.
            What is that ratio at the start, and what is it when A makes up half of the flask?
        """,
        answer=lambda N, s: np.log(N - 1) / np.log1p(s),
        tolerance=0.02,  # lets any answer be rounded up to a whole generation
        mistakes={
            "It is the ratio of A to B that grows by a constant factor, not the count of A.": (
                lambda N, s: np.log(N / 2) / np.log1p(s)
            ),
            "That is the time from a frequency of one tenth. Start from a single mutant.": (
                lambda s: np.log(9) / np.log1p(s)
            ),
        },
        meaning=(
            "Even with no bad luck, an advantage of <<s:.0%>> needs about <<answer:.0f>> "
            "generations to reach half of the flask, and for most of that time the mutant is rare."
        ),
        solution=r"""
            The ratio of A to B starts at $1/(N-1)$, and after $t$ generations it is
            $(1+s)^t/(N-1)$. Half of the flask is A when the ratio is 1, that is, when
            $(1+s)^t = N-1$. Taking logarithms,

            $$
            t = \frac{\ln <<N - 1>>}{\ln <<1 + s>>} \approx <<answer:.0f>>.
            $$

            The size enters through its logarithm, so a flask a hundred times as large adds only
            about $\ln 100/\ln(1+s) = <<np.log(100) / np.log1p(s):.0f>>$ generations. Remember
            that most real mutants never get this far, and those that do tend to arrive early.
        """,
        code="""
            N, s = <<N>>, <<s>>
            k, result = 1, 0
            while k < N / 2:
                k = N * (1 + s) * k / ((1 + s) * k + N - k)
                result += 1
        """,
    ),
    Exercise(
        title="When does the push beat the noise?",
        difficulty=3,
        pencil=True,
        numbers={"N": [10_000, 5000, 20_000], "s": [0.004, 0.003, 0.005], "x": [0.5, 0.4]},
        question=r"""
            An allele with advantage $s = <<s>>$ has frequency $x = <<x>>$ in a Wright-Fisher
            population of $N = <<N>>$. In one generation, the noise is larger than the push.
            After how many generations does the mean change in frequency equal the standard
            deviation of the change? Treat $\mu(x)$ and $\sigma^2(x)$ as constant over this
            time. The answer need not be a whole number.
        """,
        parts=[Answer("Time until the mean change equals the standard deviation", "generations")],
        hint=r"""
            Over $t$ generations the means add up to $\mu t$, and the variances to $\sigma^2 t$.
            Use $\mu = s\,x(1-x)$ and $\sigma^2 = x(1-x)/N$.
        """,
        answer=lambda N, s, x: 1 / (N * s**2 * x * (1 - x)),
        mistakes={
            VARIANCE_OR_DEVIATION: lambda N, s: 1 / (N * s),
            "That is the ratio of noise to push in one generation. How does each grow with time?": (
                lambda N, s, x: (N * s**2 * x * (1 - x)) ** -0.5
            ),
        },
        meaning=(
            "Follow this allele for much less than <<answer:.0f>> generations and its changes look "
            "like chance; follow it for much longer and its advantage shows."
        ),
        solution=r"""
            After $t$ generations the mean change is $\mu t$. The variance is $\sigma^2 t$, so
            the standard deviation is $\sigma\sqrt{t}$. Set the two equal, square both sides, and
            divide by $\mu^2 t$:

            $$
            t = \frac{\sigma^2}{\mu^2} = \frac{1}{N s^2\,x(1-x)} \approx <<answer:.3g>>.
            $$

            By then the push has moved the frequency by only <<1 / (N * s):.2g>>, so it was fair
            to hold $\mu$ and $\sigma^2$ constant. The push grows as $t$ and the noise only as
            $\sqrt{t}$. That is how an advantage too small to see in any one generation can
            decide the outcome.
        """,
        code="""
            N, s, x = <<N>>, <<s>>, <<x>>
            mu, variance = s * x * (1 - x), x * (1 - x) / N
            result = variance / mu**2
        """,
    ),
    Exercise(
        title="Drift in a herd",
        difficulty=1,
        pencil=True,
        numbers={"n": [40, 25, 60, 150], "x": [0.3, 0.2, 0.4]},
        question=r"""
            A herd of <<n>> ibex, which are diploid, carries an allele at frequency $x = <<x>>$.
            The allele has no advantage. In the Wright-Fisher model, what is the standard
            deviation of the change in its frequency over one generation?
        """,
        parts=[Answer("Standard deviation of the change in frequency")],
        hint=r"""
            The variance is $x(1-x)/N$, where $N$ counts gene copies.
        """,
        answer=lambda n, x: np.sqrt(x * (1 - x) / (2 * n)),
        mistakes={
            VARIANCE_OR_DEVIATION: lambda n, x: x * (1 - x) / (2 * n),
            "Each animal carries two copies of the gene, and N counts copies.": (
                lambda n, x: np.sqrt(x * (1 - x) / n)
            ),
        },
        size=lambda n: 2 * n,
        meaning=(
            "By chance alone, the allele's frequency in this herd typically moves by about "
            "<<100 * answer:.0f>> percentage points in one generation, up or down."
        ),
        solution=r"""
            The herd has $N = 2 \times <<n>> = <<2 * n>>$ gene copies, so the standard deviation is

            $$
            \sqrt{\frac{<<x>> \times <<1 - x>>}{<<2 * n>>}} \approx <<answer:.3g>>.
            $$

            With no advantage there is no push, and the frequency is expected to stay where it is.
            Yet this is the size of a typical change, up or down, in every generation.
        """,
        code="""
            N = 2 * <<n>>
            result = hk.WrightFisher(N).distribution(round(<<x>> * N), 1).std() / N
        """,
    ),
    Exercise(
        title="How many to release?",
        difficulty=2,
        pencil=True,
        numbers={"beta": [0.5, 0.55, 0.6], "delta": [0.4, 0.35], "risk": [5, 2, 1]},
        question=r"""
            You are to release wasps, of a species with no males, against a pest in a greenhouse.
            Each gives birth at rate <<beta>> a week, and dies at rate <<delta>> a week. What is
            the smallest number that brings the chance of failure below <<risk>>%? Leave crowding
            out.
        """,
        parts=[Answer("Smallest release", "wasps | individuals")],
        hint=r"""
            Set $(\delta/\beta)^j$ equal to the risk, and take logarithms. Wasps come in whole
            numbers.
        """,
        answer=lambda beta, delta, risk: np.ceil(np.log(risk / 100) / np.log(delta / beta)),
        tolerance=0,
        mistakes={
            "With that many the risk is still a little too high. Round up.": (
                lambda beta, delta, risk: np.floor(np.log(risk / 100) / np.log(delta / beta))
            ),
            "One is enough in the deterministic model. A real wasp's family may die out.": (
                lambda: 1
            ),
        },
        meaning=(
            "A single wasp's family usually dies out, but with <<answer:.0f>> founders at least "
            "one family lasts in more than <<100 - risk>>% of releases."
        ),
        solution=r"""
            One wasp's family ends with chance $\delta/\beta = <<delta / beta:.3g>>$, and all $j$
            families with chance $(\delta/\beta)^j$. That equals <<risk / 100>> when

            $$
            j = \frac{\ln <<risk / 100>>}{\ln(<<delta>>/<<beta>>)}
            = <<np.log(risk / 100) / np.log(delta / beta):.2f>>,
            $$

            so you need <<answer:.0f>> wasps. Twice as many would square the risk. The
            deterministic model would have told you that one is enough.
        """,
        code="""
            wasps = hk.JumpProcess({+1: lambda j: <<beta>> * j, -1: lambda j: <<delta>> * j})
            result = 1
            while 1 - wasps.fixation_probability(result) >= <<risk>> / 100:
                result += 1
        """,
    ),
]
