"""Read an answer for a marked worksheet, without knowing what the right one is."""

import sys
from collections.abc import Sequence
from contextlib import redirect_stderr
from typing import Any

import numpy as np

from hiker_core.classroom.exercise import Numbers
from hiker_core.classroom.reading import Unreadable, read, unanswered

UNANSWERED = "No answer yet. Fill in the cell above, run it, and then run this one."


def read_answer(
    answer: Any,
    *,
    shape: tuple[int, ...] = (),
    unit: str = "",
    chance: bool = False,
    numbers: Numbers | None = None,
    points: Sequence[Numbers] = (),
) -> list[float]:
    """Read `answer` as `check` does, say how it was read, and return its numbers in a flat list.

    The question asks for an array of this `shape`, in this `unit` or as a `chance`, or for a
    formula, which is worked out at each of `points`. An answer may name the question's `numbers`.
    One that cannot be read gives an empty list, and the reason goes to standard error.

    >>> read_answer([1 / 4, 3], shape=(2,))
    Your answer reads as 0.25, 3.
    [0.25, 3.0]
    """
    blank = np.zeros((len(points), *shape) if points else shape)
    rules = {"unit": unit, "chance": chance, "numbers": numbers or {}, "points": points}
    try:
        if unanswered(answer):
            raise Unreadable(UNANSWERED)
        with redirect_stderr(sys.stdout):  # a warning is no fault, but nbgrader would show one
            values = read(answer, rules | {"targets": [{"values": blank}]})
    except Unreadable as reason:
        print(reason, file=sys.stderr)
        return []
    first = ", ".join(f"{value:.6g}" for value in np.ravel(values[0] if points else values))
    where = ", ".join(f"{name} = {x:.6g}" for point in points[:1] for name, x in point.items())
    print(f"Your answer reads as {first}{' at ' * bool(where)}{where}.")
    return values.ravel().tolist()
