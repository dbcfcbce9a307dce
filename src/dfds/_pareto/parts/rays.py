"""Rays from points of the front: across its gaps, and along single variables."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from dfds._pareto import constants as const
from dfds._pareto.results import Result
from dfds._pareto.state import Offer, Part, SharedState
from dfds._strategy import Array, Mask


@dataclass
class GapRays(Part):
    """Good trade-offs mostly lie along curves, so between two of them lies another."""

    tries: dict[bytes, int] = field(default_factory=dict)  # By the bytes of a gap's two points.

    def propose(self, state: SharedState) -> Offer | None:
        """The middle of the largest gap. If the gap remains, anywhere on the ray through it."""
        gaps = state.gaps
        if not gaps.ends:
            return None
        keys = [start.x.tobytes() + end.x.tobytes() for start, end in gaps.ends]
        self.tries = {key: self.tries[key] for key in keys if key in self.tries}
        tries = np.array([self.tries.get(key, 0) for key in keys])
        index = (gaps.areas * const.RETRY_DISCOUNT**tries).argmax()
        self.tries[keys[index]] = int(tries[index]) + 1
        position = None if tries[index] else 0.5
        return state.offer(across(state, [gaps.ends[index]], position)[0])


@dataclass
class AxisRays(Part):
    """Changes one variable. Often a few of them lead along the front, and those get most turns."""

    gains: Array  # The hypervolume that each variable has added lately.

    def propose(self, state: SharedState) -> Offer | None:
        domain, rng = state.domain, state.rng
        start = state.draw_place()[rng.integers(2)]
        u = state.units([start])[0]
        weights = (self.gains + (self.gains.mean() or 1.0)) * ~unused_of(state, [start])[0]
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
    first = np.where(unused_of(state, starts), last, first)
    last = np.where(unused_of(state, ends), first, last)
    at = rng.uniform(-0.5, 1.5, (len(gaps), 1)) if position is None else position
    draws = rng.random(first.shape)
    # Grids round at random, or a two-valued variable would always go the same way.
    between = (
        first + at * (last - first) + (draws - 0.5) * domain.spacing(first[0]) * (first != last)
    )
    return domain.snap(
        np.where(domain.unordered, np.where(draws < at, last, first), between).clip(0, 1)
    )


def unused_of(state: SharedState, results: list[Result]) -> Mask:
    """For each result, which of the free variables had no effect."""
    none = np.zeros(len(state.domain.axes), dtype=bool)
    masks = [none if each.unused is None else each.unused for each in results]
    return np.array(masks)[:, state.domain.free]
