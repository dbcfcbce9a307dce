"""Runs a variant for the state machine: no repeats, no point outside, growth and stopping.

Input has been checked by the time it gets here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dfds._domain import Domain
from dfds._ledger import Ledger
from dfds._outcome import Outcome
from dfds._paper import PaperSearch
from dfds._settings import Settings
from dfds._stop_reason import StopReason
from dfds._strategy import Array, Candidate, Phase, Sample, Strategy
from dfds._unseen import UnseenPoints

_TRIES = 32  # Old points in a row that a variant may offer before an unseen one is found for it.
_TRIES_WHEN_STUCK = 4
_TRIES_ON_LINE = 1000  # There, the paper's ray walks back over all the points it came by.


@dataclass(slots=True)
class Course:
    """A variant and its requests. A fresh one can be made from the ledger at any time."""

    strategy: Strategy
    requests: dict[int, Any] = field(default_factory=dict)  # By id: (candidate, u, x), or a block.
    stuck: bool = False


@dataclass(slots=True)
class Navigator:
    settings: Settings
    domain: Domain
    ledger: Ledger
    unseen: UnseenPoints
    course: Course = field(init=False)
    stopped: StopReason | None = None  # For good, unlike `exhausted`, which a discard can undo.
    exhausted: bool = False

    @classmethod
    def begin(cls, settings: Settings, domain: Domain) -> Navigator:
        ledger = Ledger.sized_for(len(domain.axes), finite=domain.size > 0)
        # A stream of its own, so that the variant's is just that of the seed.
        rng = np.random.default_rng(np.random.SeedSequence(settings.seed).spawn(1)[0])
        navigator = cls(settings, domain, ledger, UnseenPoints(rng))
        navigator.course = navigator._new_course(np.random.default_rng(settings.seed), domain.start)
        return navigator

    def rebuild(self) -> None:
        """Start a fresh variant from the best evaluations. Pending points are outside to it."""
        x0 = self.domain.x0
        start = self.domain.start if x0 is not None and self.ledger.is_new(x0.tobytes()) else None
        self.course = self._new_course(
            np.random.default_rng(self.unseen.rng.integers(2**63)), start
        )
        for key, outcome in reversed(self.ledger.elite()):
            self.course.strategy.update(None, self.sample(np.frombuffer(key).copy(), outcome))

    def ask(self) -> tuple[int, bytes, Array, Phase]:
        """Book the next point. Returns its id, its key, the point itself and its phase."""
        if self.settings.extended and self._at_direction_limit() and (final := self.ask_final()):
            return final
        if not self.exhausted and self.domain.dimension and (asked := self._ask_variant()):
            return asked
        x = None if self.exhausted else self.unseen.find(self.domain, self.ledger)
        phase = Phase.START if self.ledger.best_key is None else Phase.REFINEMENT
        return self._book(self.unseen.any_point(self.domain) if x is None else x, phase)

    def ask_final(self) -> tuple[int, bytes, Array, Phase] | None:
        x = self._projection()
        if x is None or not self.ledger.is_new(x.tobytes()):
            return None
        return self._book(x, Phase.REFINEMENT)

    def projection_due(self) -> bool:
        x = self._projection() if self._at_direction_limit() else None
        return x is not None and self.ledger.is_new(x.tobytes())

    def tell(self, number: int, outcome: Outcome, moved_to: Array | None = None) -> None:
        key = self.ledger.pending[number]
        self.ledger.close(number)
        candidate, u, x = self.course.requests.pop(number, (None, None, None))
        if moved_to is not None and moved_to.tobytes() != key:
            self.unseen.release(self.domain, key)
            self.record(moved_to, outcome, candidate)
        else:
            self.record(np.frombuffer(key).copy() if x is None else x, outcome, candidate, u)

    def record(
        self, x: Array, outcome: Outcome, candidate: Candidate | None = None, u: Array | None = None
    ) -> None:
        """Count an evaluation and pass it to the variant."""
        ledger, domain = self.ledger, self.domain
        ledger.evaluations += 1
        # A random start near a soft edge says nothing about where better points lie.
        informative = ledger.lowest_rank[0] < math.inf
        leads = self.remember(x, outcome)
        if domain.soft and (
            (leads and informative and domain.near_soft_edge(x))
            or (u is None and domain.beyond_box(x))
        ):
            self._widen(x)
        elif candidate is not None or not self._is_projection(x):  # The answer is no iterate.
            self.course.strategy.update(candidate, self.sample(x, outcome, u))
        self.review()

    def remember(self, x: Array, outcome: Outcome) -> bool:
        may_win = not (self.settings.extended and self.domain.beyond_box(x))
        return self.ledger.remember(x.tobytes(), outcome, may_win)

    def discard(self, number: int) -> None:
        self.unseen.release(self.domain, self.ledger.pending[number])
        self.ledger.close(number)
        candidate = self.course.requests.pop(number, (None,))[0]
        if candidate is not None:
            self.course.strategy.forget(candidate)
        self.review()

    def review(self) -> None:
        """Bring the stop reason up to date."""
        if self.ledger.best_rank == (0.0, -math.inf):
            self.stopped = StopReason.MINUS_INFINITY
        elif self.settings.max_directions is not None and self._at_direction_limit():
            final = self._projection()
            if final is None or self.ledger.recall(final.tobytes()) is not None:
                self.stopped = StopReason.MAX_DIRECTIONS
        if self.domain.size:
            already, self.exhausted = (
                self.exhausted,
                self.unseen.none_left(self.domain, self.ledger),
            )
            if self.exhausted and self.domain.soft and not already:
                self._look_further()

    def sample(self, x: Array, outcome: Outcome, u: Array | None = None) -> Sample:
        violation, value, constraints = outcome
        return Sample(
            self.domain.to_unit(x) if u is None else u,
            x,
            value,
            None if constraints is None else np.frombuffer(constraints).copy(),
            violation,
        )

    def _ask_variant(self) -> tuple[int, bytes, Array, Phase] | None:
        course, ledger, domain = self.course, self.ledger, self.domain
        on_line = domain.dimension == 1 and self.settings.variant == "paper" and not domain.size
        for _ in range(
            _TRIES_WHEN_STUCK if course.stuck else _TRIES_ON_LINE if on_line else _TRIES
        ):
            candidate = course.strategy.propose()
            u, x = domain.realize(candidate.u, self.settings.extended)
            key = x.tobytes()
            if (outcome := ledger.recall(key)) is not None:
                course.strategy.update(candidate, self.sample(x, outcome, u))
            elif key in ledger.pending_keys or not domain.allows(x):
                course.strategy.forget(candidate)
            else:
                number = ledger.open(key)
                course.requests[number], course.stuck = (candidate, u, x), False
                if domain.size:
                    self.review()
                return number, key, x, candidate.phase
        course.stuck = True
        return None

    def _book(self, x: Array, phase: Phase) -> tuple[int, bytes, Array, Phase]:
        """Book a point that the variant did not ask for. It will hear of it as an outside point."""
        key = x.tobytes()
        number = self.ledger.open(key)
        self.review()
        return number, key, x, phase

    def _new_course(self, rng: np.random.Generator, start: Array | None) -> Course:
        settings, domain = self.settings, self.domain
        if settings.variant == "paper" or not domain.dimension:  # All fixed: it only keeps score.
            step, epsilon = settings.step or 1.0, settings.epsilon or 0.0
            return Course(PaperSearch(domain, rng, start, step, epsilon, settings.extended))
        from dfds._refined import RefinedSearch  # It needs SciPy, which is slow to import.

        return Course(
            RefinedSearch(domain, rng, start=start, step=settings.step, epsilon=settings.epsilon)
        )

    def _at_direction_limit(self) -> bool:
        limit = self.settings.max_directions
        return (
            limit is not None
            and self.stopped is None
            and self.course.strategy.failed_directions >= limit
        )

    def _projection(self) -> Array | None:
        """The extended reading's answer, if the iterate is outside the bounds."""
        strategy = self.course.strategy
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
        corners = np.array([(axis.low, axis.high) for axis in self.domain.axes]).T
        wider = self.domain.widened_for(corners[0]).widened_for(corners[1])
        if not UnseenPoints(self.unseen.rng).none_left(wider, self.ledger):
            self._widen(*corners)
            self.exhausted = False
