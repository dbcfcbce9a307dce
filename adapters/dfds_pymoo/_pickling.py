"""The algorithm's stored form: public classes and plain data, which later releases can load."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pymoo.core.individual import Individual

from dfds_pymoo._memory import Memory
from dfds_pymoo._optimum import Optimum
from dfds_pymoo._pending import PendingProposals

VERSION = 3
# These attributes are stored as dictionaries of their fields.
_PARTS = {"_pending": PendingProposals, "_optimum": Optimum, "_memory": Memory}


def dump(attributes: dict[str, Any], for_history: bool) -> dict[str, Any]:
    state = attributes | {name: vars(attributes[name]) for name in _PARTS} | {"_version": VERSION}
    state.pop("_variables", None)
    if for_history:  # A growing search in each snapshot would cost O(n²).
        state.update(search=None, sampling=None)
        state.update(_pending={}, _memory={}, _optimum={"rank": attributes["_optimum"].rank})
    return state


def load(state: dict[str, Any]) -> dict[str, Any]:
    """The algorithm's attributes, from the stored form of this or any earlier version."""
    version = state.pop("_version")
    if version > VERSION:
        raise ValueError(
            f"This DFDS was pickled in format {version}, but this release reads formats up "
            f"to {VERSION}. Upgrade dfds to load it."
        )
    if version == 1:
        pending = dict(state.pop("_tickets"))
        pending["proposals"] = pending.pop("pending", {})
        state.update(_pending=pending, _optimum={"rank": state.pop("_best_rank")}, noisy=False)
    if version < 3:
        state.update(_has_batch_size=state["batch_size"] > 1, _vtype=None, _repeats=0)
        measured = {
            key: Individual(F=np.array([math.inf]), G=G, H=H)  # F was not kept.
            for key, (G, H) in state["_optimum"].pop("constraints", {}).items()
        }
        state["_memory"] = {"measured": measured}
    return state | {name: kind(**state[name]) for name, kind in _PARTS.items()}
