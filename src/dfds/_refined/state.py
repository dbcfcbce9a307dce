"""What the parts of the refined search know in common."""

from __future__ import annotations

import math
from bisect import insort
from collections import deque
from typing import Any

import numpy as np

from dfds._refined import constants as const
from dfds._refined.history import History
from dfds._refined.noise.estimate import Noise
from dfds._strategy import Array, Candidate, Cube, Sample


class SearchState:
    """The iterate, the minima found so far, and the character of the objective."""

    def __init__(
        self, cube: Cube, rng: np.random.Generator, noisy: bool, radii: Array | None
    ) -> None:
        self.cube = cube
        self.rng = rng
        self.radii = radii  # Each variable's scale, if the search starts from a guess.
        self.noisy = noisy  # Whether the user said so, which allows repeats.
        self.ordered = np.flatnonzero(~cube.unordered)
        self.categorical = np.flatnonzero(cube.unordered)
        # Integers, categories and log scales come with jumps and plateaus.
        self.plain = not (cube.levels.any() or cube.logarithmic.any())
        self.continuous = np.flatnonzero(cube.levels == 0)

        self.iterate: Sample | None = None  # The best point so far.
        self.believed: Sample | None = None  # The model's best, which luck has less say in.
        self.results = 0
        self.center: Sample | None = None  # Under noise, the latest result at CMA-ES's centre,
        self.center_value = math.inf  # and the average of the last few, as it moves slowly.
        self.history = History(cube)
        self.out: dict[Candidate, Any] = {}  # Each with its assignment.
        self.recent: deque[Sample] = deque(maxlen=const.RECENT_SAMPLES)
        self.minima: list[Sample] = []  # Where descents ended, best first.
        self.alternatives: list[Sample] = []  # Iterates with another option or integer.
        self.bottom: Sample | None = None  # The last iterate known to be an exact local minimum.
        self.bottom_cost = 0  # The evaluations of the descent that reached it.

        self.far_values: deque[float] = deque(maxlen=const.FAR_VALUES)  # From all over the cube.
        self.typical_value = self.highest_value = -math.inf
        self.constrained = False
        self.noise = Noise()
        self.rays_seen = 0
        self.ruggedness = 0.0  # The share of recent rays that crossed more than one valley.
        self.funnel: float | None = None  # The chance that a wide population's points improve.
        self.smoothness = 0.5  # The share of recent descents that converged quickly.

    def record(self, sample: Sample, far: bool) -> bool:
        """Note a result, and say whether it became the iterate."""
        self.results += 1
        self.recent.append(sample)
        if self.cube.dimension <= const.MODEL_MOST_VARIABLES or self.noisy:
            self.history.add(sample, self.noisy)
        if sample.value < math.inf:
            self.highest_value = max(self.highest_value, sample.value)
            if far:
                self.far_values.append(sample.value)
                self.typical_value = sorted(self.far_values)[len(self.far_values) // 4]
        if sample.violation == math.inf:
            return False
        self.constrained |= sample.violation > 0
        if self.iterate is None or sample.rank < self.iterate.rank:
            self.iterate = sample
            if self.noise.finest_step and not self.noise.size:  # That was measured on a plateau.
                self.noise = Noise()
            return True
        return False

    @property
    def favorite(self) -> Sample:
        """The point to search around: the iterate, unless luck may be all that it has."""
        iterate, believed = self.iterate, self.believed
        assert iterate is not None
        if believed is None or believed.violation > iterate.violation:
            return iterate
        return (
            believed if believed.value - iterate.value < const.LUCK * self.noise.size else iterate
        )

    @property
    def is_exact(self) -> bool:
        """Whether a quadratic can follow the objective, as far as is known."""
        return (self.plain or self.noise.smooth) and not self.noise.random

    @property
    def is_noisy(self) -> bool:
        """Whether noise is as large as the gains that matter."""
        return self.noise.random and self.noise.size > const.LARGE_GAIN * self.depth

    @property
    def sees_one_valley(self) -> bool:
        return self.ruggedness < const.ONE_VALLEY

    @property
    def has_funnel(self) -> bool:
        """Whether the valleys lie in one bowl. That is assumed until it is measured."""
        return self.funnel is None or self.funnel > const.FUNNEL or self.is_noisy

    def is_far(self, sample: Sample) -> bool:
        """Whether an outside point says something about the values away from the iterate."""
        return self.iterate is not None and abs(sample.u - self.iterate.u).max() > const.SAME_VALLEY

    @property
    def depth(self) -> float:
        """How far the iterate lies below a typical point: the scale on which gains count."""
        if self.iterate is None or self.iterate.value == math.inf:
            return 0.0
        known = self.typical_value > self.iterate.value
        return (self.typical_value if known else self.highest_value) - self.iterate.value

    def record_ray(self, rugged: bool) -> None:
        self.rays_seen += 1
        self.ruggedness += max(const.RUGGEDNESS_RATE, 1 / self.rays_seen) * (
            rugged - self.ruggedness
        )

    def record_center(self, sample: Sample | None) -> None:
        self.center, value = sample, math.inf if sample is None else sample.value
        if abs(value - self.center_value) < const.LUCK * self.noise.size:
            value = self.center_value + const.CENTER_RATE * (value - self.center_value)
        self.center_value = value

    def record_bottom(self, sample: Sample, cost: int) -> None:
        self.bottom, self.bottom_cost = sample, cost
        if self.sees_one_valley:
            self.smoothness = max(self.smoothness, const.PROVEN_SMOOTHNESS)

    def add_minimum(self, sample: Sample) -> None:
        if not self.knows_valley(sample, const.SAME_MINIMUM):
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
