"""The evaluated points that a trust region may fit its model to."""

from __future__ import annotations

import numpy as np

from dfds import _constants as const
from dfds._refined.descent.limits import Indices
from dfds._refined.descent.merit import Merit
from dfds._strategy import Array, Sample


class Neighbors:
    """A ring of the latest points, with the value and the constraints of each."""

    def __init__(self, free: Indices, merit: Merit) -> None:
        count = len(free)
        self.free = free
        self.merit = merit
        coefficients = (count + 1) * (count + 2) // 2
        self.fit_size = max(min(coefficients + 10, const.QUADRATIC_MOST_POINTS), 2 * count + 2)
        self.points = np.zeros((3 * self.fit_size, count))
        self.levels = np.zeros((3 * self.fit_size, 1 + merit.count))
        self.stored = 0

    def add(self, sample: Sample) -> None:
        row = self.stored % len(self.points)
        self.points[row] = sample.u[self.free]
        self.levels[row] = self._levels(sample) if self.merit.knows(sample) else np.inf
        self.stored += 1

    def nearest(self, center: Sample, inverse: Array) -> tuple[Array, Array, Array]:
        """Offsets z from the centre, their squared lengths, and the rises of all the functions."""
        offsets = (self.points[: self.stored] - center.u[self.free]) @ inverse.T
        squares = np.einsum("ij,ij->i", offsets, offsets)
        order = squares.argsort()
        order = order[squares[order] > 1e-16][: self.fit_size]
        return offsets[order], squares[order], self.levels[order] - self._levels(center)

    def _levels(self, sample: Sample) -> Array | float:
        if not self.merit.count:
            return sample.value
        return np.append(sample.value, self.merit.constraints(sample))


def tame(rises: Array, squares: Array) -> float:
    """Cap failures and cliffs in place, and return the typical rise at the trust radius."""
    reach = np.maximum(squares, np.sqrt(squares))
    steepness = np.sort(np.abs(rises) / reach)
    first, last = steepness.searchsorted([5e-324, np.inf])
    typical = float(steepness[(first + last - 1) // 2]) if last > first else 0.0
    if not steepness[-1] <= const.CLIFF * typical:
        failed = ~np.isfinite(rises)
        rises.clip(-const.CLIFF * typical * reach, const.CLIFF * typical * reach, out=rises)
        rises[failed] = (typical or 1.0) * reach[failed]
    return typical
