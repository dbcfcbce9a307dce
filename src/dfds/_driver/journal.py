"""A search whose evaluations go to a checkpoint, and come back from one.

A checkpoint holds no state of the search. A resumed run repeats the recorded asks and tells,
which brings a deterministic search to where it was. If the points come out differently, as with
another release or other settings, a new search takes them all as outside points instead.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from dfds._driver.checkpoint import Checkpoint
from dfds._driver.objective import Outcome, Outcomes
from dfds._driver.records import Hint, Record, encode_record
from dfds._machine.records import Batch, Proposal
from dfds._machine.search import DFDS
from dfds._strategy import Array

Ticket = tuple[int, Proposal]  # A proposal with its number among this search's proposals.
_FINAL = -1
_MOST_PENDING = 100_000  # A hint that asks for more is damaged.


class Journal:
    """Asks and tells a search, numbering the proposals so that their order can be repeated."""

    def __init__(self, search: DFDS, observed: Sequence[Record] = ()) -> None:
        self.search = search
        self.checkpoint: Checkpoint | None = None
        self.evaluations = self._observed = len(observed)
        self.maxcv = math.inf  # The largest violation of a constraint at the best point.
        self._asked = 0
        self._unfinished: dict[int, Proposal] = {}
        self._final: int | None = None  # The number of the last `ask_final`.
        for x, outcome, _ in observed:
            value, inequalities, equalities = outcome
            search.observe(x, value, inequalities=inequalities, equalities=equalities)
            self._track_maxcv(x, outcome)

    @property
    def has_unfinished(self) -> bool:
        """Whether points that were out when the earlier run ended are yet to be handed out."""
        return bool(self._unfinished)

    def ask(self) -> Ticket:
        if self._unfinished:
            number = next(iter(self._unfinished))
            return number, self._unfinished.pop(number)
        return self._numbered(self.search.ask())

    def ask_final(self) -> Ticket | None:
        if (proposal := self.search.ask_final()) is None:
            return None
        self._final = self._asked
        return self._numbered(proposal)

    def tell(self, ticket: Ticket, outcome: Outcome) -> None:
        number, proposal = ticket
        value, inequalities, equalities = outcome
        try:
            if self.checkpoint is not None:
                call = _FINAL if number == self._final else 0
                hint = Hint(self._observed, number, self._asked, call)
                self.checkpoint.append(encode_record(proposal.x, outcome, hint))
        finally:  # What the disk would not take still belongs in the result so far.
            self.evaluations += 1
            self.search.tell(proposal, value, inequalities=inequalities, equalities=equalities)
            if inequalities is not None or equalities is not None:
                self._track_maxcv(proposal.x, outcome)

    def ask_block(self, size: int) -> Batch:
        """Many proposals, which are told together before the next ask."""
        self._asked += size
        return self.search.ask_batch(size)

    def tell_block(self, batch: Batch, outcomes: Outcomes) -> None:
        values, inequalities, equalities = outcomes
        size = len(values)
        try:
            if self.checkpoint is not None:
                first = self._asked - size
                hints = (Hint(self._observed, first + i, self._asked, size) for i in range(size))
                rows = map(outcomes.row, range(size))
                self.checkpoint.append("".join(map(encode_record, batch.x, rows, hints)))
        finally:
            self.evaluations += size
            self.search.tell_batch(batch, values, inequalities=inequalities, equalities=equalities)
            if (inequalities is not None or equalities is not None) and (best := self.search.best):
                for i in np.flatnonzero((batch.x == best.x).all(axis=1)):
                    self._track_maxcv(batch.x[i], outcomes.row(int(i)))

    def replay(self, records: Sequence[Record]) -> bool:
        """Repeat the recorded asks and tells. False if the search proposes other points."""
        index = 0
        while index < len(records):
            hint = records[index].hint
            if hint is None:
                return False
            if hint.block > 0:
                agrees = self._replay_block(records[index : index + hint.block], hint)
            else:
                agrees = self._replay_one(records[index], hint)
            if not agrees:
                return False
            index += max(hint.block, 1)
        return True

    def _replay_one(self, record: Record, hint: Hint) -> bool:
        if hint.asked - self._asked + len(self._unfinished) > _MOST_PENDING:
            return False
        while self._asked < hint.asked:
            final = hint.block == _FINAL and self._asked == hint.number
            number, asked = (final and self.ask_final()) or self._numbered(self.search.ask())
            self._unfinished[number] = asked
        proposal = self._unfinished.pop(hint.number, None)
        if proposal is None or not np.array_equal(proposal.x, record.x):
            return False
        self.tell((hint.number, proposal), record.outcome)
        return True

    def _replay_block(self, records: Sequence[Record], hint: Hint) -> bool:
        if len(records) != hint.block:
            return False
        batch = self.ask_block(hint.block)
        if not np.array_equal(batch.x, [record.x for record in records]):
            return False
        values, *constraints = zip(*(record.outcome for record in records), strict=True)
        stacked = (None if part[0] is None else np.array(part) for part in constraints)
        self.tell_block(batch, Outcomes(np.array(values), *stacked))
        return True

    def _numbered(self, proposal: Proposal) -> Ticket:
        self._asked += 1
        return self._asked - 1, proposal

    def _track_maxcv(self, x: Array, outcome: Outcome) -> None:
        best = self.search.best
        if best is not None and best.value == outcome.value and np.array_equal(best.x, x):
            _, inequalities, equalities = outcome
            above = 0.0 if inequalities is None else inequalities.max(initial=0.0)
            beside = 0.0 if equalities is None else np.abs(equalities).max(initial=0.0)
            self.maxcv = float(max(above, beside))


def resume(checkpoint: Checkpoint, new_search: Callable[..., DFDS], seed: int) -> Journal:
    """A journal that holds all of the checkpoint's evaluations, and adds to them."""
    records = checkpoint.records
    last = records[-1].hint if records else None
    observed = last.observed if last and 0 <= last.observed < len(records) else 0

    def begin_after(count: int) -> Journal:
        # With its forerunner's seed, a search would walk the same directions again.
        search = new_search(seed=np.random.SeedSequence([seed, count]) if count else seed)
        try:
            return Journal(search, records[:count])
        except ValueError as error:
            raise ValueError(
                f"The checkpoint {checkpoint.path} belongs to another problem: {error} "
                "Give this call another path. The file was left as it is."
            ) from error

    journal = begin_after(observed)
    if not journal.replay(records[observed:]):
        journal = begin_after(len(records))
        warnings.warn(
            f"The checkpoint {checkpoint.path} holds points that this search would not propose, as "
            "after a change of seed, settings or release. A new search goes on from all its "
            f"{len(records)} evaluations. For an independent run, give another path.",
            stacklevel=3,
        )
    journal.checkpoint = checkpoint
    return journal
