"""The Ornstein-Uhlenbeck process."""

import numpy as np

from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.nudges import VARIANCE_OR_DEVIATION
from hiker_core.classroom.parts import Answer


def _variance(omega: float, sigma: float, t: float) -> float:
    return -(sigma**2) * np.expm1(-2 * omega * t) / (2 * omega)


EXERCISES = [
    Exercise(
        title="Islands drifting apart",
        difficulty=1,
        pencil=True,
        numbers={"omega": [0.05, 0.03, 0.02], "sigma": [0.2, 0.15], "t": [15, 5]},
        question=r"""
            Many islands are settled by finches with a mean beak depth of 12 mm. On each, the mean
            depth follows an Ornstein-Uhlenbeck process with best depth $\theta = 10$, pull
            $\omega = <<omega>>$ and noise $\sigma = <<sigma>>$. Predict the standard deviation
            among islands after <<t>> generations, in mm. Test it with the explorer in the section
            [The stationary distribution](#the-stationary-distribution) of appendix S3. Its band is
            four standard deviations wide.
        """,
        parts=[Answer("Standard deviation among islands", "mm")],
        hint="The process is not yet stationary. Use the variance at time $t$ from a fixed start.",
        answer=lambda omega, sigma, t: np.sqrt(_variance(omega, sigma, t)),
        mistakes={
            VARIANCE_OR_DEVIATION: _variance,
            "That is the final spread, which the islands have not yet reached.": (
                lambda omega, sigma: sigma / np.sqrt(2 * omega)
            ),
            "That is the spread of Brownian motion, which has no pull.": (
                lambda sigma, t: sigma * np.sqrt(t)
            ),
            "The variance settles at twice the rate of the mean.": (
                lambda omega, sigma, t: np.sqrt(_variance(omega, sigma, t / 2))
            ),
        },
        meaning=(
            "The islands began alike and face the same selection, yet chance has spread their mean "
            "beak depths over a range of about <<4 * answer:.1f>> mm."
        ),
        solution=r"""
            The stationary variance is $V = \sigma^2/(2\omega) = <<sigma**2 / (2 * omega)>>$, and
            $2\omega t = <<2 * omega * t>>$. So

            $$
            \operatorname{Var}(x_t) = V\bigl(1-e^{-2\omega t}\bigr) \approx <<answer**2:.3g>>.
            $$

            The standard deviation is <<answer:.3g>> mm, and the band is <<4 * answer:.1f>> mm wide.
            By now the variance has gone <<1 - np.exp(-2 * omega * t):.0%>> of the way to its final
            value, and the mean only <<1 - np.exp(-omega * t):.0%>>. The variance settles at twice
            the rate, because fading acts on it squared.
        """,
        code="""
            islands = hk.OrnsteinUhlenbeck(omega=<<omega>>, mean=10, sigma=<<sigma>>)
            result = np.sqrt(islands.covariance(<<t>>, <<t>>))
        """,
    ),
    Exercise(
        title="Telling the pull from the noise",
        difficulty=2,
        pencil=True,
        numbers={"sd": [0.4, 0.3, 0.5], "h": [10, 5, 20], "rho": [0.6, 0.4, 0.7]},
        question=r"""
            Imagine snails on many long-settled islands, whose mean shell width follows a
            stationary Ornstein-Uhlenbeck process. Among islands it has a standard deviation of
            <<sd>> mm. Two surveys, <<h>> generations apart, have a correlation of <<rho>>. Estimate
            the strength of the noise $\sigma$, with lengths in mm and time in generations.
        """,
        parts=[Answer(r"$\sigma$, the strength of the noise")],
        hint=r"The correlation depends on $\omega$ alone. Find $\omega$, and then use the spread.",
        answer=lambda sd, h, rho: sd * np.sqrt(-2 * np.log(rho) / h),
        mistakes={
            "That is σ². Take its square root.": lambda sd, h, rho: -2 * sd**2 * np.log(rho) / h,
            "Check the denominator of the stationary variance.": (
                lambda sd, h, rho: sd * np.sqrt(-np.log(rho) / h)
            ),
            "The surveys are more than one generation apart.": (
                lambda sd, rho: sd * np.sqrt(-2 * np.log(rho))
            ),
        },
        meaning=(
            "In one generation, chance typically moves an island's mean shell width by about "
            "<<answer:.2g>> mm."
        ),
        solution=r"""
            States $h$ generations apart have the correlation $e^{-\omega h}$. So
            $\omega = -\ln(<<rho>>)/<<h>> = <<-np.log(rho) / h:.3g>>$ a generation. The stationary
            standard deviation is $\sigma/\sqrt{2\omega}$, and therefore

            $$
            \sigma = <<sd>>\sqrt{<<-2 * np.log(rho) / h:.3g>>} \approx <<answer:.3g>>.
            $$

            One survey gives only the ratio $\sigma^2/\omega$. The second tells us how fast an
            island forgets a deviation: on average, half of it is gone in
            $(\ln 2)/\omega = <<-h * np.log(2) / np.log(rho):.1f>>$ generations.
        """,
        code="""
            omega = -np.log(<<rho>>) / <<h>>
            # The spread is proportional to sigma, so compare with sigma = 1.
            result = <<sd>> / hk.OrnsteinUhlenbeck(omega, 0, 1).stationary().std()
        """,
    ),
    Exercise(
        title="Keeping up with a changing climate",
        difficulty=3,
        pencil=True,
        numbers={"omega": [0.05, 0.08, 0.1], "sigma": [0.1, 0.07], "limit": [1.2, 1, 1.5]},
        question=r"""
            A drying climate makes seeds harder, so that the best beak depth for some finches rises
            steadily: $\theta = \theta_0 + ct$. Their mean depth obeys
            $dx_t = \omega(\theta - x_t)\,dt + \sigma\,dW_t$, with $\omega = <<omega>>$ and
            $\sigma = <<sigma>>$. Suppose that they go hungry when the lag $L = \theta - x_t$
            exceeds <<limit>> mm. How large can $c$ be, in mm a generation, if the long-run mean of
            the lag is to stay two standard deviations below that limit?
        """,
        parts=[Answer("Largest speed of change, $c$", "mm per generation")],
        hint=r"""
            Write an equation for $dL = c\,dt - dx_t$. It is an Ornstein-Uhlenbeck process again.
            Towards what value is it pulled?
        """,
        answer=lambda omega, sigma, limit: omega * (limit - 2 * sigma / np.sqrt(2 * omega)),
        mistakes={
            "That puts the mean lag at the limit. Leave room for the fluctuations.": (
                lambda omega, limit: omega * limit
            ),
            "σ is the strength of the noise, and not the standard deviation of the lag.": (
                lambda omega, sigma, limit: omega * (limit - 2 * sigma)
            ),
            "That is the largest mean lag. What speed of change produces it?": (
                lambda omega, sigma, limit: limit - 2 * sigma / np.sqrt(2 * omega)
            ),
        },
        meaning=(
            "At this speed the finches' beaks trail <<answer / omega:.2g>> mm behind the best "
            "depth on average, and the birds go hungry about 2% of the time."
        ),
        solution=r"""
            The lag grows as the best depth moves on, and shrinks as the finches follow:

            $$
            dL = c\,dt - \omega L\,dt - \sigma\,dW_t
            = \omega\Bigl(\frac{c}{\omega} - L\Bigr)dt - \sigma\,dW_t.
            $$

            The sign of the noise does not matter, because $-W_t$ is a Brownian motion too. So the
            lag is an Ornstein-Uhlenbeck process. In the long run it has mean $c/\omega$ and
            standard deviation $\sigma/\sqrt{2\omega} = <<sigma / np.sqrt(2 * omega):.3f>>$ mm.

            The mean may be at most <<limit>> mm less two of these, or <<answer / omega:.3f>> mm.
            Multiplying by $\omega$ gives $c \approx <<answer:.3g>>$ mm a generation. The finches
            then evolve, on average, as fast as the best depth moves, but never catch up: it is the
            lag that keeps selection acting.
        """,
        code="""
            from scipy import optimize


            def margin(c):
                lag = hk.OrnsteinUhlenbeck(<<omega>>, c / <<omega>>, <<sigma>>).stationary()
                return <<limit>> - lag.mean() - 2 * lag.std()


            result = optimize.brentq(margin, 0, 1)
        """,
    ),
]
