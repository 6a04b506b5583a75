"""Stationary distributions."""

import math

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import COUNT_OR_FREQUENCY, VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Words


def _last_share(*weights: float) -> float:
    return weights[-1] / sum(weights)


def _gamma_density(y: float, shape: float, rate: float) -> float:
    return rate**shape * y ** (shape - 1) * np.exp(-rate * y) / math.gamma(shape)


EXERCISES = [
    Exercise(
        title="Three nest holes",
        difficulty=1,
        pencil=True,
        numbers={"c": [0.6, 0.4, 0.8], "d": [0.25, 0.2, 0.5]},
        question=r"""
            Imagine a wood with three nest holes. As long as a hole is free, new pairs of owls
            settle in the wood at a total rate of <<c>> a year. Each resident pair leaves at rate
            <<d>> a year. In the long run, for what fraction of the time are all three holes taken?
        """,
        parts=[Answer("Fraction of the time with all three holes taken", chance=True)],
        hint=r"""
            With $k$ pairs, $T^+(k) = <<c>>$ for $k<3$, and $T^-(k) = <<d>>\,k$. Give $k = 0$ the
            weight 1, and use detailed balance to find the other three weights.
        """,
        answer=lambda c, d: _last_share(1, c / d, (c / d) ** 2 / 2, (c / d) ** 3 / 6),
        mistakes={
            "That is a weight. The four probabilities must add up to 1.": (
                lambda c, d: (c / d) ** 3 / 6
            ),
            "Each pair can leave, so the rate of going down grows with the count.": (
                lambda c, d: _last_share(1, c / d, (c / d) ** 2, (c / d) ** 3)
            ),
            "The wood can also be empty. Include that weight in the sum.": (
                lambda c, d: _last_share(c / d, (c / d) ** 2 / 2, (c / d) ** 3 / 6)
            ),
        },
        meaning=(
            "Over many years, about <<answer:.0%>> of your visits would find the wood full, with "
            "no room for another pair."
        ),
        solution=r"""
            At the fence between $k$ and $k+1$, detailed balance reads
            $<<c>>\,\pi_k = <<d>>\,(k+1)\,\pi_{k+1}$. So each probability is the one before it
            times $<<c / d>>/(k+1)$. Starting from 1, the weights of 0, 1, 2 and 3 pairs are 1,
            <<c / d>>, <<(c / d) ** 2 / 2>> and <<(c / d) ** 3 / 6>>. Divide the last by their sum:

            $$
            \pi_3 = \frac{<<(c / d) ** 3 / 6>>}{<<(c / d) ** 3 / 6 / answer>>}
            \approx <<answer:.3g>>.
            $$

            Only the ratio of the two rates entered. Owls that came and went twice as fast would
            fill the wood for the same share of the time.
        """,
        code="""
            up, down = np.full(3, <<c>>), <<d>> * np.arange(1, 4)
            weights = np.cumprod([1, *(up / down)])
            result = weights[3] / weights.sum()
        """,
    ),
    Exercise(
        title="Between the U and the hump",
        difficulty=1,
        pencil=True,
        numbers={"alpha": [2, 1, -1, -2], "N": [100, 50]},
        question=r"""
            A Wright-Fisher population of <<N>> has $\nu_{AB} = \nu_{BA} = 0.5$ and
            $\alpha = <<alpha>>$. Sketch Wright's density, and use it to find the long-run chance
            that the frequency of A is below one half. Then test the sketch and the number with
            the explorer under [Against the chain](#against-the-chain) in chapter 5.
        """,
        parts=[
            Words("A sketch of Wright's density"),
            Answer("Chance that A is below one half", chance=True),
        ],
        hint=r"""
            Both powers in Wright's density are zero. Integrate what is left from 0 to $1/2$, and
            divide by its integral from 0 to 1.
        """,
        answer=lambda alpha: 1 / (1 + np.exp(alpha)),
        mistakes={
            "Check the factor in the exponent of Wright's density.": (
                lambda alpha: 1 / (1 + np.exp(alpha / 2))
            ),
            "That is the chance of being above one half. Which type does selection favour?": (
                lambda alpha: 1 / (1 + np.exp(-alpha))
            ),
        },
        meaning=(
            "Mutation and genetic drift keep the frequency wandering, so that even the less fit "
            "type is in the majority <<min(answer, 1 - answer):.0%>> of the time."
        ),
        solution=r"""
            Wright's density is proportional to $m(x) = e^{2\alpha x}x^{a-1}(1-x)^{b-1}$. Here
            $a = 2\nu_{BA}$ and $b = 2\nu_{AB}$ are 1, so $m(x) = e^{2\alpha x}$. It has neither
            spikes nor a hump, and climbs steadily towards the end where the fitter type is fixed.
            Its integral from 0 to $x$ is $(e^{2\alpha x}-1)/(2\alpha)$. The chance is the value
            at $x = 1/2$ divided by the value at $x = 1$:

            $$
            \frac{e^{\alpha}-1}{e^{2\alpha}-1} = \frac{1}{e^{\alpha}+1} \approx <<answer:.3g>>,
            $$

            since $e^{2\alpha}-1 = (e^\alpha-1)(e^\alpha+1)$. The two types differ in fitness by
            only <<abs(alpha) / N:.0%>>, yet the fitter is in the majority
            <<max(answer, 1 - answer):.0%>> of the time.
        """,
        code="""
            N = <<N>>
            model = hk.WrightFisher(N, <<alpha>> / N, u_ab=0.5 / N, u_ba=0.5 / N)
            result = model.diffusion().stationary().cdf(0.5)
        """,
    ),
    Exercise(
        title="A population kept up by immigrants",
        difficulty=2,
        pencil=True,
        numbers={"c": [2, 1.5, 2.5, 3, 3.5, 4]},
        variables={"y": (0.3, 4)},
        question=r"""
            Imagine beetles on a poor patch of heath, where deaths outnumber births but immigrants
            keep arriving. In suitable units their abundance $y>0$ is a diffusion with
            $\mu(y) = <<c>> - y$ and $\sigma^2(y) = y$. Find the stationary density as a formula
            in $y$. You may use, for a whole number $n$,

            $$
            \int_0^\infty y^n e^{-2y}\,dy = \frac{n!}{2^{n+1}}.
            $$

            To check yours: its peak should lie at $y = <<c - 0.5>>$, and its height at $y = 1$
            should be <<4**c * np.exp(-2) / np.prod(np.arange(1, 2 * c)):.3g>>.
        """,
        parts=[Answer(r"The stationary density $\psi(y)$")],
        hint=r"""
            Integrate $2\mu/\sigma^2$ and take the exponential, as in chapter 5's recipe. Divide
            by $\sigma^2$ to get $m$, and then make its area 1.
        """,
        answer=lambda y, c: _gamma_density(y, 2 * c, 2),
        mistakes={
            "That is a speed density. A probability density must have area 1.": (
                lambda y, c: y ** (2 * c - 1) * np.exp(-2 * y)
            ),
            "That has the shape of the flow. Divide by σ² to get the density.": (
                lambda y, c: _gamma_density(y, 2 * c + 1, 2)
            ),
            "Check the factor in front of μ/σ².": lambda y, c: _gamma_density(y, c, 1),
        },
        meaning=(
            "Immigrants hold the beetles at a mean abundance of <<c>>, but the patch is more often "
            "below that mean than above it, and makes up the difference in occasional booms."
        ),
        solution=r"""
            The ratio $2\mu/\sigma^2$ is $<<2 * c>>/y - 2$, and an integral of it is
            $<<2 * c>>\ln y - 2y$. The exponential of this is $y^{<<2 * c>>}e^{-2y}$.
            Dividing by $\sigma^2 = y$ gives $m(y) = y^{<<2 * c - 1>>}e^{-2y}$.

            The integral of $m$ is finite, and immigration keeps zero from holding on to a path.
            So there is a stationary density. Divide $m$ by the given integral, with
            $n = <<2 * c - 1>>$:

            $$
            \psi(y) = \frac{2^{<<2 * c>>}}{<<2 * c - 1>>!}\,y^{<<2 * c - 1>>}e^{-2y}.
            $$

            Setting its derivative to zero puts the peak at $y = <<c - 0.5>>$, below the fixed
            point <<c>>. The population lingers where the noise is weak.
        """,
        code="""
            y = sp.Symbol("y", positive=True)
            mu, variance = sp.Rational("<<c>>") - y, y
            m = sp.exp(sp.integrate(sp.expand(2 * mu / variance), y)) / variance
            result = m / sp.integrate(m, (y, 0, sp.oo))
        """,
    ),
    Exercise(
        title="Barnacles on a rock",
        difficulty=2,
        pencil=True,
        numbers={"K": [100, 150, 250], "c": [2, 4.5, 8]},
        question=r"""
            Imagine a rock of size $K = <<K>>$, on which barnacle larvae settle from the sea at
            the constant rate $<<c>>\,K$ a year. When there are $j$ barnacles, crowding kills each
            of them at rate $0.5\,j/K$ a year. Use the linear noise approximation to find the
            long-run standard deviation of the number of barnacles.
        """,
        parts=[Answer("Standard deviation of the count", "barnacles | individuals")],
        hint=r"""
            The total death rate $T^-$ is $j$ times the rate for each barnacle.
            With $y = j/K$, write down $\mu = (T^+-T^-)/K$ and $\sigma^2 = (T^++T^-)/K^2$. The
            variance of $y$ is $\sigma^2/(-2\mu')$, evaluated at the fixed point.
        """,
        answer=lambda K, c: np.sqrt(K * np.sqrt(2 * c) / 2),
        mistakes={
            VARIANCE_OR_DEVIATION: lambda K, c: K * np.sqrt(2 * c) / 2,
            COUNT_OR_FREQUENCY: lambda K, c: np.sqrt(np.sqrt(2 * c) / (2 * K)),
            "Check the slope of μ, and that you divided by twice the restoring rate.": (
                lambda K, c: np.sqrt(K * np.sqrt(2 * c))
            ),
            "That is the mean count. How far does the count stray from it?": (
                lambda K, c: K * np.sqrt(2 * c)
            ),
        },
        meaning=(
            "The rock holds about <<K * np.sqrt(2 * c):.0f>> barnacles, give or take "
            "<<answer:.0f>>, so counts that differ by that much need no cause but chance."
        ),
        solution=r"""
            The rates are $T^+ = <<c>>\,K$ and $T^- = 0.5\,j^2/K = 0.5\,Ky^2$. So
            $\mu(y) = <<c>> - 0.5\,y^2$ and $\sigma^2(y) = (<<c>> + 0.5\,y^2)/K$. The first is zero
            at $y^* = <<np.sqrt(2 * c)>>$, where its slope is $\mu'(y^*) = -y^*$. There the two
            terms of $\sigma^2$ are equal, so $\sigma^2(y^*) = (y^*)^2/K$, and

            $$
            \operatorname{Var}(y) = \frac{\sigma^2(y^*)}{-2\mu'(y^*)} = \frac{y^*}{2K}.
            $$

            The count is $Ky$, so its variance is $K^2$ times this: $Ky^*/2 = <<answer**2>>$.
            The standard deviation is <<answer:.3g>> barnacles.

            The variance is half the mean count. With a constant death rate per barnacle, the
            same steps give a variance equal to the mean, so crowding steadies the population.
            The code checks our answer by detailed balance.
        """,
        code="""
            K, c = <<K>>, <<c>>
            j = np.arange(1, 10 * K)
            logs = np.cumsum(np.log(c * K / (0.5 * j**2 / K)))  # a product would overflow
            pi = np.exp(logs - logs.max())
            pi /= pi.sum()
            result = np.sqrt(pi @ j**2 - (pi @ j) ** 2)
        """,
    ),
    Exercise(
        title="Selection read from a genome",
        difficulty=3,
        pencil=True,
        numbers={"share": [0.7, 0.65, 0.85], "bias": [2, 3, 4]},
        question=r"""
            Two codons, A and B, spell the same amino acid. Imagine that at many independent
            sites in a genome, the frequency of A follows Wright's density with the same
            parameters. Both $\nu_{AB}$ and $\nu_{BA}$ are far below 1, so at almost every site one
            codon is nearly fixed. That codon is A at a fraction <<share>> of the sites, although
            mutation favours B: $\nu_{AB} = <<bias>>\,\nu_{BA}$. Estimate the strength of selection
            for A, $\alpha = Ns$.
        """,
        parts=[Answer(r"The strength of selection $\alpha$")],
        hint=r"""
            Nearly all the area under $m(x) = e^{2\alpha x}x^{a-1}(1-x)^{b-1}$ lies in its two
            spikes. Find the area of each, treating the other two factors as constants there.
            Recall that $a = 2\nu_{BA}$ and $b = 2\nu_{AB}$.
        """,
        answer=lambda share, bias: np.log(bias * share / (1 - share)) / 2,
        mistakes={
            "That would be right if mutation were equally fast in both directions.": (
                lambda share: np.log(share / (1 - share)) / 2
            ),
            "Check the factor in the exponent of Wright's density.": (
                lambda share, bias: np.log(bias * share / (1 - share))
            ),
            "Mutation works against A here. Check which rate is in a, and which in b.": (
                lambda share, bias: np.log(share / (1 - share) / bias) / 2
            ),
        },
        meaning=(
            "In a population of a million, an advantage of about one in a million is enough to "
            "keep codon A at most sites, although mutation works against it."
        ),
        solution=r"""
            Within a small distance $\varepsilon$ of 0, $m(x) \approx x^{a-1}$, which has the area
            $\varepsilon^a/a$. For a tiny $a$, the power $\varepsilon^a$ is close to 1, so the area
            is about $1/a$. Near 1, $m(x) \approx e^{2\alpha}(1-x)^{b-1}$, and in the same way the
            area is about $e^{2\alpha}/b$. Both are huge beside the area in between.

            The sites with A are the spike at 1, and those with B the spike at 0. Divide the one
            area by the other. Since
            $b/a = \nu_{AB}/\nu_{BA} = <<bias>>$,

            $$
            \frac{<<share>>}{<<1 - share>>} = \frac{a}{b}\,e^{2\alpha}
            = \frac{e^{2\alpha}}{<<bias>>}.
            $$

            So $\alpha = \tfrac12\ln <<bias * share / (1 - share)>> \approx <<answer:.3g>>$.
            Mutation alone would leave A at only <<1 / (1 + bias):.0%>> of the sites. With
            $N$ of a million, an advantage of about one in a million makes the difference.
        """,
        code="""
            from scipy import optimize, special

            a, b = 1e-5, <<bias>> * 1e-5


            def mean_frequency(alpha):  # multiplying m by x raises a by one
                top = special.beta(a + 1, b) * special.hyp1f1(a + 1, a + b + 1, 2 * alpha)
                return top / (special.beta(a, b) * special.hyp1f1(a, a + b, 2 * alpha))


            result = optimize.brentq(lambda alpha: mean_frequency(alpha) - <<share>>, 0, 5)
        """,
    ),
    Exercise(
        title="How many flies?",
        difficulty=1,
        pencil=True,
        numbers={"sites": [100, 80, 125, 200], "rate": [3, 5]},
        question=r"""
            Imagine a diploid fruit fly in which two copies of the genome differ at one neutral site
            in <<sites>>. A site mutates with chance $<<rate>>\times10^{-9}$ a generation. Use
            chapter 5's rule for rare mutation to estimate the effective number of flies.
        """,
        parts=[Answer("Effective population size", "flies | individuals")],
        hint=r"""
            The heterozygosity is $H = 1/<<sites>>$. Each fly carries two gene copies.
        """,
        answer=lambda sites, rate: 1e9 / (4 * sites * rate),
        tolerance=0.03,
        mistakes={
            "That is the number of gene copies. How many does each fly carry?": (
                lambda sites, rate: 1e9 / (2 * sites * rate)
            ),
            "Check the factor in the rule: either of two copies may have mutated.": (
                lambda sites, rate: 1e9 / (sites * rate)
            ),
        },
        meaning=(
            "The species carries as much neutral diversity as an ideal population of about "
            "<<round(answer, -4):,.0f>> flies, however many are alive today."
        ),
        solution=r"""
            For $n$ diploids, $H \approx 4nu$. So

            $$
            n \approx \frac{H}{4u} = \frac{<<1 / sites>>}{4\times<<rate>>\times10^{-9}},
            $$

            which is about <<round(answer, -3):,.0f>> flies. Flies are more diverse than we are,
            although each site mutates more slowly, because there have long been more of them. The
            code solves $H = 2\nu/(1+4\nu)$ instead, which gives 1 to 3 per cent more.
        """,
        code="""
            H, u = 1 / <<sites>>, <<rate>>e-9
            nu = H / (2 - 4 * H)
            result = nu / u / 2  # N = nu / u gene copies, two to a fly
        """,
    ),
    Exercise(
        title="Enough immigrants",
        difficulty=2,
        pencil=True,
        numbers={"birth": [3, 2, 4], "death": [4, 5, 6]},
        question=r"""
            Imagine voles on a poor island. Each gives birth at rate <<birth>> a year and dies at
            rate <<death>> a year, and immigrants arrive at a steady rate $I$ a year. Leave out
            the noise of their arrivals, and take the number of voles $y$ to be a diffusion with
            $\mu(y) = I + <<birth>>y - <<death>>y$ and
            $\sigma^2(y) = <<birth>>y + <<death>>y$. What is the smallest $I$ at which this
            diffusion never reaches zero?
        """,
        parts=[
            Answer(
                "Smallest rate of arrival, $I$", "per year | voles per year | immigrants per year"
            )
        ],
        hint=r"""
            Use chapter 5's test for an end. Near zero the noise is $cy$ and the push is $p$. Read
            $c$ from $\sigma^2$, and $p$ from $\mu(0)$.
        """,
        answer=lambda birth, death: (birth + death) / 2,
        mistakes={
            "The test compares c with twice the push.": lambda birth, death: birth + death,
            "Births and deaths cancel in the push, but they add in the noise.": (
                lambda birth, death: (death - birth) / 2
            ),
        },
        meaning=(
            "In this diffusion, <<answer>> immigrants a year keep the island from ever being "
            "empty, and voles with a faster turnover of births and deaths would need more."
        ),
        solution=r"""
            The noise is $<<birth + death>>y$, so $c = <<birth + death>>$. The push away from zero
            is $p = \mu(0) = I$. The end is never reached if $2p \ge c$, which needs
            $I \ge <<answer>>$ a year.

            What matters is the turnover, births plus deaths, and not their difference. Real voles
            come in whole numbers, and their arrivals add a noise that we left out, so a real island
            with so few would still be empty now and then. The code finds the least $I$ at
            which the package agrees that zero cannot be reached.
        """,
        code="""
            def lower_end(arrivals):
                voles = hk.Diffusion(
                    lambda y: arrivals + (<<birth>> - <<death>>) * y,
                    lambda y: (<<birth>> + <<death>>) * y,
                    domain=(0, np.inf),
                )
                return voles.boundaries()[0]


            result = next(rate for rate in np.arange(0, 10, 0.5) if lower_end(rate) == "entrance")
        """,
    ),
]
