"""Each evaluation's value, marked by its phase, with the best so far."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from dfds import _checks
from dfds.plot._canvas import INK, PHASE_STYLES, axes_or_new
from dfds.plot._trace import Trace, require_evaluations

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(trace: Trace, *, minimum: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw the values against the evaluation count, and return the axes.

    With a known `minimum`, it draws the gap to that on a log scale, where a gap of 0 or less
    stands at a tenth of the smallest other one. Failed evaluations are left out.
    """
    require_evaluations(trace)
    if minimum is not None and not math.isfinite(_checks.number(minimum, "minimum")):
        raise ValueError(f"minimum is {minimum}, but must be finite. Leave it out if unknown.")
    ax = axes_or_new(ax, (7, 4))
    bests = [best.value if best and best.feasible else math.nan for best in trace.bests]
    heights = np.array([trace.values, bests])
    heights[~np.isfinite(heights)] = math.nan
    if minimum is not None:
        heights -= minimum
        heights = np.maximum(heights, heights[heights > 0].min(initial=10) / 10)
        ax.set_yscale("log")

    counts = np.arange(1, len(bests) + 1)
    for phase, style in PHASE_STYLES.items():
        if (own := np.array(trace.phases) == phase).any():
            ax.scatter(counts[own], heights[0, own], s=11, linewidths=0, label=phase.value, **style)
    ax.plot(counts, heights[1], drawstyle="steps-post", color=INK, lw=1.2, label="best so far")
    ax.set(xlabel="Evaluations", ylabel="Value" if minimum is None else "Gap to the minimum")
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    ax.legend(loc="best", markerscale=1.6)
    return ax
