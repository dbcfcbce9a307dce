"""The scoreboard's families. Each file lists its own in FAMILIES, and is registered here."""

from collections.abc import Sequence

from scoring import Family

from . import (
    bbob,
    constrained,
    discrete,
    guess,
    noise,
    precision,
    real,
    shifted,
    tuning,
    two_objectives,
    valleys,
)

# BBOB comes before the families that read its runs at smaller budgets.
_MODULES = [
    tuning,
    noise,
    bbob,
    guess,
    precision,
    discrete,
    valleys,
    real,
    two_objectives,
    constrained,
    shifted,
]
ALL = {family.name: family for module in _MODULES for family in module.FAMILIES}


def select(names: Sequence[str] = ()) -> list[Family]:
    """All by default. A word that is no family's name chooses those that begin with it."""
    chosen = set() if names else set(ALL)
    for word in names:
        matches = [word] if word in ALL else [name for name in ALL if name.startswith(word)]
        if not matches:
            raise ValueError(f"there is no family {word!r}; choose from {', '.join(ALL)}")
        chosen.update(matches)
    return [family for name, family in ALL.items() if name in chosen]


def distinct(chosen: Sequence[Family]) -> list[Family]:
    """Without those that only read an earlier one's runs again, which a sum would count twice."""
    first: dict[tuple, Family] = {}
    for family in chosen:
        first.setdefault((family.experiment.name, family.solver, *family.problems), family)
    return list(first.values())
