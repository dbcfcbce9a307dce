"""The part that descends into other valleys than the iterate's, and drops those that cannot win."""

from __future__ import annotations

import math

from dfds import _constants as const
from dfds._refined.descent.descent import Descent, Stage
from dfds._refined.knowledge import Knowledge
from dfds._refined.part import HandOver, Part
from dfds._strategy import Candidate, Phase, Sample


class Restarts(Part):
    """Each descent starts at another option or integer, or at a random point."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, const.RESTART_ACCOUNT)
        self.descent: Descent | None = None

    def suitability(self) -> float:
        known, landscape, rough = self.known, self.landscape, self.known.roughness
        # Restarts pay where descents are easy, the more so the fewer valleys there are.
        need = landscape.smoothness**2 * (1 + const.LONE_VALLEY_BONUS * (1 - rough))
        # Only descents model constraints, and tune the other variables to another option.
        need += const.RESTARTS_CONSTRAINED * known.constrained
        need += bool(landscape.alternatives)
        share = const.RESTART_SHARE * (const.RESTARTS_LEAST + need)
        return share * (1 + known.maturity) * known.reliability * bool(len(self.space.ordered))

    def propose(self) -> Candidate | None:
        landscape = self.landscape
        if self.descent is not None and self._is_over(self.descent):
            landscape.report_minimum(self.descent.best)
            self.descent = None
        if self.descent is None:
            if not landscape.alternatives or self.space.rng.random() < const.RANDOM_RESTARTS:
                return Candidate(self.space.random_point(), Phase.START)
            # Another option of a category may win once the other variables are tuned to it.
            untried = filter(landscape.is_new_combination, landscape.alternatives)
            start = next(untried, landscape.alternatives[0])
            landscape.report_tried(start)
            self.descent = Descent(self.known, start, 2 * const.RESTART_RADIUS)
        return self.descent.propose()

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if candidate.ticket is not None:
            candidate.ticket.descent.update(candidate.ticket, sample)
        elif sample is not None and sample.value < math.inf and self.descent is None:
            self.descent = Descent(self.known, sample, const.RESTART_RADIUS)

    def hand_over(self, wanted: bool) -> HandOver | None:
        """A descent that has overtaken the polish becomes the polish."""
        if self.descent is None or self.descent.best is not self.known.iterate:
            return super().hand_over(wanted)
        offer, self.descent = HandOver(descent=self.descent), None
        return offer

    def _is_over(self, descent: Descent) -> bool:
        if descent.stage is Stage.DONE:
            return True
        if descent.evaluations % 4:  # The checks below cost about as much as a proposal.
            return False
        return self.landscape.knows_valley(descent.best, const.SAME_VALLEY) or descent.is_hopeless()
