"""The scoreboard's families. Each file lists its own in FAMILIES, and is registered here."""

from collections.abc import Sequence

from scoring import Family

from . import (
    bbob,
    constrained,
    discrete,
    guess,
    many_variables,
    noise,
    precision,
    real,
    shifted,
    sweeps,
    trade_offs,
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
    many_variables,
    two_objectives,
    trade_offs,
    constrained,
    shifted,
    sweeps,
]
ALL = {family.name: family for module in _MODULES for family in module.FAMILIES}


def select(names: Sequence[str] = ()) -> list[Family]:
    """All by default. A word that is no family's name chooses those that begin with it."""
    chosen = set() if names else set(ALL)
    known = ALL | {w: cell for w in names if w not in ALL and (cell := sweeps.other_cell(w))}
    for word in names:
        matches = [word] if word in known else [name for name in ALL if name.startswith(word)]
        if not matches:
            raise ValueError(
                f"there is no family {word!r}; choose from {', '.join(names_in_short())}"
            )
        chosen.update(matches)
    return [family for name, family in known.items() if name in chosen]


def names_in_short() -> list[str]:
    """A sweep's name stands for all its cells."""
    return list(dict.fromkeys(f.experiment.name if f.sweep else f.name for f in ALL.values()))


def distinct(chosen: Sequence[Family]) -> list[Family]:
    """Without those that only read an earlier one's runs again, which a sum would count twice."""
    first: dict[tuple, Family] = {}
    for family in chosen:
        experiment = family.experiment.name, family.experiment.cell
        first.setdefault((*experiment, family.solver, *family.problems), family)
    return list(first.values())
