"""When the diffusion fails."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.parts import Answer, Words

EXERCISES = [
    Exercise(
        title="Beetles in jars",
        difficulty=1,
        pencil=True,
        numbers={"t": [20, 15, 25], "H": [0.3, 0.25, 0.35]},
        question=r"""
            Imagine many lines of flour beetles, each kept at 50 diploid adults. At a neutral gene,
            their mean heterozygosity falls from 0.5 to <<H>> in <<t>> generations. Treat each
            generation as one binomial sample of $N_e$ gene copies. What is the effective size
            $N_e$, in gene copies?
        """,
        parts=[Answer("$N_e$, the effective size", "gene copies | copies")],
        hint=r"Each sample multiplies the expected heterozygosity by $1 - 1/N_e$.",
        answer=lambda t, H: 1 / (1 - (2 * H) ** (1 / t)),
        tolerance=0.03,  # admits exp(-t/Ne) in place of the power
        mistakes={
            "That is the effective number of beetles. Each carries two gene copies.": (
                lambda t, H: 0.5 / (1 - (2 * H) ** (1 / t))
            ),
            "Each generation removes a share of what is left, so the decline is not a straight "
            "line.": lambda t, H: t / (1 - 2 * H),
            "That would be right if the whole loss came in one generation.": (
                lambda H: 1 / (1 - 2 * H)
            ),
        },
        meaning=(
            "The 50 beetles lose variation as fast as <<answer / 2:.0f>> would if every one had "
            "the same chance to be a parent."
        ),
        solution=r"""
            After <<t>> samples,

            $$
            0.5\,\Bigl(1 - \frac{1}{N_e}\Bigr)^{<<t>>} = <<H>>.
            $$

            Divide by 0.5 and raise both sides to the power $1/<<t>>$. That gives
            $1 - 1/N_e = <<1 - 1 / answer:.4f>>$, so $N_e \approx <<answer:.1f>>$ gene copies, or
            about <<answer / 2:.0f>> beetles of the 50.

            If all 100 copies had the same chance to be a parent, the heterozygosity would still be
            $0.5 \times 0.99^{<<t>>} = <<0.5 * 0.99**t:.2f>>$.
        """,
        code="""
            from scipy.optimize import brentq

            result = brentq(lambda n: 0.5 * (1 - 1 / n) ** <<t>> - <<H>>, 2, 1000)
        """,
    ),
    Exercise(
        title="Twice the flies",
        difficulty=1,
        pencil=True,
        numbers={"Ne": [16, 12, 14], "t": [9, 8, 7]},
        question=r"""
            Open the explorer of Buri's flies in the section
            [The effective population size](#the-effective-population-size) of chapter 10. Set
            $N_e = <<Ne>>$ and the generation to <<t>>. Note the shape of the exact curve, and the
            expected number of lines with one allele left. Predict the generation in which the model
            will look most like this if $N_e = <<2 * Ne>>$, and test your prediction. Could Buri
            have estimated $N_e$ from his last generation if he had forgotten how many generations
            there had been?
        """,
        parts=[
            Words("The generation that you predict, and what you found"),
            Words("Whether Buri could have estimated $N_e$, and why"),
        ],
        hint=r"The neutral diffusion measures time in units of $N_e$ generations.",
        solution=r"""
            Near generation <<2 * t>>. The infinitesimal variance is $x(1-x)/N_e$ a generation, so
            the diffusion depends on $t$ and $N_e$ only through $t/N_e$. Doubling the size plays
            the same film at half the speed.

            The expected numbers of lines with one allele left agree to within one line. The match
            is not perfect, because these are small chains and not their diffusion, and because
            the last sample is always the 32 copies that were counted.

            So one generation's counts tell us little more than the ratio $t/N_e$. A small
            population followed briefly looks like a large one followed for long, and without $t$
            Buri could hardly have told them apart.
        """,
        code="""
            def one_allele_left(Ne, t):
                k = np.arange(Ne + 1)
                breeders = hk.WrightFisher(Ne).distribution(Ne // 2, t - 1).pmf(k)
                return breeders @ ((k / Ne) ** 32 + (1 - k / Ne) ** 32)


            target = one_allele_left(<<Ne>>, <<t>>)
            gaps = {t: abs(one_allele_left(<<2 * Ne>>, t) - target) for t in range(1, 20)}
            assert min(gaps, key=gaps.get) == <<2 * t>> and gaps[<<2 * t>>] < 1 / 107
        """,
    ),
    Exercise(
        title="Three in a pen",
        difficulty=2,
        pencil=True,
        numbers={"beta": [1.5, 2, 2.5, 4, 4.5, 6]},
        question=r"""
            Three goats share a pen, and all have an infection that gives no immunity. With $j$
            infected, the count rises at rate $T^+ = <<beta>>\,j(3-j)/3$ and falls at rate
            $T^- = j$, both per week. So small a population needs no diffusion. Find by hand the
            exact mean time until all three are well, in weeks.
        """,
        parts=[Answer("Mean time until all three are well", "weeks")],
        hint=r"""
            Let $h_j$ be the mean time to get from $j$ down to $j-1$. It satisfies
            $T^-(j)\,h_j = 1 + T^+(j)\,h_{j+1}$. Begin at $j = 3$, where $T^+$ is zero.
        """,
        answer=lambda beta: 11 / 6 + 4 * beta / 9 + 2 * beta**2 / 27,
        mistakes={
            "That is the time from one infected goat. The count must first come down to one.": (
                lambda beta: 1 + beta / 3 + 2 * beta**2 / 27
            ),
            "That would be the time if no goat could be infected again.": lambda: 11 / 6,
            "That is the time for the first step down. There are three to take.": lambda: 1 / 3,
        },
        meaning=(
            "By infecting one another again, the goats keep the infection going "
            "<<answer * 6 / 11:.1f>> times as long as they would in separate pens."
        ),
        solution=r"""
            The rates up are $T^+(1) = T^+(2) = <<2 * beta / 3>>$ and $T^+(3) = 0$. Work down from
            the top, with $h_j = (1 + T^+h_{j+1})/T^-$:

            $$
            \begin{aligned}
            h_3 &= 1/3, \\
            h_2 &= (1 + <<2 * beta / 3>> \times h_3)/2 = <<1 / 2 + beta / 9>>, \\
            h_1 &= 1 + <<2 * beta / 3>> \times h_2 = <<1 + beta / 3 + 2 * beta**2 / 27>>.
            \end{aligned}
            $$

            The count must take all three steps down, so the mean time is
            $h_3 + h_2 + h_1 = <<answer:.3g>>$ weeks. More than half of that is spent on the last
            step, because every new infection undoes the progress made. In a large herd the same
            effect, multiplied over many steps, makes the time exponentially long.
        """,
        code="""
            jumps = {+1: lambda j: <<beta>> * j * (3 - j) / 3, -1: lambda j: j}
            result = hk.JumpProcess(jumps).absorption_time(3)
        """,
    ),
    Exercise(
        title="An island fed by flocks",
        difficulty=2,
        numbers={"r": [20, 15, 25, 30], "rate": [0.5, 0.4, 0.6]},
        question=r"""
            Imagine an island on which birds never breed. Flocks of <<r>> arrive at rate <<rate>> a
            year, and each bird dies at rate 1 a year. For what fraction of the time is the island
            empty, in the long run? Build the chain with `hk.JumpProcess`, as in the section
            [Large jumps](#large-jumps) of chapter 10, and add `.stationary().pmf(0)`, the long-run
            chance of a count of 0. Will the diffusion give more or less? Predict, and then add
            `.diffusion()` to the chain, followed by `.stationary().cdf(0.5)`, the chance of less
            than half a bird.
        """,
        parts=[
            Answer("Fraction of the time that the island is empty", chance=True),
            Words("Whether the diffusion gives more or less, and what you found"),
        ],
        hint=r"""
            Flocks come at the same rate whatever the count, so their entry is
            `+<<r>>: lambda k: <<rate>>`. Any of the $k$ birds may die, so the other entry is
            `-1: lambda k: k`.
        """,
        answer=lambda r, rate: np.exp(-rate * np.sum(1 / np.arange(1, r + 1))),
        mistakes={
            "That is the answer if the same number of birds arrive one at a time.": (
                lambda r, rate: np.exp(-rate * r)
            ),
            "That is the answer for flocks of one bird. Check the size of the jump up.": (
                lambda rate: np.exp(-rate)
            ),
        },
        meaning=(
            "The island holds <<r * rate>> birds on average, and yet about <<answer:.0%>> of "
            "visits would find none."
        ),
        solution=r"""
            The count $k$ jumps by $+<<r>>$ at rate <<rate>>, and by $-1$ at rate $k$. In the exact
            chain, the island is empty for a fraction <<answer:.3f>> of the time, although it holds
            <<r * rate>> birds on average. The diffusion gives less than a third of that.

            The real count leaps up, and then has long quiet spells in which to dwindle. A lone
            bird usually dies before the next flock comes. The diffusion spreads the
            variance of the flocks evenly over time, so that $\sigma^2$ is at least
            $<<rate>> \times <<r>>^2 = <<rate * r**2>>$ even on an empty island. Its paths are
            never quiet, and are shaken away from zero as soon as they get there.

            Here the diffusion understates a risk that it overstated for the insects' clutches in
            chapter 10. With large jumps, we cannot count on its error to be on the safe side.
        """,
        code="""
            model = hk.JumpProcess({+<<r>>: lambda k: <<rate>>, -1: lambda k: k})
            result = model.stationary().pmf(0)
            assert model.diffusion().stationary().cdf(0.5) < result / 3
        """,
    ),
    Exercise(
        title="How long does an infection last?",
        difficulty=3,
        pencil=True,
        numbers={"f": [0.8, 0.6, 0.7, 0.75, 0.9]},
        variables={"R": (2.5, 6)},
        question=r"""
            In a partly vaccinated herd of $N$, a share <<f>> can catch an SIS infection. With $k$
            infected and $x = k/N$, the count rises at rate $T^+ = Rk\,(<<f>> - x)$ and falls at
            rate $T^- = k$, where $R$ is the $R_0$ of an unvaccinated herd and $<<f>>R > 1$.
            The mean time until the infection disappears grows
            like $e^{cN}$. Derive the chain's exponent $c$, as a formula in $R$.
        """,
        parts=[Answer("$c$, the chain's exponent")],
        hint=r"""
            Integrate $\ln(T^+/T^-)$ over $x$, from zero to the level at which the rates balance.
            Substitute $z = T^+/T^-$.
        """,
        answer=lambda R, f: f * np.log(f * R) - f + 1 / R,
        mistakes={
            "That is the diffusion's exponent. The chain responds to ln(T⁺/T⁻).": (
                lambda R, f: (2 * (f * R - 1) - 4 * np.log((f * R + 1) / 2)) / R
            ),
            "When you change the variable of integration, dx changes too.": (
                lambda R, f: f * R * np.log(f * R) - f * R + 1
            ),
            "Check the sign. The time grows with N, so the exponent is positive.": (
                lambda R, f: f - 1 / R - f * np.log(f * R)
            ),
            "That is the exponent with nobody vaccinated.": lambda R: np.log(R) - 1 + 1 / R,
        },
        meaning=(
            "Each further animal multiplies the infection's lifetime by about the same factor, so "
            "a large herd can hardly hope to lose it by luck."
        ),
        solution=r"""
            The ratio of the rates is $z = R\,(<<f>> - x)$. It falls from $<<f>>R$ at $x = 0$ to 1
            at the endemic level $x^*$, and $dx = -dz/R$. An antiderivative of $\ln z$ is
            $z\ln z - z$, so

            $$
            c = \int_0^{x^*} \ln z\,dx = \frac{1}{R}\int_1^{<<f>>R} \ln z\,dz
            = <<f>>\ln(<<f>>R) - <<f>> + \frac{1}{R}.
            $$

            At $R = 2$ this is <<f * np.log(2 * f) - f + 0.5:.3f>>. With nobody vaccinated, 1 takes
            the place of <<f>> and the exponent is 0.193. In a herd of 200, vaccination therefore
            takes about <<200 * (np.log(2) - 1 - f * np.log(2 * f) + f) / np.log(10):.0f>> powers
            of ten off the time, although the deterministic model says that the infection stays.
        """,
        code="""
            x, R = sp.symbols("x R", positive=True)
            f = sp.Rational("<<f>>")
            antiderivative = sp.integrate(sp.log(R * (f - x)), x)
            area = antiderivative.subs(x, f - 1 / R) - antiderivative.subs(x, 0)
            result = sp.re(area.expand())
        """,
    ),
]
