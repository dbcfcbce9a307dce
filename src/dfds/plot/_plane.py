"""What the pictures of a run with two free variables share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from dfds._space.domain import Domain
from dfds._strategy import Array
from dfds.plot._trace import Trace, require_evaluations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = 14


def plane_of(trace: Trace) -> Domain:
    require_evaluations(trace)
    domain = trace.search._engine.domain
    if domain.dimension != 2:
        raise ValueError(
            f"The search has {domain.dimension} free variables, but this picture takes 2. "
            "Fix the others with equal bounds, or use dfds.plot.convergence."
        )
    return domain


def unit_grid(resolution: int) -> Array:
    side = np.linspace(0, 1, resolution)
    return np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)


def shade(ax: Axes, domain: Domain, heights: Array, key: str) -> None:
    """Darker where lower, with `key` in the legend. Each point of a `unit_grid` has a height."""
    from matplotlib import colormaps

    values, resolution = np.ma.masked_invalid(heights), math.isqrt(len(heights))
    if not values.count():
        return
    # Quantiles show the valleys whatever the scale; squaring spends more of them on the deep ones.
    levels = np.unique(np.quantile(values.compressed(), np.linspace(0, 1, _LEVELS + 1) ** 2))
    if len(levels) > 1:
        grid = domain.to_user(unit_grid(resolution))
        x, y = grid[:, domain.free].T.reshape(2, resolution, resolution)
        colours = colormaps["Blues"](np.linspace(0.8, 0.02, len(levels) - 1))
        ax.contourf(x, y, values.reshape(x.shape), levels=levels, colors=colours, zorder=1)
        ax.fill([], [], color=colours[0], label=key)  # A legend cannot show contours.


def label_plane(ax: Axes, domain: Domain, points: Array) -> None:
    for name, index in zip("xy", domain.free, strict=True):
        axis = domain.axes[index]
        ax.set(**{f"{name}label": axis.label, f"{name}scale": "log" if axis.log else "linear"})
    reached = np.vstack([points, domain.low, domain.high])  # `extended` goes beyond the bounds.
    low, high = reached.min(axis=0), reached.max(axis=0)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), box_aspect=1)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, columnspacing=1)
