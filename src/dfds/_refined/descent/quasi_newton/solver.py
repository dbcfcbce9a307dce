"""The second solver: BFGS on finite differences, as SQP where there are constraints.

It finishes smooth valleys, however ill-conditioned, and notices a rough one at its first probes.
"""

from __future__ import annotations

import math

import numpy as np

from dfds import _constants as const
from dfds._numerics.bfgs import bfgs_update, conjugate_axes
from dfds._refined.descent.limits import limited_step, place, region_limits
from dfds._refined.descent.merit import Merit
from dfds._refined.descent.quasi_newton.differences import Differences
from dfds._refined.descent.quasi_newton.line_search import LineSearch
from dfds._refined.descent.solver import Status, WarmStart
from dfds._refined.knowledge import Knowledge
from dfds._strategy import Array, Sample

_EPSILON = float(np.finfo(float).eps)


class QuasiNewton:
    """Alternates a probe for each continuous variable with a line search."""

    def __init__(self, known: Knowledge, start: WarmStart) -> None:
        center, radius, unit, hessian, softness = start
        self.cube, self.free = known.space.cube, known.space.continuous
        self.known, self.depth = known, known.depth
        self.center = center
        self.merit = Merit(center)
        self.radius, self.unit, self.softness = radius, unit, softness
        self.guessed = hessian is None
        self.hessian = np.eye(len(self.free)) / radius**2 if hessian is None else hessian
        self.status = Status.RUNNING if self.merit.knows(center) else Status.STALLED
        self.steadiness = 0.0  # The share of recent steps that could be taken about as planned.
        self.gains = self.sidesteps = self.corrections = self.flat_probes = 0
        self.last: tuple[Array, Array, Array] | None = None  # Point, Jacobian and multipliers.
        self.move = np.zeros(len(self.free))
        self.length = 1.0  # Of the move, in the metric.
        self.upper = np.zeros(0)  # How far each linearized constraint may rise.
        self.line: LineSearch | None = None
        self.differences = self._plan_differences()

    @property
    def is_steady(self) -> bool:
        return self.steadiness > 0.5

    @property
    def needs_noise(self) -> bool:
        return not self.known.noise.complete

    @property
    def is_mid_step(self) -> bool:
        return self.differences.missing < len(self.free)

    @property
    def has_gained(self) -> bool:
        """One step may gain by chance, even where the valley is too rough for differences."""
        return self.gains > 1

    def propose(self) -> tuple[Array, int | float] | None:
        """A probe with its index, or a line-search trial with its length."""
        if self.status is not Status.RUNNING:
            return None
        if self.line is None:
            return self.differences.next_probe() if self.differences.unsent else None
        length = self.line.next_length()
        if length is None:
            return None
        return place(self.cube, self.center.u, self.free, length * self.move), length

    def update(self, note: int | float, sample: Sample | None) -> None:
        if self.status is not Status.RUNNING:
            return
        if self.line is not None:
            self._record_trial(self.line, note, sample)
        elif not self.differences.record(int(note), sample):
            if self.differences.failed:
                self.status = Status.STALLED
        elif self._looks_rough(int(note)):
            self.status = Status.STALLED
        elif not self.differences.missing:
            self._start_line_search()

    def observe(self, sample: Sample) -> bool:
        return False

    def resume(self) -> None:
        """Go on with what it has learned, from a new gradient."""
        self.status = Status.RUNNING if self.merit.knows(self.center) else Status.STALLED
        if self.last is not None:
            self.guessed, self.softness = False, 1.0
        self.line, self.last = None, None
        self.differences = self._plan_differences()

    def _plan_differences(self) -> Differences:
        self._repair_hessian()
        noise = self.known.noise
        rounding = max(_EPSILON * abs(self.center.value), noise.size) / self.unit
        size = max(const.PROBE_SIZE * math.sqrt(rounding), 1e-4 * self.length)
        # The metric may be far too soft, so limit the probes by the rounding of the value too.
        offset = abs(self.center.value) / self.depth if self.depth > 0 else 1.0
        longest = (1e-8 if self.merit.count else 2e-9) * math.sqrt(min(max(offset, 1.0), 1e8))
        # Constraints round more coarsely than the metric, which is the objective's, can know.
        shortest = longest if self.merit.count or self.cube.region is not None else 1e-13
        if noise.size and self.depth > 0:
            shortest = max(shortest, noise.finest_step)
            longest = max(shortest, longest, const.NOISY_PROBE * math.sqrt(noise.size / self.depth))
        return Differences(
            self.cube, self.center, self.free, self.merit, self.hessian, size, (shortest, longest)
        )

    def _repair_hessian(self) -> None:
        if not (np.isfinite(self.hessian).all() and self.hessian.diagonal().min() > 0):
            self.hessian = np.eye(len(self.free)) / self.radius**2

    def _looks_rough(self, index: int) -> bool:
        """Noise makes a first probe rise far more than the model allows; steps, not at all."""
        if self.last or self.guessed or self.merit.count:
            return False
        move, rise = self.differences.moves[index], self.differences.rises[index, 0] / self.unit
        self.flat_probes += not rise
        answered = len(self.free) - self.differences.missing
        flat = self.flat_probes == answered == 2
        return flat or bool(abs(rise) > const.ROUGH_RISE * np.sqrt(abs(move @ self.hessian @ move)))

    def _start_line_search(self) -> None:
        here, merit = self.center.u, self.merit
        gradients = self.differences.gradients(self.unit)
        if gradients is None:
            self.status = Status.STALLED
            return
        values, rows = region_limits(self.cube, here, self.free)
        jacobian = np.vstack([gradients, rows])
        self._learn_curvature(jacobian)
        # Feasibility is strict, so aim inside the constraints by more than their rounding.
        margins = 1e-11 * np.linalg.norm(gradients[1:], axis=1)
        self.upper = -np.concatenate([merit.constraints(self.center) + margins, values])
        self.corrections = 0
        self._choose_move(jacobian)

    def _choose_move(self, jacobian: Array) -> None:
        here, merit, basis = self.center.u, self.merit, conjugate_axes(self.hessian)
        newton = -jacobian[0] @ basis
        if len(jacobian) == 1:
            # Far beyond the faces, a step would end in a corner and lose its direction.
            moving = (here[self.free] > 0) & (here[self.free] < 1)
            newton /= max(1.0, 2 * np.abs(basis @ newton)[moving].max(initial=0.0))
        w, multipliers = limited_step(
            self.cube, here, self.free, basis, newton, jacobian[1:], self.upper
        )
        self.last = here[self.free], jacobian, multipliers
        self.move, self.length = basis @ w, float(np.linalg.norm(w))

        slope = float(jacobian[0] @ self.move) * self.unit
        if merit.count:
            merit.update_penalties(multipliers[: merit.count] * self.unit)
            now = merit.constraints(self.center)
            slope += merit.penalty(now + jacobian[1 : 1 + merit.count] @ self.move)
            slope -= merit.penalty(now)
        self.line = LineSearch(merit(self.center), slope, may_extend=not merit.count)
        negligible = (
            not -slope > max(4 * _EPSILON * abs(self.line.start), self.known.noise.size)
            and not self.center.violation
        )
        if negligible or not np.abs(self.move).max() > 1e-15:
            self.status = Status.STALLED if self.corrections else Status.CONVERGED

    def _correct_move(self, line: LineSearch, rejected: Sample) -> bool:
        """Aim further inside the constraints that had a step rejected without a value."""
        excess = self.merit.constraints(rejected)
        alone = line.sent == 1 and not line.rounds
        if not (alone and self.last and self.corrections < 4 and self.merit.covers(rejected)):
            return False
        self.corrections += 1
        upper, move, length = self.upper.copy(), self.move, self.length
        self.upper[: len(excess)] -= 1.3 * np.maximum(excess, 0.0)
        self._choose_move(self.last[1])
        if self.status is not Status.RUNNING:  # No room is left, so shorten the step as it was.
            self.upper, self.move, self.length = upper, move, length
            self.line, self.status = line, Status.RUNNING
        return self.line is not line

    def _learn_curvature(self, jacobian: Array) -> None:
        identity = np.eye(len(self.free))
        if self.last is None:
            if self.guessed and (steepness := np.linalg.norm(jacobian[0])) > 0:
                self.hessian = identity * (steepness / self.radius)
            if len(jacobian) == 1:  # With constraints, a long step would outrun their models.
                self.hessian = self.hessian * self.softness
        else:
            point, earlier, multipliers = self.last
            move = self.center.u[self.free] - point
            change = np.append(1.0, multipliers) @ (jacobian - earlier)  # Of the Lagrangian's.
            if self.guessed and change @ move > 0:
                self.hessian = identity * ((change @ move) / (move @ move))
            self.guessed = False
            self.hessian = bfgs_update(self.hessian, move, change)
        self._repair_hessian()

    def _record_trial(self, line: LineSearch, length: float, sample: Sample | None) -> None:
        if sample and sample.value == math.inf and self._correct_move(line, sample):
            return
        merit = math.inf if sample is None else self.merit(sample)
        if sample is not None and sample.violation < self.center.violation:
            # The last hair's breadth to feasibility is worth more than rounding can show.
            merit -= 1e-9 * abs(line.start) + 1e-300
        line.record(length, merit, sample)
        if not line.finished:
            return
        self.steadiness += const.STEADINESS_RATE * (
            (line.best_length > const.STEADY_LENGTH) - self.steadiness
        )
        if line.best is not None:
            self.center = line.best
            self.length *= line.best_length
            self.gains += 1
        elif -line.slope < 1e-11 * abs(line.start) + 1e-16 * self.depth:
            self.status = Status.CONVERGED
        elif line.near_miss is not None and self.sidesteps < const.SIDESTEPS:
            # On a crease the gradient misleads. A step off it teaches BFGS where the crease runs.
            self.center, self.length = line.near_miss, 1e-3 * self.length
            self.sidesteps += 1
        else:
            self.status = Status.STALLED
        if self.status is Status.RUNNING:
            self.line, self.differences = None, self._plan_differences()
