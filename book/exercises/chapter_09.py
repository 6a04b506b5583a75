"""Your own model."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import COUNT_OR_FREQUENCY, VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer, Step, Words


def _success(K: int, snails: int) -> float:
    """The chance of reaching 2K, from the gaps of the chain's fair ruler. One snail is doomed."""
    j = np.arange(2, 2 * K)
    up, down = 2.5 * j * (j - 1) / K, j + j * (j - 1) * (j - 2) / K**2
    gaps = np.cumprod([1, *(down / up)])
    return gaps[: snails - 1].sum() / gaps.sum()


EXERCISES = [
    Exercise(
        title="A partly vaccinated herd",
        difficulty=1,
        pencil=True,
        numbers={"N": [240, 180, 200, 300], "V": [40, 50, 60], "beta": [2.5, 2]},
        question=r"""
            An SIS infection has $\beta = <<beta>>$ and $\delta = 1$, both per week, in a herd of
            <<N>> goats. We vaccinate <<V>> of them. These stay in the herd and mix with the rest,
            but can never be infected. With $k$ goats infected, write down the rates $T^+(k)$ and
            $T^-(k)$. At what number of infected goats, other than zero, do they balance?
        """,
        parts=[
            Step(
                "$T^+(k)$, the rate up",
                "per week",
                variables={"k": range(1, 100)},
                answer=lambda k, N, V, beta: beta * k * (N - V - k) / N,
                found="up",
                mistakes={
                    "The vaccinated goats are not susceptible.": lambda k, N, beta: (
                        beta * k * (N - k) / N
                    ),
                    "Contacts are still spread over the whole herd, vaccinated or not.": (
                        lambda k, N, V, beta: beta * k * (N - V - k) / (N - V)
                    ),
                    "A goat that is infected already cannot catch it again.": (
                        lambda k, N, V, beta: beta * k * (N - V) / N
                    ),
                },
            ),
            Step(
                "$T^-(k)$, the rate down",
                "per week",
                variables={"k": range(1, 100)},
                answer=lambda k: k,
                found="down",
                mistakes={
                    "That is the rate for one goat. Any of the infected may recover.": lambda: 1
                },
            ),
            Answer("Number infected when the rates balance", "goats | infected goats | cases"),
        ],
        hint=r"""
            Each pair of an infected and a susceptible goat still has a clock of rate
            $\beta/<<N>>$. With $k$ infected, how many are susceptible?
        """,
        answer=lambda N, V, beta: N - V - N / beta,
        mistakes={
            "That would be right if the vaccinated goats left the herd. They stay, and some of "
            "each infected goat's contacts are with them.": (
                lambda N, V, beta: (N - V) * (1 - 1 / beta)
            ),
            "That is the level with no vaccination.": lambda N, beta: N * (1 - 1 / beta),
            COUNT_OR_FREQUENCY: lambda N, V, beta: 1 - V / N - 1 / beta,
        },
        meaning=(
            "Once the infection has taken hold, about <<answer:.0f>> goats are ill at any time: "
            "with fewer it tends to spread, and with more it tends to fall back."
        ),
        solution=r"""
            With $k$ infected, $<<N - V>> - k$ goats are susceptible. Contacts are still spread
            over all <<N>>, so

            $$
            T^+(k) = \frac{<<beta>>}{<<N>>}\,k\,(<<N - V>> - k), \qquad
            T^-(k) = k.
            $$

            Set these equal and divide by $k$. The number susceptible must be
            $<<N>>/<<beta>> = <<N / beta>>$, which leaves $k = <<answer>>$.

            Without the vaccine the level is <<answer + V>>, so every dose removes one case. The
            level reaches zero after <<answer + V>> doses, with <<N / beta>> goats never
            vaccinated. This is *herd immunity*: it is enough to vaccinate a share $1 - 1/R_0$.
        """,
        code="""
            N, V, beta = <<N>>, <<V>>, <<beta>>
            k = sp.Symbol("k", positive=True)
            pairs = k * (N - V - k)  # of an infected and a susceptible goat
            up, down = pairs * beta / N, k
            (result,) = sp.solve(up - down, k)
        """,
    ),
    Exercise(
        title="Two unlucky herds",
        difficulty=1,
        pencil=True,
        numbers={"R0": [3, 2, 2.5], "cases": [5, 10]},
        question=r"""
            Two herds of 100 each meet an SIS infection. The first has $R_0 = <<R0>>$ and one case.
            The second has $R_0 = 1.5$ and <<cases>> cases. Predict which is more likely to be free
            of infection after 30 weeks, and which has more cases if it is not. For which herd will
            the formula for fizzling out from $k$ cases, $R_0^{-k}$, be further from the exact
            chance, as a ratio? Test your predictions with the explorer of outbreaks in the section
            [Will it take hold?](#will-it-take-hold) of chapter 9.
        """,
        parts=[
            Words("Which herd is more likely to be free of infection"),
            Words("Which has more cases if it is not"),
            Words("For which the formula is further out"),
            Words("What the explorer shows"),
        ],
        hint=r"""
            The formula $R_0^{-k}$ assumes that nearly every goat is susceptible, and counts only
            the outbreaks that end early.
        """,
        solution=r"""
            The first herd is more likely to escape, although its infection is the more
            catching. The formula gives it a chance of $1/<<R0>> = <<1 / R0:.2f>>$, against
            $1.5^{-<<cases>>} = <<1.5**-cases:.2g>>$ for the second, where every one of <<cases>>
            chains of infection must end.

            If it does not escape, the first herd is worse off. Its endemic level is
            $100\,(1 - 1/<<R0>>)$, or about <<100 - 100 / R0:.0f>> goats, against 33.

            The formula is close for the first herd, and much too low for the second. There the
            growth of an outbreak is weak, so it matters that the susceptible goats dwindle. The
            endemic level is also low enough for an established infection to be lost now and then.
        """,
        code="""
            R0, cases = np.array([<<R0>>, 1.5]), np.array([1, <<cases>>])
            gone = np.zeros(2)
            for i, b in enumerate(R0):
                jumps = {+1: lambda k, b=b: b * k * (1 - k / 100), -1: lambda k: k}
                gone[i] = hk.JumpProcess(jumps).distribution(cases[i], 30).pmf(0)
            exact_over_formula = gone * R0**cases
            assert gone[0] > gone[1]
            assert exact_over_formula[0] < 1.05 and exact_over_formula[1] > 1.3
        """,
    ),
    Exercise(
        title="Together or apart?",
        difficulty=2,
        numbers={"K": [60, 64], "each": [28, 24, 26, 30]},
        question=r"""
            In a population of $j$, the snails of chapter 9 are born at rate $2.5\,j(j-1)/K$ and die
            at rate $j + j(j-1)(j-2)/K^2$. You have <<2 * each>> snails and two islands, each with
            $K = <<K>>$. To spread the risk, you release <<each>> on each island. Use the exact
            chain to compute the chance that at least one population reaches <<2 * K>> before it
            dies out. Would one release of all <<2 * each>> have been better?
        """,
        parts=[
            Answer("Chance that at least one population succeeds", chance=True),
            Words("Whether one release would have been better"),
        ],
        hint=r"""
            Give the rates to `hk.JumpProcess`, with `max_count=<<2 * K>>`, and ask for its
            `fixation_probability`. The islands are independent: what is the chance that both fail?
        """,
        answer=lambda K, each: 1 - (1 - _success(K, each)) ** 2,
        mistakes={
            "That is the chance for one island. You have two tries.": (
                lambda K, each: _success(K, each)
            ),
            "That is the chance that both succeed. One is enough.": (
                lambda K, each: _success(K, each) ** 2
            ),
            "Adding the two chances counts twice the outcome in which both succeed.": (
                lambda K, each: 2 * _success(K, each)
            ),
            "That is the chance for one release of all the snails. Share them out first.": (
                lambda K, each: _success(K, 2 * each)
            ),
        },
        meaning=(
            "About <<1 - answer:.0%>> of such attempts would end with the snails gone from both "
            "islands."
        ),
        solution=r"""
            The exact chain gives one release of <<each>> the chance
            $p = <<1 - np.sqrt(1 - answer):.3f>>$. Both fail with probability $(1-p)^2$, so at
            least one succeeds with probability

            $$
            1 - (1-p)^2 \approx <<answer:.3f>>.
            $$

            One release of <<2 * each>> is far better, with a chance above 0.9. It starts well
            above the threshold of <<K / 2>> snails, and neither half does. If the snails' families
            were independent, it would make no difference how we shared them out. With an Allee
            effect they help one another, and splitting them throws that help away.
        """,
        code="""
            K, each = <<K>>, <<each>>
            jumps = {
                +1: lambda j: 2.5 * j * (j - 1) / K,
                -1: lambda j: j + j * (j - 1) * (j - 2) / K**2,
            }
            model = hk.JumpProcess(jumps, max_count=2 * K)
            assert model.fixation_probability(2 * each) > 0.9
            result = 1 - (1 - model.fixation_probability(each)) ** 2
        """,
    ),
    Exercise(
        title="A gene that works in bursts",
        difficulty=2,
        pencil=True,
        numbers={"r": [5, 4, 6, 8], "bursts": [4, 3, 6], "decay": [0.25, 0.5]},
        question=r"""
            Imagine a gene that is transcribed in bursts. Bursts come at a rate of <<bursts>> an
            hour, and each makes <<r>> molecules of messenger RNA at once. Each molecule decays at
            rate <<decay>> an hour. Write down the jumps in the number of molecules $k$, and their
            rates. Use the linear noise approximation to find the standard deviation of $k$ in
            the long run.
        """,
        parts=[
            Words("The jumps and their rates"),
            Answer("Standard deviation of $k$", "molecules | mRNAs"),
        ],
        hint=r"""
            Work with the count. A jump by $r$ at rate $T_r$ adds $rT_r$ to $\mu$ and $r^2T_r$ to
            $\sigma^2$. At the count where $\mu = 0$, the variance is $\sigma^2/(-2\mu')$.
        """,
        answer=lambda r, bursts, decay: np.sqrt(r * bursts * (r + 1) / (2 * decay)),
        mistakes={
            VARIANCE_OR_DEVIATION: lambda r, bursts, decay: r * bursts * (r + 1) / (2 * decay),
            "That is the answer for molecules made one at a time. The size of a jump enters the "
            "infinitesimal variance as a square.": (
                lambda r, bursts, decay: np.sqrt(r * bursts / decay)
            ),
            "Decay is random too, and adds to the infinitesimal variance.": (
                lambda r, bursts, decay: np.sqrt(r**2 * bursts / (2 * decay))
            ),
            "That is the mean count. How widely does the count stray from it?": (
                lambda r, bursts, decay: r * bursts / decay
            ),
            "Divide the infinitesimal variance by twice the rate at which the count is pulled "
            "back.": (lambda r, bursts, decay: np.sqrt(r * bursts * (r + 1) / decay)),
        },
        meaning=(
            "Identical cells typically stray by <<answer:.2g>> molecules from their mean of "
            "<<r * bursts / decay>>, where molecules made one at a time would give only "
            "<<np.sqrt(r * bursts / decay):.2g>>."
        ),
        solution=r"""
            The count jumps by $+<<r>>$ at rate <<bursts>>, and by $-1$ at rate $<<decay>>k$. So

            $$
            \mu(k) = <<r>> \times <<bursts>> - <<decay>>k, \qquad
            \sigma^2(k) = <<r>>^2 \times <<bursts>> + <<decay>>k.
            $$

            The infinitesimal mean vanishes at $k^* = <<r * bursts / decay>>$. There its slope is
            $-<<decay>>$ and $\sigma^2 = <<r * bursts * (r + 1)>>$. The variance of the count is
            $<<r * bursts * (r + 1)>>/(2 \times <<decay>>) = <<answer**2>>$, and its standard
            deviation is <<answer:.3g>> molecules.

            For bursts of any size $r$, the same steps give a variance of $(r+1)/2$ times the mean.
            So counting molecules in many cells can reveal the size of a burst without anyone
            seeing one. Since both rates are straight lines in $k$, the exact chain has this
            variance too.
        """,
        code="""
            jumps = {+<<r>>: lambda k: <<bursts>>, -1: lambda k: <<decay>> * k}
            result = hk.JumpProcess(jumps).stationary().std()
        """,
    ),
    Exercise(
        title="A threshold with litters",
        difficulty=3,
        pencil=True,
        numbers={"r": [3, 2, 4, 5, 6, 8]},
        variables={"K": (50, 500), "beta": (0.5, 3), "delta": (0.5, 2)},
        question=r"""
            Imagine an animal so rare that crowding can be ignored. In a population of $j$,
            matings happen at rate $\beta j(j-1)/K$, and each adds a litter of <<r>>. Each animal
            dies at rate $\delta$. For large $K$, find the Allee threshold $a$ in the density
            $y = j/K$. Then find the width $w$ over which chance blurs it, where
            $w^2 = \sigma^2(a)/(2\mu'(a))$. Give $w$ as a formula in $K$, $\beta$ and $\delta$.
        """,
        parts=[
            Step(
                "$a$, the threshold density",
                variables={"K": (50, 500), "beta": (0.5, 3), "delta": (0.5, 2)},
                answer=lambda r, beta, delta: delta / (r * beta),
                found="a",
                mistakes={
                    "Each mating adds a whole litter.": lambda beta, delta: delta / beta,
                    COUNT_OR_FREQUENCY: lambda r, K, beta, delta: K * delta / (r * beta),
                },
            ),
            Answer("$w$, the width of the blur"),
        ],
        hint=r"""
            A litter changes the density by $<<r>>/K$, and matings happen at a rate close to
            $K\beta y^2$. At the threshold, use $\mu(a) = 0$ to remove $\beta$ from $\sigma^2(a)$.
        """,
        answer=lambda r, K, beta, delta: np.sqrt((r + 1) * delta / (2 * r * beta * K)),
        mistakes={
            VARIANCE_OR_DEVIATION: lambda r, K, beta, delta: (r + 1) * delta / (2 * r * beta * K),
            COUNT_OR_FREQUENCY: (
                lambda r, K, beta, delta: np.sqrt((r + 1) * delta * K / (2 * r * beta))
            ),
            "The size of a litter enters the infinitesimal variance as a square.": (
                lambda r, K, beta, delta: np.sqrt(delta / (r * beta * K))
            ),
        },
        meaning=(
            "A release that starts within a width or two of the threshold may go either way, so a "
            "safe one needs a few widths to spare."
        ),
        solution=r"""
            The density jumps by $<<r>>/K$ at a rate close to $K\beta y^2$, and by $-1/K$ at rate
            $K\delta y$. Multiply each rate by its jump, and then by the square of its jump:

            $$
            \mu(y) = <<r>>\beta y^2 - \delta y, \qquad
            \sigma^2(y) = \frac{<<r**2>>\beta y^2 + \delta y}{K}.
            $$

            The threshold has $<<r>>\beta a = \delta$, so $a = \delta/(<<r>>\beta)$. There the slope
            is $\mu'(a) = <<2 * r>>\beta a - \delta = \delta$, and
            $\sigma^2(a) = <<r + 1>>\delta a/K$. Hence

            $$
            w = \sqrt{\frac{<<r + 1>>a}{2K}} = \sqrt{\frac{<<r + 1>>\delta}{<<2 * r>>\beta K}}.
            $$

            A species with single young, and matings <<r>> times as frequent, has the same
            deterministic equation and the same threshold, but $w = \sqrt{a/K}$. Litters make
            the margin of safety that a release needs <<np.sqrt((r + 1) / 2):.2f>> times as wide.
        """,
        code="""
            y, K, beta, delta = sp.symbols("y K beta delta", positive=True)
            mu = <<r>> * beta * y**2 - delta * y
            variance = (<<r>>**2 * beta * y**2 + delta * y) / K
            (a,) = sp.solve(mu, y)
            result = sp.sqrt(variance / (2 * mu.diff(y))).subs(y, a)
        """,
    ),
]
