"""Check an answer in a notebook, and say something useful about a wrong one."""

from dataclasses import dataclass
from typing import Any

from hiker_core.classroom.judging import UNANSWERED, reply
from hiker_core.classroom.problem import Problem, find
from hiker_core.classroom.rounding import intervals
from hiker_core.classroom.rules import CLOSE, CORRECT, WRONG, Rules, rules_of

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
        return check_by(rules_of(problem, part), answer)
    steps = [f'part="{each.letter}"' for each in problem.places if each.problem]
    message = f"Say which part to check: {' or '.join(steps)}." if steps and not part else IN_WORDS
    print(f"Exercise {problem.number}: {message}")
    return Verdict(message)


def check_by(rules: Rules, answer: Any = ...) -> Verdict:
    """`check`, for a question of which only the rules are at hand."""
    verdict = Verdict(reply(rules, answer))
    print(f"Exercise {rules['name']}: {verdict.message}")
    if verdict and rules["meaning"]:
        print(rules["meaning"])
    return verdict


def judge(problem: Problem, answer: Any) -> str:
    """The reply to an answer, with nothing printed."""
    return reply(rules_of(problem), answer) if problem.exercise.answer else IN_WORDS


def replies(problem: Problem) -> list[tuple[float, float, str]]:
    """`judge` for a single number, as a table: the first interval that holds it gives the reply."""
    rules = rules_of(problem)
    return [
        (low, high, each["reply"])
        for each in rules["targets"]
        for low, high in intervals(each["values"], (rules | each)["tolerance"])
    ]
