"""Where and when each refiner starts."""

from __future__ import annotations

import math

from dfds._refined.descent import Descent
from dfds._refined.evolution import Evolution
from dfds._refined.population import Population
from dfds._refined.survey import Survey
from dfds._strategy import Candidate, Phase, Sample

_FIRST_RADIUS = 0.28
_SCOUT_RADIUS = 0.1
_LATER_RADIUS = 0.02
_VALLEY_SHARE = 0.3
_FIRST_SIZE = 2.6
_DOUBLINGS = 6
_MEMBERS = 12
_MEMBERS_EACH = 1
_SIGMA = 0.2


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
            and survey.rng.random() < (0.8 if len(survey.categorical) else _VALLEY_SHARE)
        ):
            self.descent = Descent(survey, survey.valleys.pop(0), _SCOUT_RADIUS * (1.5 if len(survey.categorical) else 0.5))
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


class Runs:
    """One run after another of a refiner that starts wide, and how well they have done."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.run: Evolution | Population | None = None
        self.runs = 0
        self.led = False  # Whether the current run has ever found a new iterate.
        self.failures = 0  # Runs in a row that never did.

    @property
    def leading(self) -> bool:
        return self.run is not None and self.run.best is self.survey.iterate

    def _begin_run(self) -> None:
        if self.runs:
            self.failures = 0 if self.led else self.failures + 1
        self.runs += 1
        self.led = False


class Evolutions(Runs):
    """CMA-ES around the iterate, with ever larger generations."""

    run: Evolution | None

    def propose(self) -> Candidate | None:
        survey = self.survey
        if self.run is None or self.run.done:
            if not len(survey.ordered):
                return None
            assert survey.iterate is not None
            usual = _FIRST_SIZE * (4 + 3 * math.log(len(survey.ordered)))
            size = int(usual * 2 ** (self.runs % _DOUBLINGS))
            self._begin_run()
            start = survey.random_point() if self.failures % 2 else survey.iterate.u
            self.run = Evolution(survey, start, _SIGMA, size)
        offer = self.run.propose()
        return offer and Candidate(offer[0], Phase.REFINEMENT, (self.run, offer[1]))

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        run, index = candidate.ticket
        run.update(index, sample)


class Populations(Runs):
    """Differential evolution from scratch, to find regions that the iterate does not lead to."""

    run: Population | None

    def propose(self) -> Candidate:
        if self.run is None or self.run.done:
            usual = min(_MEMBERS + _MEMBERS_EACH * self.survey.cube.dimension, 60)
            self.run = Population(self.survey, int(usual * 1.5 ** (self.runs % 4)))
            self._begin_run()
        phase = Phase.START if self.run.founders < self.run.size else Phase.REFINEMENT
        return Candidate(self.run.propose(), phase, self.run)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if sample is not None:
            candidate.ticket.update(sample)
