"""Points that are neither evaluated nor pending, for when a strategy keeps offering old ones."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dfds._space.domain import Domain
from dfds._space.sampling import random_point
from dfds._strategy import Array

if TYPE_CHECKING:
    from dfds._machine.ledger import Ledger

_REACHES = 1 + np.arange(12) // 3  # How far each neighbor of a point may lie, in grid steps.
_AT_RANDOM = 8  # Uniform points to try when the best point's neighbors are all seen.
_OTHER_CENTERS = 16  # In a region, so many recent points have their neighbors tried after that.
_LISTABLE = 100_000  # The largest grid whose points are each put to a membership test.
_SCAN_STEPS = 5_000  # The most that one call spends on the empty parts of a larger grid.


@dataclass(slots=True)
class UnseenPoints:
    rng: np.random.Generator
    cursor: int = 0  # Every grid point with a lower number is seen, pending or outside the region.
    spare: bytes | None = None  # While this point of the region is unseen, some are left.

    def find(self, domain: Domain, ledger: Ledger) -> Array | None:
        """An unseen point in the user's units: near the best if possible, or else anywhere."""
        for trials in self._trial_points(domain, ledger):
            for x in domain.to_user(trials.clip(0, 1)):
                if ledger.is_new(x) and domain.allows(x):
                    return x
        return self._next_on_grid(domain, ledger) if _listable(domain) else None

    def any_point(self, domain: Domain) -> Array:
        """A valid point, seen or not."""
        x = domain.realize(random_point(domain, self.rng, moves=2))[1]
        return x if domain.anchor is None or domain.allows(x) else domain.anchor

    def none_left(self, domain: Domain, ledger: Ledger) -> bool:
        """Whether it is certain that every point is evaluated or pending."""
        if not _listable(domain):
            return False
        if domain.region is None:
            return _covers(ledger, domain.size) or self.cursor >= domain.size
        if self.cursor < domain.size and (self.spare is None or ledger.holds(self.spare)):
            x = self.find(domain, ledger)
            self.spare = None if x is None else x.tobytes()
        return self.cursor >= domain.size

    def release(self, domain: Domain, x: Array) -> None:
        """Note that a pending point was not evaluated after all."""
        if self.cursor and not domain.beyond_box(x):
            self.cursor = min(self.cursor, domain.grid_index(x))

    def _next_on_grid(self, domain: Domain, ledger: Ledger) -> Array | None:
        """The first unseen point of a finite space. All calls together make one pass over it."""
        leap = 1
        steps = _SCAN_STEPS if domain.region and domain.size > _LISTABLE else -1
        while self.cursor < domain.size and steps:
            steps -= 1
            if leap > 1:
                last = min(self.cursor + leap, domain.size) - 1
                empty = domain.rules_out(self.cursor, last)
                self.cursor, leap = (last + 1, leap * 2) if empty else (self.cursor, leap // 2)
                continue
            x = domain.grid_point(self.cursor)
            if ledger.holds(x.tobytes()):  # Equivalent points can be too many to pass over.
                steps += 1
            elif domain.allows(x):
                return x
            elif domain.convex:
                leap = 2
            self.cursor += 1
        return None

    def _trial_points(self, domain: Domain, ledger: Ledger) -> Iterator[Array]:
        """Points of the cube, a few rows at a time."""
        if not domain.dimension:
            return
        if ledger.best_key is not None:
            yield self._around(domain, ledger.best_key)
        yield self.rng.random((_AT_RANDOM, domain.dimension))
        if domain.region:
            latest = itertools.chain(reversed(ledger.pending_keys), reversed(ledger.recent))
            for key in itertools.islice(latest, _OTHER_CENTERS):
                yield self._around(domain, key)
            if not _listable(domain):
                yield random_point(domain, self.rng, moves=2)[None]

    def _around(self, domain: Domain, key: bytes) -> Array:
        """Neighbors: each has up to `reach` variables moved, by up to `reach` grid steps."""
        center = domain.to_unit(np.frombuffer(key))
        spacing, reach = domain.spacing(center), _REACHES[:, None]
        order, size, side = self.rng.random((3, len(reach), domain.dimension))
        moved = order.argsort(axis=1) < np.ceil(reach * self.rng.random(reach.shape))
        length = np.where(spacing > 0, spacing * np.ceil(size * reach), 10 ** (-1 - 3 * size))
        target = np.where(domain.categorical, size, center + np.copysign(length, side - 0.5))
        return np.where(moved, target, center)


def _covers(ledger: Ledger, size: int) -> bool:
    """Whether so many distinct points are evaluated or pending, in a ledger that forgets none."""
    missing, pending = size - len(ledger.recent), ledger.pending_keys
    return missing <= len(pending) and missing <= sum(key not in ledger.recent for key in pending)


def _listable(domain: Domain) -> bool:
    return domain.size > 0 and (domain.convex or domain.size <= _LISTABLE)
