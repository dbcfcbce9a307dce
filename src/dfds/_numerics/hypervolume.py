"""How much hypervolume a point adds to a front, for certain or in expectation."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy.special import ndtr

from dfds._strategy import Array

_MOST_EXACT = 4  # The time for an exact volume grows exponentially with the objectives.
_DIRECTIONS = 48  # For an estimate, which only has to rank points.
_NEIGHBOURS = 48  # Only so many points of the front count, so that the time stays flat.


def shortfalls(points: Array, front: Array) -> Array:
    """By how much each point of the front, a column, falls short of dominating each point."""
    found = front[:, 0] - points[:, :1]
    for k in range(1, front.shape[1]):
        np.maximum(found, front[:, k] - points[:, k, None], out=found)
    return found


def gain(point: Array, front: Array, reference: float) -> float:
    """The volume that the point dominates and the front does not."""
    if (point >= reference).any():
        return 0.0
    sides = reference - point
    corners = (_neighbours(point[None], front) - point) / sides
    return float(sides.prod() * _undominated(corners.clip(0, 1))[0])


def log_expected_gain(
    means: Array, deviations: Array, front: Array, reference: float, floor: Array
) -> Array:
    """The log of the expected hypervolume improvement, for each row of independent normal values.

    It is the integral of Π_k P(y_k ≤ z_k) over the z that the front does not dominate (Emmerich,
    Deutz and Klinkenberg 2011). With w_k = E[max(z_k − y_k, 0)] in place of z_k the integrand
    becomes 1, which leaves a plain volume. Nothing below `floor` counts.
    """
    limits = np.broadcast_to([floor, np.full(len(floor), reference)], (len(means), 2, len(floor)))
    levels = np.concatenate([limits, _neighbours(means, front)], axis=1)
    z = (levels - means[:, None]) / deviations[:, None]
    w = z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi)  # In deviations.
    w = np.maximum(w[:, 1:] - w[:, :1], 1e-300)
    share = _undominated(np.minimum(w[:, 1:] / w[:, :1], 1))
    return np.log(w[:, 0]).sum(axis=1) + np.log(deviations).sum(axis=1) + np.log(share + 1e-15)


def _neighbours(points: Array, front: Array) -> Array:
    """For each point, the rows of the front that come nearest to dominating it."""
    if len(front) <= _NEIGHBOURS:
        return np.broadcast_to(front, (len(points), *front.shape))
    return front[shortfalls(points, front).argpartition(_NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]]


def _undominated(sets: Array) -> Array:
    """For each set of points in the unit cube, the volume that none of them dominates."""
    _, points, objectives = sets.shape
    if not points:
        return np.ones(len(sets))
    if objectives == 2:  # A staircase.
        first, second = np.take_along_axis(sets, sets[:, :, :1].argsort(axis=1), axis=1).T
        widths = np.diff(first, axis=0, append=1.0)
        return first[0] + (widths * np.minimum.accumulate(second)).sum(axis=0)
    if objectives > _MOST_EXACT:
        # The region is star-shaped about 0. If a ray to the far faces leaves it after a share t of
        # its length, t^objectives of its cone lies inside (Deng and Zhang 2019).
        exits = np.zeros((len(sets), points, _DIRECTIONS))
        for k, column in enumerate(_directions(objectives).T):
            np.maximum(exits, sets[:, :, k, None] / column, out=exits)
        return (exits.min(axis=1, initial=1.0) ** objectives).mean(axis=1)
    import moocore  # Only several objectives need it.

    volume = moocore.Hypervolume(ref=np.ones(objectives))
    return np.maximum(1 - np.array([volume(each) for each in np.nan_to_num(sets, nan=0.0)]), 0)


@cache
def _directions(objectives: int) -> Array:
    """Through uniform points of the cube to its far faces. They are the same in every run."""
    points = np.random.default_rng(0).random((_DIRECTIONS, objectives))
    return points / points.max(axis=1, keepdims=True)
