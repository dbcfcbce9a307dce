"""One descent into one valley, as a state machine over two local solvers."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto
from typing import Any, NamedTuple

from dfds import _constants as const
from dfds._refined.descent.merit import worst_constraint
from dfds._refined.descent.quasi_newton.solver import QuasiNewton
from dfds._refined.descent.solver import LocalSolver, Status, WarmStart
from dfds._refined.descent.trust_region.solver import TrustRegion
from dfds._refined.knowledge import Knowledge
from dfds._refined.ranking import gap
from dfds._strategy import Candidate, Phase, Sample


class Stage(Enum):
    """A descent goes through these in order, and skips any that cannot run."""

    TRUST_REGION = auto()  # From coarse to fine, until it stalls or the valley proves long.
    QUASI_NEWTON = auto()  # To the last digit.
    TRUST_REGION_AGAIN = auto()  # If the valley is too rough for finite differences.
    DONE = auto()


class SolverTicket(NamedTuple):
    descent: Descent
    solver: LocalSolver
    note: Any


class Descent:
    def __init__(self, known: Knowledge, start: Sample, radius: float) -> None:
        count, radii = len(known.space.ordered), known.space.radii
        self.known = known
        self.best = start
        self.evaluations = 0
        self.converged = False
        self.judged = False  # Whether it has reported how smooth its valley is.
        self.trust_budget = const.TRUST_BUDGET[0] + const.TRUST_BUDGET[1] * count
        self.review_at = 3 * (count + 2) if count >= const.STIFF_VARIABLES else self.trust_budget
        self.trust_limit = min(3 * self.trust_budget, int(const.TRUST_WORK / max(count, 1) ** 3))
        self.window = const.GAIN_WINDOW * (count + 2)
        self.trail: deque[Sample] = deque([start], maxlen=self.window)  # The recent centres.
        self.trust_region: TrustRegion | None = None
        self._enter(Stage.DONE)
        # From a point that was rejected without a value, the way down is towards feasibility.
        self.seeks_feasibility = start.value == math.inf
        if not count or start.violation == math.inf:
            return
        start, narrow = self._as_modelled(start), radius < const.NEAR_BOTTOM_RADIUS
        if radii is not None:
            radius *= float(radii.max()) / const.FIRST_RADIUS
        if self.trust_limit >= const.TRUST_FEWEST:
            self.trust_region = TrustRegion(known, start, radius, self.seeks_feasibility, narrow)
            self._enter(Stage.TRUST_REGION, self.trust_region)
        elif self._can_differentiate():
            cold = WarmStart(start, radius, unit=abs(start.value) or 1.0)
            self._enter(Stage.QUASI_NEWTON, QuasiNewton(known, cold))

    @property
    def in_long_valley(self) -> bool:
        return self.trust_region is not None and self.trust_region.in_long_valley

    @property
    def recent_gain(self) -> float:
        """Over the last few evaluations for each variable; infinite before there are that many."""
        if self.solver is None or len(self.trail) < self.window:
            return math.inf
        return self.solver.merit(self.trail[0]) - self.solver.merit(self.trail[-1])

    def is_hopeless(self) -> bool:
        """Whether it gains too slowly ever to reach the iterate."""
        now, iterate, landscape = self.trail[-1], self.known.iterate, self.known.landscape
        assert iterate is not None
        if now.violation > 0:
            stuck = now.violation > 0.9 * self.trail[0].violation
            return stuck and self.evaluations > 2 * self.trust_budget
        hope = const.HOPE
        if landscape.sees_one_valley:
            # Wide valleys can be long and slow, so it may take as long as the last one did.
            hope = max(hope, (landscape.bottom_cost - self.evaluations) / self.window)
        return hope * self.recent_gain < gap(now, iterate)

    def propose(self) -> Candidate | None:
        known = self.known
        if self.paused_at is not None and not known.noise.requested:
            self._resume(self.paused_at)
        while self.paused_at is None and (solver := self.solver) is not None:
            if solver.needs_noise:
                self._pause(math.inf)
            elif (offer := solver.propose()) is not None:
                return Candidate(offer[0], Phase.REFINEMENT, SolverTicket(self, solver, offer[1]))
            elif solver.status is Status.RUNNING:
                break
            elif self.best is known.iterate and known.noise.is_stale(self.best.value):
                self._pause(known.noise.size)
            else:
                self._advance()
        return None

    def update(self, ticket: SolverTicket, sample: Sample | None) -> None:
        ticket.solver.update(ticket.note, sample and self._as_modelled(sample))
        if sample is None:
            return
        self.evaluations += 1
        self.best = min(self.best, sample, key=lambda each: each.rank)
        if self.seeks_feasibility and sample.violation == 0:
            self._enter(Stage.DONE)
        if (solver := self.solver) is None:
            return
        self.trail.append(solver.center)
        if not self.judged:
            self._judge_valley(solver)
        if self.stage is Stage.QUASI_NEWTON:
            self._watch_noise()
        elif self.evaluations >= self.trust_limit:
            self._advance()
        elif self.evaluations >= self.review_at:
            self._review_trust_region()

    def observe(self, sample: Sample) -> bool:
        """Take a point from elsewhere if it lies within the solver's reach, and say so."""
        if self.solver is None or (self.seeks_feasibility and sample.violation == 0):
            return False
        if near := self.solver.observe(self._as_modelled(sample)):
            self.best = min(self.best, sample, key=lambda each: each.rank)
        return near

    def _enter(self, stage: Stage, solver: LocalSolver | None = None) -> None:
        self.stage, self.solver = stage, solver
        self.paused_at: float | None = None  # While noise is being measured: its size before.

    def _advance(self) -> None:
        """Go on to the next stage that can run."""
        trust_region, solver = self.trust_region, self.solver
        again = trust_region is not None and trust_region.status is Status.RUNNING
        if self.stage is Stage.TRUST_REGION and trust_region is not None:
            self.review_at = max(self.evaluations, self.trust_budget) + self.trust_budget // 2
            if self._can_differentiate() and trust_region.unit > 0:
                start = trust_region.warm_start(young=self.evaluations < self.trust_budget)
                return self._enter(Stage.QUASI_NEWTON, QuasiNewton(self.known, start))
        elif isinstance(solver, QuasiNewton):
            self.converged = solver.status is Status.CONVERGED
            again &= not (self.converged or solver.has_gained)
        else:
            again = False
        self._enter(Stage.TRUST_REGION_AGAIN, trust_region) if again else self._enter(Stage.DONE)

    def _pause(self, noise: float) -> None:
        self.paused_at = noise
        self.known.report_need_of_noise()

    def _resume(self, old_noise: float) -> None:
        """A solver that noise has stopped goes on, if the noise has shrunk since."""
        self.paused_at = None
        usable = self.stage is not Stage.QUASI_NEWTON or self._can_differentiate()
        if self.solver is not None and usable and self.known.noise.size < old_noise / 2:
            self.solver.resume()
        else:
            self._advance()

    def _watch_noise(self) -> None:
        """Probes sized for a noise that has since shrunk would spoil the curvature learned."""
        noise = self.known.noise
        margin = const.NOISE_MARGIN * self.window * noise.size
        near_noise = self.recent_gain < margin < noise.level - self.best.value
        if near_noise and self.best is self.known.iterate:
            self.known.report_need_of_noise()

    def _judge_valley(self, solver: LocalSolver) -> None:
        """A valley is smooth if quasi-Newton steps get to its bottom as planned, and soon."""
        settled = solver.is_steady and self.recent_gain < const.SETTLED_GAIN * self.known.depth
        smooth = settled or solver.status is Status.CONVERGED
        rough = self.stage is Stage.QUASI_NEWTON and solver.status is Status.STALLED
        if smooth or rough or self.evaluations > const.EASY_DESCENT * self.trust_budget:
            self.judged = True
            self.known.landscape.report_descent(smooth)

    def _review_trust_region(self) -> None:
        """It ends early in a stiff valley, and runs late while it gains in a round one."""
        assert self.trust_region is not None
        self.review_at += self.window // 2
        first = self.stage is Stage.TRUST_REGION
        if self.evaluations < self.trust_budget:
            over = first and self.trust_region.is_stiff
        else:
            over = self.trail[0] is self.trail[-1] or (first and self.in_long_valley)
        if over:
            self._advance()

    def _as_modelled(self, sample: Sample) -> Sample:
        return worst_constraint(sample) if self.seeks_feasibility else sample

    def _can_differentiate(self) -> bool:
        fits = 0 < len(self.known.space.continuous) <= const.QUASI_NEWTON_MOST_VARIABLES
        return fits and not self.known.noise.spoils_differences
