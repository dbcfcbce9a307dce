"""Shares the turns out among the parts, by the hypervolume that each has added lately."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dfds._pareto import constants as const
from dfds._strategy import Array


@dataclass
class Schedule:
    """Each array has an entry for each part."""

    gains: Array  # The hypervolume that it added. Older gains fade.
    results: Array  # How many results it had, faded like the gains.
    credit: Array  # Turns that it is owed.

    @classmethod
    def begin(cls, parts: int) -> Schedule:
        return cls(np.zeros(parts), np.zeros(parts), np.zeros(parts))

    def shares(self, certain: Array) -> Array:
        """What is left beside the certain shares goes by each part's gain for a result."""
        rates = self.gains / np.maximum(self.results, 1e-9)
        earned = rates if rates.any() else certain
        return certain + (1 - certain.sum()) * earned / earned.sum()

    def next_turn(self, shares: Array) -> int:
        self.credit += shares / shares.sum()
        part = int(np.where(shares > 0, self.credit, -np.inf).argmax())
        self.credit[part] -= 1
        return part

    def note(self, part: int, gain: float) -> None:
        self.gains *= const.FADING
        self.results *= const.FADING
        self.gains[part] += gain
        self.results[part] += 1
