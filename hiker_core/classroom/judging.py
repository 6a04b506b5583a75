"""Judge an answer by a question's rules. `static/judging.js` does the same in the page."""

from typing import Any

import numpy as np

from hiker_core.arguments import Floats
from hiker_core.classroom.reading import Unreadable, read, unanswered
from hiker_core.classroom.rounding import FORMULA_TOLERANCE, formulas_agree, numbers_agree
from hiker_core.classroom.rules import VERSION, Rules

UNANSWERED = "No answer yet. Put yours in place of the dots, and run the cell again."


def reply(rules: Rules, answer: Any) -> str:
    """What to say to an answer, given what `rules_of` made. It is CORRECT if that is right."""
    if rules["version"] > VERSION:
        raise ValueError("This question was set with a later version of Hiker. Please update it.")
    if unanswered(answer):
        return UNANSWERED
    try:
        given = read(answer, rules)
    except Unreadable as reason:
        return str(reason)
    with np.errstate(all="ignore"):
        matched = (each["reply"] for each in rules["targets"] if _matches(given, each, rules))
        return next(matched, rules["otherwise"])


def _matches(given: Floats, target: dict[str, Any], rules: Rules) -> bool:
    wanted = np.array(target["values"], dtype=float)
    # Any difference that is overlooked is measured at the largest value, and then taken out.
    at = np.abs(wanted).argmax()
    match target.get("up_to"):
        case "factor":
            given = given * (wanted.flat[at] / given.flat[at])
        case "offset":
            given = given + (wanted.flat[at] - given.flat[at])
        case "ten":
            given = given * 10 ** np.round(np.log10(wanted.flat[at] / given.flat[at]))
        case "order":
            given, wanted = np.sort(given), np.sort(wanted)
    if rules["points"]:
        return formulas_agree(given, wanted, target.get("tolerance", FORMULA_TOLERANCE))
    return numbers_agree(given, wanted, (rules | target)["tolerance"])
