"""The solver for valleys that line up in no funnel: one run of differential evolution.

It is steady-state: each child replaces the worst member at once, so no result is waited for.
"""

from __future__ import annotations

import math
from bisect import insort

import numpy as np

from dfds._refined import constants as const
from dfds._refined.descent.limits import place
from dfds._refined.state import SearchState, gap
from dfds._strategy import Array, Sample


class DifferentialEvolution:
    """Good members move by the difference of two others, and trade variables with a third."""

    def __init__(self, state: SearchState, size: int) -> None:
        self.state = state
        self.size = size
        self.members: list[Sample] = []
        self.best: Sample | None = None
        self.founders = 0
        self.results = self.last_gain = 0
        self.radius = 1.0
        self.done = False

    @property
    def is_founding(self) -> bool:
        return self.founders < self.size or len(self.members) < 4

    def propose(self) -> Array:
        state, members = self.state, self.members
        if self.is_founding:
            self.founders += 1
            return state.random_point()
        count, dimension = len(members), state.cube.dimension
        draws = state.rng.random(7).tolist()
        base, mate = (
            members[int(draws[0] ** const.DE_GREED * count)].u,
            members[int(draws[1] * count)].u,
        )
        first = int(draws[2] * count)
        better, worse = sorted((first, (first + 1 + int(draws[3] * (count - 1))) % count))
        child = base + const.DE_STRIDE * (0.5 + draws[4]) * (members[better].u - members[worse].u)
        child = np.where(child < 0, base / 2, np.where(child > 1, (base + 1) / 2, child))
        if len(unordered := state.categorical):
            fresh = state.rng.random(len(unordered)) < 0.5 / (len(unordered) + 1)
            child[unordered] = np.where(fresh, state.rng.random(len(unordered)), base[unordered])
        if draws[5] < 0.5:
            changed = state.rng.random(dimension) < const.DE_MIXING
            changed[int(draws[6] * dimension)] = True
            child = np.where(changed, child, mate)
        if state.cube.region is None:
            return child
        return place(state.cube, base, np.arange(dimension), child - base)

    def update(self, sample: Sample) -> None:
        members = self.members
        self.results += 1
        if len(members) < self.size or sample.rank < members[-1].rank:
            if not any(m.value == sample.value and (m.u == sample.u).all() for m in members):
                insort(members, sample, key=lambda member: member.rank)
                del members[self.size :]
            if members[0] is sample:
                self.best, self.last_gain = sample, self.results
        if self.results % self.size == 0:
            self.done = self._is_spent()

    def _is_spent(self) -> bool:
        """Whether the run has closed in on one valley, stalled, or cannot beat the iterate."""
        iterate, leader = self.state.iterate, self.members[0]
        assert iterate is not None
        self.radius = float(np.std([member.u for member in self.members], axis=0).mean())
        if (
            self.radius < const.DE_SETTLED
            or self.results - self.last_gain > const.DE_STALL * self.size
        ):
            return True
        spread, behind = gap(self.members[-1], leader), gap(leader, iterate)
        return const.HOPE * spread < behind < math.inf and self.radius < const.DE_NARROW
