"""The kinds of variable that a user can put in `bounds`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from dfds._checks import show


@dataclass(frozen=True)
class Real:
    """A number from `low` to `high`.

    Args:
        low: The lowest value.
        high: The highest value. Equal bounds fix the variable.
        log: Whether to search on a log scale.
        step: If given, the values are low, low + step, ... up to `high`.
        name: Used in error messages, and to match dicts and the columns of tables.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None
    name: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Integer:
    """One of the whole numbers low, low + step, ... up to and including `high`.

    Args:
        low: The lowest value.
        high: The highest value.
        log: Whether to search on a log scale.
        step: The distance between values.
        name: Used in error messages, and to match dicts and the columns of tables.
    """

    low: float
    high: float
    log: bool = False
    step: int = 1
    name: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Categorical:
    """One of `count` options that have no order. `x` holds the option's index, as a float.

    The default variant treats all variables with two values alike, however they are declared.

    Args:
        count: The number of options. Their indices start at 0.
        name: Used in error messages, and to match dicts and the columns of tables.
    """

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

    When a new best point lies within 10% of an edge of that box, or beyond it, the box grows and
    the search restarts from its 300 best evaluations. Growth ends at ±1e100 (±2⁵³ for integers), or
    further out if the center or the scale is above 1e80.

    The paper variant's box grows fourfold on that side, also for an observed point. Its step grows
    with the box, so it locates a far optimum only coarsely, and can stall once one variable's box
    dwarfs the others.

    Args:
        center: Where to look first.
        scale: The size of a sensible step.
        low: A hard lower limit, which may be infinite.
        high: A hard upper limit, which may be infinite.
        integer: Whether it takes only whole numbers.
        name: Used in error messages, and to match dicts and the columns of tables.
    """

    center: float
    scale: float
    low: float = -math.inf
    high: float = math.inf
    integer: bool = False
    name: str | None = field(default=None, kw_only=True)


Variable = Real | Integer | Categorical | Unbounded
"""Any of `Real`, `Integer`, `Categorical` and `Unbounded`, for annotations and `isinstance`."""
