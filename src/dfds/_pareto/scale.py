"""A common scale for the objectives, so that their units have no bearing on the search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dfds._numerics.hypervolume import gain
from dfds._pareto import constants as const
from dfds._pareto.results import finite
from dfds._strategy import Array


class Scale(NamedTuple):
    ideal: Array  # Each objective's best value.
    spread: Array  # Its range on the front.

    @classmethod
    def of(cls, front: Array, recent: Array) -> Scale:
        """From the values of the front, and of recent feasible results."""
        ordered = np.sort(finite(front), axis=0)
        ideal = ordered[0]
        whole, most = ordered[-1] - ideal, ordered[3 * len(ordered) // 4] - ideal
        spread = np.where(most > 0, np.minimum(whole, const.OUTLIER_FACTOR * most), whole)
        for objective, excess in enumerate((finite(recent) - ideal).T):
            if len(above := np.sort(excess[excess > 0])):
                spread[objective] = max(spread[objective], above[len(above) // 4])
        return cls(ideal, np.where(spread > 0, spread, 1.0))

    def normalize(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return finite((finite(values) - self.ideal) / self.spread)

    def denormalize(self, normalized: Array) -> Array:
        return self.ideal + self.spread * normalized

    def within_reference(self, values: Array) -> Array:
        """Normalized, and with outliers moved in to the hypervolume's corner."""
        return np.minimum(self.normalize(values), const.REFERENCE)

    def gain(self, front: Array, values: Array) -> float:
        """The hypervolume that a point with these values adds to the front."""
        return gain(self.normalize(values), self.normalize(front), const.REFERENCE)
