"""One gradient by forward differences, taken along the axes of a metric where they stay exact."""

from __future__ import annotations

import numpy as np

from dfds._numerics.bfgs import conjugate_axes
from dfds._refined.descent.limits import Indices, place
from dfds._refined.descent.merit import Merit
from dfds._strategy import Array, Cube, Sample


class Differences:
    """A probe for each free variable. All can be out at once."""

    def __init__(
        self,
        cube: Cube,
        center: Sample,
        free: Indices,
        merit: Merit,
        hessian: Array,
        size: float,
        limits: tuple[float, float],
    ) -> None:
        """`size` is the wanted length of a probe in the metric of the Hessian; `limits` are
        its least and greatest length in the cube.
        """
        self.cube, self.center, self.free, self.merit = cube, center, free, merit
        shortest, longest = limits
        here, count = center.u[free], len(free)
        # A variable at a bound is probed alone, so that every probe has a side that is in bounds.
        inner = (here > longest) & (here < 1 - longest)
        axes = np.diag(1 / np.sqrt(hessian.diagonal()))
        if inner.any():
            axes[np.ix_(inner, inner)] = conjugate_axes(hessian[np.ix_(inner, inner)])
        lengths = np.linalg.norm(axes, axis=0)
        self.moves = (axes * ((size * lengths).clip(shortest, longest) / lengths)).T.copy()
        self.rises = np.zeros((count, 1 + merit.count))
        self.unsent = list(range(count))
        self.missing = count
        self.turned: set[int] = set()
        self.failed = False

    def next_probe(self) -> tuple[Array, int]:
        index = self.unsent.pop()
        here, region, move = self.center.u, self.cube.region, self.moves[index]
        u = here.copy()
        for sign in (1, -1):
            u[self.free] = there = here[self.free] + sign * move
            if there.min() >= 0 and there.max() <= 1 and (region is None or region.contains(u)):
                return u, index
        if region is not None:
            # On a curved boundary or an edge, both sides are outside: lean inwards.
            inward = (region.anchor - here)[self.free]
            move = move + inward * (np.linalg.norm(move) / (np.linalg.norm(inward) + 1e-100))
        return place(self.cube, here, self.free, move), index

    def record(self, index: int, sample: Sample | None) -> bool:
        """Take a probe's result, and say whether it was usable. If not, it is asked for again."""
        if sample is None or not self.merit.knows(sample):
            self.failed |= index in self.turned
            self.turned.add(index)
            self.moves[index] *= -1
            self.unsent.append(index)
            return False
        # The move as it was evaluated, so that rounding of the point does no harm.
        self.moves[index] = (sample.u - self.center.u)[self.free]
        self.rises[index, 0] = sample.value - self.center.value
        if self.merit.count:
            constraints = self.merit.constraints
            self.rises[index, 1:] = constraints(sample) - constraints(self.center)
        self.missing -= 1
        return True

    def gradients(self, unit: float) -> Array | None:
        """A row for the value, in the given unit, then one for each constraint."""
        rises = self.rises.copy()
        rises[:, 0] /= unit
        try:
            gradients = np.linalg.solve(self.moves, rises).T
        except np.linalg.LinAlgError:
            return None
        return gradients if np.isfinite(gradients).all() else None
