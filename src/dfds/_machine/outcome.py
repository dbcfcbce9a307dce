"""The one entrance for results: values and constraints are checked here, and NaN ends here."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dfds._checks import number, numbers, show, unmasked
from dfds._strategy import Array

# Violation, value, and the bytes of the constraints. The first two are the rank: lower is better.
Outcome = tuple[float, float, bytes | None]

FAILED: Outcome = (math.inf, math.inf, None)
_AMPLY_MET = -1e30  # Stands in for a constraint of -inf, which no model could fit.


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


def read_values(values: Any, count: int) -> Array:
    """One value for each row of a batch, with +inf for a failure."""
    array = numbers(values, "values")
    if array.shape not in ((count,), (count, 1)) and not (count == 1 and array.ndim == 0):
        raise ValueError(
            f"values has shape {array.shape}, but must hold one number for each of the batch's "
            f"{count} points. DFDS minimizes a single objective."
        )
    return np.fmin(array.reshape(count), math.inf)


def read_rows(rows: Any, name: str, count: int) -> list[Any]:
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
                "DFDS minimizes a single number. Return one, such as a weighted sum."
            )
        value = items[0]
    return number(value, "The objective's value")


def _vector(values: Any, name: str) -> Array:
    return np.empty(0) if values is None else numbers(values, name).ravel()
