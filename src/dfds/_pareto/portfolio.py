"""Asks the part whose turn it is, and shares each result among all of them.

1. Until there is a feasible front, only the searches of single objectives run.
2. Those of them that are still descending take a large share of the turns: depth first.
3. The other turns go by a certain share for each part, and by the hypervolume that it earns.
4. As the run grows, the model hands its turns over to the searches for one trade-off.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dfds._machine.records import Proposal
from dfds._pareto import constants as const
from dfds._pareto.parts.inner import ObjectiveSearch, TradeOffSearches
from dfds._pareto.parts.model import ModelRays
from dfds._pareto.parts.rays import AxisRays, GapRays
from dfds._pareto.results import Result
from dfds._pareto.schedule import Schedule
from dfds._pareto.state import Part, SharedState
from dfds._strategy import Array, Phase


@dataclass
class Portfolio:
    state: SharedState
    objectives: list[ObjectiveSearch]
    trade_offs: TradeOffSearches
    gap_rays: GapRays
    axis_rays: AxisRays
    model_rays: ModelRays
    schedule: Schedule
    out: dict[int, tuple[int, Any]] = field(default_factory=dict)  # By id: the part, its ticket.

    @classmethod
    def begin(cls, state: SharedState) -> Portfolio:
        objectives = [
            ObjectiveSearch(state.new_search(state.ledger.domain), objective)
            for objective in range(state.objectives)
        ]
        others = (
            TradeOffSearches(),
            GapRays(),
            AxisRays(np.zeros(state.domain.dimension)),
            ModelRays(),
        )
        return cls(state, objectives, *others, Schedule.begin(len(objectives) + len(others)))

    @property
    def parts(self) -> list[Part]:
        return [*self.objectives, self.trade_offs, self.gap_rays, self.axis_rays, self.model_rays]

    def ask(self) -> Proposal:
        state, ledger, opening = self.state, self.state.ledger, self._is_opening()
        if not ledger.issued and (x0 := ledger.domain.x0) is not None and ledger.is_new(x0):
            return ledger.open(x0, Phase.START)
        if opening:
            shares = np.where(np.arange(len(self.parts)) < state.objectives, 1.0, 0.0)
        else:
            state.catch_up([part.search for part in self.objectives])
            shares = self._shares()
        while shares.any() and not ledger.exhausted:
            index = self.schedule.next_turn(shares)
            if offer := self.parts[index].propose(state):
                proposal = ledger.open(offer.x, offer.phase)
                self.out[proposal.id] = index, offer.ticket
                return proposal
            self.schedule.note(index, 0.0)
            shares[index] = 0
        return ledger.open(ledger.spare_point(), Phase.START if opening else Phase.REFINEMENT)

    def share(self, result: Result, number: int | None) -> None:
        """Take the result of the proposal with this id, or of an outside point."""
        source, ticket = self.out.pop(number) if number in self.out else (None, None)
        opening = self._is_opening()
        gain = self.state.record(result)
        meant = self.state.as_meant(result)  # The searches of single objectives see to their own.
        for index, part in enumerate(self.parts):
            told = result if index < len(self.objectives) else meant
            part.update(told, gain, ticket if index == source else None)
        if source is not None and not opening:
            self.schedule.note(source, gain)

    def forget(self, number: int) -> None:
        if number in self.out:
            source, ticket = self.out.pop(number)
            self.parts[source].forget(ticket)

    def _is_opening(self) -> bool:
        state = self.state
        flat = state.ties.min() >= state.ledger.evaluations - 1  # As where all is a penalty so far.
        return len(state.recent) < const.OPENING_RESULTS or flat or not state.front.feasible

    def _shares(self) -> Array:
        state, count = self.state, len(self.objectives)
        dimension, evaluations = state.domain.dimension, state.ledger.evaluations
        certain = [const.OBJECTIVES_SHARE / count] * count
        certain += [const.TRADE_OFF_SHARE, const.GAP_SHARE, const.AXIS_SHARE, const.MODEL_SHARE]
        shares = self.schedule.shares(np.array(certain))
        if dimension <= const.MODEL_MOST_VARIABLES:
            early = min(const.MODEL_EVALUATIONS / evaluations, 1.0)
            shares[-1] *= max(early, const.OFF_PEAK_FACTOR)
            shares[count] *= max(1 - early, const.OFF_PEAK_FACTOR)
        else:
            shares[-1] = 0
        descending = np.array([part.is_descending(state) for part in self.objectives])
        if descending.any():
            odds = dimension / const.DESCENT_VARIABLES
            shares[:count] += odds * shares.sum() * descending / descending.sum()
        return shares
