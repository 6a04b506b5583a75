"""The tables of a teacher's file, read so that every error says where it is."""

import difflib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

KINDS = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false, with no quotes",
    dict: "a table, such as { name = ... }",
}
KEYS = {
    "file": ["version", "title", "exercise"],
    "exercise": [
        "title",
        "stars",
        "needs_python",
        "question",
        "hint",
        "solution",
        "numbers",
        "part",
    ],
    "part": ["label", "answer", "unit", "chance", "tolerance", "variables", "mistakes"],
}
HEADINGS = {"exercise": "[[exercise]]", "part": "[[exercise.part]]"}
# What the book's own exercises, and people in general, call these keys.
ALSO_CALLED = {"difficulty": "stars", "pencil": "needs_python", "format": "version"}


@dataclass(frozen=True)
class Table:
    """The whole "file", an "exercise" or a "part"."""

    kind: str
    where: str
    values: Mapping[str, Any]

    def refuse_unknown_keys(self) -> None:
        """Name the nearest valid key, or the table that the key belongs in."""
        keys = KEYS[self.kind]
        for key in self.values.keys() - keys:
            near = difflib.get_close_matches(ALSO_CALLED.get(key, key.lower()), keys, 1)
            advice = belongs(key) or (f"Did you mean {near[0]}?" if near else "")
            listed = f"The keys here are {', '.join(keys)}."
            raise ValueError(f"{self.where}: {key} is not a key here. {advice or listed}")

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        """The value of a key, which must be there unless it has a default."""
        value = self.values.get(key, default)
        if value is None or (default is None and isinstance(value, str) and not value.strip()):
            raise ValueError(f"{self.where}: {key} is missing.")
        if type(value) is not kind and (type(value), kind) != (int, float):
            raise ValueError(f"{self.where}, {key}: this must be {KINDS[kind]}; got {value!r}.")
        return value

    def tables(self, kind: str) -> list["Table"]:
        """The exercises of a file, or the parts of an exercise."""
        found = self.values.get(kind, [])
        if not (isinstance(found, list) and all(isinstance(each, dict) for each in found)):
            raise ValueError(f"{self.where}: begin each {kind} with the line {HEADINGS[kind]}.")
        tables = []
        for place, values in enumerate(found, 1):
            title = f' ("{values["title"]}")' if "title" in values else ""
            tables.append(Table(kind, f"{self.where}, {kind} {place}{title}", values))
            tables[-1].refuse_unknown_keys()
        return tables

    @contextmanager
    def field(self, key: str) -> Iterator[None]:
        """Say of any error inside that it is in this field."""
        try:
            yield
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{self.where}, {key}: {error}") from None


def belongs(key: str) -> str:
    """Where a key goes. TOML gives each to the last heading above it, which surprises people."""
    for kind, heading in HEADINGS.items():
        if key in KEYS[kind]:
            if key == "part":
                return f"Begin each part with the line {HEADINGS[key]}."
            return f"It goes straight under {heading}, before the next heading."
    return "It goes at the top of the file." if key in KEYS["file"] else ""
