"""One descent into one valley: the trust region first, then quasi-Newton steps."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np

from dfds._refined.quasi_newton import QuasiNewton
from dfds._refined.survey import Survey, height
from dfds._refined.trust_region import TrustRegion
from dfds._strategy import Array, Candidate, Phase, Sample

_LARGEST_MODEL = 40  # Above this many variables, fitting a quadratic costs too much time.
_MODEL_EVALUATIONS = 11  # For each variable, before quasi-Newton steps take over.
_MODEL_BASE = 100
_PATIENCE = 2.5
_EARLY = 5
_NEEDLE = 30
_HOPE = 4.0
_EASY = 2.5
_ELONGATED = 8.0
_LONGEST = 3
_SOFT = 1e-4
_FIRM = 0.5


class Descent:
    """Hands the best point from refiner to refiner until none of them gains."""

    def __init__(self, survey: Survey, start: Sample, radius: float) -> None:
        self.survey = survey
        self.best = start
        self.evaluations = 0
        self.converged = False
        self.model: TrustRegion | None = None
        self.refiner: TrustRegion | QuasiNewton | None = None
        count = len(survey.ordered)
        self.handover = _MODEL_BASE + _MODEL_EVALUATIONS * count
        self.review_at = _EARLY * (count + 2) if count > 7 else self.handover
        self.differences_tried = False
        self.trail: deque[Sample] = deque([start], maxlen=int(_PATIENCE * (count + 2)))
        if not count or start.value == math.inf:
            return
        if count <= _LARGEST_MODEL and "trust region" not in survey.disabled:
            self.refiner = self.model = TrustRegion(survey, start, radius)
        elif self._can_differentiate():
            self.refiner = QuasiNewton(survey, start, radius, None, abs(start.value) or 1.0)

    @property
    def done(self) -> bool:
        return self.refiner is None

    @property
    def was_easy(self) -> bool:
        return self.converged and self.evaluations < _EASY * self.handover

    @property
    def recent_gain(self) -> float:
        """Over the last few evaluations for each variable; infinite before there are that many."""
        if self.refiner is None or len(self.trail) < (self.trail.maxlen or 0):
            return math.inf
        return self.refiner.merit(self.trail[0]) - self.refiner.merit(self.trail[-1])

    def propose(self) -> Candidate | None:
        while (refiner := self.refiner) is not None:
            offer = refiner.propose()
            if offer is not None:
                return Candidate(offer[0], Phase.REFINEMENT, (self, refiner, offer[1]))
            if not refiner.done:
                break
            self._hand_over()
        return None

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        _, refiner, ticket = candidate.ticket
        refiner.update(candidate.u, ticket, sample)
        if sample is None:
            return
        self.evaluations += 1
        if sample.rank < self.best.rank:
            self.best = sample
        if self.refiner is not None:
            self.trail.append(self.refiner.center)
            if self.refiner is self.model and self.evaluations >= self.review_at:
                self._review_model()

    def observe(self, sample: Sample) -> bool:
        """Take a point from elsewhere, and say whether it lies within the model's reach."""
        model = self.model
        if model is None or self.refiner is not model or not model.reaches(sample):
            return False
        model.observe(sample)
        if sample.rank < self.best.rank:
            self.best = sample
        return True

    def cannot_beat(self, rival: Sample) -> bool:
        """Whether the recent gains, and the gain still expected, are small beside the gap."""
        if self.refiner is None or len(self.trail) < (self.trail.maxlen or 0):
            return False
        merit = self.refiner.merit
        now, earlier = self.trail[-1], self.trail[0]
        if now.violation > 0:
            return self.evaluations > 2 * self.handover and now.violation > 0.9 * earlier.violation
        gap = height(now, rival) - height(rival, rival)
        return _HOPE * (merit(earlier) - merit(now)) < gap

    def _can_differentiate(self) -> bool:
        return len(self.survey.continuous) > 0 and "quasi-Newton" not in self.survey.disabled

    def _review_model(self) -> None:
        """The model goes on for a while if it gains and the valley is round."""
        assert self.model is not None
        self.review_at += len(self.trail) // 2
        if self.evaluations < self.handover:
            if self.model.elongation > _NEEDLE and not self.differences_tried:
                self._hand_over()
            return
        gaining = self.trail[0] is not self.trail[-1]
        suited = self.differences_tried or self.model.elongation < _ELONGATED
        if not (gaining and suited and self.evaluations < _LONGEST * self.handover):
            self._hand_over()

    def _hand_over(self) -> None:
        model, refiner = self.model, self.refiner
        self.refiner = None
        if isinstance(refiner, QuasiNewton) and refiner.converged:
            self.converged = True
            return
        if model is None:
            return
        if refiner is model and not self.differences_tried:
            self.differences_tried = True
            self.review_at = max(self.evaluations, self.handover) + self.handover // 2
            if self._can_differentiate() and model.unit > 0:
                hessian = model.positive_hessian(self.survey.continuous)
                self.refiner = QuasiNewton(
                    self.survey, model.center, model.radius, hessian, model.unit, _SOFT if model.elongation >= _ELONGATED else _FIRM
                )
            elif not model.done:
                self.refiner = model
        elif isinstance(refiner, QuasiNewton) and refiner.iterations < 2 and not model.done:
            self.refiner = model  # Too rough for differences, but the model may go on.
