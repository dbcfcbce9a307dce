"""`algorithm.opt`: the best individual, the front of several objectives, or a noisy estimate."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

import dfds
from dfds_pymoo._memory import Memory
from dfds_pymoo._numbers import Array
from dfds_pymoo._outcome import Rank, rank_of
from dfds_pymoo._variables import Variables

Told = list[tuple[Individual, Array]]  # Individuals, each with its vector.


@dataclass
class Optimum:
    """Each method takes in told individuals, and returns the new `opt`, or None for no change."""

    rank: Rank | None = None  # Of the first individual of `opt`.
    points: tuple[dfds.ParetoPoint, ...] = ()
    front: dict[bytes, Individual] = field(default_factory=dict)  # By x and F: x may be told twice.

    def best(self, told: Told) -> Population | None:
        rank, index = min((rank_of(each), index) for index, (each, _) in enumerate(told))
        return self._new([told[index][0]]) if self.rank is None or rank < self.rank else None

    def pareto_front(self, told: Told, points: tuple[dfds.ParetoPoint, ...]) -> Population | None:
        if not points:
            return self.best(told)
        if points is self.points:
            return None
        known = {x.tobytes() + each.F.tobytes(): each for each, x in reversed(told)} | self.front
        keys = (point.x.tobytes() + point.values.tobytes() for point in points)
        self.points, self.front = points, {key: known[key] for key in keys}
        return self._new(list(self.front.values()))

    def estimate(
        self, told: Told, point: dfds.Point | None, variables: Variables, memory: Memory
    ) -> Population | None:
        """The recommended point, with the estimate as its F, and all else as last measured."""
        if point is None:
            return self.best(told)
        last = memory.measured.get(point.x.tobytes())
        unmeasured = [np.full(np.size(values), np.nan) for values in told[0][0].get("G", "H")]
        G, H = last.get("G", "H") if last else unmeasured
        X, F, CV = variables.to_host(point.x), np.array([point.value]), np.array([point.violation])
        estimate = Individual(X=X, F=F, G=G, H=H, CV=CV, evaluated={"F", "G", "H"})
        estimate.data.update(last.data if last else {})
        return self._new([estimate])

    def _new(self, individuals: list[Individual]) -> Population:
        self.rank = rank_of(individuals[0])
        return Population(individuals)
