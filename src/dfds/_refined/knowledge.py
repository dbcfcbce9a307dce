"""What all parts of the default search know: the evaluations, and the measures taken from them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

from dfds import _constants as const
from dfds._refined.history import History
from dfds._refined.landscape import Landscape
from dfds._refined.noise.estimate import Noise
from dfds._refined.ranking import DirectionCount
from dfds._refined.space import Space
from dfds._strategy import Candidate, Sample

if TYPE_CHECKING:
    from dfds._refined.part import Part


class Knowledge:
    """Parts read its fields, and change them only through the `report_` methods."""

    def __init__(
        self, space: Space, noisy: bool, directions: DirectionCount, pending: Collection[Candidate]
    ) -> None:
        self.space = space
        self.noisy = noisy  # Whether the user declared noise, which allows repeats.
        self.directions = directions
        self.pending = pending
        self.proposals = self.results = 0
        self.history = History(space.cube)
        self.recent: deque[Sample] = deque(maxlen=const.RECENT_SAMPLES)
        self.landscape = Landscape(space)
        self.noise = Noise()

        self.iterate: Sample | None = None  # The best point so far.
        self.finder: Part | None = None  # The part that proposed the iterate.
        self.estimated_best: Sample | None = None  # By the surrogate, which luck misleads less.
        self.surrogate_may_lead = False
        self.awaits_gradient = False  # Whether the polish is paying for its next quasi-Newton step.

        self.far_values: deque[float] = deque(maxlen=const.FAR_VALUES)  # From all over the cube.
        self.typical_value = self.highest_value = -math.inf
        self.constrained = False

    @property
    def incumbent(self) -> Sample:
        """The point to search around: the iterate, unless luck may be all that it has."""
        iterate, estimated = self.iterate, self.estimated_best
        assert iterate is not None
        if estimated is None or estimated.violation > iterate.violation:
            return iterate
        return iterate if self.beats_luck else estimated

    @property
    def beats_luck(self) -> bool:
        """Whether the iterate lies further below the estimated best than noise can explain."""
        iterate, estimated = self.iterate, self.estimated_best
        if iterate is None or estimated is None:
            return True
        return not estimated.value - iterate.value < const.LUCK * self.noise.size

    @property
    def depth(self) -> float:
        """How far the iterate lies below a typical point: the scale on which gains count."""
        if self.iterate is None or self.iterate.value == math.inf:
            return 0.0
        above = self.typical_value > self.iterate.value
        return (self.typical_value if above else self.highest_value) - self.iterate.value

    @property
    def has_few_results(self) -> bool:
        """Whether the results are few beside the N²/2 coefficients of a quadratic."""
        count = self.space.slopes
        return self.results < min(
            const.FEW_RESULTS * count**2 - const.FEW_ANYWAY, count + const.MOST_FEW_RESULTS
        )

    @property
    def lacks_slope(self) -> bool:
        """Whether the results are still too few to show the slope along every variable."""
        return self.has_few_results and self.results < const.SURVEY * self.space.slopes

    @property
    def is_exact(self) -> bool:
        """Whether a quadratic can follow the objective, as far as is known."""
        return (self.space.plain or self.noise.smooth) and not self.noise.random

    @property
    def is_noisy(self) -> bool:
        """Whether noise is as large as the gains that matter."""
        return self.noise.random and self.noise.size > const.LARGE_GAIN * self.depth

    @property
    def reliability(self) -> float:
        """The factor on the share of a part that takes each value at its word."""
        return const.NOISY_SHARE if self.is_noisy else 1.0

    @property
    def roughness(self) -> float:
        """From 0 for one smooth valley, to 1 for many valleys, noise or jumps."""
        return min(self.landscape.ruggedness / const.MANY_VALLEYS, 1.0) if self.is_exact else 1.0

    @property
    def maturity(self) -> float:
        """From 0 to 1. A short run gains most from the polish, a long one from looking around."""
        return min((self.results / const.MATURE_RUN) ** 2, 1.0)

    def report_proposal(self) -> None:
        self.proposals += 1

    def report_result(self, sample: Sample, source: Part | None, far: bool) -> None:
        """`far` says whether the point was drawn from the whole cube."""
        self.results += 1
        self.recent.append(sample)
        if self.space.cube.dimension <= const.MODEL_MOST_VARIABLES or self.noisy:
            self.history.add(sample, self.noisy)
        if sample.value < math.inf:
            self.highest_value = max(self.highest_value, sample.value)
            if far:
                self.far_values.append(sample.value)
                self.typical_value = sorted(self.far_values)[len(self.far_values) // 4]
        if sample.violation == math.inf:
            return
        self.constrained |= sample.violation > 0
        if self.iterate is None or sample.rank < self.iterate.rank:
            self.iterate, self.finder = sample, source
            self.directions.report_iterate(sample)
            if self.noise.finest_step and not self.noise.size:  # That was measured on a plateau.
                self.noise = Noise(absent=self.noise.absent)

    def report_replicate(self, sample: Sample) -> None:
        """A second value at what is one point to the objective."""
        self.history.add(sample, replicate=True)

    def report_outlier(self, sample: Sample, stray: float) -> None:
        """Repeats have shown its value to be wrong by so much, so it is taken back."""
        self.noise = replace(self.noise, stray=max(self.noise.stray, stray))
        self.history.remove(sample)
        if sample is self.estimated_best:
            self.estimated_best = None
        if sample is self.iterate:
            self.iterate = min(self.history.samples.values(), key=lambda kept: kept.rank)
            self.finder = None

    def report_noise(self, noise: Noise) -> None:
        self.noise = noise

    def report_need_of_noise(self) -> None:
        """Ask for the noise to be measured, or to be measured again."""
        self.noise = replace(self.noise, requested=True)

    def report_estimated_best(self, sample: Sample) -> None:
        self.estimated_best = sample

    def report_surrogate(self, may_lead: bool) -> None:
        self.surrogate_may_lead = may_lead

    def report_gradient(self, awaited: bool) -> None:
        self.awaits_gradient = awaited
