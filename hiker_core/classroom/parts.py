"""The parts of a question. Each has a label, and its own place on the page and on a worksheet."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Words:
    """A part that is answered in words or with a sketch, and that nothing checks."""

    label: str


@dataclass(frozen=True)
class Answer:
    """The place of the exercise's own `answer`, or of one entry if that is a list.

    `unit` is the one asked for, such as "generations" or "per day". `chance` marks a probability,
    a frequency or another share of a whole.
    """

    label: str
    unit: str = ""
    _: KW_ONLY
    chance: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Step(Answer):
    """A further number or formula that the question asks for. The fields are as in `Exercise`.

    `found` is a Python expression that gives it by another route, once the exercise's code has run.
    """

    answer: Callable[..., Any]
    found: str
    variables: Mapping[str, tuple[float, float] | range] = field(default_factory=dict)
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    tolerance: float = 0.01


Part = Words | Answer
