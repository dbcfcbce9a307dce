"""Rays from points of the front: across its gaps, and along single variables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dfds._pareto import constants as const
from dfds._pareto.results import Result, unused_of
from dfds._pareto.state import Offer, Part, SharedState
from dfds._strategy import Array


class GapRays(Part):
    """Good trade-offs mostly lie along curves, so between two of them lies another."""

    def propose(self, state: SharedState) -> Offer | None:
        """The middle of the largest gap. If the gap remains, anywhere on the ray through it."""
        if not state.gaps.ends:
            return None
        gap, untried = state.gaps.take()
        return state.offer(across(state, [gap], 0.5 if untried else None)[0])


@dataclass
class AxisRays(Part):
    """Changes one variable. Often a few of them lead along the front, and those get most turns."""

    gains: Array  # The hypervolume that each variable has added lately.

    def propose(self, state: SharedState) -> Offer | None:
        domain, rng = state.domain, state.rng
        start = state.draw_place()[rng.integers(2)]
        u = state.units([start])[0]
        weights = (self.gains + (self.gains.mean() or 1.0)) * ~unused_of([start], domain)[0]
        if not weights.any():
            return None
        axis = int(rng.choice(domain.dimension, p=weights / weights.sum()))
        if domain.unordered[axis]:
            u[axis] = (u[axis] + rng.integers(1, domain.levels[axis]) / domain.levels[axis]) % 1
        else:
            step = max(const.SHORTEST_AXIS_STEP ** rng.random(), domain.spacing(u)[axis])
            # From a bound, or the last value of a grid, there is only one way to go.
            edge = domain.spacing(u)[axis] * 0.75
            upwards = u[axis] <= edge or (u[axis] < 1 - edge and rng.random() < 0.5)
            u[axis] += step if upwards else -step
        return state.offer(u, axis)

    def update(self, result: Result, gain: float, ticket: int | None) -> None:
        if ticket is not None:
            self.gains *= const.FADING
            self.gains[ticket] += gain


def across(state: SharedState, gaps: list[tuple[Result, Result]], position: float | None) -> Array:
    """A point on the ray through each gap, whose ends lie at the positions 0 and 1.

    With no position, each is drawn at random, up to half the gap beyond either end.
    """
    domain, rng = state.domain, state.rng
    starts, ends = (list(side) for side in zip(*gaps, strict=True))
    first, last = state.units(starts), state.units(ends)
    # A variable that only one end uses keeps the value that it has there.
    first = np.where(unused_of(starts, domain), last, first)
    last = np.where(unused_of(ends, domain), first, last)
    at = rng.uniform(-0.5, 1.5, (len(gaps), 1)) if position is None else position
    draws = rng.random(first.shape)
    # Grids round at random, or a two-valued variable would always go the same way.
    between = (
        first + at * (last - first) + (draws - 0.5) * domain.spacing(first[0]) * (first != last)
    )
    return domain.snap(
        np.where(domain.unordered, np.where(draws < at, last, first), between).clip(0, 1)
    )
