"""Which points of a search are pending, which were evaluated, and which is best.

A point's key is the bytes of its coordinates, in the user's units. Two points are equivalent if
they differ only in variables that were unused at one of them, and then count as the same point.
"""

from __future__ import annotations

import copy
import heapq
import math
import os
from dataclasses import dataclass, field, replace

import numpy as np

from dfds._checks import show
from dfds._machine.outcome import Outcome, Rank
from dfds._machine.records import Batch, Proposal
from dfds._machine.unseen import UnseenPoints
from dfds._space.domain import Domain
from dfds._strategy import Array, Mask, Phase

ELITE = 300  # So many of the best evaluations are never forgotten, and prime a fresh strategy.
_WINDOW_POINTS = 25_000  # The most evaluations in `Ledger.recent`.
_WINDOW_NUMBERS = 2**21  # The most coordinates of all the points in `Ledger.recent`.
_MASKS = 256  # Each look-up tries every kept set of unused variables, so only the latest are kept.


@dataclass
class Ledger:
    """`DFDS` and `ParetoSearch` each hold one. Pickles hold its fields by name."""

    domain: Domain  # Replaced when the box moves.
    unseen: UnseenPoints
    identity: bytes  # Marks its proposals. Copies share it, and it has no bearing on the points.
    window: int | None  # When `recent` holds so many evaluations, they replace `older`.
    recent: dict[bytes, Outcome] = field(default_factory=dict)
    older: dict[bytes, Outcome] = field(default_factory=dict)  # Replaced, but never changed.
    pending: dict[int, bytes] = field(default_factory=dict)  # Keys, by their proposal's id.
    pending_keys: dict[bytes, int] = field(default_factory=dict)  # How often each is pending.
    blocks: dict[int, Array] = field(default_factory=dict)  # Pending rows, by the first one's id.
    issued: int = 0
    evaluations: int = 0
    best_key: bytes | None = None
    best_rank: Rank = (math.inf, math.inf)
    lowest_rank: Rank = (math.inf, math.inf)  # Also of points that cannot be best.
    exhausted: bool = False  # Whether every point is evaluated or pending. A discard can undo it.
    masks: Mask | None = None  # A row for each set of variables that was unused somewhere.
    equivalents: dict[bytes, Outcome] = field(default_factory=dict)  # By keys with NaN if unused.

    @classmethod
    def begin(cls, domain: Domain, seed: int, identity: bytes = b"") -> Ledger:
        # A stream of its own, so that the strategy's is just that of the seed.
        rng = np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])
        window = max(min(_WINDOW_POINTS, _WINDOW_NUMBERS // len(domain.axes)), ELITE)
        identity = identity or os.urandom(8)
        return cls(domain, UnseenPoints(rng), identity, None if domain.size else window)

    def copy(self) -> Ledger:
        """It shares only what never changes."""
        changing = "recent", "pending", "pending_keys", "blocks", "equivalents"
        copies = {name: getattr(self, name).copy() for name in changing}
        return replace(self, unseen=copy.deepcopy(self.unseen), **copies)

    @property
    def best(self) -> Array | None:
        return None if self.best_key is None else np.frombuffer(self.best_key)

    @property
    def pending_count(self) -> int:
        return len(self.pending) + sum(map(len, self.blocks.values()))

    def open(self, x: Array, phase: Phase) -> Proposal:
        """Make a point pending."""
        number, key = self.issued, x.tobytes()
        self.issued += 1
        self.pending[number] = key
        self.pending_keys[key] = self.pending_keys.get(key, 0) + 1
        return Proposal(x.copy(), phase, number, self.identity, key)

    def open_block(self, rows: Array, phase: Phase) -> Proposal:
        """Make many points pending, with no work for each. The first one stands for them all."""
        number = self.issued
        self.issued += len(rows)
        self.blocks[number] = rows
        return Proposal(rows[0].copy(), phase, number, self.identity, rows[0].tobytes())

    def close(self, number: int, evaluated: bool) -> Array:
        """End a proposal, and return its point. Unless `evaluated`, that is unseen again."""
        key = self.pending.pop(number)
        if others := self.pending_keys.pop(key) - 1:
            self.pending_keys[key] = others
        x = np.frombuffer(key).copy()
        if not evaluated:
            self.unseen.release(self.domain, x)
        return x

    def close_block(self, number: int, evaluated: bool) -> Array:
        rows = self.blocks.pop(number)
        if evaluated:
            self.evaluations += len(rows)
        return rows

    def record(self, x: Array, outcome: Outcome, may_win: bool = True) -> bool:
        """Count an evaluation, and `remember` it."""
        self.evaluations += 1
        return self.remember(x, outcome, may_win)

    def remember(self, x: Array, outcome: Outcome, may_win: bool) -> bool:
        """Keep an evaluation, and say whether it improves on all before it.

        The first one that does not fail is no improvement: it shows no way to better points.
        """
        key, rank, lowest = x.tobytes(), outcome[:2], self.lowest_rank
        known = self.recall(key)
        if known is None or rank < known[:2]:
            self.recent[key] = outcome
            if len(self.recent) == self.window:
                self.older, self.recent = dict(_best_of(self.older)) | self.recent, {}
        if may_win and rank < self.best_rank and outcome[1] < math.inf:
            self.best_key, self.best_rank = key, rank
        self.lowest_rank = min(lowest, rank)
        return rank < lowest and lowest[0] < math.inf

    def note_unused(self, x: Array, outcome: Outcome, unused: Mask | None) -> None:
        """Let an evaluation stand for its equivalents, unless it failed and may be cut short."""
        if unused is None or not unused.any() or outcome[1] == math.inf:
            return
        if self.masks is None or len(self.equivalents) == self.window:
            self.masks, self.equivalents = unused[None], {}
        elif not (self.masks == unused).all(axis=1).any():
            self.masks = np.vstack([self.masks, unused])[-_MASKS:]
        self.equivalents[np.where(unused, np.nan, x).tobytes()] = outcome

    def recall(self, key: bytes) -> Outcome | None:
        return self.recent.get(key) or self.older.get(key)

    def recall_equivalent(self, x: Array) -> tuple[Outcome, Mask | None] | None:
        """The outcome at this point or an equivalent one, and the variables that were unused."""
        if self.masks is not None:
            for unused, blanked in zip(self.masks, np.where(self.masks, np.nan, x), strict=True):
                if outcome := self.equivalents.get(blanked.tobytes()):
                    return outcome, unused
        outcome = self.recall(x.tobytes())
        return outcome and (outcome, None)

    def holds(self, key: bytes) -> bool:
        """Whether this very point is evaluated or pending."""
        return key in self.recent or key in self.older or key in self.pending_keys

    def is_new(self, x: Array) -> bool:
        return x.tobytes() not in self.pending_keys and self.recall_equivalent(x) is None

    def elite(self) -> list[tuple[bytes, Outcome]]:
        """The best remembered evaluations, best first."""
        return _best_of(self.older | self.recent)

    def spare_point(self) -> Array:
        """Any new point, or an old one if none is left."""
        x = None if self.exhausted else self.unseen.find(self.domain, self)
        return self.unseen.any_point(self.domain) if x is None else x

    def needs_wider_box(self) -> bool:
        """Bring `exhausted` up to date, and say whether a soft box has just run out of points."""
        already, self.exhausted = self.exhausted, self.unseen.none_left(self.domain, self)
        return self.exhausted and not already and self.domain.soft

    def wider_box(self) -> Domain | None:
        """The domain, grown on every soft side, if that brings new points."""
        lows, highs = np.array([(axis.low, axis.high) for axis in self.domain.axes]).T
        wider = self.domain.widened_for(lows).widened_for(highs)
        self.exhausted = UnseenPoints(self.unseen.rng).none_left(wider, self)
        return None if self.exhausted else wider

    def move_to(self, domain: Domain) -> np.random.Generator:
        """Search another box from now on. Returns a generator for a strategy that starts there."""
        if domain is not self.domain:
            self.domain, self.unseen.cursor = domain, 0
        return np.random.default_rng(self.unseen.rng.integers(2**63))

    def require_pending(self, proposal: Proposal, subject: str | None = None) -> None:
        if not isinstance(proposal, Proposal):
            raise TypeError(
                f"The proposal is {show(proposal)}, but must be the object that ask() "
                "returned. Use observe(x, value) for a bare point, and tell_batch for a batch."
            )
        block, ours = self.blocks.get(proposal.id), proposal._search == self.identity
        key = self.pending.get(proposal.id) if block is None else block[0].tobytes()
        if key != proposal._key or not ours:
            closed = ours and key is None and proposal.id < self.issued
            fault = "was already told or discarded" if closed else "is unknown to this search"
            raise ValueError(
                f"{subject or f'Proposal {proposal.id}'} {fault}. Each is told once, to the search "
                "that asked it. Use observe(x, value) to add any other result."
            )

    def require_batch(self, batch: Batch) -> tuple[list[int], int]:
        """The ids of a pending batch's proposals, and how many points they stand for."""
        if not isinstance(batch, Batch) or not batch._proposals:
            raise TypeError(
                f"The batch is {show(batch)}, but must be the object that ask_batch() "
                "returned. Use tell for a single proposal, and observe for a bare point."
            )
        for proposal in batch._proposals:
            self.require_pending(proposal, "This batch")
        ids = [proposal.id for proposal in batch._proposals]
        return ids, sum(len(self.blocks[n]) if n in self.blocks else 1 for n in ids)


def _best_of(evaluations: dict[bytes, Outcome]) -> list[tuple[bytes, Outcome]]:
    return heapq.nsmallest(ELITE, evaluations.items(), key=lambda item: item[1][:2])
