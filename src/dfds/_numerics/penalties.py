"""Recognizes the values with which an objective says "not allowed"."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from dfds import _constants as const


def penalty_threshold(values: Sequence[float], ordinary: float = math.inf) -> float:
    """Of finite values in rising order, those above this are penalties. Infinite if none is.

    Penalties lie further above the other values than those are apart, unlike the worst step of a
    staircase. They all but agree, or else they dwarf a value that is known to be `ordinary`.
    """
    for index, (below, above) in enumerate(pairwise(values), start=2):
        gap = above - below
        if gap > below - values[0]:
            flat = index < len(values) and values[-1] - above < const.PENALTY_SPREAD * gap
            huge = below >= ordinary and gap > const.PENALTY_SIZE * max(below, -values[0]) > 0
            if flat or huge:
                return below / 2 + above / 2
    return math.inf


@dataclass(slots=True)
class Penalties:
    """Follows the threshold through a run, in bounded memory."""

    values: list[float] = field(default_factory=list)  # Sorted, and thinned where they crowd.
    ordinary: float = math.inf  # The lowest that two points far apart have both reached.
    threshold: float = math.inf

    def add(self, value: float, elsewhere: float = math.inf) -> int:
        """Take a value, and one from far away. Returns how many earlier ones have changed sides."""
        values, before = self.values, self.threshold
        if not math.isfinite(value):
            return 0
        self.ordinary = min(self.ordinary, max(value, elsewhere))
        insort(values, value)
        if len(values) > const.PENALTY_VALUES:
            del values[min(range(1, len(values) - 1), key=lambda i: values[i + 1] - values[i - 1])]
        self.threshold = after = penalty_threshold(values, self.ordinary)
        if after == before:
            return 0
        changed = sum((each > before) != (each > after) for each in values)
        return changed - ((value > before) != (value > after))
