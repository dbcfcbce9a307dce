"""What the parts of the refined search know in common."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from dfds._strategy import Array, Cube, Sample

_RECENT_SAMPLES = 100
_KEPT_VALLEYS = 30


class Survey:
    """The iterate, the minima found so far, and the valleys that rays saw in passing."""

    def __init__(self, cube: Cube, rng: np.random.Generator) -> None:
        self.cube = cube
        self.rng = rng
        self.ordered = np.flatnonzero(~cube.categorical)
        self.categorical = np.flatnonzero(cube.categorical)
        self.continuous = np.flatnonzero(cube.levels == 0)
        self.disabled: frozenset[str] = frozenset()
        self.iterate: Sample | None = None
        self.recent: deque[Sample] = deque(maxlen=_RECENT_SAMPLES)
        self.minima: list[Sample] = []
        self.valleys: list[Sample] = []
        self.constrained = False
        self.far_values: deque[float] = deque(maxlen=15)  # At points spread over the cube.
        self.bottom: Sample | None = None  # The best minimum that is known to be smooth and exact.
        self.ruggedness = 0.0  # The share of recent rays that crossed more than one valley.
        self.rays_seen = 0
        self.smoothness = 0.5

    def record(self, sample: Sample) -> bool:
        """Note a result, and say whether it became the iterate."""
        self.recent.append(sample)
        if sample.violation == math.inf:
            return False
        self.constrained |= sample.violation > 0
        if self.iterate is None or sample.rank < self.iterate.rank:
            self.iterate = sample
            return True
        return False

    def depth(self) -> float:
        """How far the iterate lies below a typical point: the scale on which gains count."""
        assert self.iterate is not None
        values = sorted(self.far_values)
        return values[len(values) // 2] - self.iterate.value if values else 0.0

    def add_minimum(self, sample: Sample) -> None:
        if self.minimum_near(sample, 1e-3) is None:
            _keep_best(self.minima, sample)

    def add_valley(self, sample: Sample) -> None:
        _keep_best(self.valleys, sample)

    def minimum_near(self, sample: Sample, distance: float) -> Sample | None:
        """A known minimum that is no worse than the sample, and this close in every variable."""
        for minimum in self.minima:
            if minimum.rank > sample.rank:
                break
            if np.abs(minimum.u - sample.u).max() < distance:
                return minimum
        return None

    def random_point(self) -> Array:
        """Uniform in the cube; in a region, uniform on a chord if a few draws all miss it."""
        region = self.cube.region
        for _ in range(20):
            u = self.rng.random(self.cube.dimension)
            if region is None or region.contains(u):
                return u
        assert region is not None
        edge = region.pull_inside(region.anchor, u)
        return region.anchor + self.rng.random() ** (1 / len(u)) * (edge - region.anchor)


def _keep_best(samples: list[Sample], sample: Sample) -> None:
    samples.append(sample)
    samples.sort(key=lambda kept: kept.rank)
    del samples[_KEPT_VALLEYS:]


def height(sample: Sample, reference: Sample) -> float:
    """One number that orders samples as seen from a reference, which seeks feasibility first."""
    if reference.violation > 0:
        return sample.violation
    return sample.value if sample.violation == 0 else math.inf
