"""Check an answer in a notebook, and say something useful about a wrong one."""

import ast
import re
import sys
from dataclasses import dataclass
from typing import Any

from hiker_core.classroom.judging import UNANSWERED, reply
from hiker_core.classroom.parts import Step
from hiker_core.classroom.problem import Problem, find
from hiker_core.classroom.reading import POWER
from hiker_core.classroom.rules import CLOSE, CORRECT, WRONG, Rules, rules_of
from hiker_core.classroom.typed import understand
from hiker_core.classroom.units import shown

__all__ = ["CLOSE", "CORRECT", "UNANSWERED", "WRONG", "Verdict", "check", "check_by", "judge"]

IN_WORDS = "This one has no single answer. Compare yours with the worked solution."


@dataclass(frozen=True)
class Verdict:
    """What `check` said. It is true if the answer was correct."""

    message: str

    def __bool__(self) -> bool:
        return self.message == CORRECT

    def _ipython_display_(self) -> None:
        """Show nothing in a notebook, where the message has been printed already."""


def check(
    exercise: str, answer: Any = ..., *, seed: int | None = None, part: str | None = None
) -> Verdict:
    """Say whether `answer` solves an exercise, and return a value that is true if it does.

    The answer is a number, an array, a function or a SymPy expression, in any equivalent form,
    or text as you would type it in the book: "2.5 per day", "2x(1 - x)". A number may be rounded
    to two significant figures or more. On a worksheet, give its `seed`. To check one part of the
    question, give its letter as `part`.

    >>> verdict = check("6.1", 0.5)
    Exercise 6.1: Not yet. Check your working, or open the hint.
    >>> bool(verdict)
    False
    """
    problem = find(exercise, seed)
    if problem.exercise.answer if part is None else problem.place(part).problem:
        verdict = check_by(rules_of(problem, part), answer)
        others = [each.letter for each in problem.places if isinstance(each.part, Step)]
        if others and not part and not verdict and verdict.message != UNANSWERED:
            print(f'That checks the main answer. For another part, add part="{others[0]}".')
        return verdict
    steps = [f'part="{each.letter}"' for each in problem.places if each.problem]
    message = f"Say which part to check: {' or '.join(steps)}." if steps and not part else IN_WORDS
    print(f"Exercise {problem.number}: {message}")
    return Verdict(message)


def check_by(rules: Rules, answer: Any = ...) -> Verdict:
    """`check`, for a question of which only the rules are at hand."""
    verdict = Verdict(reply(rules, answer))
    print(f"Exercise {rules['name']}: {verdict.message}")
    if isinstance(answer, str) and (understood := _understood(rules, answer)):
        print(understood)
    if verdict and rules["meaning"]:
        print(rules["meaning"])
    if not verdict and isinstance(answer, int | float) and _cell_has_caret():
        print(POWER)
    return verdict


def judge(problem: Problem, answer: Any) -> str:
    """The reply to an answer, with nothing printed."""
    return reply(rules_of(problem), answer) if problem.exercise.answer else IN_WORDS


def _understood(rules: Rules, text: str) -> str:
    """How a formula or a sum in a text was read, as a box shows it."""
    try:
        reading = understand(text, rules)
    except ValueError:
        return ""  # The reply has said why, or the text is a list.
    if re.fullmatch(r"-?[\d.]+", reading.text) or shown(rules["unit"]) == "%":
        return ""
    value = "" if rules["points"] else f" = {reading.values[0]:.6g} {shown(rules['unit'])}"
    return f"Read as {reading.text}{value}".strip()


def _cell_has_caret() -> bool:
    """Whether the running cell uses ^. Python makes 2^3 into 1, so only the source can tell."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    try:
        cell = ast.parse(shell.user_ns["In"][-1] if shell else "")
    except (KeyError, SyntaxError, TypeError):
        return False
    return any(isinstance(node, ast.BitXor) for node in ast.walk(cell))
