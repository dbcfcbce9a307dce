"""Runs a variant for the state machine: no repeats, no point outside, growth and stopping.

Input has been checked by the time it gets here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dfds._machine.archive import Archive
from dfds._machine.outcome import Outcome
from dfds._machine.settings import Settings
from dfds._machine.stop_reason import StopReason
from dfds._machine.unseen import UnseenPoints
from dfds._paper.algorithm import PaperSearch
from dfds._space.domain import Domain
from dfds._strategy import Array, Candidate, Mask, Phase, Sample, Strategy

if TYPE_CHECKING:
    from dfds._refined import Guess

_TRIES = 32  # Old points in a row that a variant may offer before an unseen one is found for it.
_TRIES_WHEN_STUCK = 4
_TRIES_ON_LINE = 1000  # There, the paper's ray walks back over all the points it came by.


@dataclass(slots=True)
class VariantState:
    """A variant and its requests. A fresh one can be made from the archive at any time."""

    strategy: Strategy
    requests: dict[int, Any] = field(default_factory=dict)  # By id: (candidate, u, x), or a block.
    stuck: bool = False


@dataclass(slots=True)
class Engine:
    settings: Settings
    domain: Domain
    archive: Archive
    unseen: UnseenPoints
    variant: VariantState = field(init=False)
    stopped: StopReason | None = None  # For good, unlike `exhausted`, which a discard can undo.
    exhausted: bool = False
    guess: Guess | None = None  # It moves the box of the default variant, where bounds are loose.

    @classmethod
    def begin(cls, settings: Settings, domain: Domain) -> Engine:
        archive = Archive.sized_for(len(domain.axes), finite=domain.size > 0)
        # A stream of its own, so that the variant's is just that of the seed.
        rng = np.random.default_rng(np.random.SeedSequence(settings.seed).spawn(1)[0])
        engine = cls(settings, domain, archive, UnseenPoints(rng))
        engine.look_for_guess(fresh=True)
        engine.variant = engine._new_variant(
            np.random.default_rng(settings.seed), engine.domain.start
        )
        return engine

    def look_for_guess(self, fresh: bool) -> None:
        if self.settings.variant == "refined" and self.domain.dimension:
            from dfds._refined import Guess  # It needs SciPy, which is slow to import.

            self.guess, self.domain = Guess.begin(self.domain, fresh)

    def rebuild(self) -> None:
        """Start a fresh variant from the best evaluations. Pending points are outside to it."""
        x0 = self.domain.x0
        due = (
            x0 is not None and self.archive.is_new(x0.tobytes()) and not self.domain.beyond_box(x0)
        )
        start = self.domain.start if due else None
        self.variant = self._new_variant(
            np.random.default_rng(self.unseen.rng.integers(2**63)), start
        )
        for key, outcome in reversed(self.archive.elite()):
            x = np.frombuffer(key).copy()
            if self.guess is None or not self.domain.beyond_box(x):
                self.variant.strategy.update(None, self.sample(x, outcome))

    def ask(self) -> tuple[int, bytes, Array, Phase]:
        """Book the next point. Returns its id, its key, the point itself and its phase."""
        if self.settings.extended and self._at_direction_limit() and (final := self.ask_final()):
            return final
        if self.guess is not None and not self.exhausted and (asked := self._ask_guess(self.guess)):
            return asked
        if not self.exhausted and self.domain.dimension and (asked := self._ask_variant()):
            return asked
        x = None if self.exhausted else self.unseen.find(self.domain, self.archive)
        phase = Phase.START if self.archive.best_key is None else Phase.REFINEMENT
        return self._book(self.unseen.any_point(self.domain) if x is None else x, phase)

    def ask_final(self) -> tuple[int, bytes, Array, Phase] | None:
        x = self._projection()
        if x is None or not self.archive.is_new(x.tobytes()):
            return None
        return self._book(x, Phase.REFINEMENT)

    def projection_due(self) -> bool:
        x = self._projection() if self._at_direction_limit() else None
        return x is not None and self.archive.is_new(x.tobytes())

    def tell(
        self,
        number: int,
        outcome: Outcome,
        moved_to: Array | None = None,
        unused: Mask | None = None,
    ) -> None:
        key = self.archive.pending[number]
        self.archive.close(number)
        candidate, u, x = self.variant.requests.pop(number, (None, None, None))
        if moved_to is not None and moved_to.tobytes() != key:
            self.unseen.release(self.domain, key)
            self.record(moved_to, outcome, candidate, unused=unused)
        else:
            self.record(
                np.frombuffer(key).copy() if x is None else x, outcome, candidate, u, unused
            )

    def record(
        self,
        x: Array,
        outcome: Outcome,
        candidate: Candidate | None = None,
        u: Array | None = None,
        unused: Mask | None = None,
    ) -> None:
        """Count an evaluation and pass it to the variant."""
        archive, domain = self.archive, self.domain
        archive.evaluations += 1
        # A random start near a soft edge says nothing about where better points lie.
        informative = archive.lowest_rank[0] < math.inf
        leads = self.remember(x, outcome)
        if self.guess is not None:
            leader = x if leads and informative else None
            moved = self._move_window(self.guess, x.tobytes(), outcome[:2], leader)
            if not moved and (u is not None or not domain.beyond_box(x)):
                self.variant.strategy.update(candidate, self.sample(x, outcome, u, unused))
        elif domain.soft and (
            (leads and informative and domain.near_soft_edge(x))
            or (u is None and domain.beyond_box(x))
        ):
            self._widen(x)
        elif candidate is not None or not self._is_projection(x):  # The answer is no iterate.
            self.variant.strategy.update(candidate, self.sample(x, outcome, u, unused))
        self.review()

    def remember(self, x: Array, outcome: Outcome) -> bool:
        may_win = not (self.settings.extended and self.domain.beyond_box(x))
        return self.archive.remember(x.tobytes(), outcome, may_win)

    def discard(self, number: int) -> None:
        key = self.archive.pending[number]
        self.unseen.release(self.domain, key)
        self.archive.close(number)
        if self.guess is not None:
            self._move_window(self.guess, key, None)
        candidate = self.variant.requests.pop(number, (None,))[0]
        if candidate is not None:
            self.variant.strategy.forget(candidate)
        self.review()

    def review(self) -> None:
        """Bring the stop reason up to date."""
        if self.archive.best_rank == (0.0, -math.inf):
            self.stopped = StopReason.MINUS_INFINITY
        elif self.settings.max_directions is not None and self._at_direction_limit():
            final = self._projection()
            if final is None or self.archive.recall(final.tobytes()) is not None:
                self.stopped = StopReason.MAX_DIRECTIONS
        if self.domain.size and not (self.settings.noisy and self.domain.dimension):
            already, self.exhausted = (
                self.exhausted,
                self.unseen.none_left(self.domain, self.archive),
            )
            if self.exhausted and self.domain.soft and not already:
                self._look_further()

    def sample(
        self, x: Array, outcome: Outcome, u: Array | None = None, unused: Mask | None = None
    ) -> Sample:
        violation, value, constraints = outcome
        return Sample(
            self.domain.to_unit(x) if u is None else u,
            x,
            value,
            None if constraints is None else np.frombuffer(constraints).copy(),
            violation,
            unused,
        )

    def _ask_guess(self, guess: Guess) -> tuple[int, bytes, Array, Phase] | None:
        archive, domain = self.archive, self.domain
        best = None if archive.best_key is None else np.frombuffer(archive.best_key)
        phase = Phase.START if guess.probes else Phase.RAY
        x = guess.propose(domain, best, self._start_rank(), self.unseen.rng)
        if x is None:
            return None
        if archive.is_new(key := x.tobytes()) and domain.allows(x):
            return self._book(x, phase)
        known = archive.recall(key)
        self._move_window(guess, key, known and known[:2])
        return None

    def _start_rank(self) -> tuple[float, float] | None:
        outcome = None if self.domain.x0 is None else self.archive.recall(self.domain.x0.tobytes())
        return outcome and outcome[:2]

    def _move_window(
        self,
        guess: Guess,
        key: bytes,
        rank: tuple[float, float] | None,
        leader: Array | None = None,
    ) -> bool:
        """Let the guess hear of a result, and say whether the variant had to start afresh."""
        domain, best, start = self.domain, self.archive.best_key, self._start_rank()
        if guess.probes is not None and start is not None:
            domain = guess.record(domain, key, rank, start)
            # The window stays while the probes are out, and then catches up with the best of them.
            leader = np.frombuffer(best) if best and guess.probes is None else None
        elif leader is None and best and domain.beyond_box(np.frombuffer(best)):
            leader = np.frombuffer(best)
        if leader is not None and domain.near_soft_edge(leader):
            domain = guess.follow(domain, leader)
        elif best and guess.probes is None:
            domain = guess.zoom(domain, np.frombuffer(best), gained=leader is not None)
        if domain is self.domain:
            return False
        self.domain, self.unseen.cursor = domain, 0
        self.rebuild()
        return True

    def _ask_variant(self) -> tuple[int, bytes, Array, Phase] | None:
        variant, archive, domain = self.variant, self.archive, self.domain
        on_line = domain.dimension == 1 and self.settings.variant == "paper" and not domain.size
        for _ in range(
            _TRIES_WHEN_STUCK if variant.stuck else _TRIES_ON_LINE if on_line else _TRIES
        ):
            candidate = variant.strategy.propose()
            u, x = domain.realize(candidate.u, self.settings.extended)
            key = x.tobytes()
            if not self.settings.noisy and (outcome := archive.recall(key)) is not None:
                variant.strategy.update(candidate, self.sample(x, outcome, u))
            elif key in archive.pending_keys or not domain.allows(x):
                variant.strategy.forget(candidate)
            else:
                number = archive.open(key)
                variant.requests[number], variant.stuck = (candidate, u, x), False
                if domain.size:
                    self.review()
                return number, key, x, candidate.phase
        variant.stuck = True
        return None

    def _book(self, x: Array, phase: Phase) -> tuple[int, bytes, Array, Phase]:
        """Book a point that the variant did not ask for. It will hear of it as an outside point."""
        key = x.tobytes()
        number = self.archive.open(key)
        self.review()
        return number, key, x, phase

    def _new_variant(self, rng: np.random.Generator, start: Array | None) -> VariantState:
        settings, domain = self.settings, self.domain
        if settings.variant == "paper" or not domain.dimension:  # All fixed: it only keeps score.
            step, epsilon = settings.step or 1.0, settings.epsilon or 0.0
            return VariantState(PaperSearch(domain, rng, start, step, epsilon, settings.extended))
        from dfds._refined import RefinedSearch

        radii = None if self.guess is None else self.guess.first_radii(domain)
        return VariantState(
            RefinedSearch(
                domain, rng, start, settings.step, settings.epsilon, settings.noisy, radii
            )
        )

    def _at_direction_limit(self) -> bool:
        limit = self.settings.max_directions
        return (
            limit is not None
            and self.stopped is None
            and self.variant.strategy.failed_directions >= limit
        )

    def _projection(self) -> Array | None:
        """The extended reading's answer, if the iterate is outside the bounds."""
        strategy = self.variant.strategy
        if not (self.settings.extended and isinstance(strategy, PaperSearch) and strategy.iterate):
            return None
        if not self.domain.beyond_box(strategy.iterate.x):
            return None
        return self.domain.to_user(strategy.projection())

    def _is_projection(self, x: Array) -> bool:
        final = self._projection()
        return final is not None and np.array_equal(x, final)

    def _widen(self, *points: Array) -> None:
        for x in points:
            self.domain = self.domain.widened_for(x)
        self.unseen.cursor = 0
        self.rebuild()

    def _look_further(self) -> None:
        """Every integer of a soft box is used up. Widen it, if that brings new ones."""
        if self.guess is not None and self.guess.limited:
            self.domain = self.guess.give_up(self.domain, self.guess.limited)
            self._widen()
            self.exhausted = False
            self.review()
            return
        corners = np.array([(axis.low, axis.high) for axis in self.domain.axes]).T
        wider = self.domain.widened_for(corners[0]).widened_for(corners[1])
        if not UnseenPoints(self.unseen.rng).none_left(wider, self.archive):
            self._widen(*corners)
            self.exhausted = False
