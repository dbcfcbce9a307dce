"""How the default search picks a point: rays walked on its model of the evaluations so far."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dfds import _checks
from dfds._strategy import Phase
from dfds.plot._canvas import INK, PHASE_STYLES, axes_or_new
from dfds.plot._plane import label_plane, plane_of, shade, unit_grid
from dfds.plot._trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def model_rays(
    trace: Trace, *, resolution: int = 100, seed: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw one walk on the model, for a run with two free variables, and return the axes.

    The shading is the model's expected improvement, darker where higher. This calls no objective,
    and leaves the search as it is: `seed` draws the rays.
    """
    domain, strategy = plane_of(trace), trace.search._engine.variant.strategy
    if (model := getattr(strategy, "model", None)) is None or trace.search.best is None:
        raise ValueError(
            "The search has no model to draw. That takes the default variant, and an evaluation "
            "that has not failed."
        )
    grid = unit_grid(_checks.whole(resolution, "resolution", least=2))
    rng = np.random.default_rng(_checks.whole(seed, "seed", least=0))
    acquisitions, origin, rounds = model.explain(domain.snap(grid), rng)
    ax = axes_or_new(ax, (6, 6.3))
    shade(ax, domain, -acquisitions, "darker: more expected improvement")

    path = [origin]
    for number, (rays, best) in enumerate(rounds):
        for count, ray in enumerate(rays):
            x, y = domain.to_user(np.vstack([path[-1], ray]))[:, domain.free].T
            label = "rays on the model" if number == count == 0 else None
            color = PHASE_STYLES[Phase.RAY]["color"]
            ax.plot(x, y, ".-", color=color, lw=0.6, ms=3, alpha=0.7, label=label, zorder=2)
        if best is not None:
            path.append(best)
    points = np.array(trace.points)[:, domain.free]
    ax.scatter(points[:, 0], points[:, 1], s=40, color=INK, ec="white", label="evaluated", zorder=3)
    walked = domain.to_user(np.array(path))[:, domain.free]
    ax.plot(*walked.T, "o-", color=INK, mfc="white", lw=1.8, label="moves", zorder=4)
    ax.plot(*walked[-1], "*", color="#F0E442", mec=INK, ms=17, label="paid for", zorder=5)
    label_plane(ax, domain, points)
    return ax
