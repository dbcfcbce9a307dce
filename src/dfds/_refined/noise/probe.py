"""Measures the objective's noise, and the finest step that it can see.

Randomness, single precision, printed digits and an inner solver's tolerance all show in the same
way: the values at a few points on a very short line follow no line or parabola. The idea is that of
Moré and Wild, "Estimating computational noise" (2011).
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from dfds import _constants as const
from dfds._refined.descent.limits import place
from dfds._refined.knowledge import Knowledge
from dfds._refined.noise.estimate import Noise
from dfds._refined.part import Part
from dfds._strategy import Array, Candidate, Phase, Sample

# In probe lengths. Rounded values at evenly spaced points could pass for a line.
_POSITIONS = (0.0, 1.0, (1 + math.sqrt(5)) / 2, math.e)
_ROUNDING = 1000 * float(np.finfo(float).eps)  # What double precision alone may leave over.
_LARGEST = 1e306  # Of a deviation, so that its multiples are still floats.


class NoiseProbe(Part):
    """Steps ever further from a point until the value changes, then a little on."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known)
        self.center: Sample | None = None  # While a measurement is under way.
        self.direction: Array = np.zeros(0)
        self.depth = 0.0  # From before the probes, whose own tiny rises are no scale to judge by.
        self.stage = 0  # Which of the probe lengths is being tried.
        self.rises = [0.0]  # At the positions, for that length.
        self.jump: float | None = None  # A first rise that only noise or a discontinuity explains.
        self.repeating = False  # With `noisy`, the point itself is tried first.
        self.repeats: list[Sample] = []  # The centre, and its repeats in this measurement.
        self.deviations: deque[float] = deque(maxlen=const.NOISE_PAIRS)  # Each from two values.
        self.equal_repeats = 0
        self.waiting = False
        self.next_at: float = math.inf  # The count of results at which to measure anyway.
        if known.noisy or len(self.space.continuous):
            at_once = self.space.plain or self.space.radii is not None  # A descent may be next.
            self.next_at = (
                0 if at_once else const.NOISE_PERIOD if known.noisy else const.FIRST_PROBE
            )

    def leads(self) -> bool:
        """Among outliers, a value that is too low for luck is repeated at once."""
        known = self.known
        due = known.noise.requested or known.results >= self.next_at or self.repeating
        doubt = known.noise.has_outliers and known.beats_luck and known.iterate not in self.repeats
        return (due or doubt) and not self.waiting

    def propose(self) -> Candidate | None:
        if not self._has_center():
            return None
        assert self.center is not None
        self.waiting = True
        if self.repeating:
            return Candidate(self.center.u.copy(), Phase.REFINEMENT)
        length = const.PROBE_LENGTHS[self.stage] * _POSITIONS[len(self.rises)]
        u = place(self.space.cube, self.center.u, self.space.continuous, length * self.direction)
        return Candidate(u, Phase.REFINEMENT)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        self.waiting, center = False, self.center
        assert center is not None
        if sample is None or sample.value == math.inf:
            self._rest()
            self._give_up()
            return
        known, rise = self.known, sample.value - center.value
        if self.repeating:
            self._add_repeat(sample)
        elif self.jump is not None and not math.isclose(
            rise / self.jump, _POSITIONS[2], rel_tol=const.STRAIGHT
        ):
            # A point beside a discontinuity jumps too, but to the same value both times.
            differs = abs(rise - self.jump) > const.PLAIN_NOISE * abs(self.jump)
            self._finish_random(self.jump, beyond_doubt=differs and rise != 0)
        elif len(self.rises) == 1 and not self.stage and self._is_jump(rise):
            known.report_replicate(sample)
            if known.noisy or known.noise.beyond_doubt:
                self._finish_random(rise, beyond_doubt=True)
            else:
                self.jump = rise
                self.rises.append(rise)
        elif len(self.rises) == 1 and not (known.noise.requested or self._is_suspect(rise)):
            self._report(Noise(smooth=rise != 0))
            self._rest()
        elif len(self.rises) > 1 or rise:
            self._add_rise(center, rise)
        else:
            self.stage += 1
            if self.stage == len(const.PROBE_LENGTHS):
                self._finish(0.0)

    def _add_repeat(self, sample: Sample) -> None:
        """Two values that differ by much get a third, which shows whether one is an outlier."""
        known, rise = self.known, sample.value - self.repeats[-1].value
        self.repeats.append(sample)
        self.equal_repeats += not rise
        usual = min(const.OUTLIER * known.noise.size or math.inf, const.DOUBTFUL_RISE * known.depth)
        self.repeating = len(self.repeats) == 2 and abs(rise) > usual
        if len(self.repeats) == 3:
            # The first value was picked for being low, so the other two say more about the noise.
            self._finish_random(rise or sample.value - self.repeats[0].value, beyond_doubt=True)
            for repeat in self.repeats:
                if (stray := abs(repeat.value - self._level)) > const.OUTLIER * known.noise.size:
                    known.report_outlier(repeat, stray)
        elif not self.repeating and (rise or known.noise.random or not len(self.space.continuous)):
            self._finish_random(rise, beyond_doubt=True)

    def _is_jump(self, rise: float) -> bool:
        return abs(rise) > const.PLAIN_NOISE * self.depth > 0

    def _is_suspect(self, rise: float) -> bool:
        """Whether the rise is worth more probes, though no descent has asked for them."""
        return abs(rise) > const.VISIBLE_NOISE * self.depth > 0

    def _add_rise(self, center: Sample, rise: float) -> None:
        self.jump = None
        self.rises.append(rise)
        if len(self.rises) == 2:
            return
        scatter, slope = _scatter(self.rises), abs(self.rises[1]) / const.PROBE_LENGTHS[self.stage]
        # Beside the depth, single precision can look exact, but not once it has been found out.
        size = abs(center.value) + slope + (0.0 if self.known.noise.size else self.known.depth)
        if not self.stage and scatter < _ROUNDING * size:
            self._finish(0.0)
        elif len(self.rises) == len(_POSITIONS):
            levels = np.unique(self.rises)
            # Over the shortest probe, a rounded value or a jump gives at most two distinct rises.
            nearest = float(np.diff(levels).min()) if len(levels) == len(self.rises) else 0.0
            beyond_doubt = (
                self.depth > 0 and not self.stage and nearest > const.PLAIN_NOISE * scatter
            )
            self.stage += scatter > const.UNRESOLVED * abs(rise) and not self.stage
            if len(levels) < len(self.rises):  # Equal values show a grid, which chance can hide.
                scatter = max(scatter, float(np.diff(levels).min()) / math.sqrt(12))
            self._finish(scatter, beyond_doubt=beyond_doubt)

    def _has_center(self) -> bool:
        known, center = self.known, self.known.incumbent
        if self.center is not None:
            return True
        idle = center.unused is not None and center.unused[self.space.continuous].all()
        if center.value == math.inf or (idle and not known.noisy):
            self._give_up()
            return False
        here = center.u[self.space.continuous]
        sizes = self.space.rng.uniform(0.5, 1.0, len(here))
        self.direction = np.where(here < 0.5, sizes, -sizes)
        self.repeating, self.depth = known.noisy, known.depth
        self.repeats = [center]
        self.center, self.stage, self.rises, self.jump = center, 0, [0.0], None
        return True

    def _finish_random(self, rise: float, beyond_doubt: bool) -> None:
        """From two values at what is one point to the objective."""
        known, size = self.known, min(abs(rise) / math.sqrt(2), _LARGEST)
        if known.noise.is_stale(self._level) and not known.noise.has_outliers:
            self.deviations.clear()
        self.deviations.append(size)
        size = _without_outliers(self.deviations)
        self._finish(size, size > 0, beyond_doubt)

    def _finish(self, size: float, random: bool = False, beyond_doubt: bool = False) -> None:
        finest = const.PROBE_LENGTHS[self.stage - 1] * const.FINEST_MARGIN if self.stage else 0.0
        smooth = self.known.noise.smooth or not (size or finest or len(self.rises) == 1)
        self._report(Noise(size, finest, self._level, random, beyond_doubt, smooth, complete=True))
        self._rest()

    @property
    def _level(self) -> float:
        """The value at the centre. Of three, the middle one."""
        return sorted(repeat.value for repeat in self.repeats)[(len(self.repeats) - 1) // 2]

    def _report(self, noise: Noise) -> None:
        absent = self.equal_repeats >= const.EQUAL_REPEATS and not noise.random
        self.known.report_noise(replace(noise, absent=absent, stray=self.known.noise.stray))

    def _give_up(self) -> None:
        self._report(replace(self.known.noise, requested=False, complete=True))

    def _rest(self) -> None:
        """Randomness is measured again and again, ever more rarely."""
        known, self.center = self.known, None
        if known.noisy and not known.noise.absent:
            self.next_at = known.results * (1 + const.NOISE_SHARE) + const.NOISE_PERIOD
        else:
            self.next_at = 2 * known.results if known.noisy or known.noise.random else math.inf


def _without_outliers(deviations: deque[float]) -> float:
    """Their root mean square. An outlier spoils a whole pair, so over half may have to go."""
    nonzero = sorted(filter(None, deviations)) or [0.0]
    usual = [d for d in deviations if d <= const.NOISE_TRIM * nonzero[len(nonzero) // 4]]
    return math.hypot(*usual) / math.sqrt(len(usual))


def _scatter(values: list[float]) -> float:
    """The deviation that the values' highest divided difference suggests."""
    positions = np.array(_POSITIONS[: len(values)])
    weights = 1 / (positions[:, None] - positions + np.eye(len(values))).prod(axis=1)
    return float(abs(weights @ values) / np.linalg.norm(weights))
