"""The one definition of an exercise, from which the page, the checks and the worksheets come."""

import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from hiker_core.arguments import Floats
from hiker_core.classroom.parts import Part

Numbers = dict[str, Any]
POINTS = 12  # at which two formulas are compared
DIFFICULTIES = {1: "★☆☆ *Warm-up*", 2: "★★☆ *Standard*", 3: "★★★ *Challenge*"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Exercise:
    """A question, its hint and its solution. `docs/exercises.md` describes each field.

    `numbers` lists the values that each number may take, the book's first. `answer` and the
    `mistakes` (nudge: function) take by name any of the `numbers` and `variables`.
    """

    title: str
    difficulty: Literal[1, 2, 3]
    pencil: bool = False
    question: str
    hint: str
    solution: str
    numbers: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    variables: Mapping[str, tuple[float, float] | range] = field(default_factory=dict)
    answer: Callable[..., Any] | None = None
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    tolerance: float = 0.01
    parts: Sequence[Part] = ()
    meaning: str = ""
    size: Callable[..., float] | None = None
    code: str = ""

    def __post_init__(self) -> None:
        if self.answer and not self.code:
            raise ValueError(f"{self.title!r} has an answer, so needs code that sets `result`.")

    @property
    def rating(self) -> str:
        """The line under the title, in Markdown: how hard it is, and what a student needs."""
        tools = "pencil and calculator" if self.pencil else "needs Python"
        return f"{DIFFICULTIES[self.difficulty]} · {tools}"

    def variants(self) -> list[Numbers]:
        """Every combination of the numbers, the book's first."""
        combinations = itertools.product(*self.numbers.values())
        return [dict(zip(self.numbers, values, strict=True)) for values in combinations]

    def points(self) -> list[Numbers]:
        """Values of the variables, scattered over their ranges and always the same."""
        rng = np.random.default_rng(0)
        return [
            {
                name: int(rng.choice(span)) if isinstance(span, range) else rng.uniform(*span)
                for name, span in self.variables.items()
            }
            for _ in range(POINTS)
        ]

    def evaluate(self, function: Callable[..., Any], numbers: Numbers) -> Floats:
        """The value of the answer or a mistake; for a formula, its value at each of `points`."""
        if not self.variables:
            return np.asarray(self.apply(function, numbers), dtype=float)
        return np.asarray([self.apply(function, numbers | at) for at in self.points()], dtype=float)

    def apply(self, function: Callable[..., Any], values: Numbers) -> Any:
        """Call a function with the values that it names."""
        return function(**{name: values[name] for name in inspect.signature(function).parameters})
