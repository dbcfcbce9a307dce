"""Shares the evaluations out among the parts, by the hypervolume that each has added lately."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dfds._pareto import constants
from dfds._strategy import Array


@dataclass
class Schedule:
    gains: Array
    results: Array
    credit: Array

    @classmethod
    def begin(cls, parts: int) -> Schedule:
        return cls(np.zeros(parts), np.zeros(parts), np.zeros(parts))

    def next_turn(self) -> int:
        least = np.array(constants.LEAST_SHARE)
        rates = (self.gains / np.maximum(self.results, 1e-9)) ** constants.POWER * (least > 0)
        earned = rates / rates.sum() if rates.sum() else least / least.sum()
        self.credit += least + (1 - least.sum()) * earned
        part = int(self.credit.argmax())
        self.credit[part] -= 1
        return part

    def note(self, part: int, gain: float) -> None:
        fading = constants.GAIN_MEMORY ** (1 / 3)
        self.gains *= fading
        self.results *= fading
        self.gains[part] += gain
        self.results[part] += 1
