"""Where the objective may be called: the space together with its region."""

from __future__ import annotations

from typing import Any

import numpy as np

from dfds._checks import show
from dfds._space.anchor import find_anchor
from dfds._space.axis import Axis
from dfds._space.bounds import parse_bounds
from dfds._space.regions import Membership, Shape, parse_region
from dfds._space.unit_cube import Space
from dfds._strategy import Array, CubeRegion

_BISECTIONS = 40


class Domain(Space):
    """A space that may have a region. This is the `Cube` that the variants get."""

    def __init__(
        self,
        axes: tuple[Axis, ...],
        x0: Array | None = None,
        shape: Shape | None = None,
        anchor: Array | None = None,
    ) -> None:
        super().__init__(axes, x0)
        self.shape, self.anchor = shape, anchor
        self.convex = not isinstance(shape, Membership)
        self._continuous = np.zeros(len(axes))
        self._continuous[self.free] = self.levels == 0
        self.region: CubeRegion | None = None if anchor is None else Region(self, anchor)

    @classmethod
    def parse(cls, bounds: Any, integrality: Any, x0: Any, region: Any) -> Domain:
        domain = cls(parse_bounds(bounds, integrality, x0))
        shape = None if region is None else parse_region(region, domain)
        if x0 is not None:
            x0 = domain.read_point(x0, "x0")
            _require_inside(shape, x0, "x0")
            if domain.beyond_box(x0):
                domain = domain.widened_for(x0)
        anchor = None if shape is None else find_anchor(shape, domain, x0)
        if anchor is not None and domain.beyond_box(anchor):
            domain = domain.widened_for(anchor)
        return domain if x0 is None and shape is None else cls(domain.axes, x0, shape, anchor)

    def allows(self, x: Array) -> bool:
        """The region's test, in the user's units. The start was checked when it was given."""
        return self.shape is None or x is self.x0 or self.shape.contains(x, self._continuous)

    def rules_out(self, first: int, last: int) -> bool:
        """Whether the region surely has none of the grid points numbered from first to last."""
        if self.shape is None or isinstance(self.shape, Membership):
            return False
        low, high = self.grid_point(first), self.grid_point(last)
        # As in counting, the digits below the highest one that changes take all their values.
        lower = self.free < np.flatnonzero(low != high).max(initial=0)
        low[self.free[lower]], high[self.free[lower]] = self.low[lower], self.high[lower]
        return self.shape.misses(low, high)

    def widened_for(self, x: Array) -> Domain:
        """The domain, grown until x is clear of its soft edges."""
        axes = tuple(map(Axis.widened_for, self.axes, x.tolist()))
        return Domain(axes, self.x0, self.shape, self.anchor)

    def read_evaluated(self, point: Any, reach: float | None) -> Array:
        """A point that the caller evaluated. With `reach`, it may lie that far outside the cube."""
        x = self.read_point(point, "x", any_size=reach is not None)
        if reach is not None:
            with np.errstate(all="ignore"):
                u = self.to_unit(x)
                if not np.linalg.norm(u - u.clip(0, 1)) <= reach * (1 + 1e-6):
                    self.read_point(point, "x")
        _require_inside(self.shape, x, "x")
        return x


class Region:
    """A region as the variants see it; see `CubeRegion`."""

    def __init__(self, domain: Domain, anchor: Array) -> None:
        self._domain = domain
        self.anchor = domain.to_unit(anchor)

    def contains(self, u: Array) -> bool:
        in_cube = not u.size or (u.min() >= 0 and u.max() <= 1)
        return bool(in_cube) and self._domain.allows(self._domain.realize(u)[1])

    def pull_inside(self, inside: Array, outside: Array) -> Array:
        if self.contains(outside):
            return outside.copy()
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if self.contains(middle):
                inside = middle
            else:
                outside = middle
        return inside.copy()

    def limits(self, u: Array) -> tuple[Array, Array] | None:
        x, slopes = self._domain.linearize(u)
        limits = None if self._domain.shape is None else self._domain.shape.limits(x)
        if limits is None:
            return None
        values, jacobian = limits
        return values, jacobian[:, self._domain.free] * slopes


def _require_inside(shape: Shape | None, x: Array, name: str) -> None:
    if shape is not None and not shape.admits(x):
        raise ValueError(
            f"{name} is {show(x)}, but must lie inside the region. Move it, or widen the region."
        )
