"""The books of a search, as plain data: what is pending, what was evaluated, what is best.

A point's key is the bytes of its coordinates, in the user's units.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace

from dfds._machine.outcome import Outcome
from dfds._strategy import Array

ELITE = 300  # So many of the best evaluations are never forgotten, and prime a fresh strategy.
_WINDOW_POINTS = 25_000
_WINDOW_NUMBERS = 2**21


@dataclass(slots=True)
class Archive:
    """Pickles hold these fields by name."""

    window: int | None  # Between one and two windows of evaluations are remembered; None for all.
    recent: dict[bytes, Outcome] = field(default_factory=dict)
    older: dict[bytes, Outcome] = field(default_factory=dict)  # Replaced, but never changed.
    pending: dict[int, bytes] = field(default_factory=dict)
    pending_keys: dict[bytes, int] = field(default_factory=dict)  # How often each is out.
    blocks: dict[int, Array] = field(default_factory=dict)  # Pending rows, by the first one's id.
    issued: int = 0
    evaluations: int = 0
    best_key: bytes | None = None
    best_rank: tuple[float, float] = (math.inf, math.inf)
    lowest_rank: tuple[float, float] = (math.inf, math.inf)  # Also of points that cannot be best.

    @classmethod
    def sized_for(cls, variables: int, finite: bool) -> Archive:
        return cls(
            None if finite else max(min(_WINDOW_POINTS, _WINDOW_NUMBERS // variables), ELITE)
        )

    def copy(self) -> Archive:
        return replace(
            self,
            recent=self.recent.copy(),
            pending=self.pending.copy(),
            pending_keys=self.pending_keys.copy(),
            blocks=self.blocks.copy(),
        )

    def open(self, key: bytes) -> int:
        """Book a proposal, and return its id."""
        number = self.issued
        self.issued += 1
        self.pending[number] = key
        self.pending_keys[key] = self.pending_keys.get(key, 0) + 1
        return number

    def close(self, number: int) -> None:
        key = self.pending.pop(number)
        if others := self.pending_keys.pop(key) - 1:
            self.pending_keys[key] = others

    def open_block(self, x: Array) -> int:
        number = self.issued
        self.issued += len(x)
        self.blocks[number] = x
        return number

    def recall(self, key: bytes) -> Outcome | None:
        return self.recent.get(key) or self.older.get(key)

    def is_new(self, key: bytes) -> bool:
        return key not in self.recent and key not in self.older and key not in self.pending_keys

    def covers(self, size: int) -> bool:
        """Whether that many distinct points are evaluated or pending, in books without a window."""
        missing = size - len(self.recent)
        if missing > len(self.pending_keys):
            return False
        return missing <= sum(key not in self.recent for key in self.pending_keys)

    def remember(self, key: bytes, outcome: Outcome, may_win: bool) -> bool:
        """Keep an evaluation, and say whether it outranks all before it."""
        rank = outcome[:2]
        known = self.recall(key)
        if known is None or rank < known[:2]:
            self.recent[key] = outcome
            if len(self.recent) == self.window:
                self.older, self.recent = dict(_best_of(self.older)) | self.recent, {}
        if not rank < self.best_rank:
            return False
        if may_win and outcome[1] < math.inf:
            self.best_key, self.best_rank = key, rank
        if rank < self.lowest_rank:
            self.lowest_rank = rank
            return True
        return False

    def elite(self) -> list[tuple[bytes, Outcome]]:
        """The best remembered evaluations, best first."""
        return _best_of(self.older | self.recent)


def _best_of(evaluations: dict[bytes, Outcome]) -> list[tuple[bytes, Outcome]]:
    return heapq.nsmallest(ELITE, evaluations.items(), key=lambda item: item[1][:2])
