"""How a descent weighs value against violation, so that it may cut the corners of constraints."""

from __future__ import annotations

import numpy as np

from dfds._strategy import Array, Sample


class Merit:
    """The ℓ1 merit function: value + Σ μᵢ·max(cᵢ, 0), with a penalty parameter μᵢ for each c."""

    def __init__(self, start: Sample) -> None:
        self.count = 0 if start.constraints is None else len(start.constraints)
        self.penalties = np.zeros(self.count)

    def __call__(self, sample: Sample) -> float:
        if not self.knows(sample):
            return np.inf
        return sample.value + self.penalty(self.constraints(sample)) if self.count else sample.value

    def knows(self, sample: Sample) -> bool:
        """Whether the sample has a value, and the constraints that the start had."""
        if sample.value == np.inf:
            return False
        return self.covers(sample) if self.count else sample.violation == 0

    def covers(self, sample: Sample) -> bool:
        """Whether the sample has the constraints that the start had, with or without a value."""
        constraints = self.constraints(sample)
        return len(constraints) == self.count > 0 and bool(np.isfinite(constraints).all())

    def constraints(self, sample: Sample) -> Array:
        if sample.constraints is None or not self.count:
            return np.zeros(0)
        return sample.constraints

    def penalty(self, constraints: Array) -> float:
        return float(self.penalties @ np.maximum(constraints, 0.0))

    def update_penalties(self, multipliers: Array) -> None:
        """μ = max(λ, (μ + λ) / 2), as in Powell 1978. Ours: λ is 1.5 times the multiplier."""
        self.penalties = np.maximum(1.5 * multipliers, (self.penalties + 1.5 * multipliers) / 2)


def worst_constraint(sample: Sample) -> Sample:
    """The sample as a descent sees it that seeks feasibility, with no values to go by."""
    if sample.violation == np.inf or sample.constraints is None:
        return Sample(sample.u, sample.x, np.inf, violation=np.inf)
    return Sample(sample.u, sample.x, float(sample.constraints.max(initial=-1e300)))
