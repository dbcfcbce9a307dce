"""What `tell` is given, read as losses and constraint violations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

# A loss or a list of several, and the violations. Dumps hold these, so they are built-in types.
Result = tuple[float | list[float], list[float]]


def read_result(loss: Any, constraint_violation: Any) -> Result:
    try:
        losses = _numbers(loss)
    except (TypeError, ValueError):
        losses = []
    if not losses:
        raise TypeError(
            f"The loss must be a number, or a list with one for each objective, but got {loss!r}. "
            "Tell NaN for a failure."
        )
    try:
        violations = [] if constraint_violation is None else _numbers(constraint_violation)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"constraint_violation must hold numbers, but got {constraint_violation!r}. Give one "
            "for each constraint, positive where it is violated."
        ) from error
    return losses[0] if len(losses) == 1 else losses, violations


def is_bare_failure(loss: float | list[float]) -> bool:
    """Whether it is a single NaN or +inf, which says nothing about the number of objectives."""
    return not isinstance(loss, list) and not loss < math.inf


def _numbers(values: Any) -> list[float]:
    """All the numbers, however nested, with NaN for a masked one."""
    if isinstance(values, list | tuple):
        return [number for part in values for number in _numbers(part)]
    if isinstance(values, np.ma.MaskedArray):
        return _numbers(np.where(np.ma.getmaskarray(values), math.nan, values.data))
    if isinstance(values, str | bytes | complex | np.complexfloating | Mapping | set):
        raise TypeError(f"{values!r} is not a real number.")
    if hasattr(values, "__array__"):
        return _numbers(np.asarray(values).tolist())
    return _numbers(list(values)) if np.iterable(values) else [float(values)]
