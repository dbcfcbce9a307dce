"""A problem as plain data, by which a checkpoint knows its own.

Files hold this description, so the same problem must get the same one in every later release.
A change in `problem` is refused. One in `details` may be harmless, as of a scratch folder.
"""

from __future__ import annotations

import dataclasses
import datetime
import functools
import hashlib
import json
import math
import numbers
import os
from argparse import Namespace
from collections.abc import Mapping, Sequence, Set
from enum import Enum
from types import SimpleNamespace
from typing import Any

import numpy as np

from dfds._driver.evaluation.constraints import Constraint, dense
from dfds._driver.evaluation.objective import Objective
from dfds._space.axis import Axis
from dfds._space.regions import Ball

_FAR = 2.0**53  # The core puts its own limit on an open side, this far out or farther.
_DEEPEST = 5  # Objects may refer to each other in a circle.
_LONGEST_DETAIL = 200


def describe_problem(
    axes: tuple[Axis, ...], names: Sequence[str | None], region: Any, objective: Objective
) -> dict[str, Any]:
    """The fields of a checkpoint's header that say what was minimized."""
    problem = {
        "bounds": [_describe_axis(axis) for axis in axes],
        "region": _describe_region(region),
        "constraints": [_describe_constraint(each) for each in objective.constraints],
        "args": [_describe_argument(each) for each in objective.args],
    }
    details = {"the objective": objective.function}
    details |= {f"args[{index}]": each for index, each in enumerate(objective.args)}
    for index, each in enumerate(objective.constraints):
        if each.function is not None:
            details[f"constraints[{index}]"] = functools.partial(each.function, *each.args)
    if callable(region):
        details["the region"] = region
    return {
        "problem": problem,
        "objective": _name(objective.function),
        "names": list(names),
        "details": {part: _detail(item) for part, item in details.items()},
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


def _name(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def _detail(item: Any, depth: int = 0) -> str:
    """Text that is the same for the same thing in every process, and readable where short."""

    def listed(items: Any) -> list[str]:
        return [_detail(each, depth + 1) for each in items]

    def call(name: str, args: Any, keywords: Mapping[Any, Any]) -> str:
        pairs = sorted(map("=".join, zip(listed(keywords), listed(keywords.values()), strict=True)))
        return f"{name}({', '.join([*listed(args), *pairs])})"

    if depth > _DEEPEST:
        return "..."
    if isinstance(item, np.generic):
        item = item.item()
    if isinstance(item, Enum):
        text = f"{type(item).__name__}.{item.name}"
    elif isinstance(item, str | os.PathLike):
        text = repr(os.fsdecode(item))
    elif isinstance(item, int | float):
        text = str(_describe_argument(item))
    elif item is None or isinstance(
        item, numbers.Number | bytes | range | datetime.date | datetime.timedelta
    ):
        text = str(item)
    elif isinstance(item, functools.partial):
        text = call(_detail(item.func, depth + 1), item.args, item.keywords)
    elif isinstance(item, list | tuple | Set):
        text = f"[{', '.join(sorted(listed(item)) if isinstance(item, Set) else listed(item))}]"
    elif isinstance(item, Mapping):
        text = call("dict", (), item)
    elif isinstance(item, SimpleNamespace | Namespace):
        text = call(_name(item), (), vars(item))
    elif dataclasses.is_dataclass(item) and not isinstance(item, type):
        fields = [field.name for field in dataclasses.fields(item) if field.compare]
        text = call(_name(item), (), {name: getattr(item, name, None) for name in fields})
    elif hasattr(item, "tocoo"):  # A sparse matrix.
        entries = item.tocsr().sorted_indices().tocoo()
        text = call("sparse", (item.shape, entries.row, entries.col, entries.data), {})
    elif isinstance(item, np.ndarray) or hasattr(type(item), "to_numpy"):
        labels = list(item.keys()) if hasattr(item, "iloc") else []
        text = call("array", (_describe_argument(item), *labels), {})
    else:
        text = _name(item)
    return text if len(text) <= _LONGEST_DETAIL else f"{text[:100]}... {_digest(text)}"


def _digest(data: str | np.ndarray) -> str:
    if isinstance(data, str):
        content = data.encode(errors="backslashreplace")
    else:
        content = str(data.shape).encode() + data.astype("<f8").tobytes()
    return "sha256:" + hashlib.sha256(content).hexdigest()[:16]
