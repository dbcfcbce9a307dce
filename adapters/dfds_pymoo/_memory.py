"""The evaluations at hand: to answer a repair's repeats, and to complete a noisy estimate."""

from __future__ import annotations

from dataclasses import dataclass, field

from pymoo.core.individual import Individual

import dfds
from dfds_pymoo._outcome import rank_of

# So many of the latest and of the best evaluations are always kept. The search's model, which
# picks the point to recommend under noise, looks at fewer.
KEPT_LATEST = 2500
KEPT_BEST = 500


@dataclass
class Memory:
    """A point's key is the bytes of its vector."""

    measured: dict[bytes, Individual] = field(default_factory=dict)  # From oldest to latest.
    out: set[bytes] = field(default_factory=set)  # Handed out, but not yet told.
    # Proposals that the repair led to a point that is out, each with that point's key.
    waiting: list[tuple[dfds.Proposal, bytes]] = field(default_factory=list)

    def claim(self, key: bytes) -> bool:
        """Whether the point is new. If so, it counts as out from now on."""
        if key in self.out or key in self.measured:
            return False
        self.out.add(key)
        return True

    def add(self, individual: Individual, key: bytes) -> None:
        """Keep the last evaluation at each point, and a failure only where there is no other."""
        self.out.discard(key)
        earlier = self.measured.pop(key, individual)
        self.measured[key] = earlier if rank_of(individual)[0] else individual
        if len(self.measured) > 2 * KEPT_LATEST:
            items = list(self.measured.items())
            older = sorted(items[:-KEPT_LATEST], key=lambda item: rank_of(item[1]))
            self.measured = dict(older[:KEPT_BEST] + items[-KEPT_LATEST:])

    def take_answered(self) -> list[tuple[dfds.Proposal, Individual]]:
        """The waiting proposals whose points have been evaluated, each with that evaluation."""
        known, waiting = self.measured, self.waiting
        self.waiting = [(proposal, key) for proposal, key in waiting if key not in known]
        return [(proposal, known[key]) for proposal, key in waiting if key in known]

    def withdraw(self) -> list[dfds.Proposal]:
        """Stop waiting for the points that are out, and return the proposals that waited."""
        waiting, self.waiting, self.out = self.waiting, [], set()
        return [proposal for proposal, _ in waiting]
