"""More than one species."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import COUNT_OR_FREQUENCY, VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Step, Words

NOISE_UNIT = "per day | cells^2 per day"
TWO_CELLS = "How many mature cells does one division make?"
SQUARED = "For a noise, square each step before you multiply it by its rate."


def _more_than_half(N: int, R0: float, cases: int) -> float:
    """The chance that an SIR outbreak infects over half of N, one event after another."""
    chance = np.zeros(N + 2)  # of each number of cases, at the present number susceptible
    chance[cases] = 1
    for susceptible in range(N - cases, N // 2 - 1, -1):
        infection = R0 * susceptible / (R0 * susceptible + N)
        for sick in range(N, 1, -1):
            chance[sick - 1] += (1 - infection) * chance[sick]
        chance = np.r_[0, 0, infection * chance[1:-1]]
    return chance.sum()


def _fano(b: int, feedback: float) -> float:
    """Linear noise for a protein that is lost at rate 1, from an mRNA lost at rate 10.

    `feedback` is minus the slope of log(transcription) against log(protein).
    """
    return (1 + b / 1.1 + feedback / 11) / (1 + feedback)


EXERCISES = [
    Exercise(
        title="Stem cells",
        difficulty=1,
        pencil=True,
        numbers={"renew": [50, 45, 70], "mature": [30, 20, 35, 40], "shed": [55, 65]},
        question=r"""
            A patch of skin has $X$ stem cells and $Y$ mature cells. Each day, <<renew>> stem
            cells divide into two stem cells, <<mature>> divide into two mature cells, and
            <<shed>> mature cells are shed. Write down the step of each reaction, and find the
            push and the noise of each count. What is the covariance, per day?
        """,
        parts=[
            Words("The step of each reaction"),
            Step(
                "Push on $X$",
                "cells per day | stem cells per day",
                answer=lambda renew, mature: renew - mature,
                found="float(skin.diffusion().drift[0])",
                mistakes={
                    "A stem cell that divides into two mature cells is itself gone.": (
                        lambda renew: renew
                    ),
                    "A stem cell that divides into two stem cells adds only one.": (
                        lambda renew, mature: 2 * renew - mature
                    ),
                },
            ),
            Step(
                "Push on $Y$",
                "cells per day | mature cells per day",
                answer=lambda mature, shed: 2 * mature - shed,
                found="float(skin.diffusion().drift[1])",
                mistakes={TWO_CELLS: lambda mature, shed: mature - shed},
            ),
            Step(
                "Noise of $X$",
                NOISE_UNIT,
                answer=lambda renew, mature: renew + mature,
                found="float(skin.diffusion().covariance[0, 0])",
                mistakes={SQUARED: lambda renew, mature: renew - mature},
            ),
            Step(
                "Noise of $Y$",
                NOISE_UNIT,
                answer=lambda mature, shed: 4 * mature + shed,
                found="float(skin.diffusion().covariance[1, 1])",
                mistakes={
                    SQUARED: lambda mature, shed: 2 * mature + shed,
                    TWO_CELLS: lambda mature, shed: mature + shed,
                },
            ),
            Answer("Covariance of $X$ and $Y$", NOISE_UNIT),
        ],
        hint=r"""
            A stem cell that divides into two mature cells is itself gone. Only a reaction that
            changes both counts adds to the covariance.
        """,
        answer=lambda mature: -2 * mature,
        mistakes={
            "Check the sign. When this reaction raises one count, what happens to the other?": (
                lambda mature: 2 * mature
            ),
            TWO_CELLS: lambda mature: -mature,
            "Multiply one step by the other. Neither is squared.": lambda mature: -4 * mature,
        },
        meaning=(
            "Every pair of mature cells costs the patch a stem cell, so chance tends to move the "
            "two counts in opposite directions."
        ),
        solution=r"""
            The steps in $(X, Y)$ are $(+1, 0)$, $(-1, +2)$ and $(0, -1)$. So the pushes are
            $<<renew>> - <<mature>> = <<renew - mature>>$ and
            $2 \times <<mature>> - <<shed>> = <<2 * mature - shed>>$. The noises are
            $<<renew>> + <<mature>> = <<renew + mature>>$ and
            $4 \times <<mature>> + <<shed>> = <<4 * mature + shed>>$.

            Only the second reaction moves both counts, so the covariance is
            $<<mature>> \times (-1) \times 2 = <<answer>>$. A patch that has made more than its
            share of mature cells has fewer stem cells left.
        """,
        code='''
            skin = hk.Reactions("""
            X -> 2 X; <<renew>>
            X -> 2 Y; <<mature>>
            Y -> ; <<shed>>
            """)
            result = float(skin.diffusion().covariance[0, 1])
        ''',
    ),
    Exercise(
        title="Back from the holidays",
        difficulty=1,
        pencil=True,
        numbers={"R0": [3, 2.5, 3.5], "immune": [50, 45, 55], "cases": [2, 3]},
        question=r"""
            An influenza has $R_0 = <<R0>>$ when everyone is susceptible. In a large school,
            <<immune>>% of the pupils are immune, and mix with the rest. Term begins with
            <<cases>> cases. What is the chance of an epidemic, rather than a fizzle?
        """,
        parts=[Answer("Chance of an epidemic", chance=True)],
        hint=r"""
            Contacts with immune pupils are wasted. How many pupils does one case infect in this
            school? Use that number in place of $R_0$.
        """,
        answer=lambda R0, immune, cases: 1 - (R0 * (1 - immune / 100)) ** -cases,
        mistakes={
            "That is the chance if nobody is immune.": lambda R0, cases: 1 - R0**-cases,
            "That is the chance from one case. Any of the cases may start an epidemic.": (
                lambda R0, immune: 1 - 1 / (R0 * (1 - immune / 100))
            ),
            "That is the chance of fizzling out.": (
                lambda R0, immune, cases: (R0 * (1 - immune / 100)) ** -cases
            ),
        },
        meaning=(
            "In about <<1 - answer:.0%>> of such schools the influenza dies out by luck, although "
            "each case infects more than one other on average."
        ),
        solution=r"""
            Only <<100 - immune>>% of contacts can infect, so one case infects
            $<<R0>> \times <<1 - immune / 100>> = <<R0 * (1 - immune / 100)>>$ others. The
            outbreak fizzles out only if the chain of infection from every case does, which has
            the chance $(1/<<R0 * (1 - immune / 100)>>)^{<<cases>>} = <<1 - answer:.3f>>$. So an
            epidemic has the chance <<answer:.3f>>, against <<1 - R0**-cases:.3f>> with no
            immunity.
        """,
        code="""
            # While cases are few, only they need be counted. Call 200 an epidemic.
            beta = <<R0>> * (1 - <<immune>> / 100)
            early = hk.JumpProcess({+1: lambda k: beta * k, -1: lambda k: k}, max_count=200)
            result = early.fixation_probability(<<cases>>)
        """,
    ),
    Exercise(
        title="Counting afterwards",
        difficulty=1,
        pencil=True,
        numbers={"ill": [512, 420, 600, 680]},
        question=r"""
            An epidemic in a school of 763 ends after <<ill>> pupils have been infected. Suppose
            that all were susceptible at first, and that the SIR model holds. What was $R_0$?
        """,
        parts=[Answer("$R_0$")],
        hint=r"""
            Find the share $z$ who were infected, and take the logarithm of both sides of the
            final-size equation, $1 - z = e^{-R_0 z}$.
        """,
        answer=lambda ill: -np.log(1 - ill / 763) / (ill / 763),
        mistakes={
            "That makes the share who escape 1/R₀, which is the share still susceptible at the "
            "peak. The epidemic goes on after its peak.": lambda ill: 763 / (763 - ill),
            "The exponent is R₀ times z, so there is still a division to do.": (
                lambda ill: -np.log(1 - ill / 763)
            ),
            "Use the natural logarithm, ln.": lambda ill: -np.log10(1 - ill / 763) / (ill / 763),
        },
        meaning=(
            "Each early case infected about <<answer:.2g>> others, and the epidemic ran out of "
            "cases while <<763 - ill>> pupils were still susceptible."
        ),
        solution=r"""
            The share infected is $z = <<ill>>/763 = <<ill / 763:.3f>>$, so

            $$
            R_0 = \frac{-\ln(1 - z)}{z} = <<answer:.2f>>.
            $$

            For the real boarding school of chapter 11, the daily counts gave $R_0 = 3.8$, and the
            total of 512 gives 1.66. If the model were right, and we had counted what it counts, the
            two would agree.
        """,
        code="""
            z, R0 = <<ill>> / 763, sp.Symbol("R0")
            result = float(sp.nsolve(1 - z - sp.exp(-R0 * z), R0, 1))
        """,
    ),
    Exercise(
        title="The pace of the chase",
        difficulty=2,
        pencil=True,
        numbers={"beta": [1.2, 0.9, 1.0], "delta": [0.4, 0.5, 0.6]},
        question=r"""
            In a flask of $X$ prey and $Y$ predators, each prey divides at rate <<beta>> a day, dies
            of crowding at rate $0.1\,X/K$, and is eaten at rate $0.2\,Y/K$. Each meal makes a new
            predator, and each predator dies at rate <<delta>>. Find the fixed point with both
            species, as values of $X/K$ and $Y/K$. About how many days does one quasi-cycle last?
        """,
        parts=[
            Step(
                "$X/K$, the prey at the fixed point",
                answer=lambda delta: 5 * delta,
                found="cloud['X'].mean() / 1000",
                mistakes={
                    "That is where the prey would settle with no predators.": lambda beta: 10 * beta
                },
            ),
            Step(
                "$Y/K$, the predators at the fixed point",
                answer=lambda beta, delta: 5 * (beta - delta / 2),
                found="cloud['Y'].mean() / 1000",
                mistakes={"Some of the prey die of crowding.": lambda beta: 5 * beta},
            ),
            Answer("Length of one cycle", "days"),
        ],
        hint=r"""
            The predators' push gives $X/K$. The prey's push then gives the rate $p$ at which
            each prey is eaten. With $\delta$ for a predator's death rate, the period is about
            $2\pi/\sqrt{p\,\delta}$.
        """,
        answer=lambda beta, delta: 2 * np.pi / np.sqrt((beta - delta / 2) * delta),
        mistakes={
            "Some prey die of crowding, so they are eaten more slowly than they divide.": (
                lambda beta, delta: 2 * np.pi / np.sqrt(beta * delta)
            ),
            "That is the frequency, in cycles a day. How long is one cycle?": (
                lambda beta, delta: np.sqrt((beta - delta / 2) * delta) / (2 * np.pi)
            ),
            "Take the square root of the product of the two rates.": (
                lambda beta, delta: 2 * np.pi / ((beta - delta / 2) * delta)
            ),
            "That is the time for one radian. A whole cycle has 2π of them.": (
                lambda beta, delta: 1 / np.sqrt((beta - delta / 2) * delta)
            ),
        },
        meaning=(
            "Chance keeps setting the flask swinging, so the prey boom roughly every "
            "<<answer:.0f>> days, with the predators following behind."
        ),
        solution=r"""
            A predator's births balance its deaths when $0.2\,X/K = <<delta>>$, so
            $X/K = <<5 * delta>>$. Each prey then dies of crowding at rate <<delta / 2>>, and to
            hold steady it must be eaten at rate
            $p = <<beta>> - <<delta / 2>> = <<beta - delta / 2>>$. That takes
            $Y/K = <<5 * (beta - delta / 2)>>$. The period is about

            $$
            \frac{2\pi}{\sqrt{<<beta - delta / 2>> \times <<delta>>}} = <<answer:.1f>>
            \text{ days}.
            $$

            The size of the flask has dropped out. It sets how wide the swings are, but not how
            long they take.
        """,
        code='''
            flask = hk.Reactions("""
            X -> 2 X; <<beta>>*X
            X -> ; 0.1*X^2/1000
            X + Y -> 2 Y; 0.2*X*Y/1000
            Y -> ; <<delta>>*Y
            """)
            cloud = flask.linear_noise({"X": 1000, "Y": 4000})
            # At the fixed point, how fast does each count's push answer the other count?
            slopes = cloud.jacobian
            result = 2 * np.pi / np.sqrt(-slopes[0, 1] * slopes[1, 0])
        ''',
    ),
    Exercise(
        title="Bursts from a snapshot",
        difficulty=2,
        pencil=True,
        numbers={"mean": [100, 80, 120], "sd": [25, 22, 28]},
        question=r"""
            You count a protein in many bacteria, and find a mean of <<mean>> and a standard
            deviation of <<sd>>. Each protein is lost at the rate 0.5 an hour, and its mRNA is lost
            very much faster. If the cells follow chapter 11's model of a gene, and nothing else
            makes them differ, how many mRNAs does a cell make in an hour?
        """,
        parts=[Answer("Rate of transcription", "mRNAs per hour | per hour | mRNAs")],
        hint=r"""
            The Fano factor gives the size $b$ of a burst. Then ask how many bursts an hour it
            takes to replace the proteins that are lost.
        """,
        answer=lambda mean, sd: 0.5 * mean / (sd**2 / mean - 1),
        mistakes={
            "The Fano factor is 1 + b, not b.": lambda mean, sd: 0.5 * mean**2 / sd**2,
            "That is the number in a protein's lifetime, which is two hours.": (
                lambda mean, sd: mean / (sd**2 / mean - 1)
            ),
            VARIANCE_OR_DEVIATION: lambda mean, sd: 0.5 * mean / (sd / mean - 1),
            "That is the size of a burst. How many bursts are there in an hour?": (
                lambda mean, sd: sd**2 / mean - 1
            ),
            "That is the number of proteins made in an hour. Each mRNA makes several.": (
                lambda mean: 0.5 * mean
            ),
        },
        meaning=(
            "The gene makes an mRNA about every <<60 / answer:.0f>> minutes, and you have found "
            "that out without seeing a single one."
        ),
        solution=r"""
            The Fano factor is $<<sd>>^2/<<mean>> = <<sd**2 / mean>>$, so a burst holds
            $b = <<sd**2 / mean - 1>>$ proteins on average. A cell loses
            $0.5 \times <<mean>> = <<mean / 2>>$ proteins an hour, and to replace them it needs
            $k = <<mean / 2>>/<<sd**2 / mean - 1>> = <<answer:.3g>>$ mRNAs an hour.

            Real cells also differ in size and in their numbers of ribosomes. That adds to the
            variance, so this method tends to make the bursts too large and too few.
        """,
        code='''
            from scipy.optimize import brentq

            gene = """
            -> M; k
            M -> ; 1000*M
            M -> M + P; 1000*b*M
            P -> ; 0.5*P
            b = 0.5*<<mean>>/k
            """


            def deviation(k):
                return hk.Reactions(gene, k=k).linear_noise({"P": <<mean>>})["P"].std()


            result = brentq(lambda k: deviation(k) - <<sd>>, 2, 40, xtol=1e-3)
        ''',
    ),
    Exercise(
        title="A small boarding house",
        difficulty=2,
        numbers={"N": [30, 24, 40], "R0": [1.5, 1.3, 1.8]},
        question=r"""
            A house of <<N>> pupils has two cases, and the rest are susceptible. The infection
            follows the SIR model with $R_0 = <<R0>>$. Use the exact chain to
            find the chance that more than half of the house is infected, counting the first two.
            Compare it with $1 - R_0^{-2}$.
        """,
        parts=[
            Answer("Chance that more than half are infected", chance=True),
            Words("How it compares with $1 - R_0^{-2}$"),
        ],
        hint=r"""
            Only the ratio of the rates matters, so take $\delta = 1$. For a model made with
            `hk.Reactions`, `model.distribution(start, t)["R"]` is the distribution of $R$ at
            time `t`, which may be infinite. Its `cdf(n)` is the chance of $n$ or fewer.
        """,
        answer=lambda N, R0: _more_than_half(N, R0, 2),
        mistakes={
            "That is the rule for a large school. Use the exact chain.": lambda R0: 1 - R0**-2,
            "That is the chance from one case.": lambda N, R0: _more_than_half(N, R0, 1),
        },
        meaning=(
            "In about <<1 - answer:.0%>> of such houses, at least half of the pupils never catch "
            "the infection."
        ),
        solution=r"""
            The exact chance is <<answer:.3f>>, well below the rule's <<1 - R0**-2:.3f>>. In so
            small a house, the first few cases already use up a good share of the susceptible
            pupils. The two humps overlap, and many outbreaks that take off still stop short of
            half the house.
        """,
        code='''
            N, R0 = <<N>>, <<R0>>
            reactions = """
            S + I -> 2 I; R0*S*I/N
            I -> R; I
            """
            house = hk.Reactions(reactions, N=N, R0=R0)
            final = house.distribution({"S": N - 2, "I": 2}, np.inf)["R"]
            result = 1 - final.cdf(N // 2)
        ''',
    ),
    Exercise(
        title="How many beds?",
        difficulty=3,
        pencil=True,
        numbers={"N": [800, 600, 1000], "R0": [3, 2.5, 4]},
        question=r"""
            In the deterministic SIR model, $dS/dt = -\beta SI/N$ and
            $dI/dt = \beta SI/N - \delta I$. Divide one by the other, and integrate, to find the
            path in the plane: $I$ as a function of $S$. A school of <<N>> starts with almost
            everyone susceptible, and $R_0 = <<R0>>$. How many cases are there at the peak?
        """,
        parts=[
            Step(
                "$I$ as a function of $S$, for this school",
                variables={"S": (250, 550)},
                answer=lambda S, N, R0: N - S + N / R0 * np.log(S / N),
                found="lambda S: np.interp(-S, -susceptible, cases)",
                mistakes={
                    "Choose the constant of integration so that I is 0 when S is N.": (
                        lambda S, N, R0: N / R0 * np.log(S) - S
                    ),
                    "That is the slope dI/dS. Integrate it.": lambda S, N, R0: N / (R0 * S) - 1,
                },
            ),
            Answer("Number ill at the peak", "cases | pupils | beds"),
        ],
        hint=r"""
            You should find $dI/dS = -1 + N/(R_0 S)$. The path starts close to $S = N$, $I = 0$,
            and is highest where this slope is zero.
        """,
        answer=lambda N, R0: N * (1 - (1 + np.log(R0)) / R0),
        mistakes={
            "That many have been infected by the peak, but some of them have recovered.": (
                lambda N, R0: N * (1 - 1 / R0)
            ),
            COUNT_OR_FREQUENCY: lambda R0: 1 - (1 + np.log(R0)) / R0,
            "That is the number still susceptible at the peak. Put it into your path.": (
                lambda N, R0: N / R0
            ),
        },
        meaning=(
            "On the worst day <<answer / N:.0%>> of the school is ill at once, which tells you how "
            "many beds to have ready."
        ),
        solution=r"""
            Integrating $dI/dS = -1 + N/(R_0 S)$ from $S = N$, where $I = 0$, gives

            $$
            I = N - S + \frac{N}{R_0}\ln\frac{S}{N}
            = <<N>> - S + \frac{<<N>>}{<<R0>>}\ln\frac{S}{<<N>>}.
            $$

            The peak is at $S = N/R_0$, where

            $$
            I = N\Bigl(1 - \frac{1 + \ln R_0}{R_0}\Bigr) = <<answer:.0f>>.
            $$

            The path ends where $I$ is 0 again. Put $S = (1 - z)N$ there, and you have the
            final-size equation, $1 - z = e^{-R_0 z}$.
        """,
        code="""
            # A very large school, scaled down, starts with almost everyone susceptible.
            school = hk.Reactions("S + I -> 2 I; <<R0>>*S*I/1e6 \\n I -> R; I")
            path = school.deterministic({"S": 999_999, "I": 1}, np.linspace(0, 20, 1001))
            susceptible, cases = <<N>> * path["S"] / 1e6, <<N>> * path["I"] / 1e6
            result = cases.max()
        """,
    ),
    Exercise(
        title="A gene that represses itself",
        difficulty=3,
        numbers={"b": [10, 5, 8, 20], "n": [2, 3, 4]},
        question=r"""
            An mRNA is lost at rate 10 an hour, and makes $b = <<b>>$ proteins on average. Each
            protein is lost at rate 1 an hour. The protein represses its own gene, so that with
            $P$ proteins, transcription has the rate

            $$
            \frac{<<400 / b>>}{1 + (P/200)^{<<n>>}}.
            $$

            Check that the fixed point has $P = 200$. Use linear noise to find the protein's Fano
            factor, and compare it with that of a gene with no feedback.
        """,
        parts=[
            Words("Why the fixed point has $P = 200$"),
            Answer("The protein's Fano factor"),
            Words("How it compares with no feedback"),
        ],
        hint=r"""
            Write the four reactions for `hk.Reactions`. Then `model.linear_noise(start)["P"]`
            has a `mean()` and a `var()`.
        """,
        answer=lambda b, n: _fano(b, n / 2),
        mistakes={
            "That is the Fano factor with no feedback.": lambda b: _fano(b, 0),
            "That is the variance. Divide it by the mean.": lambda b, n: 200 * _fano(b, n / 2),
            "The Fano factor has the variance on top, not the standard deviation.": (
                lambda b, n: np.sqrt(_fano(b, n / 2) / 200)
            ),
        },
        meaning=(
            "Identical cells typically stray by about <<np.sqrt(200 * answer):.0f>> proteins from "
            "their mean of 200."
        ),
        solution=r"""
            At $P = 200$ the gene makes <<200 / b>> mRNAs an hour, and so 200 proteins, which is
            as many as are lost. The Fano factor is <<answer:.3g>>, against
            $1 + <<b>>/1.1 = <<1 + b / 1.1:.3g>>$ with no feedback.

            The bursts are as large as ever. But a cell with too much protein makes fewer of
            them, and one with too little makes more, so the push back to the mean is stronger.
        """,
        code='''
            gene = hk.Reactions("""
            -> M; <<400 / b>>/(1 + (P/200)^<<n>>)
            M -> ; 10*M
            M -> M + P; 10*<<b>>*M
            P -> ; P
            """)
            protein = gene.linear_noise({"P": 200})["P"]
            result = protein.var() / protein.mean()
        ''',
    ),
]
