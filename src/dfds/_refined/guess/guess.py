"""Works outwards from a guess. The state machine asks it first, and lets it move the window."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from dfds import _constants as const
from dfds._refined.guess import window
from dfds._refined.guess.long_rays import long_ray
from dfds._refined.guess.scales import ScaleProbes
from dfds._space.domain import Domain
from dfds._strategy import Array

Rank = tuple[float, float]


@dataclass(slots=True)
class Guess:
    """All of this is in the user's units, which keep their digits however wide the box is."""

    scales: dict[int, float]  # Of the loose variables, by index.
    limited: list[int]  # Those with two limits. Only they promise that any value is safe to try.
    center: Array  # Of the window.
    probes: ScaleProbes | None  # Until the scales are found.
    ray: list[Array] = field(default_factory=list)
    rays: int = 0
    turns: int = 0
    gained_at: float = 0  # The turn of the last new best point; infinite after a zoom.

    @classmethod
    def begin(cls, domain: Domain, fresh: bool) -> tuple[Guess | None, Domain]:
        """The guess, if any bounds are loose, and the domain to search first.

        Unless the search is `fresh`, it goes on in the window that it has.
        """
        guessed, declared = (
            window.guessed_scales(domain) if fresh else {},
            window.declared_scales(domain),
        )
        if not (guessed or declared):
            return None, domain
        center = domain.to_user(np.full(domain.dimension, 0.5)) if domain.x0 is None else domain.x0
        limited = [*guessed, *(i for i in declared if window.has_limits(domain.axes[i]))]
        scales = declared | guessed
        probes = (
            ScaleProbes.plan(domain, scales.copy(), list(guessed))
            if fresh and domain.x0 is not None
            else None
        )
        return cls(scales, limited, center, probes), window.with_window(domain, center, guessed)

    def first_radii(self, domain: Domain) -> Array | None:
        """For the first descent, if it starts from a guess and needs no wide look around."""
        return (
            window.first_radii(domain, self.scales)
            if self.scales and domain.x0 is not None
            else None
        )

    def propose(
        self, domain: Domain, best: Array | None, start: Rank | None, rng: np.random.Generator
    ) -> Array | None:
        """A probe, once the start's rank is known; now and then, a point of a long ray."""
        if self.probes and self.probes.unsent and start and start[1] < math.inf:
            return self.probes.next_point(domain, rng)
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
        return self.ray.pop()

    def record(self, domain: Domain, key: bytes, rank: Rank | None, start: Rank) -> Domain:
        """Take a result, or None if it will not come. Returns the domain to search from now on."""
        probes = self.probes
        if probes is None:
            return domain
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

    def follow(self, domain: Domain, best: Array) -> Domain:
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

    def zoom(self, domain: Domain, best: Array, gained: bool) -> Domain:
        """After a guess that was far too large, shrink the window once the search has stalled."""
        if gained:
            self.gained_at = max(self.gained_at, self.turns)
        if not self.limited or self.turns - self.gained_at < const.LONG_RAY_DELAY * len(
            self.limited
        ):
            return domain
        factor = max(const.GUESS_STEP * abs(best[i]) / self.scales[i] for i in self.limited)
        if not 0 < factor < const.ZOOM:
            return domain
        factor = max(factor, const.ZOOM**2)  # A minimum at zero says nothing about scale.
        shrunk = {i: max(self.scales[i] * factor, domain.axes[i].step) for i in self.limited}
        self.scales |= shrunk
        self.center, self.gained_at = best, math.inf
        return window.with_window(domain, best, shrunk)
