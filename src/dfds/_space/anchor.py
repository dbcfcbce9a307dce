"""Find a point well inside a region, or say why there is none."""

from __future__ import annotations

import math

import numpy as np

from dfds._space.regions import BallShape, Polytope, Shape
from dfds._space.unit_cube import Space
from dfds._strategy import Array

_EMPTY = "The region is empty: none of its points lies within the bounds"
_TICKS = 1e6  # Per side of the box. The solver's tolerance of 1e-7 would hide a small region.
_THINNEST = 1e-6  # In ticks.


def find_anchor(shape: Shape, space: Space, x0: Array | None) -> Array:
    """A point of the region in the user's units, on the grid and within the hard limits."""
    if isinstance(shape, BallShape):
        return _nearest_to_center(shape, space)
    if isinstance(shape, Polytope):
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return _deepest_point(shape, space, x0)
        except ValueError:
            if x0 is None:
                raise
        return _deepest_point(shape, _near(x0, space), x0)  # In loose bounds, any region is thin.
    if x0 is None:
        raise ValueError(
            "x0 is None, but a region that is given as a function needs a start inside it. Pass x0."
        )
    return x0


def _near(x0: Array, space: Space) -> Space:
    """The part of the space within a thousand times the size of the start."""
    axes = []
    for axis, value in zip(space.axes, x0.tolist(), strict=True):
        reach = 1000 * (
            math.ceil(abs(value) / axis.step + 1) * axis.step if axis.step else abs(value) or 1
        )
        axes.append(
            axis._replace(low=max(axis.low, value - reach), high=min(axis.high, value + reach))
        )
    return Space(tuple(axes))


def _nearest_to_center(ball: BallShape, space: Space) -> Array:
    x = space.nearest_allowed(ball.center)
    distance = math.hypot(*(x - ball.center))
    if not ball.admits(x):
        raise ValueError(
            f"{_EMPTY}. The nearest allowed point is {distance:g} from the center, and the radius "
            f"is {ball.radius:g}. Move the ball, enlarge it, or widen the bounds."
        )
    # The nearest point may be on a face of the box. Step off it, by half the room that is left.
    inwards = np.zeros_like(x)
    inwards[space.free] = (space.low / 2 + space.high / 2 - x[space.free]) * (space.levels == 0)
    inwards[(x > space.floor) & (x < space.ceiling)] = 0
    length = math.hypot(*inwards)
    return x + inwards * min(1, max(ball.radius - distance, 0) / 2 / length) if length else x


def _deepest_point(polytope: Polytope, space: Space, x0: Array | None) -> Array:
    """The center of the largest ball inside, by a (mixed-integer) linear program."""
    thin = False
    # Discrete variables need no room around them, so they are let off if there is none.
    for needs_room in (np.ones(space.dimension), 1.0 * (space.levels == 0)):
        for hard in (False, True) if space.soft else (False,):
            x, depth = _chebyshev_center(polytope, space, needs_room, hard)
            if x is not None and depth > _THINNEST and polytope.admits(x):
                return x
            thin = thin or x is not None
    if thin or x0 is not None:
        raise ValueError(
            "The region has no interior within the bounds, as with an equality (lb == ub). Give "
            "equalities as constraints, fix a variable with equal bounds, or widen the region."
        )
    raise ValueError(f"{_EMPTY}. Check the signs of A, lb and ub, or widen the bounds.")


def _chebyshev_center(
    polytope: Polytope, space: Space, needs_room: Array, hard: bool
) -> tuple[Array | None, float]:
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import, and seldom needed.

    # The unknowns are z, with x = corner + unit·z, and the depth, in ticks.
    tick = (space.high - space.low) / _TICKS
    unit = np.where(space.levels > 0, space.step, tick)
    corner = space.floor.copy()
    corner[space.free] = space.low
    low = space.floor[space.free] if hard else space.low
    high = space.ceiling[space.free] if hard else space.high
    z_low, z_high = (low - space.low) / unit, (high - space.low) / unit
    z_low[z_low < -1e18], z_high[z_high > 1e18] = -np.inf, np.inf

    columns = polytope.matrix[:, space.free]
    norms = np.linalg.norm(columns * tick, axis=1)
    norms[norms == 0] = 1
    walls = np.column_stack([columns * unit, np.linalg.norm(columns * tick * needs_room, axis=1)])
    identity, room = np.eye(space.dimension), (needs_room * tick / unit)[:, None]
    result = milp(
        c=np.append(np.zeros(space.dimension), -1.0),
        constraints=[
            LinearConstraint(
                walls / norms[:, None], ub=(polytope.upper - polytope.matrix @ corner) / norms
            ),
            LinearConstraint(np.hstack([identity, room]), ub=z_high),
            LinearConstraint(np.hstack([identity, -room]), lb=z_low),
        ],
        integrality=np.append(space.levels > 0, False).astype(int),
        bounds=Bounds(np.append(z_low, 0), np.append(z_high, _TICKS / 2)),
        options={"mip_rel_gap": 0.5},  # Any fairly deep point will do.
    )
    if result.x is None:
        return None, 0.0
    corner[space.free] += unit * result.x[:-1]
    return space.nearest_allowed(corner), float(result.x[-1])
