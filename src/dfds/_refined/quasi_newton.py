"""The second refiner: BFGS on finite differences, as SQP where there are constraints.

It finishes smooth valleys, however ill-conditioned. Differences are taken along the axes of the
learned metric, where they stay accurate, and a rough objective is noticed at the first of them.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import solve_triangular

from dfds._refined.limits import Merit, limited_step, place, region_limits
from dfds._refined.line_search import LineSearch
from dfds._refined.survey import Survey
from dfds._strategy import Array, Sample

_EPSILON = float(np.finfo(float).eps)
_LONGEST_PROBE = 1e-6
_RELATIVE = 1e-4
_CERTAIN = 1e-11
_SELF = 0.5
_DAMP = 0.2


class QuasiNewton:
    """Alternates a probe for each continuous variable with a line search."""

    def __init__(
        self, survey: Survey, center: Sample, radius: float, hessian: Array | None, unit: float, softness: float = 1.0
    ) -> None:
        """Values, and the `hessian` if one is known, are in the given unit."""
        self.survey = survey
        self.free = survey.continuous
        self.center = center
        self.merit = Merit(center)
        self.radius = radius
        self.guessed = hessian is None
        self.hessian = np.eye(len(self.free)) / radius**2 if hessian is None else hessian
        self.unit = unit
        self.softness = softness
        self.done = False
        self.iterations = 0
        self.converged = False
        self.first_rise = 1.0
        self.last_length = 1.0  # Of the last step, in the metric.
        self.last: tuple[Array, Array, Array] | None = None  # Point, Jacobian, multipliers.
        self._plan_probes()

    def propose(self) -> tuple[Array, int | float] | None:
        if self.done:
            return None
        if self.unsent:
            index = self.unsent.pop()
            return self._probe(self.probes[:, index]), index
        if self.line is None or (length := self.line.next_length()) is None:
            return None
        return place(self.survey.cube, self.center.u, self.free, length * self.move), length

    def update(self, u: Array, ticket: int | float, sample: Sample | None) -> None:
        if self.done:
            return
        if isinstance(ticket, float):
            self._record_trial(ticket, sample)
        elif sample is None:
            self.unsent.append(ticket)
        else:
            self._record_probe(ticket, sample)

    def observe(self, sample: Sample) -> None:
        """Points at a distance say nothing about a difference quotient."""

    def _plan_probes(self) -> None:
        here, count = self.center.u[self.free], len(self.free)
        # A variable at a bound is probed alone, so that every probe has a side that is in bounds.
        inner = (here > _LONGEST_PROBE) & (here < 1 - _LONGEST_PROBE)
        self.basis = self._conjugate_axes()
        axes = self.basis
        if not inner.all():
            axes = np.diag(1 / np.sqrt(self.hessian.diagonal()))
            if inner.any():
                axes[np.ix_(inner, inner)] = _inverse_root(self.hessian[np.ix_(inner, inner)])
        noise = _EPSILON * abs(self.center.value) / self.unit
        size = max(4 * math.sqrt(noise), _RELATIVE * self.last_length)
        lengths = np.linalg.norm(axes, axis=0)
        limited = self.merit.count or self.survey.cube.region is not None
        shortest = 1e-8 if limited else 1e-13
        self.probes = axes * ((size * lengths).clip(shortest, _LONGEST_PROBE) / lengths)
        self.unsent = list(range(count))
        self.missing = count
        self.moves = np.empty((count, count))
        self.rises = np.empty((count, 1 + self.merit.count))
        self.flipped: set[int] = set()
        self.line: LineSearch | None = None

    def _conjugate_axes(self) -> Array:
        if not (np.isfinite(self.hessian).all() and self.hessian.diagonal().min() > 0):
            self.hessian = np.eye(len(self.free)) / self.radius**2
        return _inverse_root(self.hessian)

    def _probe(self, move: Array) -> Array:
        here, region = self.center.u, self.survey.cube.region
        point = here.copy()
        for sign in (1, -1):
            point[self.free] = there = here[self.free] + sign * move
            if there.min() >= 0 and there.max() <= 1 and (region is None or region.contains(point)):
                return point
        if region is not None:
            # On a curved boundary or an edge, both sides are outside: lean inwards.
            inward = (region.anchor - here)[self.free]
            move = move + inward * (np.linalg.norm(move) / (np.linalg.norm(inward) + 1e-100))
        return place(self.survey.cube, here, self.free, move)

    def _record_probe(self, index: int, sample: Sample) -> None:
        center = self.center
        if not self.merit.knows(sample):
            self.done = index in self.flipped
            self.flipped.add(index)
            self.probes[:, index] *= -1
            self.unsent.append(index)
            return
        self.moves[index] = (sample.u - center.u)[self.free]
        self.rises[index, 0] = rise = (sample.value - center.value) / self.unit
        if self.merit.count:
            self.rises[index, 1:] = self.merit.constraints(sample) - self.merit.constraints(center)
        elif self.last is None and not self.guessed:
            move = self.moves[index]
            noisy = abs(rise) > 300 * math.sqrt(move @ self.hessian @ move)
            flat = self.missing == len(self.free) - 1 and not rise and not self.first_rise
            self.done, self.first_rise = noisy or flat, rise
        self.missing -= 1
        if not self.missing and not self.done:
            self._start_line_search()

    def _start_line_search(self) -> None:
        cube, here, count = self.survey.cube, self.center.u, self.merit.count
        try:
            gradients = np.linalg.solve(self.moves, self.rises).T
        except np.linalg.LinAlgError:
            self.done = True
            return
        values, rows = region_limits(cube, here, self.free)
        jacobian = np.vstack([gradients, rows])
        if not np.isfinite(jacobian).all():
            self.done = True
            return
        self._learn_curvature(jacobian)
        now = self.merit.constraints(self.center)
        # Feasibility is strict, so aim inside the constraints by more than their rounding.
        margin = 1e-11 * np.linalg.norm(gradients[1:], axis=1)
        upper = -np.concatenate([now + margin, values])
        newton = -gradients[0] @ self.basis
        w, multipliers = limited_step(
            cube, here, self.free, self.basis, newton, jacobian[1:], upper
        )
        self.last = here[self.free], jacobian, multipliers
        self.move = self.basis @ w
        self.last_length = float(np.linalg.norm(w))
        slope = float(gradients[0] @ self.move) * self.unit
        if count:
            self.merit.reprice(multipliers[:count] * self.unit)
            after = now + gradients[1:] @ self.move
            slope += self.merit.penalty(after) - self.merit.penalty(now)
        start = self.merit(self.center)
        self.line = LineSearch(start, slope, may_extend=not count)
        negligible = not -slope > 4 * _EPSILON * abs(start) and not self.center.violation
        self.done = self.converged = negligible or not np.abs(self.move).max() > 1e-15

    def _learn_curvature(self, jacobian: Array) -> None:
        if self.last is None:
            if self.guessed and (steepness := float(np.linalg.norm(jacobian[0]))) > 0:
                self.hessian = np.eye(len(self.free)) * (steepness / self.radius)
            if not len(jacobian) > 1:
                self.hessian = self.hessian * self.softness
        else:
            point, earlier, multipliers = self.last
            move = self.center.u[self.free] - point
            change = np.append(1.0, multipliers) @ (jacobian - earlier)
            if self.guessed and change @ move > 0:
                self.hessian = np.eye(len(move)) * ((change @ move) / (move @ move))
            self.guessed = False
            expected = self.hessian @ move
            predicted, measured = move @ expected, move @ change
            if _SELF and 0 < measured < predicted:
                factor = max(measured / predicted, 0.1) ** _SELF
                self.hessian, expected, predicted = self.hessian * factor, expected * factor, predicted * factor
            if measured < _DAMP * predicted:  # Powell's damping keeps the Hessian positive.
                share = (1 - _DAMP) * predicted / (predicted - measured)
                change = share * change + (1 - share) * expected
            self.hessian = (
                self.hessian
                + np.outer(change, change / (move @ change))
                - np.outer(expected, expected / predicted)
            )
        self.basis = self._conjugate_axes()

    def _record_trial(self, length: float, sample: Sample | None) -> None:
        line = self.line
        assert line is not None
        merit = math.inf if sample is None else self.merit(sample)
        if sample is not None and sample.violation < self.center.violation:
            # The last hair's breadth to feasibility is worth more than rounding can show.
            merit -= 1e-9 * abs(line.start)
        line.record(length, merit, sample)
        if not line.finished:
            return
        if line.best is None:
            self.done = True
            self.converged = self.iterations > 0 and -line.slope < _CERTAIN * abs(line.start)
            return
        self.center = line.best
        self.last_length *= line.best_length
        self.iterations += 1
        self._plan_probes()


def _inverse_root(matrix: Array) -> Array:
    """Columns that are conjugate and of unit length in the metric of a positive matrix."""
    for jitter in (0.0, 1e-14, 1e-10, 1e-6):
        try:
            factor = np.linalg.cholesky(matrix + np.diag(jitter * matrix.diagonal()))
        except np.linalg.LinAlgError:
            continue
        return solve_triangular(factor, np.eye(len(matrix)), lower=True, check_finite=False).T
    return np.diag(1 / np.sqrt(matrix.diagonal()))
