"""A Gaussian process for each objective and constraint, on the results near a point."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from dfds._numerics.acquisition import log_feasibility
from dfds._numerics.branches import Branches, canonical
from dfds._numerics.compression import constraint_columns
from dfds._numerics.gaussian_process import GaussianProcess
from dfds._pareto import constants as const
from dfds._pareto.results import Result, unused_of
from dfds._pareto.scale import Scale
from dfds._space.domain import Domain
from dfds._strategy import Array, Mask

# An objective's key is its index, and the constraints' keys follow. These are the other two.
_FAILURE, _OTHER_CONSTRAINTS = -1, -2


@dataclass
class Fits:
    """Each process's parameters as last fitted. They change slowly, so they take turns."""

    parameters: dict[int, Array] = field(default_factory=dict)  # By its key.
    models: int = 0  # How many were built.


class LocalModel:
    """It predicts normalized values. `near` starts with the nearest, and holds some success."""

    def __init__(
        self,
        domain: Domain,
        scale: Scale,
        near: list[Result],
        center: Array,
        fits: Fits,
        noisy: bool,
    ) -> None:
        self.unordered, self.center, self.fits = domain.unordered, center, fits
        self.points, unused = domain.to_unit(np.array([r.x for r in near])), unused_of(near, domain)
        self.branches = Branches(self.unordered, self.points, unused) if unused.any() else None
        self.reach = min(1.0, 2 * float(np.linalg.norm(self.points[-1] - center))) or 1.0
        self.inputs = self._zoomed(canonical(self.unordered, self.points, unused))
        self.near, self.succeeded = near, np.array([not each.failed for each in near])
        self.counts = np.array([each.repeats for each in near], dtype=float)
        length = const.PRIOR_LENGTH * math.sqrt(domain.dimension)
        noise = const.NOISY_PRIOR_NOISE if noisy else const.PRIOR_NOISE
        self.prior = np.log([length] * domain.dimension + [noise])
        fits.models += 1

        values = scale.normalize(np.array([each.mean for each in near if not each.failed]))
        self.lowest = values.min(axis=0)
        median = np.median(values - self.lowest, axis=0)
        self.units = np.where(median > 0, median, 1.0)
        excess = np.minimum((values - self.lowest) / self.units, 1e30)
        self.objectives = [self._objective(key, column) for key, column in enumerate(excess.T)]
        self.constraints: list[GaussianProcess] = []

    def add_constraints(self) -> None:
        """Those that some result breaks. Not to fail is a constraint too."""
        given = constraint_columns([each.constraints for each in self.near])
        order = sorted(given, key=lambda index: -np.count_nonzero(given[index] > 0))
        own, others = order[: const.MODEL_CONSTRAINTS], order[const.MODEL_CONSTRAINTS :]
        columns = {len(self.units) + index: given[index] for index in own}
        if others:
            columns[_OTHER_CONSTRAINTS] = np.max([given[index] for index in others], axis=0)
        if not self.succeeded.all():
            columns[_FAILURE] = np.where(self.succeeded, -1.0, 1.0)
        for key, column in columns.items():
            process = self._process(key, column[:, None], np.ones(len(column), dtype=bool))
            self._refit(key, process)
            process.condition()
            self.constraints.append(process)

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The objectives' medians, and how far below them one deviation reaches."""
        levels, deviations = self._predict(self.objectives, points)
        levels = np.minimum(levels, 100)  # Their exponential must stay finite.
        below = -self.units * np.exp(levels) * np.expm1(-deviations)
        return self._values(levels), np.maximum(below, 1e-150)

    def log_feasibility(self, points: Array) -> Array:
        if not self.constraints:
            return np.zeros(len(points))
        return log_feasibility(*self._predict(self.constraints, points))

    def estimates(self) -> Array:
        """The objectives without their noise, at each result that succeeded."""
        return self._values(np.hstack([process.fitted for process in self.objectives]))

    def slopes(self, point: Array) -> Array:
        """The directions in which the objectives rise, a unit column for each."""
        slopes = np.hstack([each.slopes(self._zoomed(point)) for each in self.objectives])
        return slopes / (np.linalg.norm(slopes, axis=0) + 1e-300)

    def _objective(self, key: int, excess: Array) -> GaussianProcess:
        """Its levels are log(1 + excess / unit), with the unit that makes the values likeliest.

        A large unit leaves a plain objective as it is, and a small one keeps terrible values from
        drowning the good ones (Snelson, Rasmussen and Ghahramani 2004, Warped Gaussian Processes).
        """
        units = np.array(const.WARP_UNITS)
        levels = np.log1p(excess[:, None] / units)
        process = self._process(key, levels, self.succeeded)
        process.add_bowl(self.inputs[0], const.MODEL_BOWL)
        process.condition()
        losses = np.log(process.variance) / 2 + levels.mean(axis=0) + np.log(units)
        best = int(losses.argmin())
        self.units[key] *= units[best]
        process.retarget(levels[:, best, None])
        if self._refit(key, process):
            process.condition()
        return process

    def _process(self, key: int, targets: Array, rows: Mask) -> GaussianProcess:
        parameters = self.fits.parameters.get(key, self.prior)
        return GaussianProcess(
            self.inputs[rows], targets, self.counts[rows], self.unordered, parameters
        )

    def _refit(self, key: int, process: GaussianProcess) -> bool:
        fits, period = self.fits, math.ceil(const.REFIT_SHARE * len(self.near))
        if key in fits.parameters and (fits.models + key) % period:
            return False
        process.fit(const.FIT_STEPS, self.prior)
        fits.parameters[key] = process.parameters
        return True

    def _predict(self, processes: list[GaussianProcess], points: Array) -> tuple[Array, Array]:
        zoomed = self._zoomed(points if self.branches is None else self.branches.canonical(points))
        means, deviations = zip(*(process.predict(zoomed) for process in processes), strict=True)
        return np.hstack(means), np.hstack(deviations)

    def _values(self, levels: Array) -> Array:
        return self.lowest + self.units * np.expm1(levels)

    def _zoomed(self, points: Array) -> Array:
        """The same lengths then suit a wide neighbourhood and a narrow one."""
        return np.where(self.unordered, points, (points - self.center) / self.reach)
