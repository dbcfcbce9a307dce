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
from dfds._pareto.estimates import pooled, revised
from dfds._pareto.front import Front
from dfds._pareto.gaps import Gaps
from dfds._pareto.model import Fits, LocalModel
from dfds._pareto.results import Result
from dfds._pareto.scale import Scale
from dfds._space.domain import Domain
from dfds._strategy import Array, Mask, Phase


class Offer(NamedTuple):
    x: Array  # Not pending, and unless values are noisy, not evaluated.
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
    fits: Fits = field(default_factory=Fits)
    domain: Domain = field(init=False)  # Where rays and short searches look; see `catch_up`.
    thresholds: Array = field(init=False)  # For each objective, above which values are penalties.

    def __post_init__(self) -> None:
        given = self.ledger.domain
        self.domain = Domain(given.axes, None, given.shape, given.anchor)
        self._find_penalties(self._latest()[0])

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

    @property
    def exhausted(self) -> bool:
        """Under noise, a space that has no new point left has its old ones to repeat."""
        return self.ledger.exhausted and not (self.settings.noisy and self.domain.dimension)

    def may_propose(self, x: Array) -> bool:
        ledger = self.ledger
        return x.tobytes() not in ledger.pending_keys if self.settings.noisy else ledger.is_new(x)

    def new_search(self, domain: Domain) -> DFDS:
        """A fresh search for a single objective."""
        return inner_search(replace(self.settings, seed=int(self.rng.integers(2**63))), domain)

    def record(self, result: Result) -> float:
        """Keep a result, and return the hypervolume that it adds."""
        earlier, key = self.front.values if self.front.feasible else None, result.x.tobytes()
        if earlier is not None and result.violation == 0:
            excess = self.scale.normalize(result.values)
            self.ties = np.where(excess < -const.TIE, 0, self.ties + (excess <= const.TIE))
        if self.settings.noisy:
            result, joins = self._record_noisy(result), True
        else:
            self.recent[key], joins = result, self.front.add(result)
        if len(self.recent) > const.RECENT_RESULTS:
            del self.recent[next(iter(self.recent))]
        before, (latest, feasible) = self.thresholds, self._latest()
        self._find_penalties(latest)
        rescale = joins or (np.isinf(before) != np.isinf(self.thresholds)).any()
        if not self.front.feasible or not rescale:
            return 0.0
        ordinary = ~(latest > self.thresholds).all(axis=1)
        self.scale = Scale.of(self.front.values, latest[feasible & ordinary])
        self.front.thin(self.scale)
        self.gaps.changes += 1
        if not joins or earlier is None or result.violation or result.failed:
            return 0.0
        return self.scale.gain(earlier, result.values)

    def _record_noisy(self, result: Result) -> Result:
        """Estimate the values at this point and near it anew, and choose the front by them."""
        known, key = self._known(), result.x.tobytes()
        known[key] = pooled(known.get(key), result)
        self.recent.pop(key, None)
        self.recent[key] = known[key]
        enough = len(known) >= const.OPENING_RESULTS and not result.failed
        with np.errstate(all="ignore"):
            if enough and (model := self.model_at(self.units([result])[0])):
                known |= revised(model, self.scale, len(known))
        self.recent = {name: known[name] for name in self.recent}
        self.front = Front.among(list(known.values()), self.objectives)
        return known[key]

    def as_meant(self, result: Result) -> Result:
        """A result with a penalty as the failure that it stands for. The front has true values."""
        if result.failed or not (result.values > self.thresholds).all():
            return result
        failure = np.full(self.objectives, np.inf)
        return result._replace(values=failure, violation=result.violation or np.inf)

    def _latest(self) -> tuple[Array, Mask]:
        """The values of the latest successes, and which of those are feasible."""
        latest = list(islice(reversed(self.recent.values()), const.SCALE_RESULTS))
        values = np.reshape([each.values for each in latest], (-1, self.objectives))
        feasible = np.array([each.violation for each in latest]) == 0
        succeeded = values[:, 0] < np.inf
        return values[succeeded], feasible[succeeded]

    def _find_penalties(self, latest: Array) -> None:
        front, self.thresholds = self.front.values, np.full(self.objectives, np.inf)
        if len(latest):
            ordinary = (
                np.sort(front, axis=0)[len(front) // 2] if len(front) > 1 else self.thresholds
            )
            columns = np.sort(latest, axis=0).T.tolist()
            self.thresholds = np.array(list(map(penalty_threshold, columns, ordinary.tolist())))

    def catch_up(self, searches: list[DFDS]) -> None:
        """Bring the gaps up to date, and the box, which spans the front and these searches'."""
        if self.gaps.changes > const.GAPS_REUSE * len(self.front):
            self.gaps = self.gaps.renewed(self.front, self.scale)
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

    def _known(self) -> dict[bytes, Result]:
        """The front and the recent results, by the bytes of x."""
        return {each.x.tobytes(): each for each in self.front.results} | self.recent

    def nearest(self, u: Array, count: int) -> list[Result]:
        """The known results that lie closest to a point of the cube, the closest first."""
        known = list(self._known().values())
        offsets = self.units(known) - u
        offsets[:, self.domain.unordered] = offsets[:, self.domain.unordered] != 0
        order = np.einsum("ij,ij->i", offsets, offsets).argsort(kind="stable")
        near = [known[index] for index in order[:count].tolist()]
        return list(map(self.as_meant, near)) if np.isfinite(self.thresholds).all() else near

    def model_at(self, u: Array) -> LocalModel | None:
        """None if nothing near this point of the cube has succeeded."""
        noisy = self.settings.noisy
        least = const.NOISY_MODEL_POINTS if noisy else const.MODEL_POINTS
        wanted = max(least, const.POINTS_PER_VARIABLE * len(u))
        near = self.nearest(u, min(wanted, const.MOST_MODEL_POINTS))
        if all(each.failed for each in near):
            return None
        return LocalModel(self.domain, self.scale, near, u, self.fits, noisy)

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
        fits = self.may_propose(x) and self.domain.allows(x)
        return Offer(x, Phase.RAY, ticket) if fits else None
