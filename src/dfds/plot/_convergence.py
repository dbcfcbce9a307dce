"""Each evaluation's value, marked by its phase, with the best so far."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from dfds import _checks
from dfds._strategy import Array, Mask
from dfds.plot._canvas import INK, PHASE_STYLES, axes_or_new
from dfds.plot._trace import Trace, require_evaluations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dfds._driver.result import MinimizeResult

# The values above the best so far, and which evaluations are drawn in which style.
Curves = tuple[Array, list[tuple[Mask, dict[str, Any]]]]


def convergence(
    trace: Trace | MinimizeResult, *, minimum: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the values against the evaluation count, and return the axes.

    It takes a `Trace`, or a result of `minimize(history=True)`, which does not know the phases.
    With a known `minimum`, it draws the gap to that on a log scale, where a gap of 0 or less
    stands at a tenth of the smallest other one. Failed evaluations are left out.
    """
    heights, groups = _from_result(trace) if isinstance(trace, dict) else _from_trace(trace)
    if minimum is not None and not math.isfinite(_checks.number(minimum, "minimum")):
        raise ValueError(f"minimum is {minimum}, but must be finite. Leave it out if unknown.")
    ax = axes_or_new(ax, (7, 4))
    heights[~np.isfinite(heights)] = math.nan
    if minimum is not None:
        heights -= minimum
        heights = np.maximum(heights, heights[heights > 0].min(initial=10) / 10)
        ax.set_yscale("log")

    counts = np.arange(1, heights.shape[1] + 1)
    for own, style in groups:
        if own.any():
            ax.scatter(counts[own], heights[0, own], s=11, linewidths=0, **style)
    ax.plot(counts, heights[1], drawstyle="steps-post", color=INK, lw=1.2, label="best so far")
    ax.set(xlabel="Evaluations", ylabel="Value" if minimum is None else "Gap to the minimum")
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    ax.legend(loc="best", markerscale=1.6)
    return ax


def _from_trace(trace: Any) -> Curves:
    require_evaluations(trace)
    bests = [best.value if best and best.feasible else math.nan for best in trace.bests]
    return np.array([trace.values, bests]), [
        (np.array(trace.phases) == phase, {"label": phase.value, **style})
        for phase, style in PHASE_STYLES.items()
    ]


def _from_result(result: Any) -> Curves:
    """The rows of a warm start count towards the best so far, but are no evaluations of the run."""
    if "history" not in result or "search" not in result:
        raise TypeError("This is no result with a history. Pass what minimize(history=True) gave.")
    history, tolerance = result["history"], result["search"].settings.equality_tolerance
    values = history["value"]
    feasible = values < math.inf
    for heading, column in history.items():
        if match := re.fullmatch(r"(in)?equality\d+", heading):
            feasible &= column <= 0 if match[1] else abs(column) <= tolerance
    bests = np.fmin.accumulate(np.where(feasible, values, math.nan))
    own = ~history.get("earlier", np.zeros_like(feasible))
    return np.array([values, bests])[:, own], [
        (feasible[own], {"label": "evaluations", "color": "tab:blue"}),
        (~feasible[own] & (values[own] < math.inf), {"label": "infeasible", "color": "silver"}),
    ]
