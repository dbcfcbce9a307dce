"""The rays and iterates of a run over a two-dimensional landscape."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from dfds import _checks
from dfds._space.domain import Domain
from dfds._strategy import Array, Phase
from dfds.plot._canvas import INK, PHASE_STYLES, axes_or_new
from dfds.plot._plane import label_plane, plane_of, shade, unit_grid
from dfds.plot._trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RECENT_ITERATES = 100  # A ray can outlast the iterate that it left from.
_NEARBY_POINTS = 100  # The default search takes turns between its rays.
_COLLINEAR = 1e-13


def rays(
    trace: Trace,
    fun: Callable[[Array], Any] | None = None,
    *,
    resolution: int = 100,
    ax: Axes | None = None,
) -> Axes:
    """Draw a run with two free variables, and return the axes.

    With `fun`, the landscape is shaded, darker where lower. That calls it at up to
    `resolution`² more points, none of them outside the search's region.
    """
    domain = plane_of(trace)
    resolution = _checks.whole(resolution, "resolution", least=2)
    ax = axes_or_new(ax, (6, 6.3))
    if fun is not None:
        grid = domain.to_user(unit_grid(resolution))
        values = [
            _checks.numbers(fun(x.copy()), "f(x)").item() if domain.allows(x) else np.nan
            for x in grid
        ]
        shade(ax, domain, np.array(values), "darker is lower")

    points, phases = np.array(trace.points)[:, domain.free], np.array(trace.phases)
    if lines := _ray_lines(trace, domain):
        ends = np.array([[*line[:, domain.free], [math.nan] * 2] for line in lines]).reshape(-1, 2)
        ax.plot(*ends.T, color=PHASE_STYLES[Phase.RAY]["color"], lw=0.9, gid="rays", zorder=2)
    for phase, style in PHASE_STYLES.items():
        if (own := phases == phase).any():
            x, y = points[own].T
            ax.scatter(x, y, s=20, ec="white", lw=0.5, label=phase.value, zorder=3, **style)
    if path := [iterate.x[domain.free] for iterate in trace.iterates if iterate]:
        ax.plot(*np.array(path).T, "o-", color=INK, mfc="white", lw=1.8, label="iterates", zorder=4)
    if best := trace.bests[-1]:
        ax.plot(*best.x[domain.free], "*", color="#F0E442", mec=INK, ms=17, label="best", zorder=5)

    label_plane(ax, domain, points)
    return ax


def _ray_lines(trace: Trace, domain: Domain) -> list[Array]:
    """For each ray point, the two ends of the line to it from the iterate that its ray left.

    A proposal does not name that iterate. It is the latest one in line with this ray point and
    a neighbour, or else simply the latest one.
    """
    on_rays = [count for count, phase in enumerate(trace.phases) if phase is Phase.RAY]
    unit_points = domain.to_unit(np.array(trace.points))[on_rays]
    origins: list[Array] = []
    lines = []
    place = 0
    for count, iterate in enumerate(trace.iterates):
        if trace.phases[count] is Phase.RAY:
            if recent := origins[::-1][:_RECENT_ITERATES]:
                nearby = unit_points[max(place - _NEARBY_POINTS, 0) : place + _NEARBY_POINTS + 1]
                in_line = _in_line(unit_points[place], domain.to_unit(np.array(recent)), nearby)
                lines.append(np.array([recent[int(in_line.argmax())], trace.points[count]]))
            place += 1
        if iterate and not (origins and np.array_equal(iterate.x, origins[-1])):
            origins.append(iterate.x)
    return lines


def _in_line(point: Array, origins: Array, others: Array) -> Any:
    """For each origin, whether a third point lies on the line from it to `point`."""
    a, b = (origins - point)[:, None], (others - point)[None]
    distinct = b.any(axis=-1) & (a != b).any(axis=-1)
    area = np.abs(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])
    return (distinct & (area < _COLLINEAR)).any(axis=1)
