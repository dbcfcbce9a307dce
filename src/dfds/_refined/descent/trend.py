"""The bowl that a rippled objective may lie in, fitted to the points that were spread widely."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy.linalg.lapack import dposv

from dfds._refined import constants as const
from dfds._refined.state import SearchState
from dfds._strategy import Array, Sample


class Trend:
    """A least-squares quadratic. Ripples average out of it, so its bottom is near the lowest."""

    def __init__(self, state: SearchState) -> None:
        count = len(state.ordered)
        self.state = state
        usable = count <= const.TREND_MOST_VARIABLES and not len(state.categorical)
        self.samples: deque[Sample] = deque(maxlen=usable * (500 + 50 * min(count, 30)))
        self.seen = 0
        self.next_fit = const.TREND_FIRST_POINTS * count
        self.tried: Array | None = None

    def add(self, sample: Sample) -> None:
        if sample.value < math.inf and self.samples.maxlen:
            self.samples.append(sample)
            self.seen += 1

    def new_bottom(self) -> Array | None:
        """The bowl's lowest point, if enough points have come in and it has moved since."""
        if (
            not self.samples
            or self.seen < self.next_fit
            or self.state.ruggedness < const.SOME_VALLEYS
        ):
            return None
        self.next_fit = min(int(const.TREND_GROWTH * self.seen), self.seen + 5 * len(self.samples))
        points = np.array([sample.u for sample in self.samples])
        bottom = _bottom(points, np.array([sample.value for sample in self.samples]))
        region = self.state.cube.region
        if bottom is None or (region is not None and not region.contains(bottom)):
            return None
        if self.tried is not None and np.abs(bottom - self.tried).max() < const.TREND_MOVED:
            return None
        self.tried = bottom
        return bottom


def _bottom(points: Array, values: Array) -> Array | None:
    """None if the values do not form a bowl."""
    center, values = points.mean(axis=0), values - values.min()
    points, values = points - center, values / values.max()
    n = points.shape[1]
    rows, columns = (
        np.triu_indices(n, 1) if n <= const.TREND_MOST_MIXED else np.zeros((2, 0), dtype=int)
    )
    features = np.column_stack(
        [np.ones(len(points)), points, points**2, points[:, rows] * points[:, columns]]
    )
    normal = features.T @ features
    ridge = np.full(len(normal), 1e-9)
    ridge[1 + 2 * n :] = const.TREND_RIDGE
    _, terms, failed = dposv(normal + np.diag(ridge), features.T @ values)
    if failed or not np.var(values - features @ terms) < const.TREND_UNEXPLAINED * np.var(values):
        return None
    hessian = np.diag(terms[1 + n : 1 + 2 * n])
    hessian[rows, columns] = terms[1 + 2 * n :]
    _, move, failed = dposv(hessian + hessian.T, -terms[1 : 1 + n])
    return None if failed else (center + move).clip(0.0, 1.0)
