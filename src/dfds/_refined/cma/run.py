"""The solver for rugged, stepped and sharp valleys: one run of CMA-ES in the cube."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from dfds import _constants as const
from dfds._numerics.cma import Distribution, Shape, fold, unfold
from dfds._refined.descent.limits import place
from dfds._refined.knowledge import Knowledge
from dfds._refined.ranking import gap, height
from dfds._strategy import Array, Sample


class CMAES:
    """Hands out a generation, and adapts the distribution once all of it is back."""

    def __init__(
        self, known: Knowledge, start: Array, sigma: float, size: int, shape: Shape | None = None
    ) -> None:
        self.known = known
        self.size = size
        self.normal = Distribution(unfold(start[known.space.ordered]), sigma, size)
        if shape is not None:
            self.normal.inherit(shape)
        self.shape = shape  # The latest before the run came down to one valley's last digits.
        self.odds = [
            np.full(count, 1 / count) for count in known.space.cube.levels[known.space.categorical]
        ]
        self.leaders: deque[Sample] = deque(maxlen=10 + 30 * len(known.space.ordered) // size)
        self.best: Sample | None = None
        self.done = False
        self.polished_at = 1.0  # The radius when its best point last went to a descent.
        self.followed = False
        self._start_generation()

    @property
    def radius(self) -> float:
        return self.normal.radius

    def mark_polished(self) -> None:
        self.polished_at = self.radius

    def surrounds(self, sample: Sample) -> bool:
        offset = (fold(self.normal.mean) - sample.u[self.known.space.ordered]) / self.radius
        return bool(offset @ offset < 4 * len(offset))

    def propose(self) -> tuple[Array, int] | None:
        if self.done or not self.unsent:
            return None
        index = self.unsent.pop()
        point, cube, iterate = self.points[index].copy(), self.known.space.cube, self.known.iterate
        if cube.region is not None and iterate is not None:
            inside = place(cube, iterate.u, np.arange(len(point)), point - iterate.u)
            self.strays[index] = np.linalg.norm(inside - point).round(14)
            point = inside
        return point, index

    def update(self, index: int, sample: Sample | None) -> None:
        if sample is None and index not in self.retried:
            self.retried.add(index)
            self.unsent.insert(0, index)
            return
        if sample is None:
            sample = Sample(self.points[index].copy(), np.zeros(0), math.inf, violation=math.inf)
        self.results[index] = sample
        if self.best is None or sample.rank < self.best.rank:
            self.best = sample
        if len(self.results) == self.size:
            order = self._order()
            self.normal.adapt(order)
            self._adapt_odds(order[: self.normal.parents])
            if self.radius > const.CMA_AT_BOTTOM:
                self.shape = self.normal.shape
            self.leaders.append(self.results[order[0]])
            self.done = self._is_spent(median=self.results[order[self.size // 2]])
            if not self.done:
                self._start_generation()

    def _start_generation(self) -> None:
        known, rng = self.known, self.known.space.rng
        self.points = np.zeros((self.size, known.space.cube.dimension))
        self.points[:, known.space.ordered] = fold(self.normal.sample(rng))
        if len(known.space.continuous) < len(known.space.ordered):
            self._shake_integers()
        for axis, odds in zip(known.space.categorical, self.odds, strict=True):
            self.points[:, axis] = (rng.choice(len(odds), self.size, p=odds) + 0.5) / len(odds)
        self.unsent = list(range(self.size))
        self.retried: set[int] = set()
        self.results: dict[int, Sample] = {}
        self.strays = np.zeros(self.size)  # How far each point lay outside the region.

    def _shake_integers(self) -> None:
        """Keep trying the neighbors of discrete values after the distribution has shrunk."""
        known = self.known
        spacing = known.space.cube.spacing(self.points[0])
        chance = const.CMA_SHAKE / (len(known.space.ordered) - len(known.space.continuous))
        draws = known.space.rng.random(self.points.shape)
        kicks = (draws < chance).astype(float) - (draws > 1 - chance)
        self.points = (self.points + kicks * spacing).clip(0.0, 1.0)

    def _order(self) -> list[int]:
        order = sorted(range(self.size), key=lambda index: self.results[index].rank)
        if self.strays.any():
            # Points drawn back into the region lose places, or the mean would drift out of it.
            places = np.argsort(order) + self.strays * (self.size / 2 / self.strays.max())
            order = places.argsort().tolist()
        return order

    def _adapt_odds(self, parents: list[int]) -> None:
        """Shift each category's odds to the parents' options, but never rule one out."""
        weights = self.normal.weights[: len(parents)]
        for axis, odds in zip(self.known.space.categorical, self.odds, strict=True):
            chosen = (self.points[parents, axis] * len(odds)).astype(int)
            odds += const.CMA_ODDS_RATE * (np.bincount(chosen, weights, len(odds)) - odds)
            np.maximum(odds, const.CMA_SHAKE / len(odds) / len(self.odds), out=odds)
            odds /= odds.sum()

    def _is_spent(self, median: Sample) -> bool:
        """Whether the run has converged, stalled, or settled too high to beat the iterate."""
        iterate, bottom, leader = self.known.iterate, self.known.landscape.bottom, self.leaders[-1]
        assert iterate is not None
        too_long = self.normal.generation > 100 + 150 * len(self.normal.mean) ** 1.5
        if too_long or not self.radius > self.known.noise.least_radius:
            return True
        if len(self.leaders) < const.CMA_FEWEST_GENERATIONS:
            return False
        narrow = self.radius < const.CMA_AT_BOTTOM
        if narrow and bottom and bottom.rank <= leader.rank and self.surrounds(bottom):
            return True  # A descent has finished this valley already.
        levels = [height(sample, leader) for sample in (*self.leaders, median)]
        recent = levels[-max(const.CMA_FEWEST_GENERATIONS, len(levels) // 2) :]
        if max(recent) == math.inf:
            return min(levels) == math.inf
        spread = max(recent) - min(recent)
        behind = gap(leader, iterate)
        if behind == math.inf:  # It has yet to find a feasible point.
            return spread < 1e-3 * leader.violation
        flat = spread <= 1e-14 * abs(min(recent))
        outdone = self.radius < const.CMA_SETTLED and const.HOPE * spread < behind
        may_follow = self.polished_at < 1 or self.known.landscape.sees_one_valley
        if outdone and may_follow and not self.followed and bottom is not iterate:
            # A descent got ahead and stalled. The shape learned here may take it on.
            self.normal.move_to(unfold(iterate.u[self.known.space.ordered]))
            self.followed = True
            self.leaders.clear()
            return False
        return flat or outdone
