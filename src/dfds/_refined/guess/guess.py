"""Works outwards from a guess: it proposes points of its own, and moves the window.

The window is the box that the strategy searches. The engine calls `begin`, `first_radii`,
`propose`, `update` and `give_up`, and restarts the strategy whenever it gets another domain back.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from dfds import _constants as const
from dfds._machine.ledger import Ledger
from dfds._machine.outcome import Rank
from dfds._refined.guess import window
from dfds._refined.guess.long_rays import long_ray
from dfds._refined.guess.scales import ScaleProbes
from dfds._space.domain import Domain
from dfds._strategy import Array, Phase


@dataclass(slots=True)
class Guess:
    """All of this is in the user's units, which keep their digits however wide the box is."""

    scales: dict[int, float]  # A typical step for each loose variable, by its index.
    limited: list[int]  # The loose variables with two limits, between which any value is safe.
    center: Array  # Of the window.
    probes: ScaleProbes | None  # None once the scales are found.
    ray: list[Array] = field(default_factory=list)  # The rest of the current long ray.
    rays: int = 0  # How many long rays were cast.
    turns: int = 0  # How many asks there were, other than for probes.
    gained_at: float = 0  # The turn of the last new best point; infinite after a zoom.

    @classmethod
    def begin(cls, domain: Domain, fresh: bool) -> tuple[Guess | None, Domain]:
        """The guess, if any bounds are loose, and the domain to search first.

        Unless the search is `fresh`, it goes on in the window that it has.
        """
        guessed = window.guessed_scales(domain) if fresh else {}
        declared = window.declared_scales(domain)
        if not (guessed or declared):
            return None, domain
        center = domain.to_user(np.full(domain.dimension, 0.5)) if domain.x0 is None else domain.x0
        limited = [*guessed, *(i for i in declared if window.has_limits(domain.axes[i]))]
        scales = declared | guessed
        probing = fresh and domain.x0 is not None
        probes = ScaleProbes.plan(domain, scales.copy(), list(guessed)) if probing else None
        return cls(scales, limited, center, probes), window.with_window(domain, center, guessed)

    def first_radii(self, domain: Domain) -> Array | None:
        """For the first descent, if it starts from a guess and needs no wide look around."""
        if not self.scales or domain.x0 is None:
            return None
        return window.first_radii(domain, self.scales)

    def propose(self, ledger: Ledger) -> tuple[Array, Phase] | None:
        """A probe, once the start's rank is known; now and then, a point of a long ray."""
        domain, best, start, rng = (
            ledger.domain,
            ledger.best,
            _start_rank(ledger),
            ledger.unseen.rng,
        )
        phase = Phase.START if self.probes else Phase.RAY
        if self.probes and self.probes.unsent and start and start[1] < math.inf:
            return self.probes.next_point(domain, rng), phase
        self.turns += 1
        if best is not None and self.turns < const.LONG_RAY_DELAY * len(self.limited):
            return None
        # With no value yet, the window may be the wrong place altogether.
        if self.turns % (const.LONG_RAY_PERIOD if best is not None else 4) or not self.limited:
            return None
        if not self.ray:
            origin = self.center if best is None else best
            self.ray = long_ray(domain, origin, self.limited, self.rays, rng)
            self.rays += 1
        return self.ray.pop(), phase

    def update(self, ledger: Ledger, x: Array, rank: Rank | None, improved: bool) -> Domain:
        """Take a result, or None if it will not come. Returns the domain to search from now on."""
        domain, best, leader = ledger.domain, ledger.best, x if improved else None
        if self.probes is not None and (start := _start_rank(ledger)) is not None:
            domain = self._take_probe(self.probes, domain, x.tobytes(), rank, start)
            # The window stays while the probes are out, and then catches up with the best of them.
            leader = best if self.probes is None else None
        elif leader is None and best is not None and domain.beyond_box(best):
            leader = best
        if leader is not None and domain.near_soft_edge(leader):
            return self._follow(domain, leader)
        if best is not None and self.probes is None:
            return self._zoom(domain, best, gained=leader is not None)
        return domain

    def _take_probe(
        self, probes: ScaleProbes, domain: Domain, key: bytes, rank: Rank | None, start: Rank
    ) -> Domain:
        if start[1] == math.inf:
            probes.unsent = []  # There is nothing to compare with.
        elif rank is None:
            probes.out.pop(key, None)
        elif key in probes.out:
            probes.record(domain, key, rank[1], start[1], better=rank < start)
        # Once a long ray is due, the probes that are still out are not waited for.
        if probes.unsent or (probes.out and self.turns < const.LONG_RAY_PERIOD + len(self.scales)):
            return domain
        self.probes = None
        if probes.refuted:
            return self.give_up(domain, probes.doubted)
        changed = {index: probes.scales[index] for index in probes.rounds}
        self.scales |= changed
        return window.with_window(domain, self.center, changed)

    def give_up(self, domain: Domain, variables: list[int]) -> Domain:
        """Search these variables' whole ranges from now on."""
        self.scales = {i: scale for i, scale in self.scales.items() if i not in variables}
        self.limited = [index for index in self.limited if index not in variables]
        self.probes, self.ray = None, []
        return window.without_window(domain, variables)

    def _follow(self, domain: Domain, best: Array) -> Domain:
        """Move the window to a best point at its edge or beyond. The way there is the new scale."""
        self.probes = None
        moved = {}
        for index in self.scales:
            axis, value = domain.axes[index], float(best[index])
            travelled = abs(value / 2 - self.center[index] / 2) * 2
            # Variables that are well on their way to an edge move too: each move costs a new start.
            if (
                not axis.grow_below <= value <= axis.grow_above
                or travelled > (axis.high / 2 - axis.low / 2) / 2
            ):
                moved[index] = min(max(const.GUESS_STEP * travelled, axis.step), 1e300)
        self.scales |= moved
        self.center = np.where([index in moved for index in range(len(best))], best, self.center)
        self.ray, self.gained_at = [], self.turns
        return window.with_window(domain, best, moved)

    def _zoom(self, domain: Domain, best: Array, gained: bool) -> Domain:
        """After a guess that was far too large, shrink the window once the search has stalled."""
        if gained:
            self.gained_at = max(self.gained_at, self.turns)
        stalled = self.turns - self.gained_at >= const.LONG_RAY_DELAY * len(self.limited)
        if not (self.limited and stalled):
            return domain
        factor = max(const.GUESS_STEP * abs(best[i]) / self.scales[i] for i in self.limited)
        if not 0 < factor < const.ZOOM:
            return domain
        factor = max(factor, const.ZOOM**2)  # A minimum at zero says nothing about scale.
        shrunk = {i: max(self.scales[i] * factor, domain.axes[i].step) for i in self.limited}
        self.scales |= shrunk
        self.center, self.gained_at = best, math.inf
        return window.with_window(domain, best, shrunk)


def _start_rank(ledger: Ledger) -> Rank | None:
    x0 = ledger.domain.x0
    outcome = None if x0 is None else ledger.recall(x0.tobytes())
    return outcome and outcome[:2]
