"""Translates one Optuna distribution. A coordinate is Optuna's internal representation of a value:
the number itself, or the index of a choice. A position is a place in the range, from 0 to 1.
"""

import json
import math
from functools import lru_cache
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

import dfds
from dfds_optuna._internals import contains

Numeric = FloatDistribution | IntDistribution
Variable = dfds.Real | dfds.Integer | dfds.Categorical

_WIDEST_SWITCH = 16  # An integer with a wider range is taken for a quantity, not a branch switch.
# An end of a continuous range is moved in by so many floats. The search's own rounding lands on
# the nearest few, and would repeat the trial. So it would in a range that has few floats at all.
_INSET = 97
_FEW_FLOATS = 1e6


def to_variable(name: str, distribution: BaseDistribution) -> Variable:
    if isinstance(distribution, CategoricalDistribution):
        return dfds.Categorical(len(distribution.choices), name=name)
    d = _numeric(distribution)
    if isinstance(d, IntDistribution):
        return dfds.Integer(d.low, d.high, log=d.log, step=d.step, name=name)
    return dfds.Real(d.low, d.high, log=d.log, step=d.step, name=name)


def check_bounded(name: str, distribution: BaseDistribution) -> None:
    if isinstance(distribution, FloatDistribution) and not (
        math.isfinite(distribution.low) and math.isfinite(distribution.high)
    ):
        raise ValueError(
            f"Parameter {name!r} has the range [{distribution.low}, {distribution.high}], but DFDS "
            "searches between finite bounds. Give it a finite low and high."
        )


def coordinate_of(value: Any, distribution: BaseDistribution) -> float | None:
    """None for a value that the distribution cannot give."""
    try:
        coordinate = distribution.to_internal_repr(value)
    except ValueError:
        choices = enumerate(getattr(distribution, "choices", ()))
        return next((index for index, choice in choices if is_stored_alike(value, choice)), None)
    if contains(distribution, coordinate):
        return coordinate
    if isinstance(distribution, Numeric) and distribution.step and math.isfinite(coordinate):
        # Where a step is tiny beside the values, rounding makes Optuna disown its own grid.
        rounding = 4 * math.ulp(max(abs(distribution.low), abs(distribution.high)))
        if abs(coordinate - (snapped := _snap(coordinate, distribution))) <= rounding:
            return snapped
    return None


def is_stored_alike(one: Any, other: Any) -> bool:
    """Equal, or so once a storage has been through JSON, which makes a list of a tuple."""
    if isinstance(one, tuple | list | dict) and isinstance(other, tuple | list | dict):
        encode = json.JSONEncoder(default=repr, skipkeys=True).encode
        return encode(one) == encode(other)
    return one == other


def value_at(coordinate: float, distribution: BaseDistribution) -> Any:
    """The value for an objective. A continuous range's end becomes a number just inside.

    TPE never draws an end, so objectives take the logarithm of a range that starts at 0.
    """
    return distribution.to_external_repr(_inner_ends(distribution).get(coordinate, coordinate))


def proposed_for(value: Any, distribution: BaseDistribution) -> float | None:
    """The inverse of `value_at`. None for a value that the distribution cannot give."""
    for end, inner in _inner_ends(distribution).items():
        if inner == value:
            return end
    return coordinate_of(value, distribution)


def _inner_ends(d: BaseDistribution) -> dict[float, float]:
    return _inset(d.low, d.high) if isinstance(d, FloatDistribution) and d.step is None else {}


@lru_cache(maxsize=1024)  # Each trial needs it twice for every parameter.
def _inset(low: float, high: float) -> dict[float, float]:
    # The float next to 0 has no finite inverse, so there the gap is that of the range's width.
    below, above = (math.ulp(end or min(high - low, 1.0)) for end in (low, high))
    if high - low < _FEW_FLOATS * max(below, above):
        return {}
    return {low: low + _INSET * below, high: high - _INSET * above}


def nearest_coordinate(value: Any, distribution: BaseDistribution) -> float:
    coordinate = coordinate_of(value, distribution)
    if coordinate is not None:
        return coordinate
    if isinstance(distribution, Numeric) and isinstance(value, int | float):
        return _snap(value, distribution)
    return coordinate_at(0.5, distribution)


def coordinate_at(position: float, distribution: BaseDistribution) -> float:
    if isinstance(distribution, CategoricalDistribution):
        count = len(distribution.choices)
        return min(int(position * count), count - 1)
    d = _numeric(distribution)
    low, high = _span(d)
    place = (1 - position) * low + position * high
    return _snap(math.exp(place) if d.log else place, d)


def position_of(coordinate: float, distribution: BaseDistribution) -> float:
    if isinstance(distribution, CategoricalDistribution):
        return (coordinate + 0.5) / len(distribution.choices)
    d = _numeric(distribution)
    low, high = _span(d)
    place = math.log(coordinate) if d.log else coordinate
    return min(max((place - low) / (high - low), 0.0), 1.0) if low < high else 0.5


def rescale(coordinate: float, source: BaseDistribution, target: BaseDistribution) -> float:
    """The coordinate at the same position in another range."""
    return coordinate_at(position_of(coordinate, source), target)


def cell_count(d: BaseDistribution) -> int | None:
    """Into how many equal cells a range of numbers must be cut to have each value in its own.

    None for a continuous range, and for choices.
    """
    if not isinstance(d, Numeric) or (d.step is None and not d.single()):
        return None
    low, high = _span(d)
    # On a log scale the last value has the narrowest cell, of about 1 / high.
    count = (high - low) * (d.high + 1) if d.log else (high - low) / (d.step or 1)
    return max(round(count), 1) if math.isfinite(count) else None


def are_compatible(one: BaseDistribution, other: BaseDistribution) -> bool:
    """Whether they differ in nothing but their bounds and steps."""
    if isinstance(one, Numeric) and isinstance(other, Numeric):
        return type(one) is type(other) and one.log == other.log
    return one == other


def _span(d: Numeric) -> tuple[float, float]:
    """The range on its own scale, widened so that the ends of a grid get whole cells."""
    margin = (d.step or 0) / 2
    low, high = d.low - margin, d.high + margin
    return (math.log(low), math.log(high)) if d.log else (low, high)


def _snap(value: float, d: Numeric) -> float:
    value = min(max(value, d.low), d.high)
    if d.step is not None:
        value = min(d.low + round((value - d.low) / d.step) * d.step, d.high)
    return float(value)


def _numeric(distribution: BaseDistribution) -> Numeric:
    if not isinstance(distribution, Numeric):
        raise TypeError(
            f"DFDSSampler cannot search {distribution!r}. Use a FloatDistribution, an "
            "IntDistribution or a CategoricalDistribution."
        )
    return distribution


def can_switch(d: BaseDistribution) -> bool:
    """Whether it is of a kind that objectives usually branch on."""
    if isinstance(d, IntDistribution):
        return (d.high - d.low) // d.step <= _WIDEST_SWITCH
    return isinstance(d, CategoricalDistribution)
