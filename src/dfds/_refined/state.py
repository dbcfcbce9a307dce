"""What the parts of the refined search know in common."""

from __future__ import annotations

import math
from bisect import insort
from collections import deque

import numpy as np

from dfds._refined import constants as const
from dfds._strategy import Array, Cube, Sample


class SearchState:
    """The iterate, the minima found so far, and the character of the objective."""

    def __init__(self, cube: Cube, rng: np.random.Generator) -> None:
        self.cube = cube
        self.rng = rng
        self.ordered = np.flatnonzero(~cube.categorical)
        self.categorical = np.flatnonzero(cube.categorical)
        self.continuous = np.flatnonzero(cube.levels == 0)

        self.iterate: Sample | None = None  # The best point so far.
        self.recent: deque[Sample] = deque(maxlen=const.RECENT_SAMPLES)
        self.minima: list[Sample] = []  # Where descents ended, best first.
        self.alternatives: list[Sample] = []  # Iterates with another option of one category.
        self.bottom: Sample | None = None  # The last iterate known to be an exact local minimum.

        self.far_values: deque[float] = deque(maxlen=15)  # At points spread over the cube.
        self.typical_value = 0.0
        self.constrained = False
        self.rays_seen = 0
        self.ruggedness = 0.0  # The share of recent rays that crossed more than one valley.
        self.smoothness = 0.5  # The share of recent polishes that converged quickly.

    def record(self, sample: Sample, far: bool) -> bool:
        """Note a result, and say whether it became the iterate."""
        self.recent.append(sample)
        if far and sample.value < math.inf:
            self.far_values.append(sample.value)
            self.typical_value = sorted(self.far_values)[len(self.far_values) // 4]
        if sample.violation == math.inf:
            return False
        self.constrained |= sample.violation > 0
        if self.iterate is None or sample.rank < self.iterate.rank:
            self.iterate = sample
            return True
        return False

    @property
    def depth(self) -> float:
        """How far the iterate lies below a typical point: the scale on which gains count."""
        return 0.0 if self.iterate is None else self.typical_value - self.iterate.value

    def record_ray(self, rugged: bool) -> None:
        self.rays_seen += 1
        self.ruggedness += max(0.15, 1 / self.rays_seen) * (rugged - self.ruggedness)

    def add_minimum(self, sample: Sample) -> None:
        if not self.knows_valley(sample, 1e-3):
            _keep_best(self.minima, sample)

    def add_alternative(self, sample: Sample) -> None:
        _keep_best(self.alternatives, sample)

    def take_alternative(self) -> Sample:
        """The best one, first of those with categories that no descent has been tuned to."""
        fresh = (i for i, other in enumerate(self.alternatives) if self.is_new_combination(other))
        return self.alternatives.pop(next(fresh, 0))

    def is_new_combination(self, sample: Sample) -> bool:
        axes = self.categorical
        return len(axes) > 0 and all((m.u[axes] != sample.u[axes]).any() for m in self.minima)

    def knows_valley(self, sample: Sample, distance: float) -> bool:
        """Whether a minimum no worse than the sample is this close to it in every variable."""
        better = [minimum.u for minimum in self.minima if minimum.rank <= sample.rank]
        return bool(better) and bool(np.abs(better - sample.u).max(axis=1).min() < distance)

    def random_point(self) -> Array:
        """Uniform in the cube; in a region that a few draws all miss, on a random chord of it."""
        region, dimension = self.cube.region, self.cube.dimension
        u = self.rng.random(dimension)
        if region is None:
            return u
        for _ in range(20):
            if region.contains(u):
                return u
            u = self.rng.random(dimension)
        edge = region.pull_inside(region.anchor, u)
        return region.anchor + self.rng.random() ** (1 / dimension) * (edge - region.anchor)


def _keep_best(samples: list[Sample], sample: Sample) -> None:
    insort(samples, sample, key=lambda kept: kept.rank)
    del samples[const.MINIMA_KEPT :]


def height(sample: Sample, reference: Sample) -> float:
    """One number that orders samples as seen from a reference, which seeks feasibility first."""
    if reference.violation > 0:
        return sample.violation
    return sample.value if sample.violation == 0 else math.inf


def gap(sample: Sample, reference: Sample) -> float:
    """How far the sample lies above the reference, by `height`."""
    return height(sample, reference) - height(reference, reference)
