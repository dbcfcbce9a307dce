"""What the parts of the search know in common, and what each of them can do."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from dfds._pareto import constants
from dfds._pareto.front import Front
from dfds._pareto.ledger import Ledger
from dfds._pareto.results import Result
from dfds._strategy import Array, Phase


@dataclass
class SharedState:
    ledger: Ledger
    rng: np.random.Generator
    front: Front
    recent: dict[bytes, Result] = field(default_factory=dict)  # By the bytes of x, oldest first.

    def record(self, result: Result) -> float:
        """Keep a result, and return the hypervolume that it adds."""
        self.recent[result.x.tobytes()] = result
        if len(self.recent) > constants.RECENT_RESULTS:
            del self.recent[next(iter(self.recent))]
        earlier, self.front = self.front, self.front.with_result(result)
        return 0.0 if self.front is earlier else self.front.gain_over(earlier, result)

    def known(self) -> dict[bytes, Result]:
        return {result.x.tobytes(): result for result in self.front.results} | self.recent


class Offer(NamedTuple):
    x: Array
    phase: Phase
    ticket: Any = None  # The part's own plain-data note, which comes back with the result.


class Part(Protocol):
    def propose(self, state: SharedState) -> Offer | None:
        """A point, which may turn out not to be new. None if the part has nothing to offer."""

    def update(self, result: Result, ticket: Any) -> None:
        """Take any part's result. The ticket is None unless the point was this part's."""

    def forget(self, ticket: Any) -> None:
        """Stop expecting a result for this offer."""
