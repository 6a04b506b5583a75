"""Prototype processes."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Step, Words


def _death_is_next(j: int, beta: float, crowding: float) -> float:
    deaths = j + crowding * j * (j - 1)
    return deaths / (beta * j + deaths)


EXERCISES = [
    Exercise(
        title="Gone in one generation",
        difficulty=1,
        pencil=True,
        numbers={"N": [20, 30, 50], "k": [2, 3], "s": [0.2, 0.1, 0.3]},
        question=r"""
            Imagine a patch of <<N>> annual plants, each a copy of its one parent, that follows
            the Wright-Fisher model with $N = <<N>>$. Of these, <<k>> are of a type A that sets
            more seed, with $s = <<s>>$. There is no mutation. What is the probability that next
            year's patch has no A at all?
        """,
        parts=[Answer("Chance that no A is left", chance=True)],
        hint=r"Find the chance $p_k$ that one seedling is an A. Every seedling must be a B.",
        answer=lambda N, k, s: ((N - k) / (N + s * k)) ** N,
        mistakes={
            "That is the chance without selection. An A is more likely to be picked.": (
                lambda N, k: (1 - k / N) ** N
            ),
            "That is the chance that one seedling is a B. They must all be.": (
                lambda N, k, s: (N - k) / (N + s * k)
            ),
        },
        meaning=(
            "About one such patch in <<1 / answer:.0f>> loses the better type in a single year, "
            "just by the luck of which seeds grow."
        ),
        solution=r"""
            The A plants have total weight $(1+s)k = <<(1 + s) * k>>$ and the B plants <<N - k>>,
            so a seedling is a B with probability

            $$
            1 - p_k = \frac{<<N - k>>}{<<N + s * k>>} \approx <<(N - k) / (N + s * k)>>.
            $$

            The seedlings pick their parents independently, so all are B with probability
            $(1-p_k)^{<<N>>} \approx <<answer:.3g>>$. Without the advantage it would be
            <<(1 - k / N) ** N:.3g>>. Selection lowers the risk, but does not remove it.
        """,
        code="""
            result = hk.WrightFisher(<<N>>, s=<<s>>).distribution(<<k>>, t=1).pmf(0)
        """,
    ),
    Exercise(
        title="Trading size for advantage",
        difficulty=1,
        pencil=True,
        question=r"""
            Type A starts at one half in two Wright-Fisher populations. One has $N = 20$ and
            $s = 0.1$. The other is five times as large, with a fifth of the advantage: $N = 100$
            and $s = 0.02$. Using the rules for small $s$, find the push and the variance of the
            frequency in the first generation of the small population. Pushes add up over
            generations, and so do variances. How many generations of the large population do the
            work of one in the small?

            Which is more likely to be still mixed after 100 generations? Is either much more
            likely to lose A in the end? Test your answers in the figure under
            [Selection](#selection) in chapter 2: compare the ratio of “Lost” to “Fixed”.
        """,
        parts=[
            Step(
                "Push in the small population",
                "per generation",
                answer=lambda: 0.1 * 0.5 * 0.5,
                found="(hk.WrightFisher(20, 1e-6).distribution(10, 1).mean() / 20 - 0.5) * 1e5",
                mistakes={
                    "That is the exact push. Give the simpler one that holds for small s.": (
                        lambda: 1.1 / 2.1 - 0.5
                    ),
                },
            ),
            Step(
                "Variance in the small population",
                "per generation",
                answer=lambda: 0.5 * 0.5 / 20,
                found="small.distribution(10, 1).var() / 20**2",
                mistakes={VARIANCE_OR_DEVIATION: lambda: np.sqrt(0.5 * 0.5 / 20)},
            ),
            Step(
                "Time in the large population that matches one generation in the small",
                "generations",
                answer=lambda: 5,
                found="small.distribution(10, 1).var() / large.distribution(50, 1).var() * 5**2",
                mistakes={
                    "Compare push with push, or variance with variance, one at a time.": (
                        lambda: 25
                    ),
                },
            ),
            Words("Which is more likely to be still mixed"),
            Words("Whether either is much more likely to lose A"),
        ],
        hint=r"""
            The push is about $s\,x(1-x)$, and the variance about $x(1-x)/N$. By what factor does
            each differ between the two populations?
        """,
        solution=r"""
            The push, about $s\,x(1-x)$, is 0.025 in the small population and 0.005 in the large.
            The variance, about $x(1-x)/N$, is 0.0125 and 0.0025. Both are a fifth as large, so
            five generations of the large population do the work of one in the small: it tells
            the same story, five times as slowly.

            After 100 generations the small population has almost always finished, while the
            large one is still mixed 42% of the time. But in both, “Lost” is about a
            seventh of “Fixed”, and the chances of losing A in the end are nearly
            equal, at 13% and 12%. What the two share is the product $Ns = 2$, which chapter 3
            puts at the centre of the theory.
        """,
        code="""
            small, large = hk.WrightFisher(20, s=0.1), hk.WrightFisher(100, s=0.02)
            assert small.distribution(10, t=100).pmf([0, 20]).sum() > 0.99
            assert round(1 - large.distribution(50, t=100).pmf([0, 100]).sum(), 2) == 0.42
            for model, N in ((small, 20), (large, 100)):
                lost, fixed = model.distribution(N // 2, t=100).pmf([0, N])
                assert round(fixed / lost) == 7
            assert round(1 - small.fixation_probability(10), 2) == 0.13
            assert round(1 - large.fixation_probability(50), 2) == 0.12
        """,
    ),
    Exercise(
        title="Two deaths in a row",
        difficulty=2,
        pencil=True,
        numbers={"j": [3, 2, 4], "beta": [3, 4], "K": [2, 4]},
        question=r"""
            A tiny drop holds <<j>> cells that follow the logistic process, with birth rate
            $\beta = <<beta>>$, death rate $\delta = 1$, competition $\gamma = 1$ and $K = <<K>>$.
            What is the probability that the next two events are both deaths?
        """,
        parts=[Answer("Chance that both events are deaths", chance=True)],
        hint=r"""
            Each kind of event wins the race in proportion to its rate. After the first death,
            work out the rates again.
        """,
        answer=lambda j, beta, K: (
            _death_is_next(j, beta, 1 / K) * _death_is_next(j - 1, beta, 1 / K)
        ),
        mistakes={
            "The first death changes the rates for the second event.": (
                lambda j, beta, K: _death_is_next(j, beta, 1 / K) ** 2
            ),
            "Cells also die of competition.": lambda beta: (1 + beta) ** -2.0,
            "A cell does not compete with itself: each has j − 1 rivals.": (
                lambda j, beta, K: (
                    _death_is_next(j + 1, beta, 1 / K) * _death_is_next(j, beta, 1 / K)
                )
            ),
            "That is the chance that the first event is a death. The second must be one too.": (
                lambda j, beta, K: _death_is_next(j, beta, 1 / K)
            ),
        },
        meaning=(
            "Although each cell is likelier to divide than to die, about one such drop in "
            "<<1 / answer:.0f>> begins with two deaths in a row."
        ),
        solution=r"""
            The rates are $T^+ = \beta j$ and $T^- = \delta j + \gamma j(j-1)/K$, and the next
            event is a death with probability $T^-/(T^+ + T^-)$.

            At $j = <<j>>$ they are $T^+ = <<beta * j>>$ and $T^- = <<j + j * (j - 1) / K>>$, so
            that probability is <<(K + j - 1) / (K * beta + K + j - 1)>>. At $j = <<j - 1>>$ they
            are $T^+ = <<beta * (j - 1)>>$ and $T^- = <<(j - 1) * (1 + (j - 2) / K)>>$, which give
            <<(K + j - 2) / (K * beta + K + j - 2)>>.

            Clocks have no memory, so we multiply the two, and get <<answer:.3g>>. The second
            death is less likely than the first, because the first has eased the crowding.
        """,
        code="""
            j = np.array([<<j>>, <<j - 1>>])
            births, deaths = <<beta>> * j, j + j * (j - 1) / <<K>>
            result = np.prod(deaths / (births + deaths))
        """,
    ),
    Exercise(
        title="An island kept alive",
        difficulty=2,
        numbers={"m": [6, 5, 8, 10], "years": [2, 3]},
        question=r"""
            Imagine an island that is poor habitat for a bird. Each bird there gives birth at
            rate 0.5 a year and dies at rate 1 a year, with no competition. Birds also arrive from
            the mainland, one at a time, at a total rate of <<m>> a year. Write down $T^+(j)$ and
            $T^-(j)$ for an island with $j$ birds. The island starts empty. Use Gillespie's
            algorithm, with 2,000 replicates, to estimate the mean number of birds after <<years>>
            years.
        """,
        parts=[
            Step(
                "$T^+(j)$, the rate up",
                "per year",
                answer=lambda j, m: j / 2 + m,
                found="up",
                variables={"j": range(30)},
                mistakes={
                    "Arrivals raise the count too.": lambda j: j / 2,
                    "Birds arrive at the same total rate, however many are there already.": (
                        lambda j, m: (0.5 + m) * j
                    ),
                },
            ),
            Step(
                "$T^-(j)$, the rate down",
                "per year",
                answer=lambda j: j,
                found="down",
                variables={"j": range(30)},
                mistakes={"That is the rate for one bird. Any of them may die.": lambda: 1},
            ),
            Answer("Mean number after <<years>> years", "birds | individuals"),
        ],
        hint=r"""
            Arrivals have one clock of their own, whose rate does not depend on $j$. Rates add.
            Pass your two rates to the function `gillespie` of chapter 2.
        """,
        answer=lambda m, years: -2 * m * np.expm1(-years / 2),
        tolerance=0.05,  # over four standard errors
        mistakes={
            "That is the mean in the long run. The island is still filling up.": lambda m: 2 * m,
            "The birds on the island also breed.": lambda m, years: -m * np.expm1(-years),
        },
        meaning=(
            "Deaths outnumber births here, yet arrivals from the mainland keep the island "
            "occupied, so finding birds in a place does not show that it is good habitat."
        ),
        solution=r"""
            The count rises by a birth or an arrival, and falls by a death:

            $$
            T^+(j) = 0.5\,j + <<m>>, \qquad T^-(j) = j.
            $$

            Since $T^+(0) > 0$, an empty island is not absorbing. The code below simulates it,
            and your estimate should be within 5% of <<answer:.3g>>.

            We can check that by hand. On average the count changes at the rate
            $T^+ - T^- = <<m>> - 0.5\,j$. This is a straight line in $j$, so the mean count
            $\bar j$ obeys $d\bar j/dt = <<m>> - 0.5\,\bar j$ exactly. The solution that
            starts at 0 is

            $$
            \bar j = <<2 * m>>\,(1 - e^{-t/2}),
            $$

            which is <<answer:.3g>> at $t = <<years>>$. In the long run the island holds <<2 * m>>
            birds on average, although every family on it dies out.
        """,
        code="""
            def up(j):
                return 0.5 * j + <<m>>


            def down(j):
                return 1.0 * j


            rng, birds = np.random.default_rng(1), []
            for _ in range(2000):
                j, t = 0, rng.exponential(1 / up(0))  # t is the time of the next event
                while t < <<years>>:
                    j += 1 if rng.random() < up(j) / (up(j) + down(j)) else -1
                    t += rng.exponential(1 / (up(j) + down(j)))
                birds.append(j)
            result = np.mean(birds)
        """,
    ),
    Exercise(
        title="Always twins",
        difficulty=3,
        pencil=True,
        variables={"beta": (1, 3), "delta": (0.2, 0.9)},
        question=r"""
            Imagine an animal that dies at rate $\delta$, and at rate $\beta$ gives birth to
            twins, so that one individual becomes three. There is no competition, and
            $2\beta > \delta$. Find the probability that one individual's family dies out, as
            a formula in $\beta$ and $\delta$. Is it safer than a species that has single young
            at rate $2\beta$?
        """,
        parts=[
            Answer("Chance that the family dies out", chance=True),
            Words("Whether twins are safer than single young"),
        ],
        hint=r"""
            Call the probability $q$, and ask what happens first, as chapter 2 does for single
            births. You will get a cubic equation, and $q = 1$ is one of its roots.
        """,
        answer=lambda beta, delta: (np.sqrt(1 + 4 * delta / beta) - 1) / 2,
        mistakes={
            "After a birth there are three families, counting the parent's.": (
                lambda beta, delta: delta / beta
            ),
            "That is the chance for single births at twice the rate. Twins arrive together.": (
                lambda beta, delta: delta / (2 * beta)
            ),
        },
        meaning=(
            "A family's fate depends only on the ratio of the death rate to the birth rate, and "
            "not on how fast the animals live."
        ),
        solution=r"""
            Call the probability $q$. Death comes first with probability $\delta/(\beta+\delta)$.
            Otherwise three independent families must all die out, so

            $$
            q = \frac{\delta}{\beta+\delta} + \frac{\beta}{\beta+\delta}\,q^3.
            $$

            Multiply by $\beta+\delta$ and collect terms: $\beta(q^3 - q) - \delta(q-1) = 0$.
            Since $q^3 - q = (q-1)(q^2+q)$, this is

            $$
            (q-1)(\beta q^2 + \beta q - \delta) = 0.
            $$

            The second bracket has one negative root, which cannot be a probability, and one
            positive root, which is below 1 when $2\beta > \delta$. As with single births, we
            want the smallest root that is not negative:

            $$
            q = \frac{\sqrt{1 + 4\delta/\beta} - 1}{2}.
            $$

            The second bracket also tells us that $q = \delta/[\beta(1+q)]$. As $q < 1$, this is
            more than $\delta/(2\beta)$, the risk with single young. The two species have the same
            mean growth, but having young in batches is noisier, and so less safe.
        """,
        code="""
            q = sp.Symbol("q")
            beta, delta = sp.symbols("beta delta", positive=True)
            roots = sp.solve((delta + beta * q**3) / (beta + delta) - q, q)
            (result,) = [r for r in roots if 0 < r.subs({beta: 1, delta: 1}) < 1]
        """,
    ),
    Exercise(
        title="Variation in a zoo",
        difficulty=1,
        pencil=True,
        numbers={"n": [10, 12, 15, 20], "generations": [12, 15, 20]},
        question=r"""
            A zoo keeps a herd of <<n>> antelopes, which are diploid. Suppose that their gene
            copies follow the neutral Wright-Fisher model, with no mutation. What fraction of its
            heterozygosity is the herd expected to keep after <<generations>> generations?
        """,
        parts=[Answer("Fraction of the heterozygosity that is kept", chance=True)],
        hint=r"Count the gene copies first. What share of heterozygosity survives a generation?",
        answer=lambda n, generations: (1 - 1 / (2 * n)) ** generations,
        mistakes={
            "Each antelope carries two gene copies.": (
                lambda n, generations: (1 - 1 / n) ** generations
            ),
            "Each generation takes its share of what is left, so the losses do not simply add.": (
                lambda n, generations: 1 - generations / (2 * n)
            ),
            "That is the share kept in one generation.": lambda n: 1 - 1 / (2 * n),
        },
        size=lambda n: 2 * n,
        meaning=(
            "The herd is expected to lose <<1 - answer:.0%>> of its variation at such a gene, with "
            "no selection and no fall in its numbers."
        ),
        solution=r"""
            The herd has $N = <<2 * n>>$ gene copies, so each generation keeps a share
            $1 - 1/<<2 * n>>$ of the heterozygosity. After <<generations>> generations that leaves

            $$
            \Bigl(1 - \frac{1}{<<2 * n>>}\Bigr)^{<<generations>>} \approx <<answer:.3g>>.
            $$

            A real herd in which a few males father most of the calves would keep less.
        """,
        code="""
            k = np.arange(<<2 * n>> + 1)
            x = k / <<2 * n>>
            chances = hk.WrightFisher(<<2 * n>>).distribution(<<n>>, t=<<generations>>).pmf(k)
            result = chances @ (2 * x * (1 - x)) / 0.5  # from H = 0.5 at the start
        """,
    ),
    Exercise(
        title="A step that changes nothing",
        difficulty=2,
        pencil=True,
        numbers={"N": [10, 8, 12], "k": [2, 3], "s": [0.5, 1]},
        question=r"""
            Of <<N>> yeast cells, <<k>> are of a type A with $s = <<s>>$. They follow the Moran
            model in discrete time, with selection on birth, no mutation and no self-replacement.
            What is the probability that the next step leaves the count of A unchanged?
        """,
        parts=[Answer("Chance that the count is unchanged", chance=True)],
        hint=r"Find the chance $p_k$ that the parent is an A, and from it $T^+$ and $T^-$.",
        answer=lambda N, k, s: 1 - (2 + s) * k * (N - k) / ((N + s * k) * (N - 1)),
        mistakes={
            "An offspring cannot replace its own parent, which leaves N − 1 others.": (
                lambda N, k, s: 1 - (2 + s) * k * (N - k) / ((N + s * k) * N)
            ),
            "That is the chance without selection. An A is more likely to be the parent.": (
                lambda N, k: 1 - 2 * k * (N - k) / (N * (N - 1))
            ),
        },
        meaning=(
            "In <<answer:.0%>> of such steps a cell is replaced by one of its own type, so a birth "
            "and a death pass with no change in the population's make-up."
        ),
        solution=r"""
            The parent is an A with probability
            $p_k = <<(1 + s) * k>>/<<N + s * k>> \approx <<(1 + s) * k / (N + s * k)>>$. Its
            offspring replaces one of the other <<N - 1>> cells, so

            $$
            T^+ = p_k \times \frac{<<N - k>>}{<<N - 1>>}
            \approx <<(1 + s) * k * (N - k) / ((N + s * k) * (N - 1))>>, \qquad
            T^- = (1 - p_k) \times \frac{<<k>>}{<<N - 1>>}
            \approx <<k * (N - k) / ((N + s * k) * (N - 1))>>.
            $$

            In every other case a cell is replaced by one of its own type, which has probability
            $1 - T^+ - T^- \approx <<answer:.3g>>$. As a check, $T^+$ is $1+s$ times $T^-$.
        """,
        code="""
            result = hk.DiscreteMoran(<<N>>, s=<<s>>).distribution(<<k>>, t=1).pmf(<<k>>)
        """,
    ),
]
