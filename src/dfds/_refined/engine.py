"""Runs the default variant. It does so at the scale of a good guess, and in its window."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import pickle
from typing import Any

import numpy as np

from dfds import _constants as const
from dfds._machine import pickling
from dfds._machine.engine import Engine
from dfds._machine.ledger import Ledger
from dfds._machine.outcome import Outcome
from dfds._machine.records import Proposal
from dfds._machine.settings import Settings
from dfds._numerics.penalties import Penalties
from dfds._refined.guess.guess import Guess
from dfds._refined.search import RefinedSearch
from dfds._space.domain import Domain
from dfds._strategy import Array, Sample


class RefinedEngine(Engine[RefinedSearch]):
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        super().__init__(settings, ledger)
        self.guess: Guess | None = None
        self.penalties = Penalties()

    def begin(self) -> None:
        self.guess, domain = Guess.begin(self.domain, fresh=True)
        self.ledger.move_to(domain)
        super().begin()

    def new_strategy(self, rng: np.random.Generator, start: Array | None) -> RefinedSearch:
        given, domain = self.settings, self.domain
        radii = None if self.guess is None else self.guess.first_radii(domain)
        return RefinedSearch(domain, rng, start, given.step, given.epsilon, given.noisy, radii)

    def restart(self, domain: Domain) -> None:
        """Penalties are judged among the values that the fresh strategy is told."""
        self.penalties = Penalties(ordinary=self.penalties.ordinary)
        for key, outcome in self.ledger.elite():
            if not domain.beyond_box(np.frombuffer(key)):
                self.penalties.add(outcome[1])
        super().restart(domain)

    def ask(self) -> Proposal:
        guess, ledger = self.guess, self.ledger
        if guess is not None and (domain := guess.review(ledger)) is not self.domain:
            self.restart(domain)
        if guess is not None and not ledger.exhausted and (offer := guess.propose(ledger)):
            x, phase = offer
            if ledger.is_new(x) and self.domain.allows(x):
                return self.open(x, phase)
            known = ledger.recall(x.tobytes())
            if (domain := self.next_box(x, known, improved=False)) is not self.domain:
                self.restart(domain)
        return super().ask()

    def record(self, x: Array, outcome: Outcome, *origin: Any) -> None:
        """A strategy that has misread a good share of its results begins again."""
        apart = outcome[1] < self.penalties.ordinary and self._is_apart_from_best(x)
        best = self.ledger.best_rank[1] if apart else math.inf
        misread = 0 if self.domain.beyond_box(x) else self.penalties.add(outcome[1], best)
        super().record(x, outcome, *origin)
        if misread > const.MISREAD_SHARE * self.ledger.evaluations:
            self.restart(self.domain)

    def sample(self, x: Array, outcome: Outcome, *place: Any) -> Sample:
        return super().sample(x, self._as_meant(outcome), *place)

    def next_box(self, x: Array, outcome: Outcome | None, improved: bool) -> Domain:
        if self.guess is None:
            return self.domain
        return self.guess.update(self.ledger, x, outcome and self._as_meant(outcome)[:2], improved)

    def widen(self) -> None:
        if self.guess is not None and self.guess.limited:
            self.restart(self.guess.give_up(self.domain, self.guess.limited))
            self.review()
        if self.ledger.exhausted:
            super().widen()

    def dump(self) -> dict[str, Any]:
        return {
            "layout": pickling.LAYOUT,
            "blob": pickling.dump_blob(self.variant, self.domain),
            "guess": pickle.dumps(self.guess, protocol=5),
            "penalties": dataclasses.asdict(self.penalties),
        }

    def load(self, stored: dict[str, Any]) -> None:
        """A blob of another layout, or one that cannot be read, costs a restart."""
        if stored["layout"] == pickling.LAYOUT:
            with contextlib.suppress(Exception):  # Bytes from another NumPy can fail in any way.
                self.variant = pickling.load_blob(stored["blob"], self.domain)
                self.guess = pickle.loads(stored["guess"])
                self.penalties = Penalties(**stored["penalties"])
                return
        self.guess, domain = Guess.begin(self.domain, fresh=False)
        self.restart(domain)

    def _is_apart_from_best(self, x: Array) -> bool:
        """In every continuous variable, since an idle one differs even at the bottom."""
        domain, best = self.domain, self.ledger.best
        if best is None:
            return False
        least = const.SAME_MINIMUM * (domain.high / 2 - domain.low / 2)
        return bool((abs(x / 2 - best / 2)[domain.free] > least).all(where=domain.levels == 0))

    def _as_meant(self, outcome: Outcome) -> Outcome:
        """A penalty as the failure that it stands for. The ledger keeps the true value."""
        violation, value, constraints = outcome
        if value > self.penalties.threshold:
            return violation or math.inf, math.inf, constraints
        return outcome
