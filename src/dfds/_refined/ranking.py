"""How samples compare under constraints, and the paper's count of failed directions."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dfds._strategy import Sample


def height(sample: Sample, reference: Sample) -> float:
    """One number that orders samples as seen from a reference, which seeks feasibility first."""
    if reference.violation > 0:
        return sample.violation
    return sample.value if sample.violation == 0 else math.inf


def gap(sample: Sample, reference: Sample) -> float:
    """How far the sample lies above the reference, by `height`."""
    return height(sample, reference) - height(reference, reference)


@dataclass
class DirectionCount:
    """The user's settings for rays, and the rays that failed since the last gain over epsilon."""

    step: float | None
    epsilon: float
    failed: int = 0
    counted_from: Sample | None = None

    def report_iterate(self, iterate: Sample) -> None:
        if self.counted_from is None or gap(iterate, self.counted_from) < -self.epsilon:
            self.counted_from, self.failed = iterate, 0

    def report_ray(self, origin: Sample, best: Sample) -> None:
        self.failed += not gap(best, origin) < -self.epsilon
