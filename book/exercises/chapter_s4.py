"""Frequency-dependent selection."""

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.parts import Answer, Words

EXERCISES = [
    Exercise(
        title="Where the curve is flat",
        difficulty=1,
        pencil=True,
        numbers={"a": [2, 0, 1], "b": [5, 4, 6]},
        question=r"""
            Imagine yeast in which the producers, A, earn $a = <<a>>$ on meeting a producer and
            $b = <<b>>$ on meeting a non-producer, while non-producers earn $c = d = 3$. At what
            starting frequency does adding a few producers do least for their chance of fixing?
            Predict too how their chance from there compares with one half. Test both answers with
            the explorer in the section [Four kinds of game](#four-kinds-of-game) of appendix S4.
        """,
        parts=[
            Answer("Starting frequency at which a few more help least", chance=True),
            Words("How the chance from there compares with one half"),
        ],
        hint=r"""
            The slope of $p_{\text{fix}}$ is proportional to the slope $S'$ of the scale function,
            which falls wherever A has the advantage and rises wherever B has it.
        """,
        answer=lambda a, b: (b - 3) / (b - a),
        mistakes={
            "A frequency cannot be negative. Check the signs of κ and v.": (
                lambda a, b: (b - 3) / (a - b)
            ),
            "The advantage of a common A is a − c, but that is not the slope κ.": (
                lambda a, b: (b - 3) / (3 - a)
            ),
        },
        meaning=(
            "Selection draws the yeast back to <<answer:.0%>> producers, so a few extra ones there "
            "are soon forgotten."
        ),
        solution=r"""
            Here $v = b-d = <<b - 3>>$ and $\kappa = a-b-c+d = <<a - b>>$. Producers gain when rare
            and lose when common, so this is a coexistence game. The slope $S'$ falls until the
            advantage $\kappa x+v$ reaches zero, and then rises. It is least at

            $$
            x^* = -\frac{v}{\kappa} = \frac{<<b - 3>>}{<<b - a>>} \approx <<answer:.3g>>.
            $$

            Selection draws the population to $x^*$, and genetic drift then has to carry it to an
            end. As $S'$ is symmetric about $x^*$, the nearer an end is, the likelier it is. So in
            the diffusion the chance that the producers fix from there is
            <<"above" if a + b > 6 else "below" if a + b < 6 else "exactly">> one half.
        """,
        code="""
            game = hk.MoranGame(2000, [[<<a>>, <<b>>], [3, 3]], w=0.002)
            gains = np.diff(game.fixation_probability(np.arange(2001)))
            result = gains.argmin() / 2000
        """,
    ),
    Exercise(
        title="When does a toxin pay?",
        difficulty=2,
        pencil=True,
        numbers={"cost": [0.4, 0.2, 0.5, 0.7], "share": [0.2, 0.1, 0.25]},
        question=r"""
            Imagine a mutant bacterium, A, that makes a toxin. This costs it <<cost>> units of
            payoff at every meeting. A sensitive cell, B, loses $L$ units on meeting an A. The
            producers are only partly immune, and lose a further $<<share>>\,L$ on meeting each
            other. Nothing else affects the payoffs. In a large population under weak selection,
            how large must $L$ be for a single A to be more likely to fix than a neutral mutant?
        """,
        parts=[Answer("$L$, the least harm that favours the mutant", "units")],
        hint=r"""
            Write down the four payoffs, with $d = 0$ for a B that meets a B. Write the advantage of
            A as $\kappa x+v$, and use the one-third law.
        """,
        answer=lambda cost, share: 3 * cost / (1 - share),
        mistakes={
            "That lets the toxin pay when everyone makes it. A single mutant needs more.": (
                lambda cost, share: cost / (1 - share)
            ),
            "That puts the threshold frequency at one half. A single mutant needs it lower.": (
                lambda cost, share: 2 * cost / (1 - share)
            ),
            "The producers also harm each other.": lambda cost: 3 * cost,
        },
        meaning=(
            "The toxin must do <<answer / cost:.1f>> times as much harm as it costs, because a "
            "rare producer pays the whole cost, while the average rival hardly suffers."
        ),
        solution=r"""
            The payoffs of A are $a = -<<cost>>-<<share>>L$ and $b = -<<cost>>$. Those of B are
            $c = -L$ and $d = 0$. So $v = b-d = -<<cost>>$, and $\kappa = a-b-c+d = <<1 - share>>L$.

            The mutant is favoured if $v+\kappa/3 > 0$, that is, if

            $$
            L > \frac{3 \times <<cost>>}{<<1 - share>>} \approx <<answer:.3g>>.
            $$

            Once producers are common, a third of this harm is enough for them to earn more than a
            rare sensitive cell. It is harder to establish a toxin than to keep it.
        """,
        code="""
            from scipy import optimize


            def gain(L):
                payoffs = [[-<<cost>> - <<share>> * L, -<<cost>>], [-L, 0]]
                return 2000 * hk.MoranGame(2000, payoffs, 1e-6).fixation_probability(1) - 1


            result = optimize.brentq(gain, 0, 10, xtol=1e-6)
        """,
    ),
    Exercise(
        title="Beyond pairs",
        difficulty=3,
        pencil=True,
        numbers={"n": [3, 2, 4, 5, 6, 7]},
        variables={"v": (0.2, 1.0), "kappa": (1.0, 3.0)},
        question=r"""
            Imagine hunters that work in groups, where an A has an advantage $v$, and gains a bonus
            $\kappa$ only if its <<n>> companions are all A too. Its mean advantage is then
            $v+\kappa x^{<<n>>}$, so that $\sigma^2 = x(1-x)$ and

            $$
            \mu = \alpha\,x(1-x)(v+\kappa x^{<<n>>}).
            $$

            Under weak selection, one mutant in a large population has
            $Np_{\text{fix}} \approx 1+\alpha Q$. Find $Q$ as a formula in $v$ and $\kappa$ (type it
            as `kappa`).
        """,
        parts=[Answer("$Q$")],
        hint=r"""
            Expand the slope $S'$ of the scale function to first order in $\alpha$, and integrate.
            For one mutant $S(1/N)$ is about $1/N$, so all you need is $1/S(1)$.
        """,
        answer=lambda v, kappa, n: v + 2 * kappa / ((n + 1) * (n + 2)),
        mistakes={
            "The one-third law holds only if the advantage is a straight line in x.": (
                lambda v, kappa, n: v + kappa / 3**n
            ),
            "That is the plain average of the advantage. The scale function integrates twice.": (
                lambda v, kappa, n: v + kappa / (n + 1)
            ),
            "Check the factor 2 in the exponent of S′.": (
                lambda v, kappa, n: v / 2 + kappa / ((n + 1) * (n + 2))
            ),
        },
        meaning=(
            "A bonus that needs a whole group of cooperators does little for the first of them, "
            "since it is seldom paid until they are common."
        ),
        solution=r"""
            The ratio $2\mu/\sigma^2$ is $2\alpha(v+\kappa x^{<<n>>})$. Integrate it from 0 to $y$,
            and use $e^{-z} \approx 1-z$:

            $$
            S'(y) \approx 1-2\alpha\Bigl(vy+\frac{\kappa y^{<<n + 1>>}}{<<n + 1>>}\Bigr).
            $$

            Integrating again, from 0 to 1, gives $S(1) \approx 1-\alpha Q$ with

            $$
            Q = v+\frac{2\kappa}{<<n + 1>> \times <<n + 2>>}
            = v+\frac{\kappa}{<<(n + 1) * (n + 2) // 2>>}.
            $$

            Since $S(1/N) \approx 1/N$, we have $Np_{\text{fix}} \approx 1/S(1)$, which is about
            $1+\alpha Q$.

            With one companion the same steps give $v+\kappa/3$. The more companions the bonus
            needs, the less it helps a mutant, because it arrives only when A is already common.
        """,
        code="""
            x, y, v, kappa, alpha = sp.symbols("x y v kappa alpha")
            exponent = sp.integrate(2 * alpha * (v + kappa * x**<<n>>), (x, 0, y))
            S_1 = sp.integrate(1 - exponent, (y, 0, 1))
            result = sp.expand((1 / S_1).diff(alpha).subs(alpha, 0))
        """,
    ),
]
