"""What a search hands to its caller. Fields may only be appended: pickles hold them by position."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from dfds._strategy import Array, Phase


@dataclass(slots=True, eq=False)
class Proposal:
    """A point to evaluate. `x` is the caller's own copy; `id` counts up from 0."""

    x: Array
    phase: Phase
    id: int
    _search: bytes = field(default=b"", repr=False)
    _key: bytes = field(default=b"", repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Proposal, (self.x, self.phase, self.id, self._search, self._key)


@dataclass(slots=True, eq=False)
class Batch:
    """Points to evaluate together, one per row of `x`, which is the caller's own copy."""

    x: Array
    _proposals: tuple[Proposal, ...] = field(default=(), repr=False)  # Of a block, only the first.

    def __len__(self) -> int:
        return len(self.x)

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.x, self._proposals)


@dataclass(frozen=True, eq=False)
class Point:
    """An evaluated point. `violation` sums by how much it breaks each constraint."""

    x: Array
    value: float
    violation: float = 0.0

    @property
    def feasible(self) -> bool:
        """Whether the point meets every constraint."""
        return self.violation == 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Point, (self.x, self.value, self.violation)
