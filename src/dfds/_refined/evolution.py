"""The refiner for rugged, stepped and sharp valleys: one run of CMA-ES.

Formulas and constants follow N. Hansen, "The CMA Evolution Strategy: A Tutorial"
(arXiv:1604.00772), with negative weights. It is written here because its state must be plain
data, draw from the search's generator, and survive proposals that are never told.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from dfds._refined.limits import place
from dfds._refined.survey import Survey, height
from dfds._strategy import Array, Sample

_LARGEST_MATRIX = 100  # Above this many variables, only their scales are learned.
_EDGE = 0.05  # The width of the zone in which a line is bent to touch a face and turn back.
_HOPE = 3.0
_RATE = 1.0


class Evolution:
    """Samples a generation from a normal distribution, and moves that towards the best half."""

    def __init__(self, survey: Survey, start: Array, sigma: float, size: int) -> None:
        self.survey = survey
        self.size = size
        self.sigma = sigma
        self.start = start
        self.mean = _unfold(start[survey.ordered])
        n = len(self.mean)
        self.diagonal = n > _LARGEST_MATRIX
        self.covariance = np.ones(n) if self.diagonal else np.eye(n)
        self.axes, self.scales = np.eye(0 if self.diagonal else n), np.ones(n)
        self.sigma_path, self.path = np.zeros(n), np.zeros(n)
        self.odds = [np.full(k, 1 / k) for k in survey.cube.levels[survey.categorical]]
        self._set_rates(n)
        self.generation = 0
        self.leaders: deque[Sample] = deque(maxlen=10 + 30 * n // size)
        self.best: Sample | None = None
        self.done = False
        self.polished_at = 1.0  # The radius when its best point last went to a descent.
        self._sample()

    def _set_rates(self, n: int) -> None:
        raw = math.log((self.size + 1) / 2) - np.log(np.arange(1, self.size + 1))
        good, bad = raw[raw > 0], raw[raw <= 0]
        self.parents = len(good)
        self.mass = mass = good.sum() ** 2 / (good @ good)
        self.sigma_rate = (mass + 2) / (n + mass + 3)
        self.damping = 1 + 2 * max(0.0, math.sqrt((mass - 1) / (n + 1)) - 1) + self.sigma_rate
        self.path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n)
        speed = _RATE * ((n + 2) / 3 if self.diagonal else 1.0)
        self.rank_one = min(0.5, speed * 2 / ((n + 1.3) ** 2 + mass))
        rank_mu = speed * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass)
        self.rank_mu = min(1 - self.rank_one - 1e-8, rank_mu)
        negative = min(
            1 + self.rank_one / self.rank_mu,
            1 + 2 * bad.sum() ** 2 / (bad @ bad) / (mass + 2),
            (1 - self.rank_one - self.rank_mu) / (n * self.rank_mu),
        )
        self.weights = np.concatenate([good / good.sum(), -negative * bad / bad.sum()])
        self.typical_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))

    def propose(self) -> tuple[Array, int] | None:
        if self.done or not self.unsent:
            return None
        index = self.unsent.pop()
        point = self.points[index]
        region = self.survey.cube.region
        if region is not None and not region.contains(point):
            assert self.survey.iterate is not None
            here, everything = self.survey.iterate.u, np.arange(len(point))
            inside = place(self.survey.cube, here, everything, point - here)
            self.strays[index] = np.linalg.norm(inside - point)
            point = inside
        return point, index

    def update(self, index: int, sample: Sample | None) -> None:
        if sample is None:
            self.unsent.append(index)
            return
        self.results[index] = sample
        if self.best is None or sample.rank < self.best.rank:
            self.best = sample
        if len(self.results) == self.size:
            order = self._order()
            self._adapt(order)
            self.done = self._is_spent([self.results[i] for i in order])
            if not self.done:
                self._sample()

    def _order(self) -> list[int]:
        order = sorted(range(self.size), key=lambda i: self.results[i].rank)
        if self.strays.any():
            # Points drawn back into the region lose places, or the mean would drift out of it.
            places = np.argsort(order) + self.strays * (self.size / 2 / self.strays.max())
            order = places.argsort().tolist()
        return order

    def _sample(self) -> None:
        survey, n = self.survey, len(self.mean)
        self.normals = self._orthogonal_normals(n)
        self.steps = self.normals * self.scales
        if not self.diagonal:
            self.steps = self.steps @ self.axes.T
        self.points = np.empty((self.size, survey.cube.dimension))
        self.points[:, survey.ordered] = _fold(self.mean + self.sigma * self.steps)
        for axis, odds in zip(survey.categorical, self.odds, strict=True):
            self.points[:, axis] = (survey.rng.choice(len(odds), self.size, p=odds) + 0.5) / len(
                odds
            )
        if len(survey.continuous) < n:
            self._shake_integers()
        self.unsent = list(range(self.size))
        self.results: dict[int, Sample] = {}
        self.strays = np.zeros(self.size)

    def _orthogonal_normals(self, n: int) -> Array:
        """Normal vectors, at right angles in blocks: they cover directions more evenly."""
        normals = self.survey.rng.standard_normal((self.size, n))
        if "orthogonal" in self.survey.disabled:
            return normals
        block = min(n, self.size)
        whole = self.size // block * block
        blocks = normals[:whole].reshape(-1, block, n)
        q, r = np.linalg.qr(blocks.transpose(0, 2, 1))
        lengths = np.linalg.norm(blocks, axis=2) * np.sign(r.diagonal(axis1=1, axis2=2))
        normals[:whole] = (q.transpose(0, 2, 1) * lengths[:, :, None]).reshape(whole, n)
        return normals

    def _shake_integers(self) -> None:
        """Keep trying the neighbours of discrete values after the distribution has shrunk."""
        survey = self.survey
        spacing = survey.cube.spacing(self.points[0]) * ~survey.cube.categorical
        chance = 0.2 / np.count_nonzero(spacing) if spacing.any() else 0.0
        kicks = survey.rng.choice(
            [-1, 0, 1], self.points.shape, p=[chance / 2, 1 - chance, chance / 2]
        )
        self.points = (self.points + kicks * spacing).clip(0.0, 1.0)

    def _adapt(self, order: list[int]) -> None:
        n, parents = len(self.mean), self.parents
        steps, normals = self.steps[order], self.normals[order]
        good = self.weights[:parents]
        shift, white = good @ steps[:parents], good @ normals[:parents]
        self.mean = self.mean + self.sigma * shift
        self.generation += 1

        rate = self.sigma_rate
        self.sigma_path *= 1 - rate
        self.sigma_path += math.sqrt(rate * (2 - rate) * self.mass) * (
            white if self.diagonal else self.axes @ white
        )
        length = math.sqrt(self.sigma_path @ self.sigma_path) / self.typical_length
        self.sigma *= math.exp(min(1.0, rate / self.damping * (length - 1)))
        steady = length < (1.4 + 2 / (n + 1)) * math.sqrt(1 - (1 - rate) ** (2 * self.generation))

        rate = self.path_rate
        self.path *= 1 - rate
        self.path += steady * math.sqrt(rate * (2 - rate) * self.mass) * shift
        weights = self.weights.copy()
        weights[parents:] *= n / (normals[parents:] ** 2).sum(axis=1)
        lost = (not steady) * rate * (2 - rate)
        self.covariance *= 1 + self.rank_one * (lost - 1) - self.rank_mu * self.weights.sum()
        if self.diagonal:
            self.covariance += self.rank_one * self.path**2 + self.rank_mu * weights @ steps**2
            variances = self.covariance
        else:
            self.covariance += self.rank_one * np.multiply.outer(self.path, self.path)
            self.covariance += (steps.T * (self.rank_mu * weights)) @ steps
            variances, self.axes = np.linalg.eigh(self.covariance)
        self.scales = np.sqrt(np.maximum(variances, 1e-18 * variances.max()))
        self.sigma = min(self.sigma, _WIDEST / self.scales.max())

        for axis, odds in zip(self.survey.categorical, self.odds, strict=True):
            chosen = (self.points[order[:parents], axis] * len(odds)).astype(int)
            odds += 0.2 * (np.bincount(chosen, good, len(odds)) - odds)
            np.maximum(odds, 0.1 / len(odds) / len(self.odds), out=odds)
            odds /= odds.sum()

    @property
    def radius(self) -> float:
        return self.sigma * float(self.scales.max())

    def _is_back_at_bottom(self) -> bool:
        """Whether the run is only closing in on a minimum that a descent has finished."""
        bottom = self.survey.bottom
        if bottom is None or self.radius > _BOTTOM or self.leaders[-1].rank < bottom.rank:
            return False
        return self.surrounds(bottom)

    def surrounds(self, sample: Sample) -> bool:
        offset = (_fold(self.mean) - sample.u[self.survey.ordered]) / self.radius
        return bool(offset @ offset < 4 * len(offset))

    def _is_spent(self, ranked: list[Sample]) -> bool:
        """Whether the run has converged, stalled, or settled too high to beat the iterate."""
        iterate, leader = self.survey.iterate, ranked[0]
        assert iterate is not None
        self.leaders.append(leader)
        if not self.radius > 1e-13 or self.generation > 100 + 150 * len(self.mean) ** 1.5:
            return True
        levels = [height(sample, leader) for sample in self.leaders]
        levels.append(height(ranked[len(ranked) // 2], leader))
        recent = levels[-max(_WINDOW, len(levels) // 2) :]
        spread = max(recent) - min(recent)
        if len(levels) <= _WINDOW:
            return False
        if spread == math.inf or math.isnan(spread):
            return min(levels) == math.inf
        if self._is_back_at_bottom():
            return True
        gap = height(leader, iterate) - height(iterate, iterate)
        if gap == math.inf:
            return spread < 1e-3 * leader.violation
        return spread <= 1e-14 * abs(min(recent)) or (
            _HOPE * spread < gap and self.radius < _SETTLED
        )


_WINDOW = 6
_WIDEST = 0.4
_BOTTOM = 2e-3
_SETTLED = 0.03


def _fold(x: Array) -> Array:
    """Map the whole line smoothly onto [0, 1], so that no sample needs repair."""
    width = 1 + 2 * _EDGE
    x = width - np.abs((x + _EDGE) % (2 * width) - width)
    low, high = x * x / (4 * _EDGE), 1 - (width - x) ** 2 / (4 * _EDGE)
    return np.where(x < 2 * _EDGE, low, np.where(x > 1, high, x - _EDGE))


def _unfold(u: Array) -> Array:
    low, high = np.sqrt(4 * _EDGE * u) - _EDGE, 1 + _EDGE - np.sqrt(4 * _EDGE * (1 - u))
    return np.where(u < _EDGE, low, np.where(u > 1 - _EDGE, high, u))
