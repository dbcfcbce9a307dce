"""Cheap constraints as the search's `region`, so that it never proposes a point that fails one."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import nevergrad as ng

import dfds

from ._flat import FlatParametrization
from ._ranges import Vector

_MOST_TESTS = 1000  # In one search for a point inside. Nevergrad spends as many on one ask.


class Region:
    """Tests a vector against the cheap constraints that were registered when it was made."""

    # The latest answer stands, so that the search and the adapter agree on a random constraint.
    _latest = (b"", False)

    def __init__(self, root: ng.p.Parameter) -> None:
        self._root = root.copy()

    @cached_property
    def flat(self) -> FlatParametrization:
        return FlatParametrization(self._root)

    @cached_property
    def _candidate(self) -> ng.p.Parameter:
        """One for all tests, since a new candidate costs many times more than a test."""
        return self._root.copy()

    def __call__(self, x: Vector) -> bool:
        if (key := (x + 0.0).tobytes()) != self._latest[0]:
            self._latest = key, not self._violation(x)
        return self._latest[1]

    def find_inside(self, start: Vector, seed: int) -> Vector | None:
        """Minimize the violation, which costs no evaluation of the objective."""
        search = dfds.DFDS(self.flat.variables_around(start), x0=start, seed=seed)
        for _ in range(_MOST_TESTS):
            proposal = search.ask()
            if not (violation := self._violation(proposal.x)):
                return proposal.x
            search.tell(proposal, violation)
        return None

    def _violation(self, x: Vector) -> float:
        self.flat.write(self._candidate, x)
        violations = self.flat.cheap_violations(self._candidate)
        return sum(1.0 if each == math.inf else each for each in violations if each > 0)

    def __getstate__(self) -> dict[str, Any]:
        return {"_root": self._root}
