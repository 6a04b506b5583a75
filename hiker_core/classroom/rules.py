"""What a question accepts, as plain data. A notebook, a page and a worksheet all judge from it."""

from typing import Any

import numpy as np

from hiker_core.arguments import Floats
from hiker_core.classroom import nudges
from hiker_core.classroom.parts import Answer
from hiker_core.classroom.problem import Problem
from hiker_core.classroom.units import scale, shown

Rules = dict[str, Any]
VERSION = 1
CORRECT = "Correct."
CLOSE = "Close. Keep more digits as you work, and check any approximation that you made."
EXACT = "Close, but this answer is exact. If it must be whole, which way should you round?"
WRONG = "Not yet. Check your working, or open the hint."
NEAR = 0.05  # relative error that earns CLOSE


def rules_of(problem: Problem, part: str | None = None) -> Rules:
    """The rules for a problem's own answer, or for the part with this letter. JSON can hold them.

    With no other knowledge of the exercise, `judging.reply(rules, answer)` gives the reply to an
    answer, and `checking.check_by(rules, answer)` does all that `check` does.

    version    VERSION, which rises whenever older code could not judge from the rules
    name       such as "6.1" or "6.1 (b)"
    unit       the one asked for; `chance` is true for a share of a whole
    numbers    the question's numbers, by name
    points     for a formula, the values of its variables at which it is compared; else empty
    tolerance  the relative error allowed in a number
    targets    the first that an answer matches gives its `reply`, and the very first is right.
               Each has `values` (a number, a list, or one for each point), and perhaps its own
               `tolerance`, or a difference to overlook (`up_to`).
    otherwise  the reply if none matches
    meaning    a sentence to follow a right answer

    >>> from hiker_core.classroom.problem import find
    >>> rules_of(find("6.1"))["targets"][0]
    {'values': 0.1846..., 'reply': 'Correct.'}
    """
    asked = problem if part is None else problem.place(part).problem
    if asked is None:
        raise ValueError(f"Part {part} of exercise {problem.number} has no single answer to check.")
    exercise, right = asked.exercise, asked.answer
    own = [place.part for place in asked.places if type(place.part) is Answer]
    kinds = [each for each in own or exercise.parts if isinstance(each, Answer)]
    unit = kinds[0].unit if len({each.unit for each in kinds}) == 1 else ""
    chance = all(each.chance for each in kinds)

    targets = [_target(right, CORRECT)]
    targets += [_target(value, f"Not yet. {nudge}") for nudge, value in asked.mistakes.items()]
    targets.append(_target(right, CLOSE if exercise.tolerance else EXACT, tolerance=NEAR))
    with np.errstate(all="ignore"):
        targets += _slips(asked, problem, unit, chance)
    numbers = {name: np.asarray(value).tolist() for name, value in asked.numbers.items()}
    return {
        "version": VERSION,
        "name": problem.number + (f" ({problem.place(part).letter})" if part else ""),
        "unit": unit,
        "chance": chance,
        "numbers": numbers,
        "points": exercise.points() if exercise.variables else [],
        "tolerance": exercise.tolerance,
        "targets": [each for each in targets if np.isfinite(each["values"]).all()],
        "otherwise": WRONG,
        "meaning": asked.text("meaning"),
    }


def _target(values: Floats, reply: str, **how: Any) -> dict[str, Any]:
    return {"values": np.asarray(values).tolist(), "reply": reply, **how}


def _slips(asked: Problem, whole: Problem, unit: str, chance: bool) -> list[dict[str, Any]]:
    """The slips that anyone can make in any question, the most telling first."""
    right, formula, size = asked.answer, bool(asked.exercise.variables), asked.size
    slips: list[tuple[str, list[Floats]]] = []
    if scale(unit) != 1:
        reply = nudges.MULTIPLE.format(unit=shown(unit))
        slips.append((reply, [right * scale(unit), right / scale(unit)]))
    if not formula and not right.ndim:
        others = [each.problem.answer for each in whole.places if each.problem]
        slips.append((nudges.OTHER_PART, [each for each in others if not each.ndim]))
    if chance:
        slips.append((nudges.COMPLEMENT, [1 - right]))
    if not right.any():  # Every multiple of 0 is 0.
        return _listed(slips)
    slips.append((nudges.SIGN, [-right]))
    slips.append((nudges.RECIPROCAL, [1 / right]))
    sized = [(nudges.SIZE, [(right.T * size).T, (right.T / size).T])] if size is not None else []
    hundred = [(nudges.PERCENTAGE if chance else nudges.HUNDRED, [right * 100, right / 100])]
    if chance and np.all(size == 100):
        sized = [(f"{nudges.PERCENTAGE} {nudges.OR_SIZE}", hundred[0][1])]
    slips += [*sized, *hundred, (nudges.TWO, [right * 2, right / 2])]

    loose = {"ten": nudges.POWER_OF_TEN} | ({"order": nudges.ORDER} if right.ndim else {})
    if formula:
        loose = {"factor": nudges.CONSTANT_FACTOR, "offset": nudges.CONSTANT_TERM}
    return _listed(slips) + [
        _target(right, f"Not yet. {nudge}", up_to=kind) for kind, nudge in loose.items()
    ]


def _listed(slips: list[tuple[str, list[Floats]]]) -> list[dict[str, Any]]:
    return [_target(each, f"Not yet. {nudge}") for nudge, values in slips for each in values]
