"""The Pareto front as candidates, and the subsets that `pareto_front` offers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from nevergrad.optimization.multiobjective.hypervolume import HypervolumeIndicator
from numpy.typing import ArrayLike

from ._ranges import Vector

_SUBSETS = ("random", "loss-covering", "domain-covering", "hypervolume", "EPS")


def front_key(x: Vector, losses: ArrayLike) -> bytes:
    """The losses are part of it, since a point that is told twice may have two sets of them."""
    return (x + 0.0).tobytes() + np.asarray(losses).tobytes()


def choose_subset(
    front: list[Any], size: int, subset: str, tries: int, rng: np.random.RandomState
) -> list[Any]:
    """The best of some random subsets. Nevergrad's own repeat members, and fail on a Dict."""
    if subset not in _SUBSETS:
        raise ValueError(f"subset={subset!r} is not known. Choose from {', '.join(_SUBSETS)}.")
    if size >= len(front):
        return front
    draws = [np.sort(rng.choice(len(front), size, replace=False)) for _ in range(tries)]
    rows = draws[0] if subset == "random" else min(draws, key=_shortfall(front, subset))
    return [front[row] for row in rows]


def _shortfall(front: list[Any], subset: str) -> Callable[[Any], float]:
    """How badly some rows of the front stand for all of it."""
    if subset == "domain-covering":
        points = np.array([each.get_standardized_data(reference=front[0]) for each in front])
    else:
        points = np.array([each.losses for each in front])
    if subset == "hypervolume":
        indicator = HypervolumeIndicator(points.max(axis=0) + 0.1 * np.ptp(points, axis=0))
        return lambda rows: -indicator.compute(list(points[rows]))
    if subset == "EPS":
        return lambda rows: (points[rows, None] - points).max(axis=2).min(axis=0).max()
    return lambda rows: np.square(points[rows, None] - points).sum(axis=2).min(axis=0).sum()
