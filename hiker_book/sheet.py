"""One worksheet: chosen exercises with one seed's numbers, and their wording in Markdown."""

import re
from dataclasses import dataclass

from hiker_core.classroom.problem import Problem

ADVICE = "Stars mark the difficulty. Give numbers to three significant figures."
BOOK_LINK = re.compile(r"\[([^][]+)\]\((?:#|[\w-]+\.(?:ipynb|md))[^)]*\)")


@dataclass(frozen=True)
class Sheet:
    """`name` begins the names of its files, and is the same for every seed."""

    name: str
    title: str
    seed: int
    problems: list[Problem]

    @property
    def stem(self) -> str:
        """The beginning of the names of this seed's files."""
        return f"{self.name}-seed-{self.seed}"

    @property
    def heading(self) -> str:
        """The title, in Markdown."""
        return f"# {literal(self.title)}"

    @property
    def opening(self) -> str:
        """The title and the seed, in Markdown."""
        return f"{self.heading}\n\nHiker worksheet, seed {self.seed}."


def literal(text: str) -> str:
    """Markdown that shows this plain text as it is."""
    return re.sub(r"[\\`*_\[\]#$|~]", r"\\\g<0>", text.replace("&", "&amp;").replace("<", "&lt;"))


def unlinked(text: str) -> str:
    """A worksheet travels without the book, so links into the book become their words.

    >>> unlinked("See [the map](#map), under [Will it last?](09-model.ipynb#last) in chapter 9.")
    'See the map, under “Will it last?” in chapter 9.'
    """
    return BOOK_LINK.sub(lambda link: f"“{link[1]}”" if link[1][0].isupper() else link[1], text)


def wording(problem: Problem, part: str) -> str:
    """The "question", "hint" or "solution"."""
    return unlinked(problem.text(part))


def question(problem: Problem) -> str:
    """The question under its number, title and stars."""
    return (
        f"## Exercise {problem.number}: {problem.exercise.title}\n\n"
        f"{problem.exercise.rating}\n\n{wording(problem, 'question')}"
    )
