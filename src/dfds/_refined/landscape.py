"""What the parts have found out about the objective's valleys."""

from __future__ import annotations

from bisect import insort

import numpy as np

from dfds import _constants as const
from dfds._refined.space import Space
from dfds._strategy import Sample


class Landscape:
    """Parts read its fields, and change them only through the `report_` methods."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.minima: list[Sample] = []  # Where descents ended, best first.
        self.alternatives: list[Sample] = []  # Iterates with another option or integer.
        self.bottom: Sample | None = None  # The last iterate known to be an exact local minimum.
        self.bottom_cost = 0  # The evaluations of the descent that reached the bottom.
        self.rays_seen = 0
        self.ruggedness = 0.0  # The share of recent rays that crossed more than one valley.
        self.smoothness = 0.5  # The share of recent descents that converged quickly.
        self.rewards_polish = False  # Whether the polish gains much, or follows a long valley.

    @property
    def sees_one_valley(self) -> bool:
        return self.ruggedness < const.ONE_VALLEY

    def is_new_combination(self, sample: Sample) -> bool:
        """Whether no descent has yet ended with this sample's options."""
        axes = self.space.categorical
        return len(axes) > 0 and all((m.u[axes] != sample.u[axes]).any() for m in self.minima)

    def knows_valley(self, sample: Sample, distance: float) -> bool:
        """Whether a minimum no worse than the sample is this close to it in every variable."""
        better = [minimum.u for minimum in self.minima if minimum.rank <= sample.rank]
        return bool(better) and bool(np.abs(better - sample.u).max(axis=1).min() < distance)

    def report_ray(self, rugged: bool) -> None:
        self.rays_seen += 1
        rate = max(const.RUGGEDNESS_RATE, 1 / self.rays_seen)
        self.ruggedness += rate * (rugged - self.ruggedness)

    def report_descent(self, smooth: bool) -> None:
        self.smoothness += const.SMOOTHNESS_RATE * (smooth - self.smoothness)

    def report_polish(self, rewarding: bool) -> None:
        self.rewards_polish = rewarding

    def report_minimum(self, sample: Sample) -> None:
        if not self.knows_valley(sample, const.SAME_MINIMUM):
            _keep_best(self.minima, sample)

    def report_bottom(self, sample: Sample, cost: int) -> None:
        self.bottom, self.bottom_cost = sample, cost

    def report_alternative(self, sample: Sample) -> None:
        _keep_best(self.alternatives, sample)

    def report_tried(self, alternative: Sample) -> None:
        self.alternatives.remove(alternative)


def _keep_best(samples: list[Sample], sample: Sample) -> None:
    insort(samples, sample, key=lambda kept: kept.rank)
    del samples[const.MINIMA_KEPT :]
