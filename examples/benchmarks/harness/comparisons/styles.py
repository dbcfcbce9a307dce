"""Each solver's colour, the same in every picture."""

import zlib
from typing import Any

from ..cache import DEFAULT, PAPER

_OURS = {
    DEFAULT: {"color": "#D55E00", "linewidth": 2.4, "zorder": 3},
    PAPER: {"color": "#E69F00", "linestyle": "--"},
}
# From Okabe and Ito's palette and Paul Tol's, which colour-blind readers can tell apart. A line
# lists the names that the hosts give one method.
_PEERS = {
    "#0072B2": ["TPE"],
    "#009E73": ["CMA-ES", "CMA", "CMAES"],
    "#CC79A7": ["DE", "TwoPointsDE"],
    "#999999": ["Random", "RandomSearch"],
    "#000000": ["GP"],
    "#56B4E9": ["QMC"],
    "#332288": ["NGOpt"],
    "#882255": ["NgIohTuned"],
    "#88CCEE": ["PSO"],
    "#999933": ["GA"],
    "#555555": ["PatternSearch"],
    "#7B5EA7": ["ISRES"],
    "#117733": ["NSGA-II"],
    "#AA4499": ["SMS-EMOA"],
    "#4477AA": ["OnePlusOne"],
    "#AA3377": ["TBPSA"],
}
_COLOURS = {name: colour for colour, names in _PEERS.items() for name in names}


def style_of(solver: str) -> dict[str, Any]:
    """Keywords for Matplotlib's `plot`. A solver that is not listed gets a dotted line."""
    if solver in _OURS:
        return dict(_OURS[solver])
    if solver in _COLOURS:
        return {"color": _COLOURS[solver]}
    return {"color": list(_PEERS)[zlib.crc32(solver.encode()) % len(_PEERS)], "linestyle": ":"}
