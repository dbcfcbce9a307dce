"""The parts that are single-objective searches. Each hears of every result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from dfds._machine.records import Proposal
from dfds._machine.search import DFDS
from dfds._pareto import constants
from dfds._pareto.results import Result, finite
from dfds._pareto.state import Offer, SharedState
from dfds._strategy import Array


@dataclass
class ObjectiveSearches:
    """A search for each objective alone, which lasts the whole run. They find the front's ends."""

    searches: list[DFDS]
    turns: int = 0

    def propose(self, state: SharedState) -> Offer:
        objective = self.turns % len(self.searches)
        self.turns += 1
        proposal = self.searches[objective].ask()
        return Offer(proposal.x, proposal.phase, (objective, proposal))

    def update(self, result: Result, ticket: tuple[int, Proposal] | None) -> None:
        asker, proposal = ticket or (None, None)
        for objective, value in enumerate(finite(result.values).tolist()):
            result.report(self.searches[objective], value, proposal if objective == asker else None)

    def forget(self, ticket: tuple[int, Proposal]) -> None:
        self.searches[ticket[0]].discard(ticket[1])


@dataclass
class TradeOffSearches:
    search: DFDS | None = None
    origin: Any = None
    spread: Any = None
    weights: Any = None
    started: int = 0
    turns_left: int = 0

    def propose(self, state: SharedState) -> Offer:
        if self.search is None or not self.turns_left:
            self.search = self._start(state)
        self.turns_left -= 1
        proposal = self.search.ask()
        return Offer(proposal.x, proposal.phase, (self.started, proposal))

    def update(self, result: Result, ticket: tuple[int, Proposal] | None) -> None:
        if self.search is not None:
            proposal = ticket[1] if ticket and ticket[0] == self.started else None
            result.report(self.search, float(self._scalarize(result.values)), proposal)

    def forget(self, ticket: tuple[int, Proposal]) -> None:
        if self.search is not None and ticket[0] == self.started:
            self.search.discard(ticket[1])

    def _start(self, state: SharedState) -> DFDS:
        front, rng, domain = state.front, state.rng, state.ledger.domain
        ideal, self.spread = front.scale
        m = len(ideal)
        self.weights = np.ones(m) / m
        pairs, areas = front.neighbors()
        if constants.MODE == "random" or not areas.sum():
            self.weights = rng.dirichlet(np.ones(m))
            self.origin = ideal + self.spread * front.normalized[rng.integers(len(front))]
        elif constants.MODE == "dir":
            w = rng.dirichlet(np.ones(m))
            self.origin = ideal + self.spread * w
        else:
            a, b = front.normalized[pairs[rng.choice(len(pairs), p=areas / areas.sum())]]
            self.origin = ideal + self.spread * (a + b) / 2
            if constants.MODE == "normal":
                w = 1 / (abs(a - b) + 0.1 * abs(a - b).max())
                self.weights = w / w.sum()
        self.started += 1
        self.turns_left = constants.TURNS
        known = list(state.known().values())
        values = self._scalarize(np.array([result.values for result in known]))
        best = np.lexsort([values, [result.violation for result in known]])[0]
        units = domain.to_unit(np.array([result.x for result in known]))
        nearest = ((units - units[best]) ** 2).sum(axis=1).argsort(kind="stable")
        search = state.ledger.new_search(rng)
        for index in nearest[: constants.PRIMER_POINTS][::-1].tolist():
            known[index].report(search, values[index])
        return search

    def _scalarize(self, values: Array) -> Any:
        with np.errstate(over="ignore"):
            excess = finite((finite(values) - self.origin) / self.spread)
        exponents = constants.CURVATURE * excess + np.log(self.weights)
        return np.logaddexp.reduce(exponents, axis=-1)
