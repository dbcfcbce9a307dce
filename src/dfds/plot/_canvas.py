"""What the pictures share: their axes, and a look for each phase."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from dfds._strategy import Phase

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#1B1B1B"
# Okabe and Ito's colours, which colour-blind readers can tell apart, and a shape for each.
PHASE_STYLES: dict[Phase, dict[str, Any]] = {
    Phase.START: {"color": "#555555", "marker": "s"},
    Phase.RAY: {"color": "#D55E00", "marker": "o"},
    Phase.REFINEMENT: {"color": "#009E73", "marker": "D"},
}


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            'dfds.plot needs matplotlib. Install it with: pip install "dfds[plot]"'
        ) from error
    return plt.subplots(figsize=size, layout="constrained")[1]
