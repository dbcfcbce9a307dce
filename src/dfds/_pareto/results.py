"""What an evaluation gave, as the user sees it and as the inner searches are told it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dfds import _checks
from dfds._machine.outcome import FAILED, Outcome
from dfds._machine.records import Proposal, Record
from dfds._machine.search import DFDS
from dfds._space.domain import Domain
from dfds._strategy import Array, Mask

_LARGEST = 1e300  # Differences of values must not overflow, and -inf must not stop a search.


@dataclass(frozen=True, eq=False)
class ParetoPoint(Record):
    """A point of the front, with a value for each objective. Its arrays are read-only."""

    x: Array
    values: Array
    violation: float = 0.0

    def __post_init__(self) -> None:
        self.x.flags.writeable = self.values.flags.writeable = False

    @property
    def feasible(self) -> bool:
        """Whether the point meets every constraint."""
        return self.violation == 0


class Result(NamedTuple):
    """A checked evaluation. Pickles hold these fields by position."""

    x: Array
    values: Array  # All +inf for a failed evaluation. Under noise, they are estimates.
    violation: float
    constraints: Array | None  # Feasible where all are <= 0; an equality gives two.
    unused: Mask | None
    measured: Array | None = None  # Under noise, a row for each of the latest evaluations at x.

    @property
    def repeats(self) -> int:
        return 1 if self.measured is None else len(self.measured)

    @property
    def mean(self) -> Array:
        """Of the middle half of what was measured, so that two more results undo an outlier."""
        if self.measured is None:
            return self.values
        if (count := len(self.measured)) == 1:
            return self.measured[0]
        cut = (count + 1) // 4
        return np.sort(finite(self.measured), axis=0)[cut : count - cut].mean(axis=0)

    @property
    def failed(self) -> bool:
        return bool(self.values[0] == np.inf)

    @property
    def outcome(self) -> Outcome:
        """For the ledger. Several values have no single rank, so all successes tie."""
        return FAILED if self.failed else (0.0, 0.0, None)

    def report(self, search: DFDS, value: float, proposal: Proposal | None = None) -> None:
        """Give this result to an inner search, to which it is worth `value`."""
        value = np.inf if self.failed else value
        if proposal is None:
            search.observe(self.x, value, inequalities=self.constraints, unused=self.unused)
        else:
            x = None if self.x.tobytes() == proposal.x.tobytes() else self.x
            search.tell(proposal, value, inequalities=self.constraints, x=x, unused=self.unused)


def unused_of(results: list[Result], domain: Domain) -> Mask:
    """For each result, which of the free variables had no effect."""
    none = np.zeros(len(domain.axes), dtype=bool)
    masks = [none if each.unused is None else each.unused for each in results]
    return np.array(masks)[:, domain.free]


def finite(values: Array) -> Array:
    """The values, with infinite and nearly infinite ones cut off."""
    return np.minimum(np.maximum(values, -_LARGEST), _LARGEST)


def read_values(values: Any, objectives: int) -> Array:
    """One value for each objective. If any is NaN or +inf, all become +inf."""
    if values is None:
        raise TypeError(
            f"values is None, but must hold {objectives} numbers. Does the function lack a "
            "return? Report a failed evaluation as float('nan')."
        )
    array = _checks.numbers(values, "values")
    failed = not (array < np.inf).all()
    if array.squeeze().shape != (objectives,) and not (failed and array.size == 1):
        raise ValueError(
            f"values is {_checks.show(values)}, but must hold one number for each of the "
            f"{objectives} objectives. Their number cannot change during a search."
        )
    return np.full(objectives, np.inf) if failed else array.reshape(objectives)
