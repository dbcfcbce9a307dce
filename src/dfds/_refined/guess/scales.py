"""Finds each loose variable's own scale, by probing from the guess."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from dfds import _constants as const
from dfds._space.domain import Domain
from dfds._strategy import Array

WIDE = -1  # In place of a variable: a probe that moves them all, by a share of the whole box.


@dataclass(slots=True)
class ScaleProbes:
    """A scale is right when a step of that size changes the value visibly, but not enormously.

    A few wide probes go first. If one beats the guess, it was no guess but a start in an ordinary
    box, such as a host's default in the centre.
    """

    scales: dict[int, float]
    doubted: list[int]  # The variables that the wide probes move.
    unsent: list[int]  # The variables to probe, last first.
    out: dict[bytes, int] = field(default_factory=dict)  # By point, the variable that it probes.
    rounds: dict[int, int] = field(default_factory=dict)
    wide_move: list[float] = field(default_factory=list)  # To be tried in reverse.
    refuted: bool = False

    @classmethod
    def plan(cls, domain: Domain, scales: dict[int, float], guessed: list[int]) -> ScaleProbes:
        axes = domain.axes
        assert domain.x0 is not None
        spans = {
            i: (axes[i].ceiling - axes[i].floor) / scales[i] * const.GUESS_STEP for i in guessed
        }
        # A guess of some size, in a range that dwarfs it, is no host's default and no accident.
        meant = any(domain.x0[i] and span > const.SURELY_LOOSE for i, span in spans.items())
        doubted = [] if meant else [i for i, span in spans.items() if span < const.BEYOND_DOUBT]
        wide = [WIDE] * (const.WIDE_PROBES if doubted else 0)
        return cls(scales, doubted, [*reversed(scales), *wide])

    def next_point(self, domain: Domain, rng: np.random.Generator) -> Array:
        assert domain.x0 is not None
        variable, x = self.unsent.pop(), domain.x0.copy()
        if variable == WIDE:
            loose = self.doubted
            halves = domain.ceiling[loose] / 2 - domain.floor[loose] / 2
            fresh = rng.choice([-2.0, 2.0], len(loose)) * const.WIDE_STEP * halves
            move = -np.array(self.wide_move) if self.wide_move else fresh
            self.wide_move = [] if self.wide_move else move.tolist()
            x[loose] += move
        else:
            scale = self.scales[variable]
            x[variable] += scale if x[variable] + scale <= domain.ceiling[variable] else -scale
        x = domain.nearest_allowed(x)
        self.out[x.tobytes()] = variable
        return x

    def record(self, domain: Domain, key: bytes, value: float, start: float, better: bool) -> None:
        """Take a probe's value, beside that of the guess."""
        variable = self.out.pop(key)
        if variable == WIDE:
            if better:
                self.refuted, self.unsent, self.out = True, [], {}
            return
        change, axis = abs(value - start), domain.axes[variable]
        scale, rounds = self.scales[variable], self.rounds.get(variable, 0)
        if change <= const.FAINT_CHANGE * abs(start) and rounds >= 0:
            scale, rounds = scale * const.SCALE_LEAP, rounds + 1
        elif change > const.HUGE_CHANGE * abs(start) > 0 and rounds <= 0 and not better:
            # As if the rise were a parabola's. A failure tells only that the step was too long.
            ratio = math.sqrt(abs(start) / change) if change < math.inf else 0.1
            scale, rounds = scale * max(ratio, const.SCALE_LEAP**-2), rounds - 1
        else:
            return
        if axis.step <= scale < axis.ceiling - axis.floor and abs(rounds) <= const.SCALE_ROUNDS:
            self.scales[variable], self.rounds[variable] = scale, rounds
            self.unsent.insert(0, variable)
