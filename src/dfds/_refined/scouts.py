"""Descents into other valleys than the iterate's, each dropped once it cannot win."""

from __future__ import annotations

import math

from dfds._refined.descent import Descent
from dfds._refined.survey import Survey
from dfds._strategy import Candidate, Phase, Sample

_RADIUS = 0.1
_SAME_VALLEY = 0.02


class Scouts:
    """A scout starts in a valley that a ray crossed, or at a random point."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.descent: Descent | None = None

    def propose(self) -> Candidate | None:
        survey = self.survey
        if self.descent is not None and self._is_over(self.descent):
            survey.add_minimum(self.descent.best)
            self.descent = None
        if self.descent is None:
            # Another option of a category may win once the other variables are tuned to it.
            share, radius = (0.8, 2 * _RADIUS) if len(survey.categorical) else (0.3, _RADIUS / 2)
            if not survey.valleys or survey.rng.random() > share:
                return Candidate(survey.random_point(), Phase.START)
            self.descent = Descent(survey, survey.take_valley(), radius)
        return self.descent.propose()

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if candidate.ticket is not None:
            candidate.ticket.descent.update(candidate, sample)
        elif sample is not None and sample.value < math.inf and self.descent is None:
            self.descent = Descent(self.survey, sample, _RADIUS)

    def _is_over(self, descent: Descent) -> bool:
        if descent.done:
            return True
        if descent.evaluations % 4:  # The checks below cost about as much as a proposal.
            return False
        return self.survey.knows_valley(descent.best, _SAME_VALLEY) or descent.is_hopeless()
