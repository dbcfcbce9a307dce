"""What the parts of the search know in common, and what each of them can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from dfds._machine.ledger import Ledger
from dfds._machine.search import DFDS, domain_of, inner_search
from dfds._machine.settings import Settings
from dfds._numerics.penalties import penalty_threshold
from dfds._pareto import constants as const
from dfds._pareto.front import Front
from dfds._pareto.gaps import Gaps
from dfds._pareto.results import Result
from dfds._pareto.scale import Scale
from dfds._space.domain import Domain
from dfds._strategy import Array, Mask, Phase


class Offer(NamedTuple):
    x: Array  # Neither evaluated nor pending.
    phase: Phase
    ticket: Any = None  # The part's own plain-data note, which comes back with the result.


class Part(ABC):
    """A subclass that keeps nothing from results needs only `propose`."""

    @abstractmethod
    def propose(self, state: SharedState) -> Offer | None:
        """None if the part has no new point to offer."""

    def update(self, result: Result, gain: float, ticket: Any) -> None:  # noqa: B027
        """Take any result, with the hypervolume that it added. Only its own has a ticket."""

    def forget(self, ticket: Any) -> None:  # noqa: B027
        """Stop expecting a result for this offer."""


@dataclass
class SharedState:
    settings: Settings
    ledger: Ledger  # Its domain is the space as the user gave it, with the start.
    rng: np.random.Generator
    front: Front
    scale: Scale
    ties: Array  # How often each objective's best value has been met again.
    gaps: Gaps = field(default_factory=Gaps)
    recent: dict[bytes, Result] = field(default_factory=dict)  # By the bytes of x, oldest first.
    domain: Domain = field(init=False)  # Where rays and short searches look; see `catch_up`.
    thresholds: Array = field(init=False)  # For each objective, above which values are penalties.

    def __post_init__(self) -> None:
        given = self.ledger.domain
        self.domain = Domain(given.axes, None, given.shape, given.anchor)
        self._find_penalties()

    @classmethod
    def begin(
        cls, settings: Settings, ledger: Ledger, rng: np.random.Generator, objectives: int
    ) -> SharedState:
        scale = Scale(np.zeros(objectives), np.ones(objectives))
        return cls(settings, ledger, rng, Front.of([], objectives), scale, np.zeros(objectives))

    @property
    def objectives(self) -> int:
        return len(self.ties)

    @property
    def at_floor(self) -> Mask:
        """The objectives that seem unable to fall further, such as a variable at its bound."""
        return self.ties >= const.FLOOR_TIES

    def new_search(self, domain: Domain) -> DFDS:
        """A fresh search for a single objective."""
        return inner_search(replace(self.settings, seed=int(self.rng.integers(2**63))), domain)

    def record(self, result: Result) -> float:
        """Keep a result, and return the hypervolume that it adds."""
        self.recent[result.x.tobytes()] = result
        if len(self.recent) > const.RECENT_RESULTS:
            del self.recent[next(iter(self.recent))]
        front = self.front
        earlier = front.values if front.feasible else None
        if earlier is not None and result.violation == 0:
            excess = self.scale.normalize(result.values)
            self.ties = np.where(excess < -const.TIE, 0, self.ties + (excess <= const.TIE))
        joins, before = front.add(result), self.thresholds
        self._find_penalties()
        if not front.feasible or not (
            joins or (np.isinf(before) != np.isinf(self.thresholds)).any()
        ):
            return 0.0
        latest = [each.values for each in map(self.as_meant, self._latest()) if not each.violation]
        self.scale = Scale.of(front.values, np.reshape(latest, (-1, self.objectives)))
        front.thin(self.scale)
        self.gaps.changes += 1
        return self.scale.gain(earlier, result.values) if joins and earlier is not None else 0.0

    def as_meant(self, result: Result) -> Result:
        """A result with a penalty as the failure that it stands for. The front has true values."""
        if result.failed or not (result.values > self.thresholds).all():
            return result
        failure = np.full(self.objectives, np.inf)
        return result._replace(values=failure, violation=result.violation or np.inf)

    def _latest(self) -> list[Result]:
        return list(islice(reversed(self.recent.values()), const.SCALE_RESULTS))

    def _find_penalties(self) -> None:
        front, self.thresholds = self.front.values, np.full(self.objectives, np.inf)
        if values := [each.values for each in self._latest() if not each.failed]:
            ordinary = (
                np.sort(front, axis=0)[len(front) // 2] if len(front) > 1 else self.thresholds
            )
            columns = np.sort(values, axis=0).T.tolist()
            self.thresholds = np.array(list(map(penalty_threshold, columns, ordinary.tolist())))

    def catch_up(self, searches: list[DFDS]) -> None:
        """Bring the gaps up to date, and the box, which spans the front and these searches'."""
        if self.gaps.changes > const.GAPS_REUSE * len(self.front):
            self.gaps = Gaps.of(self.front, self.scale)
        domains = [domain_of(search) for search in searches]
        axes = domains[0].axes
        if any(domain.soft for domain in domains):
            points = [each.x for each in self.front.results]
            corners = [[(axis.low, axis.high) for axis in domain.axes] for domain in domains]
            spanned = np.vstack([*points, *(np.transpose(pair) for pair in corners)])
            sides = zip(
                axes, spanned.min(axis=0).tolist(), spanned.max(axis=0).tolist(), strict=True
            )
            axes = tuple(
                axis._replace(low=low, high=high).with_margins() for axis, low, high in sides
            )
        if axes != self.domain.axes:
            self.domain = Domain(axes, None, self.domain.shape, self.domain.anchor)

    def known(self) -> list[Result]:
        """The front and the recent results."""
        return list(
            ({each.x.tobytes(): each for each in self.front.results} | self.recent).values()
        )

    def nearest(self, u: Array, count: int) -> list[Result]:
        """The known results that lie closest to a point of the cube, the closest first."""
        known = self.known()
        offsets = self.units(known) - u
        offsets[:, self.domain.unordered] = offsets[:, self.domain.unordered] != 0
        order = np.einsum("ij,ij->i", offsets, offsets).argsort(kind="stable")
        return [self.as_meant(known[index]) for index in order[:count].tolist()]

    def units(self, results: list[Result]) -> Array:
        """Their points in the unit cube, one in each row."""
        return self.domain.to_unit(np.array([each.x for each in results]))

    def draw_place(self) -> tuple[Result, Result]:
        """Where to work next: the two ends of a gap, or twice an end of the front."""
        if self.gaps.ends and self.rng.random() > const.END_CHANCE:
            return self.gaps.draw(self.rng, 1)[0]
        end = self.front.results[self.rng.choice(self.front.values.argmin(axis=0))]
        return end, end

    def offer(self, u: Array, ticket: Any = None) -> Offer | None:
        """A ray's point, unless it is old or outside the region."""
        x = self.domain.realize(u)[1]
        fits = self.ledger.is_new(x) and self.domain.allows(x)
        return Offer(x, Phase.RAY, ticket) if fits else None
