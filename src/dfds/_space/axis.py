"""One checked variable, in the single form that the space works with, and how its box grows."""

from __future__ import annotations

import math
from typing import NamedTuple

SOFT_MARGIN = 0.1  # The share of a box, next to a soft edge, in which a new best point widens it.
GROWTH = 4.0


class Axis(NamedTuple):
    """A variable. Pickles hold these fields by name."""

    label: str
    low: float  # The box that is searched now. With a step, both ends are on the grid.
    high: float
    floor: float  # The hard limits, always finite. An edge of the box short of them is soft.
    ceiling: float
    log: bool = False
    step: float = 0.0  # 0 if continuous.
    categorical: bool = False
    grow_below: float = -math.inf  # Each side keeps its own margin, so that widening one side
    grow_above: float = math.inf  # does not bring a point near the other.

    def with_margins(self, *, below: bool = True, above: bool = True) -> Axis:
        """The axis with fresh margins at those of the named edges that are soft."""
        margin = SOFT_MARGIN * self.high - SOFT_MARGIN * self.low
        axis = self
        if below:
            axis = axis._replace(
                grow_below=self.low + margin if self.low > self.floor else -math.inf
            )
        if above:
            soft = self.high < self.ceiling
            axis = axis._replace(grow_above=self.high - margin if soft else math.inf)
        return axis

    def widened_for(self, value: float) -> Axis:
        """The axis, grown until the value is clear of its soft edges."""
        axis = self
        while not axis.grow_below <= value <= axis.grow_above:
            extra = (GROWTH - 1) * (axis.high - axis.low)
            if value < axis.grow_below:
                axis = axis._replace(low=max(axis.low - extra, axis.floor)).with_margins(
                    above=False
                )
            else:
                high = min(axis.high + extra, axis.ceiling)
                axis = axis._replace(high=high).with_margins(below=False)
        return axis
