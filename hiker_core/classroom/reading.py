"""Turn what a student hands in into numbers that can be compared with the answer."""

import ctypes
import inspect
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hiker_core.arguments import Floats
from hiker_core.classroom.exercise import Numbers
from hiker_core.classroom.rules import Rules

SECONDS = 20


class Unreadable(Exception):
    """The answer is not of the kind asked for. The message tells the student why."""


class _OutOfTime(BaseException):
    """Not an `Exception`, so that the code being stopped does not catch it."""


def read(given: Any, rules: Rules) -> Floats:
    """The student's number or array, or the values of their formula at the exercise's points."""
    if isinstance(given, str):
        raise Unreadable("That is text. Give the answer without quotation marks.")
    points, numbers, right = rules["points"], rules["numbers"], rules["targets"][0]["values"]
    try:
        with _time_limit(SECONDS), np.errstate(all="ignore"):
            if points:
                values = _real([_at(given, point, numbers) for point in points])
            elif callable(given):
                raise Unreadable("That is a function. Call it, and give the value that it returns.")
            else:
                values = _real(_substitute(given, numbers))
    except _OutOfTime:
        raise Unreadable(f"Your answer was still being worked out after {SECONDS} s.") from None
    except Unreadable:
        raise
    except Exception as error:
        raise Unreadable(f"Your answer gave {type(error).__name__}: {error}") from None
    if values.squeeze().shape != np.squeeze(right).shape:
        size = np.size(right[0] if points else right)
        raise Unreadable(f"The answer should have {size} value{'s' * (size > 1)}.")
    return values.reshape(np.shape(right))


def _real(values: Any) -> Floats:
    array = np.asarray(values, dtype=complex)
    if not np.isfinite(array).all() or np.any(abs(array.imag) > 1e-9 * abs(array.real)):
        raise Unreadable("Your answer gives a value that is not a finite real number.")
    return array.real


def _at(formula: Any, point: Numbers, numbers: Numbers) -> Any:
    if callable(formula):
        return _substitute(_call(formula, point, numbers), numbers)
    return _substitute(formula, numbers | point)


def _call(function: Callable[..., Any], point: Numbers, numbers: Numbers) -> Any:
    """Pass arguments by name if the names are the question's, and otherwise in its order."""
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return function(*point.values())
    known = {_plain(name): value for name, value in (numbers | point).items()}
    variables = set(map(_plain, point))
    names = [
        name
        for name, each in parameters.items()
        if each.default is each.empty or _plain(name) in variables
    ]
    spelt = set(map(_plain, names))
    if spelt <= known.keys() and spelt & variables and not isinstance(function, np.ufunc):
        return function(**{name: known[_plain(name)] for name in names})
    return function(*point.values())


def _substitute(value: Any, values: Numbers) -> Any:
    """Evaluate SymPy numerically, since `simplify` can miss an identity or never finish."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_substitute(each, values) for each in value]
    if not hasattr(value, "free_symbols"):
        return value
    import sympy as sp

    if isinstance(value, sp.Equality):
        value = value.rhs
    value = value.replace(lambda part: isinstance(part, sp.Derivative | sp.Limit), _carry_out)
    # Symbols are matched by name, so their assumptions do not matter.
    known = {_plain(name): number for name, number in values.items()}
    if strangers := sorted(str(s) for s in value.free_symbols if _plain(s.name) not in known):
        allowed = f"only {', '.join(values)}" if values else "no symbols"
        raise Unreadable(f"Your answer contains {', '.join(strangers)}. It may use {allowed}.")
    return value.subs({s: known[_plain(s.name)] for s in value.free_symbols}).evalf(20)


def _carry_out(operation: Any) -> Any:
    return operation.doit()


def _plain(name: str) -> str:
    r"""One spelling for α, \alpha and alpha, or for x_0, x_{0}, x₀ and x0."""
    letters = [
        unicodedata.name(letter).split()[-1].lower() if "α" <= letter <= "ω" else letter
        for letter in unicodedata.normalize("NFKC", name)
        if letter.isalnum()
    ]
    return "".join(letters).replace("lambda", "lamda")


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Raise `_OutOfTime` in this thread after a while. A signal would not work on Windows."""
    thread = ctypes.c_ulong(threading.get_ident())
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
    timer = threading.Timer(seconds, interrupt, (thread, ctypes.py_object(_OutOfTime)))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
