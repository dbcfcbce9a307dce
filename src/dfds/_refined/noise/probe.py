"""Measures the objective's noise, and the finest step that it can see.

Randomness, single precision, printed digits and an inner solver's tolerance all show in the same
way: the values at a few points on a very short line follow no line or parabola. The idea is that of
Moré and Wild, "Estimating computational noise" (2011).
"""

from __future__ import annotations

import math

import numpy as np

from dfds._refined import constants as const
from dfds._refined.descent.limits import place
from dfds._refined.noise.estimate import Noise
from dfds._refined.state import SearchState
from dfds._strategy import Array, Candidate, Phase, Sample

# In probe lengths. Rounded values at evenly spaced points could pass for a line.
_POSITIONS = (0.0, 1.0, (1 + math.sqrt(5)) / 2, math.e)
_ROUNDING = 1000 * float(np.finfo(float).eps)  # What double precision alone may leave over.


class NoiseProbe:
    """Steps ever further from a point until the value changes, then a little on."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.center: Sample | None = None  # While a measurement is under way.
        self.direction: Array = np.zeros(0)
        self.stage = 0  # Which of the probe lengths is being tried.
        self.rises = [0.0]  # At the positions, for that length.
        self.repeating = False  # With `noisy`, the point itself is tried first.
        self.equal_repeats = 0
        self.waiting = False
        self.next_at: float = math.inf  # The count of results at which to measure anyway.
        if state.noisy or len(state.continuous):
            self.next_at = (
                0 if state.plain else const.NOISE_PERIOD if state.noisy else const.FIRST_PROBE
            )

    @property
    def found_none(self) -> bool:
        """Whether repeats show that the objective is exact, whatever the user said."""
        return self.equal_repeats >= const.EQUAL_REPEATS and not self.state.noise.random

    def propose(self) -> Candidate | None:
        state = self.state
        due = state.noise.due or state.results >= self.next_at
        if self.waiting or not (due and self._has_center()):
            return None
        assert self.center is not None
        self.waiting = True
        if self.repeating:
            return Candidate(self.center.u.copy(), Phase.REFINEMENT)
        length = const.PROBE_LENGTHS[self.stage] * _POSITIONS[len(self.rises)]
        u = place(state.cube, self.center.u, state.continuous, length * self.direction)
        return Candidate(u, Phase.REFINEMENT)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        self.waiting, center = False, self.center
        assert center is not None
        if sample is None or sample.value == math.inf:
            self._rest()
            self.state.noise.due, self.state.noise.complete = False, True
            return
        state, rise = self.state, sample.value - center.value
        if self.repeating:
            self.repeating = False
            self.equal_repeats += not rise
            if rise or state.noise.random or not len(state.continuous):
                self._finish_random(rise)
        elif (
            len(self.rises) == 1
            and not self.stage
            and abs(rise) > const.PLAIN_NOISE * state.depth > 0
        ):
            state.history.add(sample, replicate=True)
            self._finish_random(rise)
        elif not state.noise.due:  # No descent has asked for more than that.
            state.noise = Noise(smooth=rise != 0)
            self._rest()
        elif len(self.rises) > 1 or rise:
            self._add_rise(center, rise)
        else:
            self.stage += 1
            if self.stage == len(const.PROBE_LENGTHS):
                self._finish(0.0)

    def _add_rise(self, center: Sample, rise: float) -> None:
        self.rises.append(rise)
        if len(self.rises) == 2:
            return
        scatter, slope = _scatter(self.rises), abs(self.rises[1]) / const.PROBE_LENGTHS[self.stage]
        # Beside the depth, single precision can look exact, but not once it has been found out.
        size = abs(center.value) + slope + (0.0 if self.state.noise.size else self.state.depth)
        if not self.stage and scatter < _ROUNDING * size:
            self._finish(0.0)
        elif len(self.rises) == len(_POSITIONS):
            self.stage += scatter > const.UNRESOLVED * abs(rise) and not self.stage
            levels = np.unique(self.rises)
            if len(levels) < len(self.rises):  # Equal values show a grid, which chance can hide.
                scatter = max(scatter, float(np.diff(levels).min()) / math.sqrt(12))
            self._finish(scatter)

    def _has_center(self) -> bool:
        state, center = self.state, self.state.favorite
        if self.center is not None:
            return True
        idle = center.unused is not None and center.unused[state.continuous].all()
        if center.value == math.inf or (idle and not state.noisy):
            state.noise.due, state.noise.complete = False, True
            return False
        here = center.u[state.continuous]
        sizes = state.rng.uniform(0.5, 1.0, len(here))
        self.direction = np.where(here < 0.5, sizes, -sizes)
        self.repeating = state.noisy
        self.center, self.stage, self.rises = center, 0, [0.0]
        return True

    def _finish_random(self, rise: float) -> None:
        """From two values at what is one point to the objective."""
        state, size = self.state, abs(rise) / math.sqrt(2)
        assert self.center is not None
        if state.noise.size and not state.noise.is_stale(self.center.value):
            weight = const.NOISE_MEMORY
            size = math.hypot(weight**0.5 * state.noise.size, (1 - weight) ** 0.5 * size)
        self._finish(size, random=size > 0)

    def _finish(self, size: float, random: bool = False) -> None:
        assert self.center is not None
        finest = const.PROBE_LENGTHS[self.stage - 1] * const.FINEST_MARGIN if self.stage else 0.0
        smooth = self.state.noise.smooth or not (size or finest or len(self.rises) == 1)
        self.state.noise = Noise(size, finest, self.center.value, random, smooth, complete=True)
        self._rest()

    def _rest(self) -> None:
        """Randomness is measured again and again, ever more rarely."""
        state, self.center = self.state, None
        if state.noisy and not self.found_none:
            self.next_at = state.results * (1 + const.NOISE_SHARE) + const.NOISE_PERIOD
        else:
            self.next_at = 2 * state.results if state.noisy or state.noise.random else math.inf


def _scatter(values: list[float]) -> float:
    """The deviation that the values' highest divided difference suggests."""
    positions = np.array(_POSITIONS[: len(values)])
    weights = 1 / (positions[:, None] - positions + np.eye(len(values))).prod(axis=1)
    return float(abs(weights @ values) / np.linalg.norm(weights))
