"""Units, as an exercise asks for them and as a student writes them. `static/units.js` is a twin."""

import re

from hiker_core.reactions.arithmetic import tidy

MULTIPLIERS = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "%": 0.01}
# Each measure, and the other ways to write it.
MEASURES = {
    "generation": "g gen gens",
    "year": "y yr yrs annum",
    "month": "mo mos mth mths",
    "week": "w wk wks",
    "day": "d",
    "hour": "h hr hrs",
    "minute": "min mins",
    "second": "s sec secs",
    "millimetre": "mm millimeter millimeters",
    "centimetre": "cm centimeter centimeters",
    "metre": "m meter meters",
    "kilometre": "km kilometer kilometers",
    "hectare": "ha",
    "litre": "l liter liters",
    "millilitre": "ml milliliter milliliters",
    "kilogram": "kg",
    "milligram": "mg",
}
FULL = {
    word: name for name, others in MEASURES.items() for word in [name, f"{name}s", *others.split()]
}
IRREGULAR = {"mice": "mouse", "people": "person", "loci": "locus", "bacteria": "bacterium"}
PER = r"(?:/ ?|\b(?:per|an?|each|every) )"


def shown(unit: str) -> str:
    """The first of a unit's names."""
    return unit.partition("|")[0].strip()


def scale(unit: str) -> float:
    """How many a unit counts at a time: 1e6 for "million generations"."""
    return MULTIPLIERS.get(_spelt(unit).partition(" ")[0], 1)


def same(written: str, asked: str) -> bool:
    """Whether a student's unit is the one asked for, apart from any multiplier.

    >>> [same(each, "mRNAs per hour") for each in ("mRNA/h", "an hour", "hr^-1", "hours")]
    [True, True, True, False]
    """
    for name in asked.split("|"):
        words = [word for word in _words(name) if word not in MULTIPLIERS]
        # What is counted may go without saying, but a measure may not.
        counted = "per" in words and words[0] not in map(_stem, MEASURES)
        if _words(written) in (words, words[words.index("per") :] if counted else words):
            return True
    return False


def _spelt(unit: str) -> str:
    return re.sub("per ?cent", "%", tidy(unit).lower())


def _words(unit: str) -> list[str]:
    text = re.sub(r"([^ ]+?) ?\^?-1", r"per \1", re.sub("[().]", "", _spelt(unit)))
    text = re.sub(PER, " per ", text.replace(" squared", "^2")).replace("^", " ^")
    return [_stem(word) for word in text.split()]


def _stem(word: str) -> str:
    """One spelling for a noun's singular, plural and abbreviations."""
    return re.sub("(ie|y|e)?s*$", "", (FULL | IRREGULAR).get(word, word))
