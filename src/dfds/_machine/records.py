"""What a search hands to its caller."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from dfds._strategy import Array, Phase


class Record:
    """A dataclass that pickles by position, so an appended field's default fills older pickles."""

    __slots__ = ()

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, each.name) for each in fields(self))


@dataclass(slots=True, eq=False)
class Proposal(Record):
    """A point to evaluate.

    Attributes:
        x: The point, as an array of floats. It is the caller's own copy.
        phase: Where it came from.
        id: Its number, which counts up from 0.
    """

    x: Array
    phase: Phase
    id: int
    _search: bytes = field(default=b"", repr=False)
    _key: bytes = field(default=b"", repr=False)


@dataclass(slots=True, eq=False)
class Batch(Record):
    """Points to evaluate together.

    Attributes:
        x: One point per row. It is the caller's own copy.
    """

    x: Array
    _proposals: tuple[Proposal, ...] = field(default=(), repr=False)  # Of a block, only the first.

    def __len__(self) -> int:
        return len(self.x)


@dataclass(frozen=True, eq=False)
class Point(Record):
    """An evaluated point. Points rank by violation first, and then by value.

    Attributes:
        x: The point, as an array of floats.
        value: The objective's value there.
        violation: The sum of the amounts by which it breaks each constraint.
    """

    x: Array
    value: float
    violation: float = 0.0

    @property
    def feasible(self) -> bool:
        """Whether the point meets every constraint."""
        return self.violation == 0
