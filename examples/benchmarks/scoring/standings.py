"""How each row stands against the peers and against what is required."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from .experiment import Readings
from .family import Family
from .scores import Scores

CLEAR = 2  # A difference within so many standard errors is a tie.


@dataclass(frozen=True)
class Standing:
    family: Family
    budget: int
    ours: Scores
    peers: Mapping[str, Scores]
    control: Scores | None = None

    @classmethod
    def of(
        cls,
        family: Family,
        budget: int,
        ours: Readings,
        peers: Mapping[str, Readings],
        control: Readings | None = None,
    ) -> "Standing":
        theirs = {name: family.scores(readings, budget) for name, readings in peers.items()}
        return cls(
            family,
            budget,
            family.scores(ours, budget),
            {name: scores for name, scores in theirs.items() if scores},
            family.control.scores(control, budget) if control else None,
        )

    @property
    def row(self) -> tuple[str, int]:
        return self.family.name, self.budget

    @property
    def best_peer(self) -> str | None:
        sign = self.family.sign
        return max(self.peers, key=lambda name: sign * self.peers[name].mean, default=None)

    @property
    def result(self) -> str:
        """Against the best peer: "win", "tie" or "loss". Empty with no peer or standard error."""
        if self.best_peer is None:
            return ""
        difference, error = self.ours.difference(self.peers[self.best_peer])
        if math.isnan(error):
            return ""
        if abs(difference) <= CLEAR * error + 1e-9:
            return "tie"
        return "win" if self.family.sign * difference > 0 else "loss"

    @property
    def required(self) -> float | None:
        """None where there is no requirement, or too little is at hand to judge it by."""
        required = self.family.required.get(self.budget)
        if not callable(required):
            is_whole = len(self.ours.by_problem) == len(self.family.problems)
            return required if is_whole else None
        if any(peer.name not in self.peers for peer in self.family.peers if not peer.upto):
            return None
        means = {name: scores.mean for name, scores in self.peers.items()}
        return required(means | ({"control": self.control.mean} if self.control else {}))

    @property
    def is_met(self) -> bool:
        return self.family.sign * (self.ours.mean - self.required) >= 0
