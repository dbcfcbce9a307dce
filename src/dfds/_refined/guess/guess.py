"""Puts a guess to the test, and works outwards from a good one.

The window is the box that the strategy searches: in ordinary bounds, the whole box. The engine
restarts the strategy whenever it gets another domain back.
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

    scales: dict[int, float]  # A typical step for each variable, by its index.
    guessed: list[int]  # The variables whose step rests on the guess, and falls with it.
    center: Array  # Of the window.
    limited: list[int]  # The variables with a window and two limits, where any value is safe.
    on_trial: bool  # Until the first points from all over the box are in.
    rival: bytes | None = None  # The one of those that the guess did not beat, while it stands.
    deadline: float = 0  # The turn by which a point near the guess must beat it.
    probes: ScaleProbes | None = None  # None once the scales are found.
    ray: list[Array] = field(default_factory=list)  # The rest of the current long ray.
    rays: int = 0  # How many long rays were cast.
    turns: int = 0  # How many asks there were, other than for probes.

    @classmethod
    def begin(cls, domain: Domain, fresh: bool) -> tuple[Guess | None, Domain]:
        """The guess, if there is one or any variable has a window, and the domain to search first.

        Unless the search is `fresh`, it goes on in the window that it has.
        """
        guessed = window.guessed_scales(domain) if fresh else {}
        declared = window.declared_scales(domain)
        if not (guessed or declared):
            return None, domain
        center = domain.to_user(np.full(domain.dimension, 0.5)) if domain.x0 is None else domain.x0
        limited = [index for index in declared if window.has_limits(domain.axes[index])]
        on_trial = fresh and domain.x0 is not None
        guess = cls(declared | guessed, list(guessed), center, limited, on_trial)
        return guess, window.with_window(domain, center, guessed, const.TRIAL_WINDOW)

    def first_radii(self, domain: Domain) -> Array | None:
        """For descents, if the search starts from a guess and needs no wide look around."""
        if self.on_trial or not self.scales or domain.x0 is None:
            return None
        return window.first_radii(domain, self.center, self.scales)

    def review(self, ledger: Ledger) -> Domain:
        """Before each ask, when a whole batch is in. Returns the domain to search from now on."""
        if self.on_trial:
            # A guess that has no result long after the others is not waited for.
            late = self.turns - 2 * ledger.pending_count >= const.DESIGN_POINTS
            tried = ledger.evaluations >= const.DESIGN_POINTS and (_start_rank(ledger) or late)
            return self._judge(ledger) if tried or not self.guessed else ledger.domain
        if self.rival != ledger.best_key:
            self.rival = None
        elif self.rival is not None and self.turns >= self.deadline:
            return self.give_up(ledger.domain, self.guessed)
        return ledger.domain

    def propose(self, ledger: Ledger) -> tuple[Array, Phase] | None:
        """A probe, once the start's rank is known; now and then, a point of a long ray."""
        domain, best, rng = ledger.domain, ledger.best, ledger.unseen.rng
        phase = Phase.START if self.probes else Phase.RAY
        if self.probes and self.probes.unsent and _has_value(_start_rank(ledger)):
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
        domain, leader = ledger.domain, x if improved else None
        best = None if ledger.best_key == self.rival else ledger.best
        if self.on_trial:
            return domain
        if self.probes is not None:
            domain = self._take_probe(self.probes, domain, x.tobytes(), rank, _start_rank(ledger))
            # The window stays while the probes are out, and then catches up with the best of them.
            leader = best if self.probes is None else None
        elif leader is None and best is not None and domain.beyond_box(best):
            leader = best
        if leader is not None and domain.near_soft_edge(leader):
            return self._follow(domain, leader)
        return domain

    def give_up(self, domain: Domain, variables: list[int]) -> Domain:
        """Search these variables' whole ranges from now on."""
        self.scales = {i: scale for i, scale in self.scales.items() if i not in variables}
        self.limited = [index for index in self.limited if index not in variables]
        self.on_trial, self.rival, self.probes, self.ray = False, None, None, []
        return window.without_window(domain, variables)

    def _judge(self, ledger: Ledger) -> Domain:
        """A guess is good if it beats all the other points. If not, it may still catch up."""
        wide, x0 = ledger.domain, self.center
        bounded = [*self.guessed, *self.limited]
        domain = window.with_window(wide, x0, {index: self.scales[index] for index in bounded})
        self.on_trial = False
        self.limited = [index for index in bounded if window.is_soft(domain.axes[index])]
        ranks = [outcome[:2] for _, outcome in ledger.elite()[:2]]
        if self.guessed and (ranks[0] != _start_rank(ledger) or ranks[0] == ranks[-1]):
            # The smaller a guess is beside its range, the less likely it is an accident.
            loose = [domain.axes[index] for index in self.guessed if index in self.limited]
            patience = int(const.GUESS_PATIENCE * sum(map(window.looseness, loose)))
            self.rival, self.deadline = ledger.best_key, self.turns + patience
            if not patience:
                domain = self.give_up(domain, self.guessed)
                if not self.scales and domain.axes == wide.axes:
                    return wide  # The search goes on as if there had been no guess.
        # Where the trial did not span the range, the window follows better points instead.
        self.guessed = [i for i in self.guessed if not window.is_soft(wide.axes[i])]
        soft = {i: scale for i, scale in self.scales.items() if window.is_soft(domain.axes[i])}
        zeros = [index for index in self.guessed if index in self.scales and not x0[index]]
        self.probes = ScaleProbes.plan(soft, zeros)
        return window.without_window(domain, [])  # A new domain, even if only the radii change.

    def _take_probe(
        self, probes: ScaleProbes, domain: Domain, key: bytes, rank: Rank | None, start: Rank | None
    ) -> Domain:
        if start is not None and _has_value(start):
            probes.record(domain, key, rank, start)
        if probes.refuted:
            return self.give_up(domain, probes.zeros)
        # Once a long ray is due, the probes that are still out are not waited for.
        waiting = probes.out and self.turns < const.LONG_RAY_PERIOD + len(self.scales)
        if start is None or (_has_value(start) and (probes.unsent or waiting)):
            return domain
        self.probes = None
        changed = {i: scale for i, scale in probes.scales.items() if scale != self.scales[i]}
        self.scales |= changed
        return window.with_window(domain, self.center, changed)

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
        self.ray = []
        return window.with_window(domain, best, moved)


def _has_value(rank: Rank | None) -> bool:
    return rank is not None and rank[1] < math.inf


def _start_rank(ledger: Ledger) -> Rank | None:
    x0 = ledger.domain.x0
    outcome = None if x0 is None else ledger.recall(x0.tobytes())
    return outcome and outcome[:2]
