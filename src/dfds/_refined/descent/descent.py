"""One descent into one valley: the trust region first, then quasi-Newton steps."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from dfds._refined import constants as const
from dfds._refined.descent.merit import worst_constraint
from dfds._refined.descent.quasi_newton.solver import QuasiNewton
from dfds._refined.descent.trust_region.solver import TrustRegion
from dfds._refined.state import SearchState, gap
from dfds._strategy import Candidate, Phase, Sample


class SolverTicket(NamedTuple):
    descent: Descent
    solver: TrustRegion | QuasiNewton
    note: Any


class Descent:
    """Hands the best point from solver to solver until none of them gains."""

    def __init__(self, state: SearchState, start: Sample, radius: float) -> None:
        count = len(state.ordered)
        self.state = state
        self.best = start
        self.evaluations = 0
        self.converged = False
        self.judged = False  # Whether it has told the state how smooth its valley is.
        self.model_budget = const.TRUST_BUDGET[0] + const.TRUST_BUDGET[1] * count
        self.review_at = 3 * (count + 2) if count > 7 else self.model_budget
        self.differences_tried = False
        self.window = int(const.GAIN_WINDOW * (count + 2))
        self.trail: deque[Sample] = deque([start], maxlen=self.window)  # The recent centres.
        self.model: TrustRegion | None = None
        self.solver: TrustRegion | QuasiNewton | None = None
        self.paused: tuple[TrustRegion | QuasiNewton, float] | None = None  # With the noise then.
        # From a point that was rejected without a value, the way down is towards feasibility.
        self.seeks_feasibility = start.value == math.inf
        if not count or start.violation == math.inf:
            return
        start = self._as_modelled(start)
        narrow = radius < const.NEAR_BOTTOM_RADIUS
        if state.radii is not None:
            radius *= float(state.radii.max()) / const.FIRST_RADIUS
        if count <= const.TRUST_MOST_VARIABLES:
            self.solver = self.model = TrustRegion(
                state, start, radius, self.seeks_feasibility, narrow
            )
        elif self._can_differentiate():
            self.solver = QuasiNewton(state, start, radius, unit=abs(start.value) or 1.0)

    @property
    def done(self) -> bool:
        return self.solver is None

    @property
    def in_long_valley(self) -> bool:
        return self.model is not None and self.model.region.elongation >= const.LONG_VALLEY

    @property
    def recent_gain(self) -> float:
        """Over the last few evaluations for each variable; infinite before there are that many."""
        if self.solver is None or len(self.trail) < self.window:
            return math.inf
        return self.solver.merit(self.trail[0]) - self.solver.merit(self.trail[-1])

    def is_hopeless(self) -> bool:
        now, iterate = self.trail[-1], self.state.iterate
        assert iterate is not None
        if now.violation > 0:
            stuck = now.violation > 0.9 * self.trail[0].violation
            return stuck and self.evaluations > 2 * self.model_budget
        hope = const.HOPE
        if self.state.sees_one_valley:
            # Wide valleys can be long and slow, so it may take as long as the last one did.
            hope = max(hope, (self.state.bottom_cost - self.evaluations) / self.window)
        return hope * self.recent_gain < gap(now, iterate)

    def propose(self) -> Candidate | None:
        if self.paused is not None and not self.state.noise.due:
            self._resume(*self.paused)
        while self.paused is None and (solver := self.solver) is not None:
            if isinstance(solver, QuasiNewton) and not self.state.noise.complete:
                self._pause(solver, math.inf)
                break
            if (offer := solver.propose()) is not None:
                return Candidate(offer[0], Phase.REFINEMENT, SolverTicket(self, solver, offer[1]))
            if not solver.done:
                break
            if self.best is self.state.iterate and self.state.noise.is_stale(self.best.value):
                self._pause(solver, self.state.noise.size)
            else:
                self._hand_over()
        return None

    def _pause(self, solver: TrustRegion | QuasiNewton, noise: float) -> None:
        """Until the noise has been measured."""
        self.paused, self.state.noise.due = (solver, noise), True

    def _resume(self, solver: TrustRegion | QuasiNewton, old_noise: float) -> None:
        """A solver that noise has stopped goes on, if the noise has shrunk since."""
        self.paused = None
        usable = solver is self.model or self._can_differentiate()
        if usable and self.state.noise.size < old_noise / 2:
            solver.resume()
        else:
            self._hand_over()

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        candidate.ticket.solver.update(candidate.ticket.note, sample and self._as_modelled(sample))
        if sample is None:
            return
        self.evaluations += 1
        if sample.rank < self.best.rank:
            self.best = sample
        if self.seeks_feasibility and sample.violation == 0:
            self.solver = None
        if self.solver is not None:
            self.trail.append(self.solver.center)
            if self._nears_noise():
                self.state.noise.due = True
            if not self.judged:
                self._judge_valley(self.solver)
            if self.solver is self.model and self.evaluations >= self.review_at:
                self._review_model()

    def observe(self, sample: Sample) -> bool:
        """Take a point from elsewhere if it lies within the model's reach, and say so."""
        model = self.model
        if model is None or self.solver is not model or not model.reaches(sample):
            return False
        if self.seeks_feasibility and sample.violation == 0:
            return False
        model.observe(self._as_modelled(sample))
        if sample.rank < self.best.rank:
            self.best = sample
        return True

    def _nears_noise(self) -> bool:
        """Probes made for a noise that has since shrunk would spoil the curvature learned."""
        noise = self.state.noise
        margin = const.NOISE_MARGIN * self.window * noise.size
        fresh = self.best is self.state.iterate and isinstance(self.solver, QuasiNewton)
        return fresh and self.recent_gain < margin < noise.level - self.best.value

    def _judge_valley(self, solver: TrustRegion | QuasiNewton) -> None:
        """A valley is smooth if quasi-Newton steps get to its bottom as planned, and soon."""
        late = self.evaluations > const.EASY_DESCENT * self.model_budget
        if isinstance(solver, QuasiNewton):
            settled = self.recent_gain < const.SETTLED_GAIN * self.state.depth and solver.gains > 1
            smooth = solver.converged or (settled and solver.is_steady)
            late |= solver.done
        else:
            smooth = False
        if smooth or late:
            self.judged = True
            self.state.smoothness += const.SMOOTHNESS_RATE * (smooth - self.state.smoothness)

    def _as_modelled(self, sample: Sample) -> Sample:
        return worst_constraint(sample) if self.seeks_feasibility else sample

    def _can_differentiate(self) -> bool:
        fits = 0 < len(self.state.continuous) <= const.QUASI_NEWTON_MOST_VARIABLES
        return fits and not self.state.noise.spoils_differences

    def _review_model(self) -> None:
        """The model goes on past its budget while it gains and the valley is round."""
        assert self.model is not None
        self.review_at += self.window // 2
        if self.evaluations < self.model_budget:
            goes_on = self.differences_tried or not self._is_stiff(self.model)
        else:
            gaining = self.trail[0] is not self.trail[-1]
            in_time = self.evaluations < 3 * self.model_budget
            goes_on = gaining and in_time and (self.differences_tried or not self.in_long_valley)
        if not goes_on:
            self._hand_over()

    def _hand_over(self) -> None:
        model, solver, self.solver = self.model, self.solver, None
        if isinstance(solver, QuasiNewton):
            self.converged = solver.converged
            rough = not solver.converged and solver.gains < 2
            if rough and model is not None and not model.done:
                self.solver = model
        elif model is not None and not self.differences_tried:
            self.differences_tried = True
            self.review_at = max(self.evaluations, self.model_budget) + self.model_budget // 2
            if self._can_differentiate() and model.unit > 0:
                self.solver = self._quasi_newton_after(model)
            elif not model.done:
                self.solver = model

    @property
    def _shape_will_last(self) -> bool:
        """Among many valleys, stiffness is most often a wall that the descent will leave behind."""
        return self.state.ruggedness < const.MANY_VALLEYS

    def _is_stiff(self, model: TrustRegion) -> bool:
        return self._shape_will_last and model.region.stiffness >= const.STIFF_VALLEY

    def _quasi_newton_after(self, model: TrustRegion) -> QuasiNewton:
        hessian = model.positive_hessian(self.state.continuous)
        stiff = self._is_stiff(model)
        if stiff and self.evaluations < self.model_budget:
            # So young a model knows only the stiffest directions, and would blur the others.
            hessian = np.eye(len(hessian)) * np.median(dsyevd(hessian, compute_v=0)[0])
        softness = (
            const.BFGS_SOFTNESS if stiff or (self._shape_will_last and self.in_long_valley) else 0.5
        )
        radius = model.region.radius
        return QuasiNewton(self.state, model.center, radius, model.unit, hessian, softness)
