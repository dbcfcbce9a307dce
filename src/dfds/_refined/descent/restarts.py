"""Descents into other valleys than the iterate's, each dropped once it cannot win."""

from __future__ import annotations

import math

from dfds._refined import constants as const
from dfds._refined.descent.descent import Descent
from dfds._refined.state import SearchState
from dfds._strategy import Candidate, Phase, Sample


class Restarts:
    """Each starts at another option or integer, or at random."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.descent: Descent | None = None

    def propose(self) -> Candidate | None:
        state = self.state
        if self.descent is not None and self._is_over(self.descent):
            state.add_minimum(self.descent.best)
            self.descent = None
        if self.descent is None:
            if not state.alternatives or state.rng.random() < const.RANDOM_RESTARTS:
                return Candidate(state.random_point(), Phase.START)
            # Another option of a category may win once the other variables are tuned to it.
            self.descent = Descent(state, state.take_alternative(), 2 * const.RESTART_RADIUS)
        return self.descent.propose()

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if candidate.ticket is not None:
            candidate.ticket.descent.update(candidate, sample)
        elif sample is not None and sample.value < math.inf and self.descent is None:
            self.descent = Descent(self.state, sample, const.RESTART_RADIUS)

    def _is_over(self, descent: Descent) -> bool:
        if descent.done:
            return True
        if descent.evaluations % 4:  # The checks below cost about as much as a proposal.
            return False
        return self.state.knows_valley(descent.best, const.SAME_VALLEY) or descent.is_hopeless()
