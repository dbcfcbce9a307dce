"""Descents into other valleys than the iterate's, each dropped once it cannot win."""

from __future__ import annotations

import math

from dfds._refined import constants as const
from dfds._refined.descent.descent import Descent
from dfds._refined.descent.trend import Trend
from dfds._refined.state import SearchState
from dfds._strategy import Array, Candidate, Phase, Sample


class Restarts:
    """A restart starts at the trend's bottom, at an option that a ray passed over, or at random."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.descent: Descent | None = None
        self.trend = Trend(state)
        self.lead: Array | None = None  # The trend's bottom, until it is proposed.
        self.on_lead = False  # From finding that bottom to the end of its descent.

    def propose(self) -> Candidate | None:
        state = self.state
        if self.descent is not None and self._is_over(self.descent):
            state.add_minimum(self.descent.best)
            self.descent, self.on_lead = None, False
        if self.lead is not None:
            u, self.lead = self.lead, None
            return Candidate(u, Phase.REFINEMENT)
        if self.descent is None:
            self.on_lead = False
            if not state.alternatives or state.rng.random() < 0.2:
                return Candidate(state.random_point(), Phase.START)
            # Another option of a category may win once the other variables are tuned to it.
            self.descent = Descent(state, state.take_alternative(), 2 * const.RESTART_RADIUS)
        return self.descent.propose()

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if candidate.ticket is not None:
            candidate.ticket.descent.update(candidate, sample)
        elif sample is not None and sample.value < math.inf:
            if candidate.phase is Phase.REFINEMENT:
                self.descent, self.on_lead = Descent(self.state, sample, const.TREND_RADIUS), True
            elif self.descent is None:
                self.descent = Descent(self.state, sample, const.RESTART_RADIUS)

    def note_wide(self, sample: Sample) -> None:
        """Take a point that was not aimed at the bottom of a valley."""
        self.trend.add(sample)
        if not self.on_lead:
            self.lead = self.trend.new_bottom()
            self.on_lead = self.lead is not None

    def _is_over(self, descent: Descent) -> bool:
        if descent.done:
            return True
        if descent.evaluations % 4:  # The checks below cost about as much as a proposal.
            return False
        return self.state.knows_valley(descent.best, const.SAME_VALLEY) or descent.is_hopeless()
