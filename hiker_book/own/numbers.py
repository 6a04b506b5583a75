"""The numbers of a teacher's exercise: their combinations, formulas in them, and gaps in text.

Formulas are read by the workbench's parser. Nothing that a teacher writes is run as Python.
"""

import hashlib
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from hiker_book.own.fields import KEYS, Table, belongs
from hiker_core.arguments import Floats
from hiker_core.classroom.templates import fill
from hiker_core.reactions.arithmetic import NAME, read_formula, tidy
from hiker_core.reactions.formula import FUNCTIONS, Formula

MOST_COMBINATIONS = 100_000
GAP = re.compile(r"<<(.+?)(?::\s*([^<>:]*?)\s*)?>>")
SYMBOL = " A symbol in the formula that students give goes in its part's variables."
RANGE = re.compile(r"\s*(\d+\.?\d*)\s*-\s*(\d+\.?\d*)\s*")
FORMAT = re.compile(r",|,?\.\d{1,2}[efg%]")


class Numbers:
    """Every combination of the numbers: `columns` has an array for each name."""

    def __init__(self, exercise: Table) -> None:
        self.lists: dict[str, list[float]] = {}
        self.formulas: dict[str, Formula] = {}
        for key, value in exercise.get("numbers", dict, {}).items():
            with exercise.field(f"numbers.{key}"):
                name = new_name(key, self.names)
                if key in KEYS["exercise"]:
                    raise ValueError(f"this is not one of the numbers. {belongs(key)}")
                if not isinstance(value, str):
                    self.lists[name] = _values(value)
                elif (span := RANGE.fullmatch(tidy(value))) and float(span[1]) < float(span[2]):
                    raise ValueError("this would be a subtraction. List the values, as in [2, 3].")
                else:
                    self.formulas[name] = self.read(value)
        self.count = math.prod(map(len, self.lists.values()))
        if self.count > MOST_COMBINATIONS:
            raise ValueError(
                f"{exercise.where}, numbers: these make {self.count:,} combinations, and the limit "
                f"is {MOST_COMBINATIONS:,}. Give fewer values."
            )
        rows, self.columns = np.arange(self.count), {}
        for name, values in reversed(self.lists.items()):
            rows, place = np.divmod(rows, len(values))
            self.columns[name] = np.array(values, dtype=float)[place]
        for name, formula in self.formulas.items():
            with exercise.field(f"numbers.{name}"):
                self.columns[name] = self.finite(formula)
        self._rounds: dict[int, list[int]] = {}

    @property
    def names(self) -> list[str]:
        """Those that are listed, and then those that are worked out."""
        return [*self.lists, *self.formulas]

    def read(self, text: object, variables: Collection[str] = ()) -> Formula:
        """A formula that may use the numbers and these variables."""
        if type(text) not in (str, int, float):
            raise ValueError(f"this must be one formula, in quotes; got {text!r}.")
        if str(text).lstrip().startswith("="):
            raise ValueError("leave out the = at the start of the formula.")
        if re.search(r"\b(round|floor|ceil|ceiling|int)\s*\(", str(text), re.I):
            raise ValueError("a formula cannot round. To show a whole number, write <<N:.0f>>.")
        formula, known = read_formula(tidy(str(text))), [*self.names, *variables]
        for name in sorted(formula.names.difference(known)):
            listed = f"It may use {', '.join(known)}" if known else "There are no numbers so far"
            hint = " Write e^x as exp(x)." if name == "e" else SYMBOL
            raise ValueError(f"{name} is not one of the numbers. {listed}.{hint}")
        return formula

    def finite(self, formula: Formula, point: Mapping[str, float] | None = None) -> Floats:
        """The formula's value for each combination, which must be a finite number."""
        values = np.broadcast_to(formula.evaluate({**self.columns, **(point or {})}), self.count)
        self.require(np.isfinite(values), "this is not a finite number", formula, point)
        return values

    def require(
        self, holds: Any, fault: str, formula: Formula, point: Mapping[str, float] | None = None
    ) -> None:
        """Unless something holds for every combination, give one for which it fails."""
        if not holds.all():
            row, used = holds.argmin(), self.sources(formula.names)
            values = {name: self.columns[name][row] for name in self.lists if name in used}
            given = ", ".join(f"{name} = {x:g}" for name, x in {**values, **(point or {})}.items())
            raise ValueError(f"{fault} when {given}." if given else f"{fault}.")

    def sources(self, names: Collection[str]) -> set[str]:
        """These names, and all those from which they are worked out."""
        found = set(names)
        for name, formula in reversed(self.formulas.items()):
            if name in found:
                found |= formula.names
        return found

    def draw(self, seed: int) -> dict[str, float]:
        """Seeds from 1 up deal out every combination, shuffled, before any comes round again.

        Sheets that have been handed out depend on this, so it is part of the file's format.
        """
        turn, place = divmod(seed - 1, self.count)
        if turn not in self._rounds:
            lists = {name: [f"{x:.12g}" for x in values] for name, values in self.lists.items()}
            salt = hashlib.sha256(f"{turn} {lists}".encode()).digest()
            self._rounds[turn] = sorted(
                range(self.count), key=lambda row: hashlib.sha256(b"%b %d" % (salt, row)).digest()
            )
        row = self._rounds[turn][place]
        return {name: _tidied(self.columns[name][row]) for name in self.names}


class Text:
    """Markdown with gaps. `fill` runs a gap as Python, so it gets a name of ours in each."""

    def __init__(self, text: str, numbers: Numbers, *, given: bool = False) -> None:
        """In text that is `given` to work from, a listed number must not be rounded."""
        _refuse_broken_markup(text)
        self.gaps: list[Formula] = []
        self.in_full: set[int] = set()

        def named(gap: re.Match[str]) -> str:
            try:
                formula, style = numbers.read(gap[1]), gap[2]
                numbers.finite(formula)
                if style is not None and not FORMAT.fullmatch(style):
                    raise ValueError(f"{style} is not a format. Some are .2f, .3g, .1e and .0%.")
                if formula.op == "name" and formula.value in numbers.lists:
                    if not style:
                        self.in_full.add(len(self.gaps))
                    elif given:
                        _refuse_rounding(numbers.lists[formula.value], style)
            except ValueError as error:
                raise ValueError(f"in {gap[0]}, {error}") from None
            self.gaps.append(formula)
            return f"<<gap{len(self.gaps) - 1}{f':{style}' if style else ''}>>"

        self.template = GAP.sub(named, text)

    @property
    def names(self) -> set[str]:
        """The numbers that its gaps use."""
        return {name for gap in self.gaps for name in gap.names}

    def filled(self, numbers: Mapping[str, float]) -> str:
        """The text with these numbers. No << is left in it, so to fill it again runs nothing."""
        template, values = self.template, {}
        for place, gap in enumerate(self.gaps):
            value = values[f"gap{place}"] = _tidied(gap.evaluate(numbers))
            whole = isinstance(value, int) and abs(value) < 1e9
            if place in self.in_full and not whole and float(f"{value:.4g}") != value:
                template = template.replace(f"<<gap{place}>>", f"<<gap{place}:.12g>>")
        return fill(template, values)


def new_name(key: str, taken: Collection[str]) -> str:
    """The name of a number or a variable, as the parser will spell it."""
    name = tidy(key)
    if not re.fullmatch(NAME, name):
        raise ValueError("a name is a letter, then any letters, digits and underscores.")
    if name in (*FUNCTIONS, "pi", "π", *taken):
        raise ValueError(f"the name {name} is taken. Choose another.")
    return name


def is_number(value: object) -> bool:
    """Whether TOML gave a finite number."""
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _values(value: Any) -> list[float]:
    values = value if isinstance(value, list) else [value]
    if not values or not all(map(is_number, values)):
        raise ValueError(f"give a list of numbers with no quotes, such as [10, 20]; got {value!r}.")
    if len(set(values)) < len(values):
        raise ValueError(f"{value} has a value twice.")
    return values


def _tidied(value: Any) -> float:
    return int(value) if value % 1 == 0 and abs(value) < 1e15 else float(value)


def _refuse_rounding(values: list[float], style: str) -> None:
    for value in values:
        shown = format(value, style)
        read = float(shown.replace(",", "").rstrip("%")) / (100 if style.endswith("%") else 1)
        if not math.isclose(read, value):
            raise ValueError(f"{value} would be shown as {shown}. Show more digits.")


def _refuse_broken_markup(text: str) -> None:
    words = GAP.sub("0", text)
    if "<<" in words:
        raise ValueError(r'a << has no >> on its line. For "much less than", write ≪ or $\ll$.')
    if control := re.search(r"[\x00-\x08\x0b-\x1f]", words):
        raise ValueError(f"this holds the control character {control[0]!r}.")
    words = re.sub(r"(`+).+?\1", "", words, flags=re.S)
    pieces = re.split(r"(?<!\\)\$\$?", words)
    prose, maths = pieces[::2], pieces[1::2]
    prices = (
        re.fullmatch(r"\d[^$]*\s\$\d.*", f"{a}${b}", re.S)
        for a, b in zip(maths, prose[1:], strict=False)
    )
    if len(prose) == len(maths) or any(prices):
        raise ValueError(r"a $ opens maths that nothing closes. For a dollar sign, write \$.")
    if re.search(r"\\\(|\\begin\{|\\\[.*\\\]", " ".join(prose), re.S):
        raise ValueError("put maths between $ signs, or between $$ on lines of their own.")
    if re.search(r"!\[[^]]*\]\(", words):
        raise ValueError("a worksheet cannot hold a picture. Hand it out separately.")
