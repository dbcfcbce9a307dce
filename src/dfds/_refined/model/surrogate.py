"""The objective as the surrogate sees it: which evaluations it holds, and on what scale."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dfds import _constants as const
from dfds._numerics.acquisition import log_expected_improvement, log_feasibility
from dfds._numerics.branches import Branches, canonical
from dfds._numerics.compression import Compression, constraint_columns
from dfds._numerics.gaussian_process import GaussianProcess, distances, prior_parameters
from dfds._numerics.outliers import outliers
from dfds._numerics.thinning import pooled, thinned
from dfds._refined.history import nearest_first
from dfds._refined.noise.estimate import Noise
from dfds._strategy import Array, Cube, Sample


class Evidence(NamedTuple):
    """All that a surrogate is made from. Unlike a surrogate, it is quick to make."""

    samples: list[Sample]
    centers: list[Sample]
    parameters: Array
    needs_fit: bool
    noise: Noise

    def surrogate(self, cube: Cube, pending: list[Array]) -> Surrogate:
        samples = nearest_first(cube, self.samples, self.centers)
        surrogate = Surrogate(cube, samples, self.parameters, self.noise, const.COMPRESSION)
        if self.needs_fit:
            surrogate.process.fit(const.FIT_STEPS, prior_parameters(cube.dimension))
        surrogate.condition(pending)
        return surrogate


class Surrogate:
    """A Gaussian process over some evaluations, of which at least one has not failed."""

    def __init__(
        self, cube: Cube, samples: list[Sample], parameters: Array, noise: Noise, onset: float
    ) -> None:
        """The samples come nearest to the best first."""
        if noise.random:
            samples = samples[: const.POOLED_POINTS]
            if noise.has_outliers:
                samples = _without_outliers(cube, samples, parameters, noise)
        else:
            samples = [samples[index] for index in thinned(len(samples), const.MODEL_POINTS)]
        self.cube, self.samples, self.noise = cube, samples, noise
        self.points = np.array([sample.u for sample in samples])
        self.branches: Branches | None = None
        if any(sample.unused is not None for sample in samples):
            none = np.zeros(cube.dimension, dtype=bool)
            unused = np.array([none if s.unused is None else s.unused for s in samples])
            self.branches = Branches(cube.unordered, self.points, unused)
            self.points = canonical(cube.unordered, self.points, unused)
        self.violations, self.values = np.array([sample.rank for sample in samples]).T
        failed = self.violations == math.inf
        failures = [np.where(failed, 1.0, -1.0)] if failed.any() else []  # One more constraint.
        self.scale = Compression(self.values, noise.size, onset)
        targets = np.column_stack(
            [
                self.scale.levels(self.values),
                *constraint_columns([sample.constraints for sample in samples]).values(),
                *failures,
            ]
        )
        self.process = GaussianProcess(
            *pooled(self.points, targets, cube.unordered), cube.unordered, parameters
        )

    def condition(self, pending: list[Array]) -> None:
        """Prepare to score points, given those that are still out."""
        self.process.condition()
        self.means, self.deviations = means, deviations = self._at_samples()
        leader = np.lexsort((means + deviations, self.violations, self.values == math.inf))[0]
        self.best = self.samples[leader]  # The sample with the lowest estimate.
        self.to_beat = math.inf if self.best.violation else means[leader]
        self.pending = self.canonical(np.array(pending).reshape(-1, self.cube.dimension))
        if pending:
            self.process.expect(self.pending)

    def recommendation(self) -> Sample:
        """The best sample or one that ties with it, with its estimate as value.

        In a sharp valley the model is too smooth, and dips beside the crowd of good points.
        """
        index = self.samples.index(self.best)
        if self.deviations[index]:  # Or else its own value settles it.
            estimate = np.array([self.scale.value(self.means[index])])
            tied = self.means <= self.scale.levels(estimate, const.TIE * self.noise.size)
            tied &= (self.violations == self.best.violation) & (self.values < math.inf)
            tied[index] = True
            rows = np.flatnonzero(tied)
            everywhere = self.process.features(self.points, self.process.lengths)
            apart = distances((everywhere[0][rows], everywhere[1][rows]), everywhere)
            around = self.scale.levels(self.values)[apart.argsort()[:, : const.NEIGHBORS]].mean(1)
            scores = (self.means[rows] + around) / 2 + self.deviations[rows]
            best = scores.argsort()[: const.FINALISTS]
            index = rows[best[apart[best][:, rows[best]].sum(axis=1).argmin()]]
        return replace(self.samples[index], value=self.scale.value(self.means[index]))

    def _at_samples(self) -> tuple[Array, Array]:
        """Each sample's estimated level, and under noise, the posterior deviation of that."""
        if not self.noise.random:
            return self.process.fitted[:, 0], np.zeros(len(self.samples))
        means, deviations = (columns[:, 0] for columns in self.process.predict(self.points))
        # Where the model is too smooth, a sample's own value shows it.
        noise, levels = self.noise.size, self.scale.levels
        least = levels(np.maximum(self.values - const.OWN_VALUE_MARGIN * noise, self.values.min()))
        highest = _highest_at_each_point(self.points, self.values, self.noise)
        most = np.where(highest < math.inf, levels(highest, const.LUCK * noise), math.inf)
        means = np.where(least > 0, np.maximum(means, least), means)
        return np.minimum(means, most), deviations * (means < most)

    def canonical(self, points: Array) -> Array:
        """Points that differ only in variables that will not be used become one."""
        return points if self.branches is None else self.branches.canonical(points)

    def acquisition(self, points: Array) -> Array:
        """At canonical points: log(expected improvement × chance of being feasible)."""
        means, deviations = self.process.predict(points)
        feasible = log_feasibility(means[:, 1:], deviations[:, 1:])
        if self.to_beat == math.inf:
            return feasible
        z = (self.to_beat - means[:, 0]) / (self._exploration() * deviations[:, 0])
        return log_expected_improvement(z, deviations[:, 0]) + feasible

    def _exploration(self) -> float:
        growth = len(self.samples) / const.NOISY_GREEDY_POINTS if self.noise.random else 1.0
        return const.EXPLORATION * min(max(growth, 1.0), const.NOISY_EXPLORATION)


def _without_outliers(
    cube: Cube, samples: list[Sample], parameters: Array, noise: Noise
) -> list[Sample]:
    points = np.array([sample.u for sample in samples])
    violations, values = np.array([sample.rank for sample in samples]).T
    wrong, finite = np.zeros(len(samples), dtype=bool), np.flatnonzero(values < math.inf)
    groups = math.ceil(len(finite) / const.NOISY_MODEL_POINTS)
    for rows in (finite[start::groups] for start in range(groups)):
        wrong[rows] = outliers(points[rows], values[rows], cube.unordered, parameters, noise.size)
    # Repeats vouch for a narrow well, and the last feasible points are too rare to give up.
    wrong &= _highest_at_each_point(points, values, noise) >= np.median(values)
    wrong &= not wrong[violations == violations.min()].all()
    return [samples[index] for index in np.flatnonzero(~wrong)]


def _highest_at_each_point(points: Array, values: Array, noise: Noise) -> Array:
    """A repeat undoes a lucky value. Among outliers, a lone value says nothing and gives inf."""
    _, places, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    highest = np.where(counts > noise.has_outliers, -math.inf, math.inf)
    np.maximum.at(highest, places.ravel(), values)
    return highest[places.ravel()]
