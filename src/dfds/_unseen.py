"""Points that are neither evaluated nor pending, for when a variant keeps offering old ones."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dfds._directions import random_point
from dfds._domain import Domain
from dfds._ledger import Ledger
from dfds._strategy import Array

_NEAR_BEST = 8
_AT_RANDOM = 8
_NEAR_OTHERS = 64
_LISTABLE = 100_000  # The largest grid whose points are each tested against a region.


@dataclass(slots=True)
class UnseenPoints:
    rng: np.random.Generator
    cursor: int = 0  # Every grid point with a lower number is seen, pending or outside the region.

    def find(self, domain: Domain, ledger: Ledger) -> Array | None:
        """An unseen point in the user's units: near the best if possible, or else anywhere."""
        for u in self._guesses(domain, ledger):
            x = domain.realize(u)[1]
            if ledger.is_new(x.tobytes()) and (domain.region is None or domain.region.holds(x)):
                return x
        return self.next_on_grid(domain, ledger) if _listable(domain) else None

    def any_point(self, domain: Domain) -> Array:
        """A valid point, seen or not."""
        x = domain.realize(random_point(domain, self.rng, moves=2))[1]
        if domain.region is None or domain.anchor is None or domain.region.holds(x):
            return x
        return domain.anchor

    def next_on_grid(self, domain: Domain, ledger: Ledger) -> Array | None:
        """The first unseen point of a finite space. All calls together make one pass over it."""
        while self.cursor < domain.size:
            x = domain.grid_point(self.cursor)
            if ledger.is_new(x.tobytes()) and (domain.region is None or domain.region.holds(x)):
                return x
            self.cursor += 1
        return None

    def none_left(self, domain: Domain, ledger: Ledger) -> bool:
        if not _listable(domain):
            return False
        if domain.region is None:
            return ledger.covers(domain.size)
        return self.next_on_grid(domain, ledger) is None

    def _guesses(self, domain: Domain, ledger: Ledger) -> Iterator[Array]:
        if not domain.dimension:
            return
        if ledger.best_key is not None:
            best = domain.to_unit(np.frombuffer(ledger.best_key))
            for attempt in range(_NEAR_BEST):
                yield self._neighbor(domain, best, reach=1 + attempt // 2)
        for _ in range(_AT_RANDOM if domain.region is None else 1):
            yield random_point(domain, self.rng, moves=2)
        if not _listable(domain):  # A small region of a large grid.
            latest = itertools.chain(reversed(ledger.pending_keys), reversed(ledger.recent))
            for key in itertools.islice(latest, _NEAR_OTHERS):
                yield self._neighbor(domain, domain.to_unit(np.frombuffer(key)), reach=2)

    def _neighbor(self, domain: Domain, center: Array, reach: int) -> Array:
        """The point with up to `reach` variables moved, each by up to `reach` grid steps."""
        u, spacing = center.copy(), domain.spacing(center)
        for index in self.rng.integers(domain.dimension, size=self.rng.integers(1, reach + 1)):
            if domain.categorical[index]:
                u[index] = self.rng.random()
            else:
                unit = spacing[index] or 10 ** self.rng.uniform(-4, -1)
                u[index] += unit * self.rng.integers(1, reach + 1) * (-1) ** self.rng.integers(2)
        return u


def _listable(domain: Domain) -> bool:
    return domain.size > 0 and (domain.region is None or domain.size <= _LISTABLE)
