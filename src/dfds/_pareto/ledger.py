"""The books that all parts share: the space, and which points are evaluated or pending.

A `DFDS` keeps them, so proposals, errors, finite spaces and the stored form are just like its
own. Nothing else in this folder reaches inside a `DFDS`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dfds._machine.engine import Engine
from dfds._machine.outcome import read_outcome
from dfds._machine.records import Proposal
from dfds._machine.search import DFDS
from dfds._pareto.results import Result, read_values
from dfds._space.domain import Domain
from dfds._strategy import Array, Phase


@dataclass
class Ledger:
    books: DFDS  # It is never asked: points are booked in it. It hears of no values.
    objectives: int

    @property
    def domain(self) -> Domain:
        return self.books._engine.domain

    def new_search(self, rng: np.random.Generator) -> DFDS:
        """A fresh single-objective search of the same space."""
        search = object.__new__(DFDS)
        settings = replace(self.books.settings, seed=int(rng.integers(2**63)))
        search._engine = Engine.begin(settings, self.domain)
        search._identity = self.books._identity + b"inner"
        return search

    def is_new(self, x: Array) -> bool:
        return self.books._engine.archive.is_new(x.tobytes())

    def book(self, x: Array, phase: Phase) -> Proposal:
        number, key, _, _ = self.books._engine._book(x, phase)
        return Proposal(x.copy(), phase, number, self.books._identity, key)

    def spare_point(self) -> Array:
        """Any new point, or an old one if none is left."""
        engine = self.books._engine
        x = None if engine.exhausted else engine.unseen.find(self.domain, engine.archive)
        return engine.unseen.any_point(self.domain) if x is None else x

    def record(
        self,
        proposal: Proposal | None,
        x: Any,
        values: Any,
        inequalities: Any,
        equalities: Any,
        unused: Any,
    ) -> Result:
        """Check a result in full, and only then enter it."""
        books = self.books
        values = read_values(values, self.objectives)
        value = np.inf if values[0] == np.inf else 0.0
        tolerance = books.settings.equality_tolerance
        violation, _, packed = read_outcome(value, inequalities, equalities, tolerance)
        if proposal is not None and x is None:
            point = np.frombuffer(proposal._key).copy()
        else:
            point = books._read_evaluated(x)
        if proposal is None:
            books.observe(point, value, unused=unused)
        else:
            books.tell(proposal, value, x=None if x is None else point, unused=unused)
        constraints = None if packed is None else np.frombuffer(packed).copy()
        return Result(
            point, values, violation, constraints, None if unused is None else np.array(unused)
        )

    def require_pending(self, proposal: Proposal) -> None:
        self.books._require_pending(proposal)
