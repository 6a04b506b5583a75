"""Turn what a student hands in into numbers that can be compared with the answer."""

import ctypes
import inspect
import re
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hiker_core.arguments import Floats
from hiker_core.classroom.exercise import Numbers
from hiker_core.classroom.rules import Rules
from hiker_core.classroom.typed import understand

SECONDS = 20
COMMA = (
    "Python reads a comma as a break between numbers, so 0,185 is the pair (0, 185). Write a "
    "decimal point, and no commas between thousands."
)
POWER = "In Python a power is written **, as in 2**3. The sign ^ means something else."


class Unreadable(Exception):
    """The answer is not of the kind asked for. The message tells the student why."""


class _OutOfTime(BaseException):
    """Not an `Exception`, so that the code being stopped does not catch it."""


def unanswered(given: Any) -> bool:
    """Whether the dots, or None, still stand for the answer or for one of its entries."""
    entries = given if isinstance(given, list | tuple) else [given]
    return any(each is ... or each is None for each in entries)


def read(given: Any, rules: Rules) -> Floats:
    """The student's number or array, or the values of their formula at the exercise's points."""
    points, numbers, right = rules["points"], rules["numbers"], rules["targets"][0]["values"]
    try:
        with _time_limit(SECONDS), np.errstate(all="ignore"):
            if isinstance(given, str):
                values = np.array(_typed(given, rules))
            elif points:
                values = _real([_at(given, point, numbers) for point in points])
            elif callable(given):
                raise Unreadable("That is a function. Call it, and give the value that it returns.")
            else:
                values = _real(_substitute(_entries(given, rules), numbers))
    except _OutOfTime:
        raise Unreadable(f"Your answer was still being worked out after {SECONDS} s.") from None
    except Unreadable:
        raise
    except Exception as error:
        advice = f". {POWER}" if "for ^" in str(error) else ""
        raise Unreadable(f"Your answer gave {type(error).__name__}: {error}{advice}") from None
    if values.squeeze().shape != np.squeeze(right).shape:
        size = np.size(right[0] if points else right)
        listed = given if isinstance(given, list | tuple) else []
        comma = size < len(listed) <= 3 * size and (isinstance(given, tuple) or size > 1)
        advice = f" {COMMA}" if comma and any(type(each) is int for each in listed[:-1]) else ""
        raise Unreadable(f"The answer should have {size} value{'s' * (size > 1)}.{advice}")
    return values.reshape(np.shape(right))


def _typed(text: str, rules: Rules) -> list[float]:
    """The values of a text. A list's entries are parted by semicolons, or else by commas."""
    if rules["points"] or np.size(rules["targets"][0]["values"]) == 1:
        return _text(text, rules)
    text = re.sub(r"^[^=]*=(?= *[\[(])", "", text).strip().removesuffix(".")
    text = re.sub(r"^\[(.*)\]$|^\(([^()]*)\)$", r"\1\2", text)
    mark = next((each for each in (";", ", ") if each in text), ",")
    return [_text(entry, rules)[0] for entry in text.split(mark)]


def _entries(given: Any, rules: Rules) -> Any:
    """The same, with any texts in a list read as numbers."""
    if not isinstance(given, list | tuple):
        return given
    return [_text(each, rules)[0] if isinstance(each, str) else each for each in given]


def _text(text: str, rules: Rules) -> list[float]:
    try:
        return understand(text, rules).values
    except ValueError as reason:
        raise Unreadable(str(reason)) from None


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
