"""The optimizer's keywords: their types, and the checks that `dfds.check_options` leaves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypedDict

import nevergrad as ng
import numpy as np

import dfds

from ._flat import FlatParametrization
from ._ranges import Vector

Variant = Literal["refined", "paper"]


class Options(TypedDict, total=False):
    variant: Variant
    x0: Any
    seed: int | None
    step: float | None
    epsilon: float | None
    max_directions: int | None
    noisy: bool | None


def check_keywords(noisy: bool | None, **others: Any) -> None:
    dfds.check_options(noisy=False if noisy is None else noisy, **others)


def check_arguments(parametrization: Any, budget: Any, num_workers: Any) -> None:
    if not isinstance(parametrization, ng.p.Parameter | int | np.int_):
        raise TypeError(
            f"parametrization={parametrization!r} must be a Nevergrad parameter or a "
            "dimension. For a box, give ng.p.Array(shape=..., lower=..., upper=...)."
        )
    if budget is not None:
        _check_count("budget", budget)
    _check_count("num_workers", num_workers)


def _check_count(name: str, count: Any) -> None:
    is_number = isinstance(count, int | float | np.number)
    if not (is_number and count >= 1 and float(count).is_integer()):
        raise ValueError(f"{name}={count!r} is not allowed: give a whole number of at least 1.")


def read_x0(x0: Any, flat: FlatParametrization) -> Vector:
    problem = (
        f"x0={x0!r} is not a value of {flat.root.name}. Give finite values within the bounds, "
        "in the same types and shapes as `parametrization.value`."
    )
    try:
        x = None if _is_masked(x0) else flat.locate(flat.root.spawn_child(new_value=x0))
    except (TypeError, ValueError) as error:
        raise ValueError(problem) from error
    if x is None:
        raise ValueError(problem)
    return x


def _is_masked(value: Any) -> bool:
    """Nevergrad would drop the mask, and take whatever number lies under it."""
    if isinstance(value, Mapping):
        return any(map(_is_masked, value.values()))
    return any(map(_is_masked, value)) if isinstance(value, tuple) else np.ma.is_masked(value)
