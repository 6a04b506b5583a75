"""Wright-Fisher with selection and mutation."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.parts import Answer, Words


def _balance(s: float, u_ab: float, u_ba: float) -> float:
    b = s - u_ab - u_ba
    return (b + np.sqrt(b**2 + 4 * s * u_ba)) / (2 * s)


EXERCISES = [
    Exercise(
        title="Where the forces balance",
        difficulty=1,
        pencil=True,
        numbers={"s": [0.004, 0.002, 0.003, 0.005], "u": [0.001, 0.0015, 0.002]},
        question=r"""
            In a Wright-Fisher culture of 1,000 bacteria, cells with a gene switched on (type A)
            have the advantage $s = <<s>>$. The gene switches off with probability
            $u_{AB} = <<u>>$ at each birth, and on with probability $u_{BA} = 0.0005$. At what
            frequency of A is the infinitesimal mean zero? Would it differ in a larger culture?
        """,
        parts=[
            Answer("Frequency of A at which the infinitesimal mean is zero", chance=True),
            Words("Whether it would differ in a larger culture"),
        ],
        hint=r"""
            Find $\alpha$, $\nu_{AB}$ and $\nu_{BA}$. Then $\mu(x) = 0$ is a quadratic equation,
            with one root between 0 and 1.
        """,
        answer=lambda s, u: _balance(s, u, 0.0005),
        mistakes={
            "That is the balance of mutation alone. Selection pushes too.": (
                lambda u: 0.0005 / (u + 0.0005)
            ),
            "Check which mutation probability removes A, and which supplies it.": (
                lambda s, u: _balance(s, 0.0005, u)
            ),
        },
        size=lambda: 1000,
        meaning=(
            "With the gene on in <<answer:.0%>> of the cells, selection and switching on add type "
            "A exactly as fast as switching off removes it."
        ),
        solution=r"""
            Multiplying by $N$ gives $\alpha = <<1000 * s>>$, $\nu_{AB} = <<1000 * u>>$ and
            $\nu_{BA} = 0.5$. Multiply out

            $$
            \mu = \alpha x(1-x) - \nu_{AB}\,x + \nu_{BA}(1-x),
            $$

            and write $b = \alpha - \nu_{AB} - \nu_{BA} = <<round(1000 * (s - u) - 0.5, 9)>>$.
            Then $\mu = 0$ says that $\alpha x^2 - bx - \nu_{BA} = 0$. Its positive root is

            $$
            x = \frac{b + \sqrt{b^2 + 4\alpha\nu_{BA}}}{2\alpha} \approx <<answer:.3g>>.
            $$

            Below this frequency the push is upward, and above it downward. A larger culture
            multiplies all three terms of $\mu$ by the same factor, so the root stays where it
            is. But the push is then stronger against the same $\sigma^2$, so the frequency
            strays less far from it.
        """,
        code="""
            from scipy.optimize import brentq

            culture = hk.WrightFisher(1000, s=<<s>>, u_ab=<<u>>, u_ba=0.0005)
            result = brentq(culture.diffusion().drift, 0, 1)
        """,
    ),
    Exercise(
        title="Twice the selection",
        difficulty=2,
        pencil=True,
        numbers={"alpha": [4, 1, 2, 3], "N": [1000, 500]},
        question=r"""
            Take $N = <<N>>$, $\nu_{AB} = 1$ and $\nu_{BA} = 0.5$, and double $\alpha$ from
            <<alpha>> to <<2 * alpha>>. Guess the factor by which the gap $\mu - \mu_N$ grows, where
            $\mu_N$ is the exact mean change and $\mu$ is the diffusion's. Try your guess on the
            largest gap in the explorer, in the section
            [How large is the error?](#how-large-is-the-error) of appendix S1. Then calculate the
            factor for the gap at $x = 1/2$.
        """,
        parts=[
            Words("Your guess, and what the explorer shows"),
            Answer("Factor by which the gap at $x = 1/2$ grows", "times"),
        ],
        hint=r"In that section's exact formula for the gap, $\alpha$ appears twice on top.",
        answer=lambda alpha, N: 4 * (alpha + 1.5) / (alpha + 3) * (N + alpha / 2) / (N + alpha),
        mistakes={
            "The gap is not proportional to α. Look at the last bracket of its formula.": (
                lambda: 2
            ),
            "That would be the factor with no mutation.": lambda: 4,
        },
        meaning=(
            "Doubling the selection more than doubles the diffusion's error, so it is strongly "
            "favoured types that the diffusion describes worst."
        ),
        solution=r"""
            At $x = 1/2$, with $\nu_{AB} + \nu_{BA} = 1.5$, the exact gap is

            $$
            \mu - \mu_N = \frac{\alpha\,(\alpha/2 + 1.5)}{4\,(N + \alpha/2)}.
            $$

            This is <<alpha * (alpha / 2 + 1.5) / (4 * N + 2 * alpha):.4g>> at $\alpha = <<alpha>>$
            and <<alpha * (alpha + 1.5) / (2 * N + 2 * alpha):.4g>> at $\alpha = <<2 * alpha>>$,
            so it grows by a factor of <<answer:.3g>>. The largest gap lies a little to the right
            of one half, and grows by a similar factor.

            The gap has two parts. One is proportional to $\alpha$ times the mutation rates, and
            doubles. The other is proportional to $\alpha^2$, and grows fourfold. So the factor
            lies between 2 and 4, and nears 4 when selection is much stronger than mutation.
        """,
        code="""
            N, x, alpha = <<N>>, 0.5, np.array([<<alpha>>, <<2 * alpha>>])
            s, u_ab, u_ba = alpha / N, 1 / N, 0.5 / N
            p = ((1 + s) * x * (1 - u_ab) + (1 - x) * u_ba) / (1 + s * x)
            gap = alpha * x * (1 - x) - x + 0.5 * (1 - x) - N * (p - x)
            result = gap[1] / gap[0]
        """,
    ),
    Exercise(
        title="Dominance",
        difficulty=3,
        pencil=True,
        variables={"x": (0.05, 0.95), "alpha": (1, 5), "h": (0.1, 0.9)},
        question=r"""
            In a diploid, selection acts on pairs of gene copies. Suppose that copies pair at
            random, so that AA, AB and BB have frequencies $x^2$, $2x(1-x)$ and $(1-x)^2$. Their
            fitnesses are $1+s$, $1+hs$ and 1, where $h$ is the dominance of A. Each of the $N$
            copies in the next generation comes from a parent picked in proportion to fitness,
            and is either of that parent's copies with equal chance. There is no mutation. With
            $\alpha = Ns$ fixed and $\tau = t/N$, derive the infinitesimal mean as a formula in
            $x$, $\alpha$ and $h$.
        """,
        parts=[Answer(r"$\mu(x)$, the infinitesimal mean")],
        hint=r"""
            A copy is A if its parent is AA, and half of the time if its parent is AB. Divide by
            the mean fitness to get $p_k$, and then take the limit of $N(p_k - x)$.
        """,
        answer=lambda x, alpha, h: alpha * x * (1 - x) * (h + (1 - 2 * h) * x),
        mistakes={
            "That is the haploid result. Here the advantage of a copy depends on its partner.": (
                lambda x, alpha, h: alpha * x * (1 - x) + 0 * h
            ),
            "Divide by the mean fitness. It is close to 1, but the difference is of order s.": (
                lambda x, alpha, h: alpha * x * (x + h * (1 - x))
            ),
        },
        meaning=(
            "A rare allele is nearly always in a heterozygote, so its dominance decides how well "
            "selection can see it."
        ),
        solution=r"""
            Weight the three fitnesses by their frequencies, which add up to 1. The mean fitness is

            $$
            w = 1 + s\,[x^2 + 2hx(1-x)].
            $$

            All copies from AA parents are A, and half of those from AB parents, so

            $$
            w\,p_k = (1+s)x^2 + (1+hs)\,x(1-x) = x + s\,[x^2 + hx(1-x)].
            $$

            Subtract $wx$. The terms without $s$ cancel, and the others leave $s$ times
            $x^2(1-x) + hx(1-x)(1-2x)$. Taking out the factor $x(1-x)$,

            $$
            p_k - x = \frac{s}{w}\,x(1-x)\,[x + h(1-2x)].
            $$

            Multiply by $N$, which turns $s$ into $\alpha$. As $N$ grows, $w$ goes to 1, and

            $$
            \mu(x) = \alpha\,x(1-x)\,[x + h(1-2x)].
            $$

            The draw is still binomial with $p_k$ close to $x$, so $\sigma^2 = x(1-x)$ as before.
            With $h = 1/2$ we have the haploid result with half the advantage. With $h = 0$ the
            push on a rare A is proportional to $x^2$: a rare recessive allele is nearly always
            paired with a B, and selection can hardly see it.
        """,
        code="""
            x, alpha, h, N = sp.symbols("x alpha h N", positive=True)
            aa, ab = (1 + alpha / N) * x**2, (1 + h * alpha / N) * 2 * x * (1 - x)
            p = (aa + ab / 2) / (aa + ab + (1 - x) ** 2)
            result = sp.limit(sp.cancel(N * (p - x)), N, sp.oo)
        """,
    ),
]
