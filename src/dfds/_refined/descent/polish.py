"""The part that finishes the valley of the iterate, whichever part found it."""

from __future__ import annotations

import math

from dfds import _constants as const
from dfds._refined.descent.descent import Descent, Stage
from dfds._refined.knowledge import Knowledge
from dfds._refined.part import Part
from dfds._refined.ranking import gap
from dfds._strategy import Candidate, Sample


class Polish(Part):
    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, const.POLISH_ACCOUNT)
        self.descent: Descent | None = None
        self.finished: Sample | None = None  # Where the last descent ended.
        self.started = False

    def begin_turn(self) -> None:
        """Follow the iterate, once its finder hands it over."""
        if self.known.lacks_slope:  # A descent would begin with a probe for each variable.
            return
        descent, finder = self.descent, self.known.finder
        # Quasi-Newton steps have too much learned to give up for a small gain elsewhere.
        if descent and descent.best is not self.known.iterate and descent.is_hopeless():
            self.descent = None
        if (offer := (finder or self).hand_over(wanted=self._is_due())) is not None:
            self.descent, self.spent = offer.descent or self._start(offer.radius), 0
        solver = self.descent.solver if self.descent else None
        self.known.report_gradient(awaited=solver is not None and solver.is_mid_step)
        if not self.landscape.rays_seen:
            self.landscape.report_polish(self._gains_much() or self._in_long_valley())

    def leads(self) -> bool:
        """Depth first: while its gains are large, or steady with no other valley in sight."""
        if not self.known.is_exact:
            return False
        looked = self.landscape.rays_seen or self._in_long_valley() or not const.RAYS_SHARE
        alone = bool(looked) and self.landscape.sees_one_valley
        return self._gains_much() or (alone and self.pays and self._is_steady())

    def suitability(self) -> float:
        known = self.known
        share = const.POLISH_SHARE * (1 + const.LONE_VALLEY_BONUS * (1 - known.roughness) ** 2)
        return share / (1 + known.maturity) * known.reliability * bool(len(self.space.ordered))

    def least_gain(self) -> float:
        """A trust region can creep on for ever, so gains that only add digits do not count."""
        return const.LEAST_GAIN if self._is_steady() else const.LARGE_GAIN

    def propose(self) -> Candidate | None:
        if (descent := self.descent) is None:
            return None
        candidate = descent.propose()
        if descent.stage is not Stage.DONE:
            return candidate
        self.descent = None
        if descent.seeks_feasibility and descent.best.value < math.inf:
            self.started = False  # The first descent on the objective itself can begin.
        else:
            self.finished = descent.best
            self.landscape.report_minimum(descent.best)
            if descent.converged:
                self.landscape.report_bottom(descent.best, descent.evaluations)
        return None

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        candidate.ticket.descent.update(candidate.ticket, sample)

    def observe(self, sample: Sample) -> None:
        """A trust region is given up for a new iterate beyond its reach."""
        descent = self.descent
        left_behind = descent and not descent.observe(sample) and sample is self.known.iterate
        if descent and left_behind and descent.stage is not Stage.QUASI_NEWTON:
            self.descent = None

    def _is_due(self) -> bool:
        iterate, finished = self.known.iterate, self.finished
        if self.descent is not None or iterate is None or finished is iterate:
            return False
        return finished is None or gap(iterate, finished) <= -const.LUCK * self.known.noise.size

    def _start(self, radius: float | None) -> Descent:
        iterate = self.known.iterate
        assert iterate is not None
        wide = not self.started or self.landscape.is_new_combination(iterate)
        self.started = True
        usual = const.FIRST_RADIUS if wide else const.LATER_RADIUS
        return Descent(self.known, iterate, radius or usual)

    def _gains_much(self) -> bool:
        descent = self.descent
        return descent is not None and descent.recent_gain > const.LARGE_GAIN * self.known.depth

    def _is_steady(self) -> bool:
        return bool(self.descent and self.descent.solver and self.descent.solver.is_steady)

    def _in_long_valley(self) -> bool:
        return self.descent is not None and self.descent.in_long_valley
