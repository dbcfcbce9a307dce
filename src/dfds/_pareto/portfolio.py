"""Asks the part whose turn it is, and shares each result among all of them.

1. The searches of single objectives open the run. The model helps them to a feasible point.
2. The model then leads, for longer the more objectives there are, and under noise for good.
3. Of the other turns, the searches of single objectives that are still descending take the most.
4. The rest go by a certain share for each part, and by the hypervolume that it earns.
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
from dfds._pareto.parts.repeats import Repeats
from dfds._pareto.results import Result
from dfds._pareto.schedule import Schedule
from dfds._pareto.state import Part, SharedState
from dfds._strategy import Array, Phase

# Where the parts stand in `Portfolio.parts`, after the searches of single objectives.
_TRADE_OFFS, _GAPS, _AXES, _MODEL, _REPEATS = _OTHERS = range(-5, 0)


@dataclass
class Portfolio:
    state: SharedState
    objectives: list[ObjectiveSearch]
    trade_offs: TradeOffSearches
    axis_rays: AxisRays
    schedule: Schedule
    out: dict[int, tuple[int, Any]] = field(default_factory=dict)  # By id: the part, its ticket.

    @classmethod
    def begin(cls, state: SharedState) -> Portfolio:
        objectives = [
            ObjectiveSearch(state.new_search(state.ledger.domain), objective)
            for objective in range(state.objectives)
        ]
        others = TradeOffSearches(), AxisRays(np.zeros(state.domain.dimension))
        return cls(state, objectives, *others, Schedule.begin(len(objectives) + len(_OTHERS)))

    @property
    def parts(self) -> list[Part]:
        rays = GapRays(), self.axis_rays, ModelRays()
        return [*self.objectives, self.trade_offs, *rays, Repeats()]

    def ask(self) -> Proposal:
        state, ledger, opening = self.state, self.state.ledger, self._is_opening()
        if not ledger.issued and (x0 := ledger.domain.x0) is not None and ledger.is_new(x0):
            return ledger.open(x0, Phase.START)
        shares = self._opening_shares() if opening else self._shares()
        if shares[_MODEL]:  # Only the searches of single objectives can do without.
            state.catch_up([part.search for part in self.objectives])
        while shares.any() and not state.exhausted:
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

    def _has_few_results(self) -> bool:
        return self.state.ledger.evaluations < const.OPENING_RESULTS

    def _is_opening(self) -> bool:
        state = self.state
        flat = state.ties.min() >= state.ledger.evaluations - 1  # As where all is a penalty so far.
        return self._has_few_results() or flat or not state.front.feasible

    def _opening_shares(self) -> Array:
        state, shares = self.state, np.zeros(len(self.parts))
        shares[: state.objectives] = 1 / state.objectives
        if not self._has_few_results() and state.front and not state.front.feasible:
            return self._with_lead(shares, const.INFEASIBLE_LEAD)
        return shares

    def _shares(self) -> Array:
        state, count = self.state, len(self.objectives)
        certain = np.zeros(len(self.parts))
        certain[:count], certain[_TRADE_OFFS] = (
            const.OBJECTIVES_SHARE / count,
            const.TRADE_OFF_SHARE,
        )
        certain[[_GAPS, _AXES, _MODEL]] = const.GAP_SHARE, const.AXIS_SHARE, const.MODEL_SHARE
        shares = self.schedule.shares(certain)
        shares[_MODEL] *= const.LATE_MODEL_FACTOR
        descending = np.array([part.is_descending(state) for part in self.objectives])
        if descending.any():
            odds = state.domain.dimension / const.DESCENT_VARIABLES
            shares[:count] += odds * shares.sum() * descending / descending.sum()
        if not state.settings.noisy:
            return self._with_lead(shares, const.LEAD)
        shares[_TRADE_OFFS] = 0  # They end before they could average any noise away.
        shares *= (1 - const.LEAD) / shares.sum()
        shares[_MODEL], shares[_REPEATS] = const.LEAD, const.REPEAT_SHARE
        return shares

    def _with_lead(self, shares: Array, lead: float) -> Array:
        """The model is the slowest part, so its lead fades once the function has proved cheap."""
        state = self.state
        allowance = const.LEAD_EVALUATIONS * state.objectives
        lead *= min(allowance / state.ledger.evaluations, 1.0) ** const.LEAD_FADING
        shares *= (1 - lead) / shares.sum()
        shares[_MODEL] += lead
        return shares
