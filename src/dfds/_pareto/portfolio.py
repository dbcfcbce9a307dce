"""Asks the part whose turn it is, and shares each result among all of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dfds._machine.records import Proposal
from dfds._pareto import constants
from dfds._pareto.front import Front
from dfds._pareto.inner import ObjectiveSearches, TradeOffSearches
from dfds._pareto.ledger import Ledger
from dfds._pareto.rays import AxisRays, GapRays, OnwardRays
from dfds._pareto.results import Result
from dfds._pareto.schedule import Schedule
from dfds._pareto.state import Part, SharedState
from dfds._strategy import Phase


@dataclass
class Portfolio:
    state: SharedState
    parts: list[Part]
    schedule: Schedule
    out: dict[int, tuple[int, Any]] = field(default_factory=dict)  # By id: the part, its ticket.

    @classmethod
    def begin(cls, ledger: Ledger) -> Portfolio:
        rng = np.random.default_rng(ledger.books.settings.seed)
        state = SharedState(ledger, rng, Front([], np.empty((0, ledger.objectives))))
        ends = ObjectiveSearches([ledger.new_search(rng) for _ in range(ledger.objectives)])
        parts: list[Part] = [ends, TradeOffSearches(), GapRays(), AxisRays(), OnwardRays()]
        return cls(state, parts, Schedule.begin(len(parts)))

    def ask(self) -> Proposal:
        state, ledger = self.state, self.state.ledger
        opening = self._opening()
        for _ in range(0 if ledger.books.stop_reason else constants.TRIES * len(self.parts)):
            index = 0 if opening else self.schedule.next_turn()
            offer = self.parts[index].propose(state)
            if offer is not None and ledger.is_new(offer.x):
                proposal = ledger.book(offer.x, offer.phase)
                self.out[proposal.id] = index, offer.ticket
                return proposal
            if offer is not None:
                self.parts[index].forget(offer.ticket)
        return ledger.book(ledger.spare_point(), Phase.START if opening else Phase.REFINEMENT)

    def share(self, result: Result, number: int | None) -> None:
        source, ticket = self.out.pop(number) if number in self.out else (None, None)
        opening = self._opening()
        gain = self.state.record(result)
        for index, part in enumerate(self.parts):
            part.update(result, ticket if index == source else None)
        if source is not None and not opening:
            self.schedule.note(source, gain)

    def forget(self, number: int) -> None:
        if number in self.out:
            source, ticket = self.out.pop(number)
            self.parts[source].forget(ticket)

    def _opening(self) -> bool:
        books = self.state.ledger.books
        young = books.evaluations < constants.WARMUP * (books.settings.dimension + 1)
        return young or not self.state.front.feasible
