"""Diploids, bottlenecks and genomes."""

import numpy as np
from scipy import special

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.parts import Answer, Words

COPIES_OR_DIPLOIDS = "N counts gene copies, and each diploid carries two."


def _reciprocals(m: int) -> float:
    """The sum 1 + 1/2 + … + 1/(m − 1)."""
    return float(np.sum(1 / np.arange(1, m)))


def _harmful_sites(m: int, alpha: float) -> float:
    """Varying sites in a sample of m if θ = 1, from the series of Kummer's function."""
    i = np.arange(1, m)
    kept = 1 - special.hyp1f1(m - i, m, -2 * alpha)
    return float(np.sum(m / (i * (m - i)) * kept) / -np.expm1(-2 * alpha))


EXERCISES = [
    Exercise(
        title="Through the sieve",
        difficulty=1,
        pencil=True,
        numbers={"n": [5000, 2000, 20000], "s": [0.04, 0.02, 0.06], "h": [0.25, 0.4, 0.75]},
        question=r"""
            Two mutations arise, one copy of each, among <<n>> mosquitoes. Each raises a
            homozygote's fitness by $s = <<s>>$. The first has dominance $h = <<h>>$, and the second
            is fully recessive. How many times as likely to fix is the first?
        """,
        parts=[Answer("The first mutation's chance divided by the second's", "times")],
        hint=r"""
            Only the recessive mutation's chance depends on $N$, the number of gene copies.
            Mosquitoes are diploid.
        """,
        answer=lambda n, s, h: h * np.sqrt(2 * np.pi * n * s),
        mistakes={
            COPIES_OR_DIPLOIDS: lambda n, s, h: h * np.sqrt(np.pi * n * s),
            "While it is rare, the first mutation has only a heterozygote's advantage.": (
                lambda n, s: np.sqrt(2 * np.pi * n * s)
            ),
            "That treats the recessive mutation as neutral. It gains once homozygotes appear.": (
                lambda n, s, h: 4 * h * s * n
            ),
            "That is the first mutation's chance. Divide it by the second's.": (
                lambda s, h: 2 * h * s
            ),
        },
        size=lambda n: 2 * n,
        meaning=(
            "Of two equally useful mutations, the one that helps a heterozygote is <<answer:.0f>> "
            "times as likely to fix, because selection can act on it while it is rare."
        ),
        solution=r"""
            There are $N = <<2 * n>>$ copies. The first mutation fixes with chance about
            $2hs = <<2 * h * s>>$, and the second with
            $2\sqrt{s/(\pi N)} = <<2 * np.sqrt(s / (2 * np.pi * n)):.3g>>$. The ratio is
            <<answer:.3g>>, although the two would be equally useful once fixed.
        """,
        code="""
            N, s, h = 2 * <<n>>, <<s>>, <<h>>
            x = np.linspace(0, 1, 100_001)
            recessive = 1 / (N * np.mean(np.exp(-N * s * x**2)))  # 1/N of the fair ruler
            result = 2 * h * s / recessive
        """,
    ),
    Exercise(
        title="Rats and warfarin",
        difficulty=1,
        pencil=True,
        numbers={"BB": [0.56, 0.6, 0.48], "AA": [0.32, 0.2, 0.24]},
        question=r"""
            An allele A protects rats from the poison warfarin, but two copies leave them short of
            vitamin K. On a farm that uses the poison, suppose that BB, AB and AA rats survive to
            breed with chances <<BB>>, 0.8 and <<AA>>. At what frequency does A settle?
        """,
        parts=[Answer("Frequency at which A settles", chance=True)],
        hint=r"""
            Find the share of the heterozygote's fitness that each homozygote lacks. The allele with
            the costlier homozygote is the rarer.
        """,
        answer=lambda BB, AA: (0.8 - BB) / (1.6 - BB - AA),
        mistakes={
            "That is the frequency of B.": lambda BB, AA: (0.8 - AA) / (1.6 - BB - AA),
            "Measure the costs against the heterozygote, whose survival is not 1.": (
                lambda BB, AA: (1 - BB) / (2 - BB - AA)
            ),
        },
        meaning=(
            "Selection keeps both alleles, and so in every generation about <<answer**2:.0%>> of "
            "the rats are born short of vitamin K."
        ),
        solution=r"""
            The costs are $c_B = 1-<<BB>>/0.8 = <<1 - BB / 0.8>>$ and
            $c_A = 1-<<AA>>/0.8 = <<1 - AA / 0.8>>$. So $x^* = c_B/(c_A+c_B) = <<answer:.3g>>$.
            With these fitnesses, selection cannot fix resistance, however long the poison is used.
        """,
        code="""
            x = 0.01
            for _ in range(500):
                A, B = x * <<AA>> + (1 - x) * 0.8, x * 0.8 + (1 - x) * <<BB>>
                x = x * A / (x * A + (1 - x) * B)
            result = x
        """,
    ),
    Exercise(
        title="A hard winter",
        difficulty=1,
        pencil=True,
        numbers={"crash": [8, 5, 12, 15], "after": [40, 30, 60]},
        question=r"""
            In five successive generations an island has 200, 200, <<crash>>, <<after>> and 200
            breeding sparrows. What is its effective size over that time, in gene copies?
        """,
        parts=[Answer("Effective size", "gene copies | copies")],
        hint="Count the copies in each generation, and average their reciprocals.",
        answer=lambda crash, after: 10 / (3 / 200 + 1 / crash + 1 / after),
        mistakes={
            COPIES_OR_DIPLOIDS: lambda crash, after: 5 / (3 / 200 + 1 / crash + 1 / after),
            "That is the ordinary mean. Genetic drift goes as 1/N.": (
                lambda crash, after: 2 * (600 + crash + after) / 5
            ),
            "That is the ordinary mean number of birds. Count copies, and average their "
            "reciprocals.": (lambda crash, after: (600 + crash + after) / 5),
            "Divide the sum of the reciprocals by the number of generations before you invert "
            "it.": (lambda crash, after: 2 / (3 / 200 + 1 / crash + 1 / after)),
        },
        meaning=(
            "The sparrows lose variation as fast as a steady population of <<answer / 2:.0f>> "
            "birds would, although there were 200 in most generations."
        ),
        solution=r"""
            The reciprocals add up to
            $3/400+1/<<2 * crash>>+1/<<2 * after>> = <<5 / answer:.3g>>$. Five divided by this is
            <<answer:.3g>> copies, against an ordinary mean of <<2 * (600 + crash + after) / 5>>.
            The sparrows keep about <<np.exp(-5 / answer):.0%>> of their heterozygosity.
        """,
        code="""
            copies = 2 * np.array([200, 200, <<crash>>, <<after>>, 200])
            result = 1 / np.mean(1 / copies)
        """,
    ),
    Exercise(
        title="Not quite recessive",
        difficulty=2,
        pencil=True,
        numbers={"h": [0.02, 0.03, 0.05], "genes": [5000, 4000, 3000]},
        question=r"""
            Suppose that a fruit fly has <<genes>> genes that can mutate to a lethal allele, each
            with chance $u = 2\times10^{-6}$ a generation. Two copies kill, and one lowers fitness
            by <<h:.0%>>. In a very large population, how many lethal alleles does the average fly
            carry?
        """,
        parts=[
            Answer(
                "Mean number that a fly carries",
                "lethal alleles | alleles | lethals | lethals per fly | alleles per fly | per fly",
            )
        ],
        hint=r"""
            A homozygote's cost is $c = 1$, and a heterozygote's is $hc$. Find the balance at one
            gene. How many copies of it has a fly?
        """,
        answer=lambda h, genes: 2 * genes * 2e-6 / h,
        mistakes={
            "A fly has two copies of each gene.": lambda h, genes: genes * 2e-6 / h,
            "The square root is for an allele that does a heterozygote no harm at all.": (
                lambda genes: 2 * genes * np.sqrt(2e-6)
            ),
            "That is the frequency at one gene. Add up over all of a fly's gene copies.": (
                lambda h: 2e-6 / h
            ),
            "That counts only the new mutations. Each lingers for many generations.": (
                lambda genes: 2 * genes * 2e-6
            ),
        },
        tolerance=0.02,
        meaning=(
            "Each lethal allele is very rare, but there are so many genes that about "
            "<<1 - np.exp(-answer):.0%>> of flies carry at least one."
        ),
        solution=r"""
            At each gene $x^* = u/(hc) = <<2e-6 / h:.6f>>$. A fly has <<2 * genes>> copies, and so
            carries <<answer:.2g>> lethals. Fully recessive ones would each be at
            $\sqrt{u} = 0.0014$, which makes <<2 * genes * np.sqrt(2e-6):.2g>> a fly. A slight cost
            to the many heterozygotes removes more copies than death does from the few homozygotes.
        """,
        code="""
            x, h = 0, <<h>>
            for _ in range(2000):
                x = x * (1 - x) * (1 - h) / (1 - 2 * h * x * (1 - x) - x**2)  # selection
                x += 2e-6 * (1 - x)  # mutation
            result = 2 * <<genes>> * x
        """,
    ),
    Exercise(
        title="Two clocks",
        difficulty=2,
        pencil=True,
        numbers={"differences": [60, 48, 90], "neutral": [0.2, 0.25, 0.4]},
        question=r"""
            The same gene, 3,000 sites long, differs at <<differences>> sites between two species of
            mouse. Each site mutates with chance $5\times10^{-9}$ a generation. Suppose that
            <<neutral:.0%>> of the mutations are neutral, and the rest too harmful to fix. One
            species has always been ten times as numerous as the other. How many million generations
            ago did the two sequences have a common ancestor?
        """,
        parts=[Answer("Time since the common ancestor", "million generations")],
        hint="Find the neutral mutation rate of the whole gene. How many lines have been changing?",
        answer=lambda differences, neutral: differences / (30 * neutral),
        mistakes={
            "Both species have been gathering substitutions.": (
                lambda differences, neutral: differences / (15 * neutral)
            ),
            "Only the neutral mutations drive the clock.": lambda differences: differences / 30,
        },
        meaning=(
            "The clock has ticked equally fast in both species, since the more numerous has ten "
            "times as many mutations, each a tenth as likely to fix."
        ),
        solution=r"""
            Each line gains neutral substitutions at the neutral mutation rate, whatever its size:
            $3000\times5\times10^{-9}\times<<neutral>>$ a generation, or <<15 * neutral>> in a
            million generations. The two lines part twice as fast, so they have taken
            <<answer:.3g>> million generations, or a little more if some sites have changed twice.
        """,
        code="""
            result, rate = <<differences>> / 1e6, 0
            for N in (100, 1000):
                supply = N * 3000 * 5e-9 * <<neutral>>
                rate += supply * hk.WrightFisher(N).fixation_probability(1)
            result /= rate
        """,
    ),
    Exercise(
        title="From six sequences to an ancestor",
        difficulty=2,
        pencil=True,
        numbers={"sites": [137, 96, 180, 230], "m": [6]},
        question=r"""
            Among <<m>> copies of a neutral stretch of a butterfly's DNA, <<sites>> sites vary. The
            whole stretch mutates with chance $u = 10^{-4}$ a generation, and the population's size
            has been constant. In a population of the size that this suggests, how many thousand
            generations ago do <<m>> copies have their most recent common ancestor, on average?
        """,
        parts=[Answer("Mean age of the common ancestor", "thousand generations")],
        hint=r"Estimate $\theta$ from the number of varying sites, and use $\theta = 2Nu$.",
        answer=lambda sites, m: 10 * sites / _reciprocals(m) * (1 - 1 / m),
        mistakes={
            "That is N. Go on to the age of the ancestor.": (
                lambda sites, m: 5 * sites / _reciprocals(m)
            ),
            "That is the age for a very large sample.": (
                lambda sites, m: 10 * sites / _reciprocals(m)
            ),
            "The sum stops at 1/(m − 1), since a site at which all are mutant does not vary.": (
                lambda sites, m: 10 * sites / _reciprocals(m + 1) * (1 - 1 / m)
            ),
            "The number of varying sites is not θ. A larger sample would show more of them.": (
                lambda sites, m: 10 * sites * (1 - 1 / m)
            ),
        },
        meaning=(
            "The differences among these butterflies have built up over some <<answer:.0f>> "
            "thousand generations, since their copies were all one."
        ),
        solution=r"""
            The sum $1+\tfrac12+\tfrac13+\tfrac14+\tfrac15$ is 2.283, so
            $\theta = <<sites * 60 / 137:.3g>>$, and $N = \theta/(2u)$ is
            <<sites * 300 / 137:.0f>> thousand copies. The mean age is $2N(1-1/6)$, or
            <<answer:.0f>> thousand generations. Any one tree may be far younger or older, so an
            estimate from one stretch of DNA is rough.
        """,
        code="""
            k = np.arange(2, <<m>> + 1)
            waits = 2 / (k * (k - 1))  # in units of N generations
            N = <<sites>> / (1e-4 * np.sum(k * waits))  # mutations fall on k lines at once
            result = N * waits.sum() / 1000
        """,
    ),
    Exercise(
        title="The missing variation",
        difficulty=3,
        numbers={"alpha": [-3, -4, -6, -8], "m": [20, 12, 30]},
        question=r"""
            Two classes of site have the same $\theta$. Mutations in one are neutral, and in the
            other have $\alpha = Ns = <<alpha>>$. In a sample of <<m>> copies, how many varying
            sites does the second class have for each one in the first? Would a larger sample bring
            the ratio nearer to 1?
        """,
        parts=[
            Answer("Varying sites in the second class, for each in the first"),
            Words("Whether a larger sample brings the ratio nearer to 1"),
        ],
        hint=r"""
            Add up each class's spectrum. A site at frequency $y$ varies in the sample with chance
            $1-y^m-(1-y)^m$, and the sites at each frequency are in proportion to Green's function
            for one new mutant.
        """,
        answer=lambda alpha, m: _harmful_sites(m, alpha) / _reciprocals(m),
        mistakes={
            "That is the ratio of their rates of substitution.": (
                lambda alpha: 2 * alpha / -np.expm1(-2 * alpha)
            ),
            "Check the sign of α. These mutations are harmful.": (
                lambda alpha, m: _harmful_sites(m, -alpha) / _reciprocals(m)
            ),
            "That is the second class's number of sites if θ = 1. Divide by the first's.": (
                lambda alpha, m: _harmful_sites(m, alpha)
            ),
        },
        meaning=(
            "Selection against these mutations removes about <<1 - answer:.0%>> of the varying "
            "sites that the sample would otherwise show."
        ),
        solution=r"""
            The ratio is <<answer:.2g>>. A larger sample brings it nearer to 1, because it finds
            rarer mutations, on which selection has had little effect. The ratio of the rates of
            substitution is only <<2 * alpha / -np.expm1(-2 * alpha):.1e>>. So mildly harmful
            mutations are common within a species, but hardly ever fix.
        """,
        code="""
            def varying(alpha, m=<<m>>, N=10_000):
                diffusion = hk.Diffusion(lambda x: alpha * x * (1 - x), lambda x: x * (1 - x))
                y = np.arange(1, N) / N
                return np.sum(diffusion.sojourn(1 / N)(y) * (1 - y**m - (1 - y) ** m))


            result = varying(<<alpha>>) / varying(0)
        """,
    ),
]
