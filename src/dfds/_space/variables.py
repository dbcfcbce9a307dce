"""The kinds of variable that a user can put in `bounds`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from dfds._checks import show


@dataclass(frozen=True)
class Real:
    """A number from `low` to `high`. With `step`, one of low, low + step, ... up to `high`."""

    low: float
    high: float
    log: bool = False
    step: float | None = None
    name: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Integer:
    """One of the whole numbers low, low + step, ... up to and including `high`."""

    low: float
    high: float
    log: bool = False
    step: int = 1
    name: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Categorical:
    """One of `count` options that have no order. `x` holds the option's index, as a float."""

    count: int
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.count, Iterable):
            raise TypeError(
                f"Categorical got {show(self.count)}, but takes the count of the options. Write "
                "Categorical(len(options)), and options[int(x[i])] in the objective."
            )


@dataclass(frozen=True)
class Unbounded:
    """A number searched in center ± 3·scale at first, and further out as good points lead there.

    `low` and `high` are hard limits, either or both of which may be infinite.
    """

    center: float
    scale: float
    low: float = -math.inf
    high: float = math.inf
    integer: bool = False
    name: str | None = field(default=None, kw_only=True)


Variable = Real | Integer | Categorical | Unbounded
"""Any kind of variable, for annotations and `isinstance`."""
