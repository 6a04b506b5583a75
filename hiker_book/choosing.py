"""Read which exercises and which seeds a teacher asks for."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from string import ascii_uppercase
from typing import NamedTuple

from hiker_book.own.definition import read_exercises
from hiker_book.sheet import Sheet
from hiker_core.classroom.catalogue import chapter_name, load
from hiker_core.classroom.problem import Problem, find, problems

MOST_SEEDS = 500
LONGEST_NAME = 60
OWN = re.compile(r"(.*\.toml(?:\.txt)?)(?::(.*))?", re.I | re.S)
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
    """A sheet for each seed. A word names an exercise, a chapter or a teacher's own file."""
    files: list[Path] = []
    choices = [
        _from_a_file(own[1], own[2], files)
        if (own := OWN.fullmatch(item))
        else _from_the_book(item)
        for word in words
        for item in _items(word)
    ]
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


def _items(word: str) -> list[str]:
    """Commas and spaces part the items, unless they are in the name of a file."""
    own = OWN.fullmatch(word := word.strip(", "))
    if own and (Path(own[1]).expanduser().exists() or "," not in word):
        return [word]
    return [word] if Path(word).is_file() else word.replace(",", " ").split()


def _from_a_file(name: str, place: str | None, files: list[Path]) -> Choice:
    """The exercises of the first file named are A.1, A.2, ..., and those of the next B.1, ..."""
    path = Path(name).expanduser()
    title, definitions = read_exercises(path)
    if path.resolve() not in files:
        files.append(path.resolve())
    if len(files) > len(ascii_uppercase):
        raise ValueError(f"A sheet may draw on {len(ascii_uppercase)} files at most.")
    letter = ascii_uppercase[files.index(path.resolve())]
    draws: dict[str, Callable[[int], Problem]] = {
        str(at): partial(each.draw, f"{letter}.{at}") for at, each in enumerate(definitions, 1)
    }
    stem = re.sub(r"\W+", "-", path.name[: path.name.lower().rindex(".toml")]).strip("-")
    stem = stem[:LONGEST_NAME] or "own"
    if place is None:
        return Choice(stem, list(draws.values()), title.strip(), "")
    if place not in draws:
        raise ValueError(f"{path} has no exercise {place!r}. Choose from 1 to {len(draws)}.")
    return Choice(f"{stem}-{place}", [draws[place]], kind="")


def _from_the_book(word: str) -> Choice:
    if re.search(r"\.[A-Za-z]+$|[/\\]", word):
        raise ValueError(f"{word}: the name of a file of your own exercises must end in .toml.")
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
    if len(numbers) > 12:
        return f"{len(numbers)} exercises"
    return f"Exercises {', '.join(numbers[:-1])} and {numbers[-1]}"


def _repeated(items: Sequence[object]) -> list[object]:
    return [item for item, count in Counter(items).items() if count > 1]
