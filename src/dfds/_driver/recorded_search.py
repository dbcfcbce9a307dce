"""A search whose evaluations go to a checkpoint, and come back from one.

A checkpoint holds no state of the search. A resumed run repeats the recorded asks and tells,
which brings a deterministic search to where it was.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dfds._driver.checkpoint.file import Checkpoint
from dfds._driver.checkpoint.format import Entry, Position, encode_entry
from dfds._driver.evaluation.objective import Evaluation, Evaluations
from dfds._driver.tally import Tally
from dfds._machine.records import Batch, Proposal
from dfds._machine.search import DFDS

_FINAL = -1  # The `Position.block` of a proposal from `ask_final`.
_MOST_PENDING = 100_000  # A stored position that implies more pending points is damaged.


class RecordedSearch:
    """Asks and tells a search, recording the order of the calls so that it can be repeated."""

    def __init__(self, search: DFDS, tally: Tally, observed: Sequence[Entry]) -> None:
        self.search, self.tally = search, tally
        self.checkpoint: Checkpoint | None = None
        self._observed = len(observed)
        self._unfinished: dict[int, Proposal] = {}
        self._final: int | None = None  # The id of the last proposal from `ask_final`.
        for entry in observed:
            value, inequalities, equalities, _ = entry.evaluation
            search.observe(entry.x, value, inequalities=inequalities, equalities=equalities)
            tally.add(entry.x, entry.evaluation, entry.earlier)

    @property
    def has_unfinished(self) -> bool:
        """Whether points that were out when the earlier run ended are yet to be handed out."""
        return bool(self._unfinished)

    @property
    def _asked(self) -> int:
        """How many points the search has proposed, which is also the id of its next proposal."""
        return self.search.evaluations + self.search.pending - self._observed

    def ask(self) -> Proposal:
        if self._unfinished:
            return self._unfinished.pop(next(iter(self._unfinished)))
        return self.search.ask()

    def ask_final(self) -> Proposal | None:
        if proposal := self.search.ask_final():
            self._final = proposal.id
        return proposal

    def tell(self, proposal: Proposal, evaluation: Evaluation) -> None:
        value, inequalities, equalities, _ = evaluation
        try:
            if self.checkpoint is not None:
                block = _FINAL if proposal.id == self._final else 0
                position = Position(self._observed, proposal.id, self._asked, block)
                self.checkpoint.append(encode_entry(Entry(proposal.x, evaluation, position)))
        finally:  # What the disk would not take still belongs in the result so far.
            self.search.tell(proposal, value, inequalities=inequalities, equalities=equalities)
            self.tally.add(proposal.x, evaluation)

    def tell_block(self, batch: Batch, evaluations: Evaluations) -> None:
        """Tell the batch that the search was asked for last."""
        values, inequalities, equalities, _ = evaluations
        try:
            if self.checkpoint is not None:
                asked, size = self._asked, len(batch)
                first = asked - size
                entries = (
                    Entry(x, evaluations.row(i), Position(self._observed, first + i, asked, size))
                    for i, x in enumerate(batch.x)
                )
                self.checkpoint.append("".join(map(encode_entry, entries)))
        finally:
            self.search.tell_batch(batch, values, inequalities=inequalities, equalities=equalities)
            self.tally.add_block(batch.x, evaluations)

    def replay(self, entries: Sequence[Entry]) -> bool:
        """Repeat the recorded asks and tells. False if the search proposes other points."""
        index = 0
        while index < len(entries):
            position = entries[index].position
            if position is None:
                return False
            if position.block > 0:
                agrees = self._replay_block(entries[index : index + position.block], position)
            else:
                agrees = self._replay_one(entries[index], position)
            if not agrees:
                return False
            index += max(position.block, 1)
        return True

    def _replay_one(self, entry: Entry, position: Position) -> bool:
        if position.asked - self._asked + len(self._unfinished) > _MOST_PENDING:
            return False
        while self._asked < position.asked:
            final = position.block == _FINAL and self._asked == position.number
            asked = (final and self.ask_final()) or self.search.ask()
            self._unfinished[asked.id] = asked
        proposal = self._unfinished.pop(position.number, None)
        if proposal is None or not np.array_equal(proposal.x, entry.x):
            return False
        self.tell(proposal, entry.evaluation)
        return True

    def _replay_block(self, entries: Sequence[Entry], position: Position) -> bool:
        if len(entries) != position.block:
            return False
        batch = self.search.ask_batch(position.block)
        if not np.array_equal(batch.x, [entry.x for entry in entries]):
            return False
        values, *constraints, errors = zip(*(entry.evaluation for entry in entries), strict=True)
        if any(len(set(map(np.shape, part))) > 1 for part in constraints):  # A line was edited.
            return False
        inequalities, equalities = (None if p[0] is None else np.array(p) for p in constraints)
        self.tell_block(batch, Evaluations(np.array(values), inequalities, equalities, errors[0]))
        return True
