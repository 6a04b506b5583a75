"""The right answer to one part, written out for whoever marks it."""

import operator
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hiker_book.own.definition import Worked
from hiker_core.classroom.problem import Problem
from hiker_core.classroom.templates import fill
from hiker_core.lazy import sympy

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "absolute": abs,
    "expm1": lambda x: sympy.exp(x) - 1,
    "log1p": lambda x: sympy.log(1 + x),
}


class Written(NamedTuple):
    """An answer as plain text and as Markdown. A formula also has its `value` at a `point`."""

    plain: str
    markdown: str
    value: str = ""
    point: str = ""


def right_answer(problem: Problem) -> Written:
    """The answer of a problem that asks for one number or one formula."""
    if not problem.exercise.variables:
        value = float(problem.answer)
        if problem.exercise.tolerance == 0:
            return Written(f"{value:.12g}", f"{value:.12g}")
        return Written(f"{value:.6g}", fill("<<value>>", {"value": value}))
    trials = [_trial(problem, share) for share in (0.33, 0.6, 0.9)]
    formula = _formula(problem)
    if formula is None:
        values = "; ".join(map(" at ".join, trials))
        return Written(values, values.replace("_", r"\_"))
    typed = sympy.sstr(formula, full_prec=False).replace("**", "^")
    plain = f"f({', '.join(problem.exercise.variables)}) = {typed}"
    return Written(plain, f"${sympy.latex(formula, ln_notation=True)}$", *trials[0])


def _trial(problem: Problem, share: float) -> tuple[str, str]:
    """The formula's value at round numbers, this far along the variables' ranges."""
    point: dict[str, float] = {}
    for name, span in problem.exercise.variables.items():
        if isinstance(span, range):
            point[name] = span[int(share * len(span))]
        else:
            inside = span[0] + share * (span[1] - span[0])
            rounded = (float(f"{inside:.{digits}g}") for digits in range(1, 18))
            point[name] = next(x for x in rounded if abs(x - inside) <= (span[1] - span[0]) / 30)
    where = ", ".join(f"{name} = {value:.12g}" for name, value in point.items())
    return f"{float(_at(problem, point)):.4g}", where


def _at(problem: Problem, point: dict[str, Any]) -> Any:
    assert problem.exercise.answer
    return problem.exercise.apply(problem.exercise.answer, problem.numbers | point)


def _formula(problem: Problem) -> Any:
    """The answer in SymPy, or None if its function does more than NumPy's arithmetic."""
    if isinstance(problem.exercise.answer, Worked):
        return problem.exercise.answer.symbolic(_exact)
    symbols = {name: sympy.Symbol(name) for name in problem.exercise.variables}
    with suppress(TypeError, AttributeError):
        return _exact(_at(problem, {name: _Traced(each) for name, each in symbols.items()}))
    return None


class _Traced(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands in for a number in NumPy's arithmetic, and keeps in SymPy what is done to it."""

    def __init__(self, formula: Any) -> None:
        self.formula = formula

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        operation = ARITHMETIC.get(ufunc.__name__) or getattr(sympy, ufunc.__name__)
        return _Traced(operation(*map(_exact, inputs)))


def _exact(value: Any) -> Any:
    """A number to five figures, unless it is whole or a fraction such as 2/3."""
    if isinstance(value, _Traced):
        return value.formula
    near = Fraction(float(value)).limit_denominator(12)
    if near.denominator not in (2, 4, 5, 8, 10) and abs(near - value) <= 1e-12 * abs(value) < 1e-3:
        return sympy.Rational(near.numerator, near.denominator)
    return sympy.Float(float(value), 5)
