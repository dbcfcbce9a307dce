"""The books that all parts share: the space, and which points are evaluated or pending.

A `DFDS` keeps them, so proposals, errors, finite spaces and the stored form are just like its
own. Nothing else in this folder reaches inside a `DFDS`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dfds._machine.engine import Engine
from dfds._machine.outcome import read_outcome
from dfds._machine.records import Proposal
from dfds._machine.search import DFDS
from dfds._machine.settings import Settings, make_settings
from dfds._pareto.results import Result, read_values
from dfds._space.domain import Domain
from dfds._strategy import Array, Phase


@dataclass
class Ledger:
    books: DFDS  # Of the paper variant, which does the least with a result. It is never asked.
    objectives: int

    @classmethod
    def begin(cls, bounds: Any, objectives: int, **options: Any) -> Ledger:
        return cls(DFDS(bounds, variant="paper", **options), objectives)

    @cached_property
    def settings(self) -> Settings:
        return self._settings_with(self.books.settings.seed)

    @property
    def domain(self) -> Domain:
        """The space as the user gave it, with the start."""
        return self.books._engine.domain

    @property
    def issued(self) -> int:
        return self.books._engine.archive.issued

    def pending_points(self) -> list[Array]:
        return [np.frombuffer(key) for key in self.books._engine.archive.pending.values()]

    def is_new(self, x: Array) -> bool:
        return self.books._engine.archive.is_new(x.tobytes())

    def spare_point(self) -> Array:
        """Any new point, or an old one if none is left."""
        engine = self.books._engine
        x = None if engine.exhausted else engine.unseen.find(self.domain, engine.archive)
        return engine.unseen.any_point(self.domain) if x is None else x

    def book(self, x: Array, phase: Phase) -> Proposal:
        number, key, _, _ = self.books._engine._book(x, phase)
        return Proposal(x.copy(), phase, number, self.books._identity, key)

    def require_pending(self, proposal: Proposal) -> None:
        self.books._require_pending(proposal)

    def record(
        self,
        proposal: Proposal | None,
        x: Any,
        values: Any,
        inequalities: Any,
        equalities: Any,
        unused: Any,
    ) -> Result:
        """Check a result in full, and only then enter it. The books hear of no values."""
        books, values = self.books, read_values(values, self.objectives)
        tolerance = self.settings.equality_tolerance
        violation, value, packed = read_outcome(values[0], inequalities, equalities, tolerance)
        if value == np.inf:  # A constraint can fail too.
            values[:] = np.inf
        if proposal is None:
            point = books._read_evaluated(x)
            books.observe(point, 0.0, unused=unused)
        else:
            point = np.frombuffer(proposal._key).copy() if x is None else books._read_evaluated(x)
            books.tell(proposal, 0.0, x=None if x is None else point, unused=unused)
        constraints = None if packed is None else np.frombuffer(packed).copy()
        mask = None if unused is None else np.array(unused)
        return Result(point, values, violation, constraints, mask)

    def new_search(self, domain: Domain, rng: np.random.Generator) -> DFDS:
        """A fresh default search, with no parsing of the space."""
        search = object.__new__(DFDS)
        search._engine = Engine.begin(self._settings_with(int(rng.integers(2**63))), domain)
        search._identity = b"inner"  # Its proposals never reach the user.
        return search

    def _settings_with(self, seed: int) -> Settings:
        given = self.books.settings
        defaults = {"step": None, "epsilon": None, "max_directions": None, "noisy": False}
        return make_settings(
            given.dimension,
            False,
            given.equality_tolerance,
            variant="refined",
            seed=seed,
            **defaults,
        )


def domain_of(search: DFDS) -> Domain:
    """Where the search looks now. Its box follows good points, if the bounds leave room."""
    return search._engine.domain
