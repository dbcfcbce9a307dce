"""A problem as plain data, by which a checkpoint knows its own.

Files hold this description, so the same problem must get the same one in every later release.
"""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dfds._driver.constraints import Constraint, dense
from dfds._driver.objective import Objective
from dfds._space.axis import Axis
from dfds._space.regions import Ball

_FAR = 2.0**53  # The core puts its own limit on an open side, this far out or farther.


def describe_problem(axes: tuple[Axis, ...], region: Any, objective: Objective) -> dict[str, Any]:
    return {
        "bounds": [_describe_axis(axis) for axis in axes],
        "region": _describe_region(region),
        "constraints": [_describe_constraint(each) for each in objective.constraints],
        "args": [_describe_argument(each) for each in objective.args],
    }


def _describe_axis(axis: Axis) -> dict[str, Any]:
    low = -math.inf if axis.floor < axis.low and axis.floor <= -_FAR else axis.floor
    high = math.inf if axis.ceiling > axis.high and axis.ceiling >= _FAR else axis.ceiling
    marks = {"log": axis.log, "step": axis.step, "categorical": axis.categorical}
    return {"low": low, "high": high} | {name: mark for name, mark in marks.items() if mark}


def _describe_region(region: Any) -> Any:
    if region is None:
        return None
    if isinstance(region, Ball):
        return {"center": np.asarray(region.center, dtype=float), "radius": float(region.radius)}
    if callable(region):
        return "function"
    parts = region if isinstance(region, list | tuple) else [region]
    return [{"lb": part.lb, "ub": part.ub, "A": _digest(dense(part.A))} for part in parts]


def _describe_constraint(constraint: Constraint) -> dict[str, Any]:
    described: dict[str, Any] = {"lb": constraint.lower, "ub": constraint.upper}
    if constraint.matrix is not None:
        described["A"] = _digest(constraint.matrix)
    if constraint.args:
        described["args"] = _describe_argument(constraint.args)
    return described


def _describe_argument(argument: Any) -> Any:
    """Numbers as they are, other plain data as a digest, and None for what cannot be compared."""
    if isinstance(argument, int | float | np.integer | np.floating) and -_FAR < argument < _FAR:
        return float(argument)
    if isinstance(argument, int | float | np.number | str | bytes):
        return _digest(str(argument))
    if isinstance(argument, list | tuple):
        return _digest(json.dumps([_describe_argument(each) for each in argument]))
    if isinstance(argument, Mapping):
        items = (json.dumps(list(map(_describe_argument, item))) for item in argument.items())
        return _digest("".join(sorted(items)))
    if isinstance(argument, np.ndarray) or hasattr(argument, "to_numpy"):
        array = np.asarray(argument)
        return _digest(array) if array.dtype.kind in "fiub" else _describe_argument(array.tolist())
    return None


def _digest(data: str | np.ndarray) -> str:
    if isinstance(data, str):
        content = data.encode(errors="backslashreplace")
    else:
        content = str(data.shape).encode() + data.astype("<f8").tobytes()
    return "sha256:" + hashlib.sha256(content).hexdigest()[:16]
