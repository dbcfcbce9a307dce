"""The map between the user's variables and the unit cube."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

import numpy as np

from dfds import _checks
from dfds._space.axis import Axis
from dfds._space.names import by_name
from dfds._strategy import Array

_MOST_LEVELS = 2**62
_GRID_TOLERANCE = 1e-6  # In steps. Hosts compute their grids with other roundings than ours.


class Space:
    """The search space; see `Cube`. It never changes: growth makes a new one.

    Every value of a discrete variable owns a cell of the cube that is one step wide.
    `to_user` and `to_unit` take one point or a row per point.
    """

    def __init__(self, axes: tuple[Axis, ...], x0: Array | None = None) -> None:
        self.axes = axes
        self.floor = np.array([axis.floor for axis in axes])
        self.ceiling = np.array([axis.ceiling for axis in axes])
        self.soft = any(axis.low > axis.floor or axis.high < axis.ceiling for axis in axes)
        self._grow_below = np.array([axis.grow_below for axis in axes])
        self._grow_above = np.array([axis.grow_above for axis in axes])

        self.free = np.flatnonzero([axis.low < axis.high for axis in axes])
        free = [axes[index] for index in self.free]
        counts = [_count_values(axis) for axis in free]
        self.dimension = len(free)
        self.levels = np.array([min(count, _MOST_LEVELS) for count in counts], dtype=np.int64)
        self.categorical = np.array([axis.categorical for axis in free], dtype=np.bool_)
        self.unordered = self.categorical | (self.levels == 2)
        self.size = math.prod(counts)  # How many points there are; 0 if a variable is continuous.
        self.low = np.array([axis.low for axis in free])
        self.high = np.array([axis.high for axis in free])
        self.step = np.array([axis.step for axis in free])

        self.discrete = np.flatnonzero(self.levels)
        self._grid_low, self._grid_step = self.low[self.discrete], self.step[self.discrete]
        self._grid_high = self.high[self.discrete]
        self._grid_last = self.levels[self.discrete] - 1.0
        self._grid_last[self._grid_last >= _MOST_LEVELS] = np.inf
        # Counted from so far a bound, small integers would lose their digits.
        self._far_integers = np.flatnonzero((self._grid_step == 1) & (self._grid_low < -(2.0**52)))
        self._decimal_scale = np.array([_decimal_scale(free[index]) for index in self.discrete])
        self._decimal = np.flatnonzero(self._decimal_scale)

        self.logarithmic = np.array([_is_log(axis) for axis in free], dtype=np.bool_)
        self._log = np.flatnonzero(self.logarithmic)
        lines = np.array([_line(axis) for axis in free]).reshape(-1, 3)
        self._origin, self._width, self._factor = np.ascontiguousarray(lines.T)
        self._plain = not (self._log.size or self.discrete.size or (self._factor != 1).any())
        self._zeros, self._ones = np.zeros(self.dimension), np.ones(self.dimension)

        self.x0 = x0
        self.start = None if x0 is None else self.to_unit(x0)
        self._start_key = None if self.start is None else self.start.tobytes()

    def to_user(self, u: Array) -> Array:
        """The point in the user's units, on the grid and, for u in the cube, in bounds."""
        if self._plain:
            values = u * self._width
            values += self._origin
            np.minimum(values, self.high, out=values)
        else:
            values = np.minimum(np.maximum(self._stretch(u), self.low), self.high)
            values = np.where(u <= 0, self.low, np.where(u >= 1, self.high, values))
            if self.discrete.size:
                values[..., self.discrete] = self._on_grid(values[..., self.discrete])
        return self._with_fixed(values)

    def to_user_extended(self, u: Array) -> Array:
        """Like `to_user`, but coordinates outside the cube go on beyond the bounds."""
        x = self.to_user(u.clip(0, 1))
        x[..., self.free] = np.where((u < 0) | (u > 1), self._stretch(u), x[..., self.free])
        return x

    def to_unit(self, x: Array) -> Array:
        values = x[..., self.free]
        line = values.copy()
        if self._log.size:
            line[..., self._log] = np.log(line[..., self._log])
        u = (line / self._factor - self._origin) / self._width
        # Rounding must not move a point across a face of the cube, nor off it.
        u = np.where(values <= self.high, np.minimum(u, 1), u)
        u = np.where(values >= self.low, np.maximum(u, 0), u)
        return np.where((values == self.high) & (self.levels == 0), 1.0, u)

    def realize(self, u: Array, extended: bool = False) -> tuple[Array, Array]:
        """What is evaluated for a variant's point: in the cube, and in the user's units."""
        if not extended:
            u = np.fmin(np.fmax(u, self._zeros), self._ones)
        if self.x0 is not None and u.tobytes() == self._start_key:
            return u, self.x0  # The round trip through the cube could change its last digit.
        x = self.to_user_extended(u) if extended else self.to_user(u)
        if self.discrete.size:
            u[self.discrete] = self.to_unit(x)[self.discrete]
        return u, x

    def snap(self, u: Array) -> Array:
        if not self.discrete.size:
            return u.copy()
        if self._log.size and self.levels[self._log].any():
            return np.where(self.levels > 0, self.to_unit(self.to_user(u)), u)
        cells = np.maximum(self.levels, 1.0)
        return np.where(
            self.levels > 0, (np.minimum(np.floor(u * cells), cells - 1) + 0.5) / cells, u
        )

    def spacing(self, u: Array) -> Array:
        gaps = self.step / self._factor
        if self._log.size and self.discrete.size:
            values = self.to_user(u)[self.free][self._log]
            gaps[self._log] = np.log1p(self.step[self._log] / values)
        return gaps / self._width

    def linearize(self, u: Array) -> tuple[Array, Array]:
        """The user's point without rounding to the grid, and each free variable's dx/du there."""
        values = self._stretch(u)
        slopes = self._width * self._factor
        slopes[self._log] *= values[self._log]
        return self._with_fixed(values), slopes

    def grid_point(self, index: int) -> Array:
        """Point number `index` of a finite space, in the user's units."""
        steps = []
        for count in self.levels.tolist():
            index, remainder = divmod(index, count)
            steps.append(remainder)
        return self._with_fixed(self._on_grid(self.low + self.step * np.array(steps, dtype=float)))

    def grid_index(self, x: Array) -> int:
        """The inverse of `grid_point`."""
        steps = np.rint((x[self.free] - self.low) / self.step).tolist()
        index = 0
        for count, step in zip(reversed(self.levels.tolist()), reversed(steps), strict=True):
            index = index * count + int(step)
        return index

    def near_soft_edge(self, x: Array) -> bool:
        return bool(((x < self._grow_below) | (x > self._grow_above)).any())

    def beyond_box(self, x: Array) -> bool:
        values = x[self.free]
        return bool(((values < self.low) | (values > self.high)).any())

    def nearest_allowed(self, x: Array) -> Array:
        """Within the hard limits and on the grid, though maybe outside the box or the region."""
        x = np.clip(x, self.floor, self.ceiling) + 0.0
        if self.discrete.size:
            where = self.free[self.discrete]
            x[where] = self._on_grid(x[where], within_box=False)
        return np.clip(x, self.floor, self.ceiling)

    def read_point(self, point: Any, name: str, *, any_size: bool = False) -> Array:
        """A caller's point as a new array, checked against the hard limits and the grid."""
        if not isinstance(point, np.ndarray):
            point = by_name(point, [axis.label for axis in self.axes], name)
        x = np.atleast_1d(_checks.numbers(point, name)) + 0.0
        if x.shape != self.floor.shape:
            raise ValueError(
                f"{name} is {_checks.show(point)}, of shape {x.shape}, but must hold one number "
                f"for each of the {len(self.axes)} variables, fixed ones included."
            )
        allowed = (x >= self.floor) & (x <= self.ceiling)
        if any_size:
            allowed[self.free] = np.isfinite(x[self.free])
        if self.discrete.size:
            where = self.free[self.discrete]
            given = np.where(np.isfinite(x[where]), x[where], self._grid_low)
            nearest = self._on_grid(given, within_box=False)
            nearest = np.minimum(np.maximum(nearest, self.floor[where]), self.ceiling[where])
            slack = _GRID_TOLERANCE * self._grid_step + 2 * np.spacing(np.abs(nearest))
            allowed[where] = np.abs(nearest - x[where]) <= slack
            x[where] = np.where(allowed[where], nearest, x[where])
        if not allowed.all():
            index = int(allowed.argmin())
            axis = self.axes[index]
            grid = f", in steps of {axis.step:g}" if axis.step else ""
            raise ValueError(
                f"{name} has {x[index]} for {axis.label}, but must lie within the bounds "
                f"({axis.floor}, {axis.ceiling}){grid}. Move the point, or change the bounds."
            )
        return x

    def _stretch(self, u: Array) -> Array:
        with np.errstate(over="ignore"):
            values = (self._origin + u * self._width) * self._factor
            if self._log.size:
                values[..., self._log] = np.exp(values[..., self._log])
        return values

    def _on_grid(self, values: Array, within_box: bool = True) -> Array:
        steps = np.rint((values - self._grid_low) / self._grid_step)
        given, values = values, self._grid_low + steps * self._grid_step
        if self._far_integers.size:
            values[..., self._far_integers] = np.rint(given[..., self._far_integers])
        if self._decimal.size:
            scale = self._decimal_scale[self._decimal]
            values[..., self._decimal] = np.rint(values[..., self._decimal] * scale) / scale
        top = steps >= self._grid_last if within_box else steps == self._grid_last
        values = np.where(top, self._grid_high, values) + 0.0
        return np.minimum(values, self._grid_high) if within_box else values

    def _with_fixed(self, values: Array) -> Array:
        if self.dimension == len(self.axes):
            return values
        x = np.empty((*values.shape[:-1], len(self.axes)))
        x[...] = self.floor
        x[..., self.free] = values
        return x


def _count_values(axis: Axis) -> int:
    return round((axis.high - axis.low) / axis.step) + 1 if axis.step else 0


def _is_log(axis: Axis) -> bool:
    """Over a tiny range the logarithms of the ends may coincide, and a line serves as well."""
    return axis.log and axis.high > axis.low * (1 + 1e-6)


def _line(axis: Axis) -> tuple[float, float, float]:
    """Origin, width and factor: the variable, or its logarithm, is (origin + u·width)·factor."""
    first, last = axis.low - axis.step / 2, axis.high + axis.step / 2
    if _is_log(axis):
        first, last = float(np.log(max(first, axis.low / 2))), float(np.log(last))
    factor = 4.0 if last - first > 1e308 else 1.0  # The width itself could overflow.
    first, last = first / factor, last / factor
    width = last - first
    while first + width < last:
        width = math.nextafter(width, math.inf)
    return first, width, factor


def _decimal_scale(axis: Axis) -> float:
    """The power of ten that makes the grid whole, so that 3 × 0.1 is 0.3; 0 if none is needed."""
    places = max(
        -int(Decimal(repr(value)).normalize().as_tuple().exponent)
        for value in (axis.low, axis.step)
    )
    exact = 0 < places <= 22 and max(abs(axis.low), abs(axis.high)) * 10.0**places < 1e14
    return 10.0**places if exact else 0.0
