"""Descents into other valleys than the iterate's, each dropped once it cannot win."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dfds._refined import constants as const
from dfds._refined.descent.descent import Descent
from dfds._refined.descent.limits import place
from dfds._refined.descent.trend import Trend
from dfds._refined.state import SearchState
from dfds._strategy import Array, Candidate, Phase, Sample


class Hop(NamedTuple):
    origin: Sample
    length: float


class Restarts:
    """Each starts at the trend's bottom, at another option, beside a good minimum or at random."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.descent: Descent | None = None
        self.hop: Hop | None = None  # That the descent began with, if any.
        self.hop_length = const.HOP_LENGTH * math.sqrt(len(state.ordered))
        self.trend = Trend(state)
        self.lead: Array | None = None  # The trend's bottom, until it is proposed.
        self.on_lead = False  # From finding that bottom to the end of its descent.

    def propose(self) -> Candidate | None:
        state = self.state
        if self.descent is not None and self._is_over(self.descent):
            self._adapt_hops(self.descent.best)
            state.add_minimum(self.descent.best)
            self.descent, self.on_lead = None, False
        if self.lead is not None:
            u, self.lead = self.lead, None
            return Candidate(u, Phase.REFINEMENT)
        if self.descent is None:
            self.on_lead, self.hop = False, None
            if not state.alternatives or state.rng.random() < const.RANDOM_RESTARTS:
                lone = const.HOP_LONE if state.sees_one_valley else 1.0
                hop = state.minima and state.rng.random() < const.HOP_SHARE * lone
                return self._hop() if hop else Candidate(state.random_point(), Phase.START)
            # Another option of a category may win once the other variables are tuned to it.
            self.descent = Descent(state, state.take_alternative(), 2 * const.RESTART_RADIUS)
        return self.descent.propose()

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if isinstance(hop := candidate.ticket, Hop):
            if sample is not None and sample.value < math.inf and self.descent is None:
                self.descent = Descent(self.state, sample, const.HOP_RADIUS * hop.length)
                self.hop = hop
        elif candidate.ticket is not None:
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

    def _hop(self) -> Candidate:
        """From a good minimum, just far enough to leave its valley (Wales and Doye 1997)."""
        state, rng = self.state, self.state.rng
        index = int(len(state.minima) * rng.random() ** const.HOP_GREED)
        origin = state.minima[index] if index else state.favorite  # Its polish may not have ended.
        count = len(state.ordered)
        direction = rng.standard_normal(count)
        if rng.random() < const.HOP_SPARSE:
            direction *= rng.permutation(count) < rng.integers(1, 4)
        length = self.hop_length * math.exp(0.3 * rng.standard_normal())
        move = direction * (length / np.linalg.norm(direction))
        u = place(state.cube, origin.u, state.ordered, move)
        return Candidate(u, Phase.REFINEMENT, Hop(origin, length))

    def _adapt_hops(self, end: Sample) -> None:
        """Hops lengthen when they fall back, and shorten when they do not."""
        hop, self.hop = self.hop, None
        if hop is not None:
            returned = self._has_returned(hop, end)
            factor = const.HOP_GROWTH ** (1 if returned else -const.HOP_RETURNS)
            self.hop_length = min(max(self.hop_length * factor, 1e-3), 1.0)

    def _has_returned(self, hop: Hop, sample: Sample) -> bool:
        near = np.linalg.norm(sample.u - hop.origin.u) < const.HOP_BACK * hop.length
        return bool(near) and sample.rank >= hop.origin.rank

    def _is_over(self, descent: Descent) -> bool:
        if descent.done:
            return True
        if descent.evaluations % 4:  # The checks below cost about as much as a proposal.
            return False
        if self.hop is not None:
            return self._has_returned(self.hop, descent.best) or descent.is_hopeless()
        return self.state.knows_valley(descent.best, const.SAME_VALLEY) or descent.is_hopeless()
