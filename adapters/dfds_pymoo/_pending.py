"""Which proposal an individual answers, however it travelled between ask and tell."""

from __future__ import annotations

import uuid
from collections.abc import Container, Iterable
from dataclasses import dataclass, field

import numpy as np
from pymoo.core.individual import Individual

import dfds
from dfds_pymoo._numbers import Array
from dfds_pymoo._outcome import Told

TAG = "dfds_ticket"  # A key of `Individual.data`. Stored individuals have it, so it cannot change.


@dataclass
class PendingProposals:
    """Each individual gets a tag of plain data, which survives copies and worker processes."""

    # Tells this run's individuals from those of another run, which are outside points here.
    run: str = field(default_factory=lambda: uuid.uuid4().hex)
    issued: int = 0
    proposals: dict[int, dfds.Proposal] = field(default_factory=dict)

    def add(self, individual: Individual, proposal: dfds.Proposal) -> None:
        individual.data[TAG] = (self.run, self.issued, proposal.x.tobytes())
        self.proposals[self.issued] = proposal
        self.issued += 1

    def withdraw(self, individuals: Iterable[Individual]) -> list[dfds.Proposal]:
        """Stop waiting for a batch fresh from `ask`, and return its proposals."""
        tags = [each.data[TAG] for each in individuals if TAG in each.data]
        return [self.proposals.pop(number) for _, number, _ in tags]

    def match(self, told: Told) -> list[int | None]:
        """The number of the pending proposal that each answers, or None for an outside point."""
        numbers: list[int | None] = []
        taken: set[int | None] = set()
        for individual, x in told:
            numbers.append(self._number(individual, x, taken))
            taken.add(numbers[-1])
        return numbers

    def _number(self, individual: Individual, x: Array, taken: Container[int | None]) -> int | None:
        run, number, asked = individual.data.get(TAG, (None, 0, b""))
        if run == self.run and number < self.issued:
            if number in self.proposals and number not in taken:
                return number
            if asked == x.tobytes():
                raise ValueError(
                    f"The individual with X={individual.X!r} has been told already, and each "
                    "is told once. Nothing was changed: tell the population without it."
                )
        # Many loops build a new population from the X and F that they got back.
        for number, proposal in self.proposals.items():
            if number not in taken and np.array_equal(proposal.x, x):
                return number
        return None
