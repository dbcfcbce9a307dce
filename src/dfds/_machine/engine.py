"""Runs a strategy over a ledger: no repeats, no point outside the region, restarts and stopping.

Input has been checked by the time it gets here. Each variant adds its own ways in a subclass.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from dfds._machine.ledger import Ledger
from dfds._machine.outcome import Outcome, Outcomes
from dfds._machine.records import Batch, Proposal
from dfds._machine.settings import Settings
from dfds._machine.stop_reason import StopReason
from dfds._space.domain import Domain
from dfds._strategy import Array, Candidate, Mask, Phase, Sample, Strategy

TRIES = 32  # Old points in a row that a strategy may offer before an unseen one is found for it.
_TRIES_WHEN_STUCK = 4  # In place of TRIES, after an ask at which it offered nothing new.
_BATCH_LIMIT = 100_000  # The most points in a batch that is made one point at a time.

S = TypeVar("S", bound=Strategy)


@dataclass(slots=True)
class VariantState(Generic[S]):
    """A strategy and its pending candidates. A restart replaces both."""

    strategy: S
    # By proposal id: the candidate, and its point in the cube once it was clipped and rounded.
    requests: dict[int, tuple[Candidate, Array]] = field(default_factory=dict)
    stuck: bool = False  # Whether the strategy offered no new point at the last ask.


class Engine(ABC, Generic[S]):
    """It is ready for use after `begin` or `load`."""

    variant: VariantState[S]
    skips_equivalents = True  # Whether points that differ only in unused variables count as one.

    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self.settings, self.ledger = settings, ledger
        self.stopped: StopReason | None = None  # For good, unlike the ledger's `exhausted`.

    @abstractmethod
    def new_strategy(self, rng: np.random.Generator, start: Array | None) -> S: ...

    @abstractmethod
    def next_box(self, x: Array, outcome: Outcome | None, improved: bool) -> Domain:
        """The domain to search after this result, or after a discard, which has no outcome."""

    @abstractmethod
    def dump(self) -> dict[str, Any]:
        """The variant's part of a stored search."""

    @abstractmethod
    def load(self, stored: dict[str, Any]) -> None: ...

    @property
    def domain(self) -> Domain:
        return self.ledger.domain

    @property
    def batch_limit(self) -> int:
        return _BATCH_LIMIT

    def begin(self) -> None:
        rng = np.random.default_rng(self.settings.seed)
        self.variant = VariantState(self.new_strategy(rng, self.domain.start))

    def restart(self, domain: Domain) -> None:
        """Tell a fresh strategy the best evaluations. It takes pending points as outside ones."""
        rng, x0 = self.ledger.move_to(domain), domain.x0
        due = x0 is not None and self.ledger.is_new(x0) and not domain.beyond_box(x0)
        self.variant = VariantState(self.new_strategy(rng, domain.start if due else None))
        for key, outcome in reversed(self.ledger.elite()):
            if not domain.beyond_box(x := np.frombuffer(key).copy()):
                self.variant.strategy.update(None, self.sample(x, outcome))

    def ask(self) -> Proposal:
        ledger = self.ledger
        if not ledger.exhausted and self.domain.dimension and (proposal := self.ask_strategy()):
            return proposal
        phase = Phase.START if ledger.best_key is None else Phase.REFINEMENT
        return self.open(ledger.spare_point(), phase)

    def ask_strategy(self, tries: int = TRIES) -> Proposal | None:
        """The strategy's next new point. An evaluated one gets its old result at no cost."""
        variant, ledger, domain = self.variant, self.ledger, self.domain
        for _ in range(_TRIES_WHEN_STUCK if variant.stuck else tries):
            candidate = variant.strategy.propose()
            u, x = domain.realize(candidate.u, self.settings.extended)
            if not self.settings.noisy and (known := ledger.recall_equivalent(x)):
                variant.strategy.update(candidate, self.sample(x, known[0], u, known[1]))
            elif x.tobytes() in ledger.pending_keys or not domain.allows(x):
                variant.strategy.forget(candidate)
            else:
                proposal = ledger.open(x, candidate.phase)
                variant.requests[proposal.id], variant.stuck = (candidate, u), False
                if domain.size:
                    self.review()
                return proposal
        variant.stuck = True
        return None

    def open(self, x: Array, phase: Phase) -> Proposal:
        """Propose a point that is not the strategy's. It will hear of it as an outside point."""
        proposal = self.ledger.open(x, phase)
        self.review()
        return proposal

    def ask_final(self) -> Proposal | None:
        """A point that the variant wants evaluated before the run ends, if it has one."""
        return None

    def ask_batch(self, count: int) -> Batch:
        proposals = tuple(self.ask() for _ in range(count))
        return Batch(np.array([proposal.x for proposal in proposals]), proposals)

    def tell(
        self, number: int, outcome: Outcome, x: Array | None = None, unused: Mask | None = None
    ) -> None:
        """Take a proposal's result. `x` is where it was evaluated, if the caller says so."""
        candidate, u = self.variant.requests.pop(number, (None, None))
        if x is None or x.tobytes() == self.ledger.pending[number]:
            self.record(self.ledger.close(number, evaluated=True), outcome, unused, candidate, u)
        else:
            self.ledger.close(number, evaluated=False)
            self.record(x, outcome, unused, candidate)

    def tell_batch(self, numbers: list[int], outcomes: Outcomes) -> None:
        for row, number in enumerate(numbers):
            self.tell(number, outcomes.at(row))

    def record(
        self,
        x: Array,
        outcome: Outcome,
        unused: Mask | None = None,
        candidate: Candidate | None = None,
        u: Array | None = None,
    ) -> None:
        """Enter an evaluation in the ledger, and pass it to the strategy."""
        improved = self.ledger.record(x, outcome, self.may_win(x))
        if self.skips_equivalents:
            self.ledger.note_unused(x, outcome, unused)
        if (domain := self.next_box(x, outcome, improved)) is not self.domain:
            self.restart(domain)
        elif not (domain.soft and domain.beyond_box(x)):
            self.variant.strategy.update(candidate, self.sample(x, outcome, u, unused))
        self.review()

    def discard(self, number: int) -> None:
        x = self.ledger.close(number, evaluated=False)
        if (domain := self.next_box(x, None, improved=False)) is not self.domain:
            self.restart(domain)
        elif request := self.variant.requests.pop(number, None):
            self.variant.strategy.forget(request[0])
        self.review()

    def may_win(self, x: Array) -> bool:
        """Whether this evaluated point can be the search's best."""
        return True

    def review(self) -> None:
        """Bring the stop reason up to date."""
        ledger, settings = self.ledger, self.settings
        if ledger.best_rank == (0.0, -math.inf):
            self.stopped = StopReason.MINUS_INFINITY
        elif self.at_direction_limit() and self.may_stop():
            self.stopped = StopReason.MAX_DIRECTIONS
        may_repeat = settings.noisy and settings.dimension
        if ledger.domain.size and not may_repeat and ledger.needs_wider_box():
            self.widen()

    def at_direction_limit(self) -> bool:
        limit = self.settings.max_directions
        return bool(limit and not self.stopped and self.variant.strategy.failed_directions >= limit)

    def may_stop(self) -> bool:
        """Whether the run is over as soon as `max_directions` directions have failed."""
        return True

    def widen(self) -> None:
        """Look further, since every point of a soft box is evaluated or pending."""
        if (wider := self.ledger.wider_box()) is not None:
            self.restart(wider)

    def sample(
        self, x: Array, outcome: Outcome, u: Array | None = None, unused: Mask | None = None
    ) -> Sample:
        """An evaluation as the strategy sees it, without the fixed variables."""
        violation, value, packed = outcome
        constraints = None if packed is None else np.frombuffer(packed).copy()
        if unused is not None and not (unused := unused[self.domain.free]).any():
            unused = None
        u = self.domain.to_unit(x) if u is None else u
        return Sample(u, x, value, constraints, violation, unused)
