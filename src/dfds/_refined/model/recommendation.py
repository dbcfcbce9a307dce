"""Under noise, the evaluated point that the surrogate estimates best."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dfds import _constants as const
from dfds._refined.model.rays import ModelRays
from dfds._refined.model.surrogate import Evidence
from dfds._strategy import Sample


@dataclass
class Recommendation:
    """Worked out when it is read, from evidence that is renewed whether or not anyone reads it."""

    model: ModelRays
    evidence: Evidence | None = None
    sample: Sample | None = None
    renew_at: float = 0.0  # A count of results.

    def renew(self, at_once: bool) -> None:
        """Not at every result, or reading the recommendation would cost more than the search."""
        known = self.model.known
        due = at_once or known.results >= self.renew_at
        if due and known.iterate is not None and known.iterate.value < math.inf:
            self.evidence, self.sample = self.model.evidence(), None
            self.renew_at = known.results * (1 + const.RECOMMENDATION_LAG)

    def read(self) -> Sample | None:
        if self.sample is None and self.evidence is not None:
            with np.errstate(all="ignore"):
                surrogate = self.evidence.surrogate(self.model.space.cube, pending=[])
                self.sample = surrogate.recommendation()
        return self.sample
