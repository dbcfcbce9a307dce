"""The one entrance for results: values and constraints are checked here, and NaN ends here."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from dfds._checks import number, numbers, show, unmasked
from dfds._space.domain import Domain
from dfds._space.names import by_name
from dfds._strategy import Array, Mask

Rank = tuple[float, float]  # The violation, and then the value. Lower is better.
Outcome = tuple[float, float, bytes | None]  # The rank, and the bytes of the constraints.

FAILED: Outcome = (math.inf, math.inf, None)
_AMPLY_MET = -1e30  # Stands in for a constraint of -inf, which no model could fit.


class Outcomes(NamedTuple):
    """The outcomes of a batch, by column."""

    violations: Array
    values: Array
    constraints: list[bytes | None]  # Empty if none were given.

    def at(self, row: int) -> Outcome:
        constraints = self.constraints[row] if self.constraints else None
        return float(self.violations[row]), float(self.values[row]), constraints


def read_outcome(value: Any, inequalities: Any, equalities: Any, tolerance: float) -> Outcome:
    value = float(value) if isinstance(value, float) else _single_value(value)
    if inequalities is None and equalities is None:
        return (0.0, value, None) if value < math.inf else FAILED
    residuals = _vector(equalities, "equalities")
    constraints = np.concatenate(
        [_vector(inequalities, "inequalities"), residuals - tolerance, -residuals - tolerance]
    )
    if not (constraints < math.inf).all():
        return FAILED
    constraints[constraints == -math.inf] = _AMPLY_MET
    violation = min(sum(constraints[constraints > 0].tolist(), 0.0), 1e308)
    if not value < math.inf:
        value, violation = math.inf, violation or math.inf
    return violation, value, constraints.tobytes() or None


def read_outcomes(
    count: int, values: Any, inequalities: Any, equalities: Any, tolerance: float
) -> Outcomes:
    """The results of a batch. Without constraints, this does no work for each point."""
    array = numbers(values, "values")
    if array.shape not in ((count,), (count, 1)) and not (count == 1 and array.ndim == 0):
        raise ValueError(
            f"values has shape {array.shape}, but must hold one number for each of the batch's "
            f"{count} points. DFDS minimizes a single objective."
        )
    array = np.fmin(array.reshape(count), math.inf)
    if inequalities is None and equalities is None:
        return Outcomes(np.where(array < math.inf, 0.0, math.inf), array, [])
    limits = _rows(inequalities, "inequalities", count), _rows(equalities, "equalities", count)
    outcomes = [read_outcome(*row, tolerance) for row in zip(array.tolist(), *limits, strict=True)]
    violations, array = np.array([outcome[:2] for outcome in outcomes]).T
    return Outcomes(violations, array, [outcome[2] for outcome in outcomes])


def read_unused(unused: Any, domain: Domain) -> Mask | None:
    """For each variable, fixed ones included, whether it had no effect."""
    if unused is None:
        return None
    mask = np.array(by_name(unused, [axis.label for axis in domain.axes], "unused"))
    if mask.dtype != np.bool_ or mask.shape != domain.floor.shape:
        raise ValueError(
            f"unused is {show(unused)}, but must hold True or False for each of the "
            f"{len(domain.axes)} variables."
        )
    return mask


def _rows(rows: Any, name: str, count: int) -> list[Any]:
    """The constraints of each point of a batch."""
    if rows is None:
        return [None] * count
    if hasattr(rows, "columns"):  # Iterating over a data frame gives its column names.
        rows = numbers(rows, name)
    listed = list(rows) if np.iterable(rows) else []
    if len(listed) != count:
        raise ValueError(
            f"{name} is {show(rows)}, but must have one row for each of the batch's {count} points."
        )
    return listed


def _single_value(value: Any) -> float:
    if value is None:
        raise TypeError(
            "The objective's value is None, but must be a number. Does the function lack a "
            "return? Report a failed evaluation as float('nan')."
        )
    if isinstance(value, list | tuple) or getattr(value, "ndim", None):
        items = np.asarray(unmasked(value), dtype=object).ravel()
        if items.size != 1:
            raise ValueError(
                f"The objective's value is {show(value)}, which holds {items.size} values, but "
                "DFDS minimizes a single number. For several objectives, use dfds.ParetoSearch."
            )
        value = items[0]
    return number(value, "The objective's value")


def _vector(values: Any, name: str) -> Array:
    return np.empty(0) if values is None else numbers(values, name).ravel()
