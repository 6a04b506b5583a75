"""Discussion."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import FACTOR_OF_TWO, VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Words

EXERCISES = [
    Exercise(
        title="Is it worth simulating?",
        difficulty=1,
        pencil=True,
        numbers={"N": [5000, 2000, 8000, 30000], "error": [0.05, 0.02, 0.1]},
        question=r"""
            To test a new simulation program, you plan to measure the chance that one neutral
            mutant fixes in a haploid population of <<N:,.0f>>. About how many replicates do you
            need for a relative standard error of <<error>>?
        """,
        parts=[Answer("Size of the test", "replicates | runs | simulations")],
        hint=r"""
            Without selection, every copy has the same chance $p$ of taking over. With $n$
            replicates, the relative standard error is about $1/\sqrt{np}$.
        """,
        answer=lambda N, error: N / error**2,
        mistakes={
            VARIANCE_OR_DEVIATION: lambda N, error: N / error,
            "That is the number of fixations you must see. Most replicates end in loss.": (
                lambda error: 1 / error**2
            ),
        },
        meaning=(
            "Only one neutral mutant in <<N:,.0f>> takes over, so nearly all of your replicates "
            "are spent watching mutants disappear."
        ),
        solution=r"""
            Setting $1/\sqrt{np} = <<error>>$ gives $np = <<1 / error**2:.0f>>$, the number of
            fixations that you need to see. A neutral mutant has $p = 1/N$, so each fixation costs
            <<N:,.0f>> replicates on average, and you need about <<answer:,.0f>> in all.

            There is a cheaper test. In a population of 20, the same precision takes fewer than
            <<20 / error**2:,.0f>> replicates, and each is shorter. Most faults in a program show
            themselves at a small size too.
        """,
        code="""
            p = 1 / <<N>>
            result = (1 - p) / (p * <<error>> ** 2)
        """,
    ),
    Exercise(
        title="Too large for the limit",
        difficulty=2,
        pencil=True,
        numbers={"cost": [0.03, 0.01], "factor": [1.5, 1.4, 1.6]},
        question=r"""
            One harmful mutant, with $s = -<<cost>>$, appears in a Moran population. At about what
            population size does the weak-selection limit give a chance of fixation that is
            <<factor>> times the exact one? Two significant figures will do. Then look for your
            estimate on chapter 8's [map of the error](#a-map-of-the-error).
        """,
        parts=[Answer("Population size, $N$", "individuals")],
        hint=r"""
            Both chances are about $|\theta|\,e^{\theta N}$, with $\theta = s$ for the limit and
            $\theta = \ln(1+s)$ for the chain. Divide one by the other. The factors in front are
            nearly equal.
        """,
        answer=lambda cost, factor: 2 * np.log(factor) / cost**2,
        tolerance=0.04,  # the size found from the exact formulas passes too
        mistakes={
            FACTOR_OF_TWO: lambda cost, factor: np.log(factor) / cost**2,
            "The ratio grows exponentially with N, and here it is too large to treat as linear.": (
                lambda cost, factor: 2 * (factor - 1) / cost**2
            ),
        },
        meaning=(
            "In populations much larger than this, the limit overstates the harmful mutant's "
            "chance by more than <<factor - 1:.0%>>, although the mutant almost never fixes in "
            "either model."
        ),
        solution=r"""
            The limit's $\theta$ exceeds the chain's by $s-\ln(1+s) \approx s^2/2$. In the ratio of
            the two chances the factors $|\theta|$ nearly cancel, which leaves $e^{Ns^2/2}$. Setting
            this equal to <<factor>> gives

            $$
            N \approx \frac{2\ln <<factor>>}{<<cost>>^2} \approx <<round(answer, -1):.0f>>.
            $$

            On chapter 8's map for a harmful type, follow the row $|s| = <<cost>>$ to the right. The
            error passes <<factor - 1:.0%>> near this size. A mutation ten times as mild would reach
            the same error in a population a hundred times as large.
        """,
        code="""
            s, N = -<<cost>>, np.arange(2, 20_000)
            weak = np.expm1(-s) / np.expm1(-s * N)
            exact = (1 - (1 + s) ** -1) / (1 - (1 + s) ** -N)
            result = N[weak / exact >= <<factor>>][0]
        """,
    ),
    Exercise(
        title="Many chains, one limit",
        difficulty=3,
        pencil=True,
        variables={"f": (0.6, 1.0)},
        question=r"""
            Imagine a mutant whose advantage $s$ comes partly from more births, and partly from
            fewer deaths. A share $f$ comes from births, so the Moran rates $T^+$ and $T^-$ are
            $k(N-k)/N$ multiplied by $1+fs$ and by $1-(1-f)s$. Show that the weak-selection limit
            does not depend on $f$. In both the limit and the exact chain, $k$ mutants fix with
            probability $(1-e^{-\theta k})/(1-e^{-\theta N})$, but the limit's $\theta$ exceeds the
            chain's by about $bs^2$. Find $b$ as a formula in $f$.
        """,
        parts=[
            Words("Why the limit does not depend on $f$"),
            Answer("The coefficient $b$"),
        ],
        hint=r"""
            For the chain, $\theta = \ln(T^+/T^-)$. Expand each logarithm with
            $\ln(1+z) \approx z-z^2/2$. Chapter 8 works out the case $f = 1$.
        """,
        answer=lambda f: f - 0.5,
        mistakes={
            "Check the order: we want the limit's θ minus the chain's.": lambda f: 0.5 - f,
            "Check the sign of the squared term in the logarithm that you subtract.": (
                lambda f: (f**2 + (1 - f) ** 2) / 2
            ),
            "The squared term in ln(1 + z) has a factor ½.": lambda f: 2 * f - 1,
        },
        meaning=(
            "With the same small advantage, a mutant that dies less is slightly likelier to fix "
            "than one that breeds more, a difference that the limit cannot see."
        ),
        solution=r"""
            The two multipliers differ by $s$, whatever $f$ may be, and their sum tends to 2 as
            selection weakens. So the limit has $\mu = s\,x(1-x)$ and $\sigma^2 = 2x(1-x)/N$ per
            generation, and its $\theta$ is $s$. For the chain,

            $$
            \begin{aligned}
            \theta &= \ln(1+fs) - \ln(1-(1-f)s) \\
            &\approx fs-\tfrac12 f^2s^2 + (1-f)s+\tfrac12(1-f)^2s^2 = s-\bigl(f-\tfrac12\bigr)s^2.
            \end{aligned}
            $$

            Hence $b = f-\tfrac12$. With $f = 1$ we recover chapter 8's $s^2/2$. With $f = 0$ the
            error has the opposite sign, and with $f = 1/2$ it vanishes to this order. The limit
            cannot tell these life histories apart, so its error depends on a detail that it has
            thrown away.
        """,
        code="""
            f, s = sp.symbols("f s")
            gap = s - sp.log((1 + f * s) / (1 - (1 - f) * s))
            result = sp.expand(gap.diff(s, 2).subs(s, 0) / 2)
        """,
    ),
]
