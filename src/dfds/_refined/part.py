"""What a part of the default search is. docs/maintainers/architecture.md shows how to add one."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from dfds import _constants as const
from dfds._refined.knowledge import Knowledge
from dfds._strategy import Candidate, Sample

if TYPE_CHECKING:
    from dfds._refined.descent.descent import Descent


class HandOver(NamedTuple):
    """What the finder of the iterate gives the polish to start from."""

    radius: float | None = None  # How far off the bottom may be, if the finder knows.
    descent: Descent | None = None  # One that is already under way at the iterate.


class Part:
    """It reads `known`, reports to it, and writes no fields but its own."""

    def __init__(self, known: Knowledge, account: tuple[float, float, bool] = (0, 1, False)):
        self.known, self.space, self.landscape = known, known.space, known.landscape
        size = known.space.cube.dimension + 10
        attempt, patience, trusted = account
        self.attempt, self.patience = attempt * size, patience * size
        self.spent = 0.0 if trusted else self.attempt  # Evaluations since the part last gained.

    def begin_turn(self) -> None:
        """Called before each turn, whoever takes it."""

    def leads(self) -> bool:
        """Whether it takes the turn whatever the shares are."""
        return False

    def suitability(self) -> float:
        """Its weight in the sharing of turns, by what is known of the objective."""
        return 0.0

    def propose(self) -> Candidate | None:
        """None if the part has nothing to offer until more results are in."""
        raise NotImplementedError

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        """Take the result of one of its candidates. The sample is None if it will not come."""

    def observe(self, sample: Sample) -> None:
        """Take the result of a point that it did not propose."""

    def hand_over(self, wanted: bool) -> HandOver | None:
        """Asked of the iterate's finder. None delays the polish, though a start is `wanted`."""
        return HandOver() if wanted else None

    def least_gain(self) -> float:
        """The share of the iterate's depth that a gain must exceed to count in its account."""
        return const.LEAST_GAIN

    @property
    def pays(self) -> bool:
        return self.spent < self.attempt

    @property
    def earning(self) -> float:
        """High for one attempt after a gain. Then 1, and half of that once its patience is out."""
        overdue = self.spent - self.attempt
        return const.GAIN_BONUS if self.pays else 1 / (1 + overdue / self.patience)

    def charge(self, gain: float) -> None:
        """Book one evaluation, and the amount by which it improved on the iterate."""
        self.spent += 1
        if gain > 0:
            known, incumbent = self.known, self.known.incumbent
            rounding = 0.0 if incumbent.violation else const.ROUNDING * abs(incumbent.value)
            if gain > max(self.least_gain() * known.depth, rounding, known.noise.size):
                self.spent = 0
