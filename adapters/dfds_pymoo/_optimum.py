"""`algorithm.opt`: the best individual, the front of several objectives, or a noisy estimate."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.individual import Individual
from pymoo.core.population import Population

import dfds
from dfds_pymoo._memory import Memory
from dfds_pymoo._outcome import Rank, Told, rank_of
from dfds_pymoo._variables import Variables


@dataclass
class Optimum:
    rank: Rank | None = None  # The rank of the first individual of `opt`.
    points: tuple[dfds.ParetoPoint, ...] = ()
    front: dict[bytes, Individual] = field(default_factory=dict)  # By x and F: x may be told twice.

    def update(
        self,
        told: Told,
        search: dfds.DFDS | dfds.ParetoSearch,
        variables: Variables,
        memory: Memory,
    ) -> Population | None:
        """The new `opt` after the search was told these individuals, or None for no change."""
        if isinstance(search, dfds.ParetoSearch):
            if points := search.front:
                return self._front(told, points, variables, memory)
        elif search.settings.noisy and (point := search.recommendation):
            return self._new([_estimate(point, [point.value], told, variables, memory)])
        rivals = [each for each, _ in told]
        if self.rank is not None and self.rank[:2] == (False, 0):
            # Only a lower value beats a feasible one, and a rank needs pymoo's slow violation.
            rivals = [each for each in rivals if each.F[0] < self.rank[2]]
        best = min(rivals, key=rank_of, default=None)
        if best is not None and (self.rank is None or rank_of(best) < self.rank):
            return self._new([best])
        return None

    def _front(
        self, told: Told, points: tuple[dfds.ParetoPoint, ...], variables: Variables, memory: Memory
    ) -> Population | None:
        if points is self.points:
            return None
        known = {x.tobytes() + each.F.tobytes(): each for each, x in reversed(told)} | self.front
        self.points, self.front = points, {}
        for point in points:
            if (key := point.x.tobytes() + point.values.tobytes()) not in known:
                known[key] = _estimate(point, point.values, told, variables, memory)
            self.front[key] = known[key]
        return self._new(list(self.front.values()))

    def _new(self, individuals: list[Individual]) -> Population:
        self.rank = rank_of(individuals[0])
        return Population(individuals)


def _estimate(
    point: dfds.Point | dfds.ParetoPoint,
    values: ArrayLike,
    told: Told,
    variables: Variables,
    memory: Memory,
) -> Individual:
    """An individual with estimated values as its F, and all else as last measured."""
    last = memory.measured.get(point.x.tobytes())
    unmeasured = (np.full(np.size(each), np.nan) for each in told[0][0].get("G", "H"))
    G, H = last.get("G", "H") if last else unmeasured
    X, F, CV = variables.to_host(point.x), np.array(values), np.array([point.violation])
    estimate = Individual(X=X, F=F, G=G, H=H, CV=CV, evaluated={"F", "G", "H"})
    estimate.data.update(last.data if last else {})
    return estimate
