"""Keeps a solver's step within the cube, the region and the linearized constraints."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dfds._numerics.quadratic_program import project
from dfds._strategy import Array, Cube, CubeRegion

Indices = NDArray[np.intp]


def limited_step(
    cube: Cube, u: Array, free: Indices, basis: Array, newton: Array, rows: Array, upper: Array
) -> tuple[Array, Array]:
    """The w nearest to `newton` whose move, basis @ w in the free variables, is allowed.

    The move must meet rows @ move <= upper; their multipliers are returned too. Faces of the cube
    and tangents of the region join in only once a trial step crosses them.
    """
    count, here = len(rows), u[free]
    rows = rows @ basis
    w, multipliers = newton, np.zeros(count)
    held = np.zeros((2, len(free)), dtype=bool)
    for _ in range(8 + min(len(free), 12)):
        if len(rows):
            w, multipliers = project(newton, rows, upper, count)
        there = here + basis @ w
        crossed = np.array([there < -1e-14, there > 1 + 1e-14]) & ~held
        if crossed.any():
            held |= crossed
            rows = np.vstack([rows, -basis[crossed[0]], basis[crossed[1]]])
            upper = np.concatenate([upper, here[crossed[0]], 1 - here[crossed[1]]])
        elif (cut := _cut(cube.region, u, free, there)) is not None:
            rows, upper = np.vstack([rows, cut[0] @ basis]), np.append(upper, cut[1])
        else:
            break
    return w, multipliers[:count]


def place(cube: Cube, u: Array, free: Indices, move: Array) -> Array:
    """The point that a move leads to, drawn back into the cube and the region."""
    point = u.copy()
    point[free] = (u[free] + move).clip(0.0, 1.0)
    region = cube.region
    if region is None or region.contains(point):
        return point
    return region.pull_inside(_inner_point(region, u, free), point)


def region_limits(cube: Cube, u: Array, free: Indices) -> tuple[Array, Array]:
    """The region as smooth constraints near u: their values and their Jacobian."""
    region = cube.region
    if region is None:
        return np.zeros(0), np.zeros((0, len(free)))
    if (limits := region.limits(u)) is not None:
        return limits[0], limits[1][:, free]
    tangent = _tangent(region, _inner_point(region, u, free), u, free)
    if tangent is None:
        return np.array([-1.0]), np.zeros((1, len(free)))
    normal, edge = tangent
    return np.array([normal @ (u - edge)[free]]), normal[None]


def _inner_point(region: CubeRegion, u: Array, free: Indices) -> Array:
    """A point well inside, with the other variables as in u, from which u can be seen."""
    inner = u.copy()
    inner[free] = region.anchor[free]
    if _sees(region, inner, u):
        return inner
    # The region is not convex. The axes that stay inside say which way is inwards from here.
    axes = np.eye(len(u))[free]
    for reach in (0.03, 3e-3, 3e-4):
        moves = [move for move in (*axes, *-axes) if region.contains((u + reach * move).clip(0, 1))]
        inward = np.sum(moves, axis=0)
        inner = (u + reach * inward / max(1.0, float(np.linalg.norm(inward)))).clip(0.0, 1.0)
        if _sees(region, inner, u):
            return inner
    return u


def _sees(region: CubeRegion, inner: Array, u: Array) -> bool:
    return all(region.contains(inner + share * (u - inner)) for share in (0, 0.4, 0.8, 0.95, 0.999))


def _cut(
    region: CubeRegion | None, u: Array, free: Indices, there: Array
) -> tuple[Array, float] | None:
    """A tangent plane that cuts off a point well outside a region known only by a test."""
    if region is None:
        return None
    point = u.copy()
    point[free] = there.clip(0.0, 1.0)
    if region.contains(point) or region.limits(u) is not None:
        return None
    inner = _inner_point(region, u, free)
    if np.linalg.norm(point - region.pull_inside(inner, point)) < 0.03 * np.linalg.norm(point - u):
        return None
    tangent = _tangent(region, inner, point, free)
    if tangent is None:
        return None
    normal, edge = tangent
    return normal, max(float(normal @ (edge - u)[free]), 0.0)


def _tangent(
    region: CubeRegion, inner: Array, near: Array, free: Indices
) -> tuple[Array, Array] | None:
    """The outward normal and the place where the line from `inner` through `near` leaves.

    The normal is the slope of the region's gauge, by differences of the cost-free test.
    """
    outward = near - inner
    beyond = near if not region.contains(near) else (near + 0.1 * outward).clip(0.0, 1.0)
    if region.contains(beyond):
        return None
    edge = region.pull_inside(inner, beyond)
    reach = float(np.linalg.norm(edge - inner))
    normal = np.zeros(len(free))
    for k, axis in enumerate(free):
        nudge = 1e-6 * reach * (1 if edge[axis] < 0.5 else -1)
        ray = edge - inner
        ray[axis] += nudge
        crossing = region.pull_inside(inner + 0.999 * ray, inner + 1.001 * ray)
        normal[k] = (np.linalg.norm(ray) / np.linalg.norm(crossing - inner) - 1) / nudge
    length = np.linalg.norm(normal)
    return (normal / length, edge) if 0 < length < np.inf else None
