"""Which numbers count as equal to an answer. `static/judging.js` has the same rules."""

import math

import numpy as np

from hiker_core.arguments import Floats

NOISE = 1e-9  # relative error that is put down to floating-point arithmetic
FORMULA_TOLERANCE = 5e-3  # the most by which rounding to three figures moves a constant


def intervals(value: float, tolerance: float) -> list[tuple[float, float]]:
    """Accept what is within `tolerance` of `value`, or is `value` to two significant figures.

    A tolerance of 0 asks for the value itself, unrounded.

    >>> [(round(low, 5), round(high, 5)) for low, high in intervals(0.125, 0.01)]
    [(0.12375, 0.12625), (0.12, 0.12), (0.13, 0.13)]
    """
    if value == 0:
        return [(-NOISE, NOISE)]
    centres = [(value, tolerance)]
    if tolerance:
        # A tie may be rounded either way.
        rounded = {float(f"{value * (1 + side * NOISE):.1e}") for side in (-1, 1)}
        centres += [(each, 0) for each in sorted(rounded)]
    widths = [(centre, math.fabs(centre) * (share + NOISE)) for centre, share in centres]
    return [(centre - width, centre + width) for centre, width in widths]


def numbers_agree(given: Floats, wanted: Floats, tolerance: float) -> bool:
    """Whether every number given is a sensible rounding of the one wanted."""
    return given.shape == wanted.shape and all(
        any(low <= number <= high for low, high in intervals(float(value), tolerance))
        for number, value in zip(given.flat, wanted.flat, strict=True)
    )


def formulas_agree(given: Floats, wanted: Floats, tolerance: float = FORMULA_TOLERANCE) -> bool:
    """Whether two formulas have the same values, allowing for constants typed as decimals."""
    floor = NOISE * (np.abs(wanted).max() or 1)
    return given.shape == wanted.shape and np.allclose(given, wanted, tolerance, floor)
