"""Runs the default variant. Where bounds are loose, it does so in the window that a guess sets."""

from __future__ import annotations

import contextlib
import pickle
from typing import Any

import numpy as np

from dfds._machine import pickling
from dfds._machine.engine import Engine
from dfds._machine.outcome import Outcome
from dfds._machine.records import Proposal
from dfds._refined.guess.guess import Guess
from dfds._refined.search import RefinedSearch
from dfds._space.domain import Domain
from dfds._strategy import Array


class RefinedEngine(Engine[RefinedSearch]):
    guess: Guess | None = None

    def begin(self) -> None:
        self.guess, self.ledger.domain = Guess.begin(self.domain, fresh=True)
        super().begin()

    def new_strategy(self, rng: np.random.Generator, start: Array | None) -> RefinedSearch:
        given, domain = self.settings, self.domain
        radii = None if self.guess is None else self.guess.first_radii(domain)
        return RefinedSearch(domain, rng, start, given.step, given.epsilon, given.noisy, radii)

    def ask(self) -> Proposal:
        guess, ledger = self.guess, self.ledger
        if guess is not None and not ledger.exhausted and (offer := guess.propose(ledger)):
            x, phase = offer
            if ledger.is_new(x) and self.domain.allows(x):
                return self.open(x, phase)
            known = ledger.recall(x.tobytes())
            if (domain := self.next_box(x, known, improved=False)) is not self.domain:
                self.restart(domain)
        return super().ask()

    def next_box(self, x: Array, outcome: Outcome | None, improved: bool) -> Domain:
        if self.guess is None:
            return self.domain
        return self.guess.update(self.ledger, x, outcome and outcome[:2], improved)

    def widen(self) -> None:
        if self.guess is not None and self.guess.limited:
            self.restart(self.guess.give_up(self.domain, self.guess.limited))
            self.ledger.exhausted = False
            self.review()
        else:
            super().widen()

    def dump(self) -> dict[str, Any]:
        return {
            "layout": pickling.LAYOUT,
            "blob": pickling.dump_blob(self.variant, self.domain),
            "guess": pickle.dumps(self.guess, protocol=5),
        }

    def load(self, stored: dict[str, Any]) -> None:
        """A blob of another layout, or one that cannot be read, costs a restart."""
        if stored["layout"] == pickling.LAYOUT:
            with contextlib.suppress(Exception):  # Bytes from another NumPy can fail in any way.
                self.variant = pickling.load_blob(stored["blob"], self.domain)
                self.guess = pickle.loads(stored["guess"])
                return
        self.guess, domain = Guess.begin(self.domain, fresh=False)
        self.restart(domain)
