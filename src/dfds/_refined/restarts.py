"""Where and when each refiner starts."""

from __future__ import annotations

import math

import numpy as np

from dfds._refined.descent import Descent
from dfds._refined.evolution import Evolution
from dfds._refined.survey import Survey
from dfds._strategy import Candidate, Phase, Sample

_FIRST_RADIUS = 0.25
_SCOUT_RADIUS = 0.1
_LATER_RADIUS = 0.02
_VALLEY_SHARE = 0.3
_FIRST_SIZE = 1.7
_GROWTH = 2.0
_SIGMA = 0.15
_AFAR = 0.5
_LARGEST_GENERATION = 1000


class Polish:
    """Finishes the valley of the iterate, whichever part found it."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.descent: Descent | None = None
        self.finished: Sample | None = None
        self.runs = 0

    @property
    def due(self) -> bool:
        return self.descent is None and self.finished is not self.survey.iterate

    def start(self, radius: float | None = None) -> None:
        assert self.survey.iterate is not None
        if radius is None:
            radius = _LATER_RADIUS if self.runs else _FIRST_RADIUS
        self.runs += 1
        self.descent = Descent(self.survey, self.survey.iterate, radius)

    def propose(self) -> Candidate | None:
        if self.descent is None:
            return None
        candidate = self.descent.propose()
        if self.descent.done:
            self.finished = self.descent.best
            self.survey.add_minimum(self.descent.best)
            self.survey.smoothness += 0.5 * (self.descent.was_easy - self.survey.smoothness)
            if self.descent.converged:
                self.survey.bottom = self.descent.best
            self.descent = None
        return candidate

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        candidate.ticket[0].update(candidate, sample)


class Scouts:
    """Descents from other valleys, each dropped once it cannot beat the iterate."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.descent: Descent | None = None

    def propose(self) -> Candidate | None:
        survey = self.survey
        if self.descent is not None and self._is_over(self.descent):
            survey.add_minimum(self.descent.best)
            self.descent = None
        if self.descent is not None:
            return self.descent.propose()
        if (
            survey.valleys
            and "valleys" not in survey.disabled
            and survey.rng.random() < _VALLEY_SHARE
        ):
            self.descent = Descent(survey, survey.valleys.pop(0), _SCOUT_RADIUS / 2)
            return self.descent.propose()
        return Candidate(survey.random_point(), Phase.START)

    def _is_over(self, descent: Descent) -> bool:
        assert self.survey.iterate is not None
        if descent.done:
            return True
        if descent.evaluations % 4:
            return False
        known = self.survey.minimum_near(descent.best, 0.02) is not None
        return known or (
            "dropping" not in self.survey.disabled and descent.cannot_beat(self.survey.iterate)
        )

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if candidate.ticket is not None:
            candidate.ticket[0].update(candidate, sample)
        elif sample is not None and sample.value < math.inf and self.descent is None:
            self.descent = Descent(self.survey, sample, _SCOUT_RADIUS)


class Evolutions:
    """Runs of CMA-ES around the iterate, with ever larger generations."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.run: Evolution | None = None
        self.record = (math.inf, math.inf)
        self.runs = 0

    def propose(self) -> Candidate | None:
        survey = self.survey
        if self.run is None or self.run.done:
            if not len(survey.ordered):
                return None
            self.run = self._next_run()
        offer = self.run.propose()
        return offer and Candidate(offer[0], Phase.REFINEMENT, (self.run, offer[1]))

    @property
    def leading(self) -> bool:
        """Whether the current run has beaten all that was known when it began, and is closing in."""
        run = self.run
        return run is not None and run.best is not None and run.best is self.survey.iterate

    def _next_run(self) -> Evolution:
        survey = self.survey
        assert survey.iterate is not None
        usual = 4 + 3 * math.log(len(survey.ordered))
        sizes = int(math.log(_LARGEST_GENERATION / usual / _FIRST_SIZE, _GROWTH)) + 1
        size = int(usual * _FIRST_SIZE * _GROWTH ** (self.runs % sizes))
        self.runs += 1
        fruitless = self.run is not None and (self.run.best is None or self.run.best.rank >= self.record)
        self.record = survey.iterate.rank
        afar = fruitless and survey.rng.random() < _AFAR
        return Evolution(survey, survey.random_point() if afar else survey.iterate.u, _SIGMA, size)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        run, index = candidate.ticket
        run.update(index, sample)
