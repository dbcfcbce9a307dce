"""The parts that are single-objective searches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dfds._machine.records import Proposal
from dfds._machine.search import DFDS
from dfds._pareto import constants as const
from dfds._pareto.results import Result, finite
from dfds._pareto.scale import Scale
from dfds._pareto.state import Offer, Part, SharedState
from dfds._strategy import Array


@dataclass
class ObjectiveSearch(Part):
    """A search for one objective alone, which lasts the whole run. It finds an end of the front."""

    search: DFDS
    objective: int
    milestone: float = np.inf  # The best value at its last large gain.
    idle: int = 0  # Its turns since then.

    def is_descending(self, state: SharedState) -> bool:
        """Whether its objective fell lately. The hypervolume shows such gains only much later."""
        best = float(state.scale.ideal[self.objective])
        if self.milestone - best > const.DESCENT_GAIN * state.scale.spread[self.objective]:
            self.milestone, self.idle = best, 0
        patience = const.DESCENT_PATIENCE * (state.domain.dimension + 2)
        return self.idle < patience and not state.at_floor[self.objective]

    def propose(self, state: SharedState) -> Offer | None:
        self.idle += 1
        proposal = _ask_new(self.search, state)
        return None if proposal is None else Offer(proposal.x, proposal.phase, proposal)

    def update(self, result: Result, gain: float, ticket: Proposal | None) -> None:
        result.report(self.search, finite(result.values)[self.objective], ticket)

    def forget(self, ticket: Proposal) -> None:
        self.search.discard(ticket)


@dataclass
class TradeOffSearches(Part):
    """Short searches, one after another. Each pushes one place of the front forward."""

    search: DFDS | None = None
    aim: tuple[Array, Array] | None = None  # The values at that place, and their spreads.
    started: int = 0
    turns_left: int = 0

    def propose(self, state: SharedState) -> Offer | None:
        if self.search is None or not self.turns_left:
            self.search = self._start(state)
        self.turns_left -= 1
        proposal = _ask_new(self.search, state)
        if proposal is None:
            return None
        return Offer(proposal.x, proposal.phase, (self.started, proposal))

    def update(self, result: Result, gain: float, ticket: tuple[int, Proposal] | None) -> None:
        if self.search is not None:
            proposal = ticket[1] if ticket and ticket[0] == self.started else None
            result.report(self.search, float(self._scalarize(result.values)), proposal)

    def forget(self, ticket: tuple[int, Proposal]) -> None:
        if self.search is not None and ticket[0] == self.started:
            self.search.discard(ticket[1])

    def _start(self, state: SharedState) -> DFDS:
        start, end = state.draw_place()
        self.aim = finite(start.values) / 2 + finite(end.values) / 2, state.scale.spread
        self.started, self.turns_left = self.started + 1, const.TRADE_OFF_TURNS
        best = state.front.results[self._scalarize(state.front.values).argmin()]
        near = state.nearest(state.units([best])[0], const.TRADE_OFF_POINTS)[::-1]
        values = self._scalarize(np.array([each.values for each in near]))
        search = state.new_search(state.domain)
        for result, value in zip(near, values.tolist(), strict=True):
            if not state.domain.beyond_box(result.x):
                result.report(search, value)
        return search

    def _scalarize(self, values: Array) -> Array:
        """A smooth maximum of how far the objectives lie above the aim.

        A weighted sum cannot stop where the front is concave, and the plain maximum has a kink
        at its minimum, which no quadratic model fits.
        """
        assert self.aim is not None
        return np.logaddexp.reduce(const.SHARPNESS * Scale(*self.aim).normalize(values), axis=-1)


def _ask_new(search: DFDS, state: SharedState) -> Proposal | None:
    """An inner search knows neither the other parts' pending points, nor all older results."""
    for _ in range(const.TRIES):
        proposal = search.ask()
        if state.may_propose(proposal.x):
            return proposal
        search.discard(proposal)
    return None
