"""Rays from points of the front."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dfds._pareto import constants
from dfds._pareto.results import Result
from dfds._pareto.state import Offer, SharedState
from dfds._strategy import Array, Phase


class Rays:
    """Rays learn of results through the front alone."""

    def update(self, result: Result, ticket: Any) -> None:
        pass

    def forget(self, ticket: Any) -> None:
        pass


@dataclass
class GapRays(Rays):
    planned: list[tuple[bytes, bytes]] = field(default_factory=list)
    tries: dict[tuple[bytes, bytes], int] = field(default_factory=dict)

    def propose(self, state: SharedState) -> Offer | None:
        if not self.planned:
            self._plan(state)
        if not self.planned:
            return None
        gap = self.planned.pop()
        tries = self.tries[gap]
        self.tries[gap] += 1
        start, end = (np.frombuffer(key) for key in gap)
        return _on_ray(state, start, end, state.rng.uniform(-0.5, 1.5) if tries else 0.5)

    def _plan(self, state: SharedState) -> None:
        pairs, areas = state.front.neighbors()
        keys = [result.x.tobytes() for result in state.front.results]
        gaps = [(keys[first], keys[second]) for first, second in pairs.tolist()]
        self.tries = {gap: self.tries.get(gap, 0) for gap in gaps}
        worth = areas * constants.RETRY_DISCOUNT ** np.array([self.tries[gap] for gap in gaps])
        count = 1 + int(constants.PLANNED_SHARE * len(keys))
        self.planned = [gaps[index] for index in worth.argsort(kind="stable")[-count:]]


@dataclass
class OnwardRays(Rays):
    def propose(self, state: SharedState) -> Offer | None:
        front, rng = state.front, state.rng
        end = front.results[rng.integers(len(front))]
        behind = [
            r
            for r in list(state.recent.values())[-100:]
            if r is not end and (end.values <= r.values).all()
        ]
        if not behind:
            return None
        U = state.ledger.domain.to_unit(np.array([r.x for r in behind]))
        d = ((U - state.ledger.domain.to_unit(end.x)) ** 2).sum(1).argsort()
        start = behind[d[rng.integers(min(5, len(d)))]]
        return _on_ray(state, start.x, end.x, 1 + rng.uniform(0.2, 1))


@dataclass
class AxisRays(Rays):
    def propose(self, state: SharedState) -> Offer | None:
        domain, rng, front = state.ledger.domain, state.rng, state.front
        u = domain.to_unit(front.results[rng.integers(len(front))].x)
        axis = rng.integers(domain.dimension)
        if domain.categorical[axis]:
            u[axis] = (u[axis] + rng.integers(1, domain.levels[axis]) / domain.levels[axis]) % 1
        elif constants.MODE2 and rng.random() < constants.MODE2:
            other = domain.to_unit(front.results[rng.integers(len(front))].x)
            u = np.where(rng.random(len(u)) < 0.5, u, other)
        else:
            length = max(constants.SHORTEST ** rng.random(), domain.spacing(u)[axis])
            u[axis] += rng.choice([-length, length])
        return _offer(state, u)


def _on_ray(state: SharedState, start: Array, end: Array, position: float) -> Offer | None:
    domain = state.ledger.domain
    first, last = domain.to_unit(start), domain.to_unit(end)
    either = np.where(state.rng.random(domain.dimension) < position, last, first)
    return _offer(state, np.where(domain.categorical, either, first + position * (last - first)))


def _offer(state: SharedState, u: Array) -> Offer | None:
    domain = state.ledger.domain
    x = domain.realize(u)[1]
    return Offer(x, Phase.RAY) if domain.allows(x) else None
