"""Finds each loose variable's own scale, by probing from the guess."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from dfds import _constants as const
from dfds._machine.outcome import Rank
from dfds._space.domain import Domain
from dfds._strategy import Array

Group = tuple[int, ...]  # The variables that one probe moves.
WIDE: Group = ()  # A probe that moves the variables guessed as 0, by a share of their ranges.


@dataclass(slots=True)
class ScaleProbes:
    """A scale is right when a step of that size changes the value visibly, but not enormously.

    A guess of 0 has no size, so wide probes go first. If one gains, it was only a default start.
    """

    scales: dict[int, float]
    zeros: list[int]  # The variables that the wide probes move.
    unsent: list[Group]  # Last first.
    out: dict[bytes, Group] = field(default_factory=dict)  # By point.
    rounds: dict[Group, int] = field(default_factory=dict)
    wide_move: list[float] = field(default_factory=list)  # To be tried in reverse.
    refuted: bool = False

    @classmethod
    def plan(cls, scales: dict[int, float], zeros: list[int]) -> ScaleProbes:
        variables, count = tuple(scales), min(len(scales), const.SCALE_PROBES)
        groups = [variables[first::count] for first in reversed(range(count))]
        return cls(scales, zeros, groups + [WIDE] * (const.WIDE_PROBES if zeros else 0))

    def next_point(self, domain: Domain, rng: np.random.Generator) -> Array:
        assert domain.x0 is not None
        group, x, zeros = self.unsent.pop(), domain.x0.copy(), self.zeros
        if group == WIDE:
            halves = domain.ceiling[zeros] / 2 - domain.floor[zeros] / 2
            fresh = rng.choice([-2.0, 2.0], len(zeros)) * const.WIDE_STEP * halves
            move = -np.array(self.wide_move) if self.wide_move else fresh
            self.wide_move = [] if self.wide_move else move.tolist()
            x[zeros] += move
        for index in group:
            scale = self.scales[index]
            x[index] += scale if x[index] + scale <= domain.ceiling[index] else -scale
        x = domain.nearest_allowed(x)
        self.out[x.tobytes()] = group
        return x

    def record(self, domain: Domain, key: bytes, rank: Rank | None, start: Rank) -> None:
        """Take a probe's rank, or None if it will not come, beside that of the guess."""
        group = self.out.pop(key, None)
        if group is None or rank is None:
            return
        if group == WIDE:
            self.refuted |= rank < start
            return
        change, size, rounds = abs(rank[1] - start[1]), abs(start[1]), self.rounds.get(group, 0)
        if change <= const.FAINT_CHANGE * size and rounds >= 0:
            factor, rounds = const.SCALE_LEAP, rounds + 1
        elif change > const.HUGE_CHANGE * size > 0 and rounds <= 0 and not rank < start:
            # As if the rise were a parabola's. A failure tells only that the step was too long.
            ratio = math.sqrt(size / change) if change < math.inf else 0.1
            factor, rounds = max(ratio, const.SCALE_LEAP**-2), rounds - 1
        else:
            return
        scaled = {
            index: scale
            for index, axis in zip(group, (domain.axes[i] for i in group), strict=True)
            if axis.step <= (scale := factor * self.scales[index]) < axis.ceiling - axis.floor
        }
        if scaled and abs(rounds) <= const.SCALE_ROUNDS:
            self.scales |= scaled
            self.rounds[group] = rounds
            self.unsent.insert(0, group)
