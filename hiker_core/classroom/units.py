"""Units, as an exercise asks for them and as a student writes them."""

MULTIPLIERS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}


def scale(unit: str) -> float:
    """How many a unit counts at a time: 1e6 for "million generations"."""
    return MULTIPLIERS.get(unit.partition(" ")[0], 1)


def shown(unit: str) -> str:
    """The first of a unit's names."""
    return unit.partition("|")[0].strip()
