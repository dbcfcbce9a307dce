"""Whether the rays down the slope have the turns, or all the other parts."""

from __future__ import annotations

import math

from dfds import _constants as const


class Contest:
    """Each stretch of results goes to the side that gained faster in its own last stretch.

    Gains dwindle as a run goes on, so the side that waits is tried again in time.
    """

    def __init__(self, dimension: int) -> None:
        self.length = const.STRETCH * (dimension + 10)
        self.rays_lead = True
        self.gain, self.count = 0.0, 0  # In the current stretch.
        self.rays_rate = self.others_rate = math.inf  # The gain for each evaluation.

    def record(self, gain: float) -> None:
        self.gain, self.count = self.gain + gain, self.count + 1

    def settle(self) -> None:
        """End the stretch, if it is long enough."""
        if self.count < self.length:
            return
        rate = self.gain / self.count
        if self.rays_lead:
            self.rays_rate, self.rays_lead = rate, rate > self.others_rate
        else:
            self.others_rate, self.rays_lead = rate, rate <= self.rays_rate
        self.gain, self.count = 0.0, 0
