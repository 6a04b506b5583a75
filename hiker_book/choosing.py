"""Read which exercises and which seeds a teacher asks for."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from hiker_book.sheet import Sheet
from hiker_core.classroom.catalogue import chapter_name, load
from hiker_core.classroom.problem import Problem, find, problems

MOST_SEEDS = 500
LONGEST_NAME = 60
SEEDS = "Give a whole number of 0 or more, a range or a list, such as 17, 1-30 or 1-10,17"


class Choice(NamedTuple):
    """What one word of the command names. `draws` give its exercises for a seed."""

    name: str
    draws: list[Callable[[int], Problem]]
    title: str = ""
    kind: str = "exercises-"


def read_seeds(text: object) -> list[int]:
    """The seeds in a number, a range or a list, in the order given.

    >>> read_seeds("1-3, 17")
    [1, 2, 3, 17]
    """
    seeds: list[int] = []
    for item in re.sub(r"\s*[-–—]\s*", "-", str(text)).replace(",", " ").split() or [""]:
        if not (ends := re.fullmatch(r"\+?(\d{1,100})(?:-(\d{1,100}))?", item)):
            raise ValueError(f"--seed {text} cannot be read. {SEEDS}.")
        first, last = int(ends[1]), int(ends[2] or ends[1])
        if last < first:
            raise ValueError(f"--seed {item} runs backwards. Write {last}-{first}.")
        if len(seeds) + last - first >= MOST_SEEDS:
            raise ValueError(f"--seed {text} asks for more than the limit of {MOST_SEEDS} sheets.")
        seeds += range(first, last + 1)
    if twice := _repeated(seeds):
        raise ValueError(f"--seed {text} gives seed {twice[0]} twice.")
    return seeds


def choose(words: Sequence[str], seeds: Sequence[int], title: str | None = None) -> list[Sheet]:
    """A sheet for each seed. Each word is an exercise's number or a chapter's."""
    choices = [_from_the_book(item) for word in words for item in word.replace(",", " ").split()]
    if not choices:
        raise ValueError("Name some exercises or chapters, such as 6.4 7.2 or 6.")
    draws = [draw for choice in choices for draw in choice.draws]
    numbers = [draw(seeds[0]).number for draw in draws]
    if twice := _repeated(numbers):
        raise ValueError(f"Exercise {twice[0]} is asked for twice.")
    if title is not None and not title.strip():
        raise ValueError("--title is empty.")
    title = " ".join((title or _title(choices, numbers)).split())
    return [Sheet(_name(choices), title, seed, [draw(seed) for draw in draws]) for seed in seeds]


def _from_the_book(word: str) -> Choice:
    if re.fullmatch(r"[sS]?[\d.]+[-–][sS]?[\d.]+", word):
        raise ValueError(f"Only seeds come in ranges. In place of {word}, name each in turn.")
    if "." in word:
        number = find(word).number
        return Choice(number, [partial(find, number)])
    draws: list[Callable[[int], Problem]] = [partial(find, each.number) for each in problems(word)]
    name = chapter_name(word)
    title = f"{'Appendix' if name.startswith('S') else 'Chapter'} {name}: {load(name).title}"
    return Choice(name, draws, title, "chapter-")


def _name(choices: list[Choice]) -> str:
    if len(choices) == 1:
        return f"{choices[0].kind}{choices[0].name}".lower()
    name = "-".join(choice.name for choice in choices)
    if len(name) > LONGEST_NAME:
        name = f"{choices[0].name}-and-{len(choices) - 1}-more"
    return f"exercises-{name}".lower()


def _title(choices: list[Choice], numbers: list[str]) -> str:
    if len(choices) == 1 and choices[0].title:
        return choices[0].title
    if len(numbers) == 1:
        return f"Exercise {numbers[0]}"
    if len(numbers) > 6:
        return f"{len(numbers)} exercises"
    return f"Exercises {', '.join(numbers[:-1])} and {numbers[-1]}"


def _repeated(items: Sequence[object]) -> list[object]:
    return [item for item, count in Counter(items).items() if count > 1]
