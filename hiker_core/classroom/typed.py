"""Read an answer as a student types it, such as "t = 2/0.8 ≈ 2.5 days." Nothing is executed.

`static/numbers.js` follows this rule for rule, and word for word.
"""

import math
import re
from typing import Any, NamedTuple
from unicodedata import normalize

from hiker_core.classroom import units
from hiker_core.classroom.notation import HELP, LETTER, explicit, is_known, spellings
from hiker_core.classroom.rules import Rules
from hiker_core.classroom.templates import GREEK
from hiker_core.reactions.arithmetic import read_formula, tidy

LONGEST = 200
APART = 0.1  # relative difference at which two sides of an equals sign are queried
FRACTION = "[¼-¾⅐-⅞]|[⁰¹²³⁴-⁹]+⁄[₀-₉]+"
REWRITES = [
    (r"[\u200b-\u200f$]|\\(?:left|right)|\b(?:np|numpy|sp|sympy|math)\.", ""),
    (r"\\(?:times|cdot)", "*"),
    (r"_\{(\w+)\}", r"\1"),
    (r"[_\\]", ""),
    ("[{\\[]", "("),
    ("[}\\]]", ")"),
    (r"\*\*", "^"),
    ("―", "-"),
    ("’", "'"),
    (r"\b(?:about|around|roughly|approx(?:imately|\.)?|circa|ca\.|on average|or so)(?![a-z])", ""),
    ("per ?cent", "%"),
    (r"\b(?:after|at least|ago|of the time)\b", ""),
    (r"(?<=%) (?:chance|probability)\.?$", ""),
    (r"(?<=[\d%]) \((?:to )?\d ?(?:s\.? ?f|d\.? ?p)\.?\)\.?$", ""),
    (r"\bminus\b", "-"),
    (r"(?<![a-z])Myr\b", "million years"),
    (r"\s+", " "),
]
# These may be in capitals, or in the plural.
WORDS = r"(?<![a-z])(?:(thousand|million|billion)s?(?: of)?|(exp|ln|log|sqrt))(?![a-z])"
EQUALS = rf"(?<![<>!=])=+|[≈≃≅~∼]|->|\bis\b|(?<={LETTER}):"
NAMED_UNIT = rf"(?:^|\(|\bin |\bof )({LETTER}{{3,}})\)?$"  # as in t (days) = 5
UNIT_WORD = rf"{LETTER}+(?:-{LETTER}+)?\.?(?: ?\^ ?\(?(?:-1|2)\)?|-1)?"
UNIT = rf"\(?(?:/ ?)?{UNIT_WORD}(?:(?: ?/ ?| ){UNIT_WORD})* ?\)?"
GAP = rf"(?<=[\d.)%])(?: |(?=[/(]|{LETTER}))|(?<={LETTER})(?: |(?=/))"  # where a unit may start


class Reading(NamedTuple):
    """What was understood, and its value in the unit asked for: one for each point of a formula."""

    text: str
    values: list[float]


def understand(typed: str, rules: Rules) -> Reading:
    """Read one number or formula. A `ValueError` tells the student what is unclear.

    >>> rules = {"unit": "million years", "chance": False, "numbers": {"N": 5}, "points": []}
    >>> understand("T ≈ 2N million yr.", rules)
    Reading(text='2*N*1e6', values=[10.0])
    """
    if len(typed) > LONGEST:
        raise ValueError(f"That is too long. An answer may have {LONGEST} characters.")
    text = tidy(re.sub(FRACTION, lambda m: f" {normalize('NFKC', m[0])} ", typed))
    for pattern, replacement in REWRITES:
        text = re.sub(pattern, replacement, text, flags=re.A | re.I)
    text = re.sub(WORDS, lambda m: (m[1] or m[2]).lower(), text, flags=re.A | re.I)
    *earlier, last = [side.strip(" ") for side in re.split(EQUALS, text, flags=re.A)]
    if not last:
        raise ValueError(f"Type a {'formula' if rules['points'] else 'number'} first.")
    if any(re.search(", |;| and | or ", side) and "(" not in side for side in earlier[1:]):
        raise ValueError("That is more than one answer. Give one at a time.")
    reading, divisor = _side(re.sub(" ?[.,;]$", "", last), rules)
    for side in [] if rules["points"] else earlier:
        try:
            [other] = _side(side, rules | {"numbers": {}, "chance": True})[0].values
        except ValueError:
            _refuse_other_unit(side, rules)
            continue  # It is a name, such as N_e or P(fix).
        if side not in ("e", "pi", "π") and not math.isclose(
            other, reading.values[0], rel_tol=APART
        ):
            raise ValueError(f"{side} is not equal to {last.rstrip('.')}. Which do you mean?")
    return Reading(reading.text, [value / divisor for value in reading.values])


def _side(text: str, rules: Rules) -> tuple[Reading, float]:
    """Read arithmetic and a unit. Also return what the value must be divided by."""
    variables = list(rules["points"][0]) if rules["points"] else []
    symbols = spellings(rules["numbers"], variables)
    if rules["unit"] in ("", "times") and not rules["chance"]:
        text = re.sub(" ?(?:times|-?fold)$", "", text)
    text, unit = _without_unit(text, symbols, rules)
    scale = units.scale(rules["unit"])
    counts = rules["unit"] and not rules["unit"].startswith("per ")  # unlike 2%, or 2% a day
    if text.endswith("%") and counts and not (rules["chance"] or scale < 1):
        raise ValueError(f"This is not a share of a whole, so it takes no %. {_wanted(rules)}")
    text_in_full = explicit(text, symbols, variables)
    try:
        formula = read_formula(text_in_full)
    except ValueError as error:
        kind, why = "a formula" if variables else "one number", str(error)
        raise ValueError(f"That does not read as {kind}. {why[0].upper()}{why[1:]}") from None
    known: dict[str, Any] = {"e": math.e, **rules["numbers"]}
    if not all(isinstance(known[name], int | float) for name in formula.names - set(variables)):
        raise ValueError(HELP)
    values = [float(formula.evaluate(known | point)) for point in rules["points"] or [{}]]
    if not all(map(math.isfinite, values)):
        raise ValueError("Your answer gives a value that is not a finite real number.")
    # A bare 10 is in the unit asked for, but 10 million and 10 years say what they count.
    counted = unit or text.endswith(tuple(units.MULTIPLIERS))
    return Reading(text_in_full, values), scale if counted else 1


def _without_unit(text: str, symbols: dict[str, str], rules: Rules) -> tuple[str, str]:
    """Part the arithmetic from the unit that follows it, which must be the one asked for."""
    for gap in re.finditer(GAP, text, re.A):
        head, tail = text[: gap.start()], text[gap.end() :]
        if not re.fullmatch(UNIT, tail, re.A) or tail.count("(") != tail.count(")"):
            continue
        word = re.findall(f"{LETTER}+", re.sub(rf"^\(?{units.PER}(?={LETTER})", "", tail))[0]
        measure = word.lower() in units.FULL
        maths = word in ("in", "out", *GREEK) or (
            not (measure and len(word) > 2) and is_known(word, symbols)
        )
        if units.same(tail, rules["unit"]) and not (maths and rules["points"]):
            return head, tail
        # Any other word may be a symbol that does not belong, which has its own reply.
        if rules["points"]:
            foreign = measure and len(word) > 2
        else:
            foreign = measure or (len(word) > 2 and tail[0] != "/")
        if foreign and not maths:
            raise ValueError(f"Check the unit: you wrote “{tail}”. {_wanted(rules)}")
    return text, ""


def _refuse_other_unit(name: str, rules: Rules) -> None:
    """A name is not read, unless it gives a measure that the unit asked for does not hold."""
    word = found[1] if (found := re.search(NAMED_UNIT, name, re.A)) else ""
    measure = units.FULL.get(word.lower())
    if measure and rules["unit"] and measure not in map(units.FULL.get, rules["unit"].split()):
        raise ValueError(f"Check the unit: you wrote “{word}”. {_wanted(rules)}")


def _wanted(rules: Rules) -> str:
    unit = units.shown(rules["unit"])
    return f"The unit asked for is “{unit}”." if unit else "No unit is wanted here."
