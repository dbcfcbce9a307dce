"""What is known about the objective's noise."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dfds import _constants as const


@dataclass(frozen=True, slots=True)
class Noise:
    """The latest measurement of how exact the objective is."""

    size: float = 0.0  # A standard deviation; 0 for a value with all the digits of a double.
    finest_step: float = 0.0  # A shorter move does not change the value.
    level: float = -math.inf  # The value where it was measured.
    random: bool = False  # Whether the same point, or as good as, gives quite another value.
    beyond_doubt: bool = False  # Whether neither rounding nor a single jump can explain it.
    smooth: bool = False  # Whether it saw the shortest probe, and changed by as little.
    complete: bool = False  # The first measurement looks only for randomness, with one probe.
    requested: bool = False  # Whether a descent waits for it to be measured again.
    absent: bool = False  # Whether repeats show the objective to be exact, whatever the user said.
    stray: float = 0.0  # The furthest that one of three values at a point lay from their median.

    @property
    def has_outliers(self) -> bool:
        return self.stray > const.OUTLIER * self.size > 0

    @property
    def spoils_differences(self) -> bool:
        return self.random or self.finest_step > const.COARSE_STEP

    @property
    def least_radius(self) -> float:
        """A local search this narrow would only evaluate one value again and again."""
        return min(max(self.finest_step, 1e-13), const.COARSE_STEP)

    def matters(self, best: float, depth: float) -> bool:
        """Whether it is true randomness, and large beside the gains or in the best value."""
        if self.size < 100 * math.ulp(best):  # From a start at the minimum, the gains are rounding.
            return False
        visible = max(const.VISIBLE_NOISE * depth, const.VISIBLE_IN_VALUE * abs(best))
        large = self.size > const.LARGE_GAIN * depth
        return self.beyond_doubt and (large or (self.size > visible and not self.is_stale(best)))

    def is_stale(self, value: float) -> bool:
        """Noise often shrinks with the value, so a measurement holds only near its own level."""
        return self.size > 0 and self.level - value > const.STALE_NOISE * self.size
