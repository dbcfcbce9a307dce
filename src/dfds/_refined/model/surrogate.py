"""The objective as the model sees it: which evaluations it holds, and on what scale."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from dfds._refined import constants as const
from dfds._refined.history import canonical, nearest_first
from dfds._refined.model.branches import Branches
from dfds._refined.model.gaussian_process import Features, GaussianProcess, distances
from dfds._refined.noise.estimate import Noise
from dfds._strategy import Array, Cube, Mask, Sample


class Evidence(NamedTuple):
    """All that a surrogate is made from. Unlike a surrogate, it is quick to make."""

    samples: list[Sample]
    centers: list[Sample]
    parameters: Array
    needs_fit: bool
    noise: Noise
    center: Sample | None
    center_value: float

    def surrogate(self, cube: Cube, pending: list[Array]) -> Surrogate:
        samples = nearest_first(cube, self.samples, self.centers)
        surrogate = Surrogate(cube, samples, self.parameters, self.noise)
        if self.needs_fit:
            surrogate.process.fit(const.FIT_STEPS)
        surrogate.condition(pending, self.center, self.center_value)
        return surrogate


class Surrogate:
    """A Gaussian process over some evaluations, of which at least one has not failed."""

    def __init__(self, cube: Cube, samples: list[Sample], parameters: Array, noise: Noise) -> None:
        """The samples come nearest to the best first."""
        if noise.random:
            samples = samples[: const.POOLED_POINTS]
        else:
            samples = [samples[index] for index in _thinned(len(samples), const.MODEL_POINTS)]
        self.cube, self.samples, self.noise = cube, samples, noise
        self.points = np.array([sample.u for sample in samples])
        self.branches: Branches | None = None
        if any(sample.unused is not None for sample in samples):
            none = np.zeros(cube.dimension, dtype=bool)
            unused = np.array([none if s.unused is None else s.unused for s in samples])
            self.branches = Branches(cube, self.points, unused)
            self.points = canonical(cube, self.points, unused)
        self.violations, self.values = np.array([sample.rank for sample in samples]).T
        failed = self.violations == math.inf
        failures = [np.where(failed, 1.0, -1.0)] if failed.any() else []  # One more constraint.
        self.scale = Compression(self.values, noise.size)
        targets = np.column_stack(
            [
                self.scale.levels(self.values),
                *constraint_columns([sample.constraints for sample in samples]),
                *failures,
            ]
        )
        self.process = GaussianProcess(
            *_pooled(self.points, targets, cube.unordered), cube.unordered, parameters
        )

    def condition(self, pending: list[Array], center: Sample | None, center_value: float) -> None:
        """Prepare to score points, given those that are still out."""
        self.process.condition()
        means, doubts = self._at_samples()
        leader = np.lexsort((means + doubts, self.violations, self.values == math.inf))[0]
        # The centre of a population has averaged more than the model can, so it wins a tie.
        if center is not None and center in self.samples and center.rank < (math.ulp(0), math.inf):
            index = self.samples.index(center)
            bar = means[leader] + doubts[leader]
            own = self.scale.levels(np.array([max(center_value, self.values.min())]))[0]
            if means[index] - doubts[index] < bar:
                leader = index
            elif own < bar:  # The model has blurred a narrow valley.
                leader, means[index] = index, own
        self.best = self.samples[leader]  # The sample that it believes best.
        self.estimate = self.scale.value(means[leader])
        self.to_beat = math.inf if self.best.violation else means[leader]
        self.pending = self.canonical(np.array(pending).reshape(-1, self.cube.dimension))
        if pending:
            self.process.expect(self.pending)

    def _at_samples(self) -> tuple[Array, Array]:
        """The level that each sample is believed to have, and under noise, the doubt about it."""
        if not self.noise.random:
            return self.process.fitted[:, 0], np.zeros(len(self.samples))
        means, deviations = (columns[:, 0] for columns in self.process.predict(self.points))
        # Where the model is too smooth, a sample's own value shows it.
        noise, levels = self.noise.size, self.scale.levels
        least = levels(np.maximum(self.values - const.OWN_DOUBT * noise, self.values.min()))
        highest = _highest_at_each_point(self.points, self.values)  # A repeat undoes an outlier.
        most = np.where(highest < math.inf, levels(highest, const.LUCK * noise), math.inf)
        means = np.where(least > 0, np.maximum(means, least), means)
        return np.minimum(means, most), const.DOUBT * deviations * (means < most)

    def canonical(self, points: Array) -> Array:
        """Points that differ only in variables that will not be used become one."""
        if self.branches is None:
            return points
        return canonical(self.cube, points, self.branches.unused_at(points))

    def promise(self, points: Array) -> Array:
        """At canonical points: log(expected improvement × chance of being feasible)."""
        means, deviations = self.process.predict(points)
        feasible = log_ndtr(-means[:, 1:] / deviations[:, 1:]).sum(axis=1)
        if self.to_beat == math.inf:
            return feasible
        z = (self.to_beat - means[:, 0]) / (self._exploration() * deviations[:, 0])
        # Far in the tail the formula cancels to nothing, and its asymptote takes over.
        exact = np.log(z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
        tail = -z * z / 2 - np.log(math.sqrt(2 * math.pi) * (z * z + 3))
        return np.where(z > -6, exact, tail) + np.log(deviations[:, 0]) + feasible

    def _exploration(self) -> float:
        growth = len(self.samples) / const.NOISY_GREEDY_POINTS if self.noise.random else 1.0
        return const.EXPLORATION * min(max(growth, 1.0), const.NOISY_EXPLORATION)


def _highest_at_each_point(points: Array, values: Array) -> Array:
    keys = [point.tobytes() for point in points]
    highest = {keys[index]: values[index] for index in values.argsort()}
    return np.array([highest[key] for key in keys])


def _thinned(count: int, most: int) -> NDArray[np.intp]:
    """Places in a list of that length, at most so many: dense first, then sparse."""
    if count <= most:
        return np.arange(count)
    skipped = (count - most) * np.linspace(0, 1, most) ** const.THINNING
    return np.arange(most) + skipped.astype(np.intp)


def _pooled(points: Array, targets: Array, unordered: Mask) -> tuple[Array, Array, Array]:
    """Averages of neighbouring points and of their targets, and how many went into each."""
    if len(points) <= const.NOISY_MODEL_POINTS:
        return points, targets, np.ones(len(points))
    anchors = points[_thinned(len(points), const.NOISY_MODEL_POINTS)]
    features = Features(anchors, unordered)
    lengths = np.where(unordered, 1e-3, 1.0)  # So that only points with equal options are pooled.
    apart = distances(features(points, lengths), features(anchors, lengths))
    nearest = apart.argmin(axis=1)
    members = (nearest == np.arange(len(anchors))[:, None]) & (apart.min(axis=1) < 1e2)
    kept = members.any(axis=1)
    counts = members[kept].sum(axis=1)
    shares = members[kept] / counts[:, None]
    centers = np.where(unordered, anchors[kept], shares @ points)
    return centers, shares @ targets, np.minimum(counts, const.POOLED_WEIGHT)


class Compression:
    """A scale on which terrible values do not drown the good ones."""

    def __init__(self, values: Array, noise: float) -> None:
        halves = values[values < math.inf] / 2  # So that no difference overflows.
        self.floor = float(halves.min()) if len(halves) else 0.0
        above = np.sort(halves[halves > self.floor]) - self.floor
        median = float(above[(len(above) - 1) // 2]) if len(above) else 1.0
        self.unit = max(const.COMPRESSION * median, const.NOISE_COMPRESSION * noise / 2, 5e-324)

    def levels(self, values: Array, raised_by: float = 0.0) -> Array:
        """A failure counts as a middling value, so that good points beside it keep their appeal."""
        finite = values < math.inf
        levels = np.log1p(np.minimum((values / 2 - self.floor + raised_by / 2) / self.unit, 1e30))
        return np.where(finite, levels, math.log1p(1 / const.COMPRESSION))

    def value(self, level: float) -> float:
        value = 2 * (self.floor + self.unit * np.expm1(level))
        return float(np.clip(value, -sys.float_info.max, sys.float_info.max))


def constraint_columns(constraints: list[Array | None]) -> list[Array]:
    """The constraints that some point breaks, each on a scale that keeps its sign."""
    count = max(0 if given is None else len(given) for given in constraints)
    if not count:
        return []
    rows = np.full((len(constraints), count), math.nan)
    for row, given in zip(rows, constraints, strict=True):
        if given is not None:
            row[: len(given)] = given
    columns = []
    for column in rows.T[(rows > 0).any(axis=0)]:
        unit = np.nanmedian(np.abs(column)) or np.nanmax(column)
        levels = np.arcsinh(np.clip(column / unit, -1e30, 1e30))
        columns.append(np.where(np.isnan(levels), np.nanmax(levels), levels))
    return columns
