"""Carry the rules of a teacher's own exercises inside a student's notebook.

Sealed text is compressed JSON in base 64. That keeps answers from a glance, and is no secret.
"""

import base64
import json
import zlib
from collections.abc import Callable
from typing import Any

from hiker_core.classroom.checking import Verdict, check, check_by
from hiker_core.classroom.rules import Rules

VERSION = 1


def seal(seed: int, exercises: dict[str, dict[str, Rules]]) -> str:
    """The text for these rules, by exercise and then by part. Part "" is the exercise's answer."""
    contents = json.dumps({"version": VERSION, "seed": seed, "exercises": exercises})
    return base64.b64encode(zlib.compress(contents.encode(), 9)).decode()


def check_with(sealed: str) -> Callable[..., Verdict]:
    """A `check` that also knows a teacher's own exercises. Their worksheet calls this for you."""
    try:
        sheet = json.loads(zlib.decompress(base64.b64decode(sealed)))
    except (ValueError, zlib.error):
        raise ValueError("This cell has been changed. Copy it from a fresh worksheet.") from None
    if sheet["version"] > VERSION:
        raise ValueError("This worksheet was made with a later version of Hiker. Please update it.")

    def checking(
        exercise: str, answer: Any = ..., *, seed: int | None = None, part: str | None = None
    ) -> Verdict:
        if (parts := sheet["exercises"].get(str(exercise).strip().upper())) is None:
            return check(exercise, answer, seed=seed, part=part)
        if seed not in (None, sheet["seed"]):
            raise ValueError(f"This worksheet has seed {sheet['seed']}, and not {seed}.")
        if (letter := str(part or "").strip("() ").lower()) not in parts:
            checked = ", ".join(filter(None, parts)) or "none"
            raise ValueError(f"The parts of exercise {exercise} that can be checked: {checked}.")
        return check_by(parts[letter], answer)

    return checking
