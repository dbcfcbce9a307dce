"""Under noise, measures points of the front again, so that none stays there by luck."""

from __future__ import annotations

import numpy as np

from dfds._numerics.hypervolume import shortfalls
from dfds._pareto.state import Offer, Part, SharedState
from dfds._strategy import Phase


class Repeats(Part):
    def propose(self, state: SharedState) -> Offer | None:
        """The point that stands out most from the others, for each time that it was measured."""
        values = state.scale.normalize(state.front.values)
        leads = shortfalls(values, values)
        np.fill_diagonal(leads, 1.0)
        doubts = leads.min(axis=1) / [each.repeats for each in state.front.results]
        points = (state.front.results[row].x for row in np.argsort(-doubts, kind="stable"))
        return next((Offer(x, Phase.REFINEMENT) for x in points if state.may_propose(x)), None)
