"""The questions that every model of a count answers, and the solver that each one goes to."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hiker_core import arguments
from hiker_core.arguments import Counts, Floats, Given, Seed, is_symbolic
from hiker_core.diffusion import limits
from hiker_core.diffusion.coefficients import Coefficient
from hiker_core.dynamics.functions import Rate
from hiker_core.dynamics.offspring import OffspringLaw
from hiker_core.dynamics.rates import Rates
from hiker_core.exact import first_passage, hitting, long_run
from hiker_core.exact.law import CountDistribution
from hiker_core.exact.time_law import HittingTime, Passage
from hiker_core.inference import likelihood
from hiker_core.inference.series import Series
from hiker_core.lazy import sympy
from hiker_core.models.diffusion import Diffusion
from hiker_core.models.limit import Limit
from hiker_core.simulation.absorption import AbsorptionSample
from hiker_core.simulation.replicates import check_replicates

Description = TypeVar("Description", Rates, OffspringLaw)

MANY_EVENTS = 1e12  # beyond this, it is worth finding out whether absorption cuts a run short


class Chain(ABC, Generic[Description]):
    """A population whose state is a count.

    `start` is always a count, and times are in the model's own unit.
    """

    def simulate(
        self, start: int, times: ArrayLike, replicates: int = 1, seed: Seed = None
    ) -> Counts:
        """Simulate exactly. Returns the counts, a row per replicate and a column per time."""
        start, times = self._start(start), self._times("times", arguments.time_points(times))
        replicates = check_replicates(replicates, len(times))
        events = self._events_until(start, float(times[-1]))
        if events * replicates > MANY_EVENTS and self._ends_absorb():
            with suppress(ValueError):
                events = min(events, self._events_to_an_end(start))
        return self._sample(start, times, replicates, seed, events)[0]

    def trajectory(self, start: int, t: float, seed: Seed = None) -> tuple[Floats, Counts]:
        """Every event of one replicate up to the time `t`, as `(times, counts)`.

        The first entry is `start` at time 0, and each count holds until the next time: draw it with
        `plt.step(times, counts, where="post")`. It ends early at a count that is never left. In
        `WrightFisher`, every generation is an event.
        """
        start, t = self._start(start), arguments.real("t", t, 0)
        t = float(self._times("t", np.array([t]))[0])
        return self._trajectory(start, t, arguments.generator(seed))

    def simulate_absorption(
        self, start: int, replicates: int, seed: Seed = None
    ) -> AbsorptionSample:
        """Simulate until each replicate reaches an end.

        The result holds `.fixed` and `.time` for each replicate. Its `fixation_probability()` and
        `absorption_time(given=None)` are estimates with a `.value`, `.low` and `.high`.
        """
        start, replicates = self._start(start), check_replicates(replicates, 2)
        events = self._events_to_an_end(start)
        counts, times = self._sample(start, np.array([np.inf]), replicates, seed, events)
        return AbsorptionSample(counts[:, 0] > 0, times)

    def fixation_probability(self, start: ArrayLike, log: bool = False) -> Any:
        """The exact chance of reaching the upper end before 0, from one count or an array of them.

        With no upper end, it is the chance of growing for ever. `log=True` gives its logarithm.
        """
        logs = self._for_each(start, self._log_fixation_probability)
        return arguments.from_logarithm("fixation probability", logs, log)

    def absorption_time(self, start: ArrayLike, given: Given = None, log: bool = False) -> Any:
        """The exact mean time to reach either end, from one count or an array of them.

        `given="fixation"` or `"loss"` averages over the replicates that end that way.
        `log=True` gives the logarithm of the mean. A start at an end takes no time, even if the
        count would leave it. For the time to one count, whatever the ends do, ask `hitting_time`.
        """
        arguments.check_given(given)
        logs = self._for_each(start, lambda starts: self._log_time(starts, given))
        return arguments.from_logarithm("mean time", logs, log)

    def hitting_time(self, start: int, level: int) -> HittingTime:
        """The exact law of the first time that the count is at or beyond `level`.

        Nothing else stops the chain. `.probability` is the chance that it ever gets there, `cdf(t)`
        the chance that it has by the time t, and `.given_reached()` the law among those that do.
        """
        return HittingTime(self._passage(self._start(start), self._start(level, "level")))

    def sojourn(self, start: int) -> Floats:
        """Green's function: element k is the mean time spent at count k before reaching an end."""
        return first_passage.sojourn(self._dynamics, self._start(start))

    def distribution(self, start: int, t: ArrayLike) -> Any:
        """The exact law of the count at time `t`: `pmf`, `cdf`, `mean()`, `var()` and `std()`.

        A list of times gives a list of laws, and is quicker than a call for each.
        """
        start = self._start(start)
        return arguments.at_each_time(t, lambda times: self._laws(start, self._times("t", times)))

    def stationary(self) -> CountDistribution:
        """The exact law of the count in the long run, for a chain that is never absorbed."""
        return long_run.stationary(self._dynamics)

    def quasi_stationary(self) -> CountDistribution:
        """The exact law of the count in the long run, given that it has not yet been absorbed."""
        return long_run.quasi_stationary(self._dynamics)

    def log_likelihood(
        self, times: ArrayLike, counts: ArrayLike, samples: ArrayLike | None = None
    ) -> float:
        """The natural logarithm of the exact chance of seeing `counts` at `times`.

        Without `samples`, each count is a full census, and the first is taken as given. With them,
        it is binomial, from that many draws at the population's frequency, and the population's
        count at the first time is uniform on 0 … N. Data that cannot happen give -inf.
        """
        series = Series.checked(times, counts, samples)
        for doubt in self._doubts(series):
            warnings.warn(doubt, stacklevel=2)
        return likelihood.log_likelihood(self._carrier(series), series)

    def _doubts(self, series: Series) -> list[str]:
        """Signs that these data do not mean to this model what their owner thinks."""
        return []

    @abstractmethod
    def diffusion(self) -> Diffusion:
        """The diffusion approximation for x = count / size, in the chain's own unit of time.

        From rates, its drift is Σ jump × rate / size, and its variance Σ jump² × rate / size².
        """

    def limit(self, time_scale: Any = 1, variable: Any = None) -> Limit:
        """Derive the infinite-size limit with SymPy. The size, N or K, must be a SymPy symbol.

        One unit of the limit's time is `time_scale` units of the chain's. Other parameters may
        depend on the size, as in `s=alpha/N`. `variable` is the symbol for count / size, x by
        default. The result has `.drift` and `.variance`, and shows its steps in a notebook.
        """
        return Limit(**vars(limits.derive(self._define(), self._size, time_scale, variable)))

    # What a model supplies.

    @abstractmethod
    def _define(self) -> Description:
        """The model's `Rates` or `OffspringLaw`: its one definition."""

    @property
    @abstractmethod
    def _size(self) -> float:
        """What a count is divided by to give a frequency or density."""

    # Where the algorithm depends on the kind of chain: see `RateChain` and `WrightFisher`.

    @abstractmethod
    def _sample(
        self, start: int, times: Floats, replicates: int, seed: Seed, events: float
    ) -> tuple[Counts, Floats]:
        """The count at each time, and when each replicate stopped."""

    @abstractmethod
    def _trajectory(self, start: int, t: float, rng: np.random.Generator) -> tuple[Floats, Counts]:
        """The time of each event of one replicate, and the count after it."""

    @abstractmethod
    def _log_fixation_probability(self, starts: Counts) -> Floats:
        """The logarithm of the chance of the upper end before 0."""

    @abstractmethod
    def _log_time(self, starts: Counts, given: Given) -> Floats:
        """The logarithm of the mean time to an end."""

    @abstractmethod
    def _events_until(self, start: int, t: float) -> float:
        """Roughly how many events one replicate takes to reach the time `t`."""

    @abstractmethod
    def _events_to_an_end(self, start: int) -> float:
        """Roughly how many events one replicate takes to reach an end."""

    @abstractmethod
    def _laws(self, start: int, times: Floats) -> list[CountDistribution]:
        """The law at each of these times, which are in ascending order."""

    @abstractmethod
    def _carrier(self, series: Series) -> likelihood.Carrier:
        """What `log_likelihood` follows this series with."""

    def _passage(self, start: int, level: int) -> Passage:
        """What `hitting_time` is read from."""
        return hitting.passage(self._dynamics, start, level)

    # Helpers for both kinds of chain.

    def _time_by_diffusion(self, start: int) -> float:
        """A rough time to an end. With mutation the diffusion stops short of where a chain gets."""
        limit, half = self.diffusion(), 0.5 / self._size
        low, high = half, limit.domain[1] - half
        x = min(max(start / self._size, low), high)
        inner = Diffusion(limit.drift, limit.variance, (low, high))
        return math.exp(min(inner.absorption_time(x, log=True), 700))

    def _ends_absorb(self) -> bool:
        ends = np.array([0.0, self._dynamics.upper_end or 0])
        return not self._dynamics.moment(2, ends).any()

    def _diffusion(self, drift: Rate, variance: Rate, top: float) -> Diffusion:
        if not self._symbols():
            return Diffusion(drift, variance, (0, top))
        if "x" in self._symbols():
            raise ValueError("x is the diffusion's state, so give the parameter x another name.")
        x = sympy.Symbol("x")
        return Diffusion(
            Coefficient("drift", sympy.factor(drift(x)), x),
            Coefficient("variance", sympy.factor(variance(x)), x),
            (0, float(top)),
        )

    def _symbols(self) -> list[str]:
        values = [np.ravel(np.array(vars(self)[name], dtype=object)) for name in self._fields]
        symbols = [getattr(value, "free_symbols", ()) for value in np.concatenate(values)]
        return sorted({str(symbol) for each in symbols for symbol in each})

    @property
    def _fields(self) -> list[str]:
        return list(getattr(self, "__dataclass_fields__", ()))

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out the rates, which are local functions, and are made again on use."""
        return {name: value for name, value in vars(self).items() if name != "_dynamics"}

    @cached_property
    def _dynamics(self) -> Description:
        if symbols := self._symbols():
            raise ValueError(
                f"This model holds the symbols {', '.join(symbols)}, so it can only derive its "
                "limit(). Build it with numbers to get a numerical answer."
            )
        return self._define()

    def _check(self, name: str, check: Callable[..., Any], *bounds: float, **options: bool) -> None:
        """Check and tidy one parameter of a frozen model. SymPy expressions pass as they are."""
        value = getattr(self, name)
        if not is_symbolic(value):
            object.__setattr__(self, name, check(name, value, *bounds, **options))

    def _for_each(self, start: ArrayLike, answer: Callable[[Counts], Floats]) -> Floats:
        starts = self._starts(start)
        return (answer(starts.ravel()) if starts.size else np.empty(0)).reshape(starts.shape)

    def _starts(self, start: ArrayLike, name: str = "start") -> Counts:
        values = arguments.reals(name, start)
        top = self._dynamics.max_count or arguments.LARGEST_COUNT
        counts = np.rint(values)
        wrong = arguments.fractional(values) | (counts < 0) | (counts > top)
        if wrong.any():
            value = values[wrong][0]
            span = "up" if counts.max() <= top == arguments.LARGEST_COUNT else f"to {top:,}"
            advice = ""
            if 0 < value < 1:
                advice = (
                    f" For the frequency {value:g}, pass the count {round(value * self._size)}, "
                    "or ask .diffusion()."
                )
            raise ValueError(
                f"{name} must be a whole number of individuals from 0 {span}; "
                f"got {value:.15g}.{advice}"
            )
        return counts.astype(np.int64)

    def _start(self, start: int, name: str = "start") -> int:
        counts = self._starts(start, name)
        if counts.ndim:
            raise ValueError(f"{name} must be one count for this question; got {start!r}.")
        return int(counts)

    def _times(self, name: str, times: Floats) -> Floats:
        if not self._dynamics.in_steps:
            return times
        between = arguments.fractional(times)
        if between.any():
            raise ValueError(
                f"This model moves in whole steps, so {name} must be whole; got "
                f"{times[between][0]:g}. Use range() or round."
            )
        return np.rint(times)
