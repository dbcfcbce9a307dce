"""Rays that are walked on the model. Only the most promising point of them all is paid for."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from dfds import _constants as const
from dfds._numerics.gaussian_process import prior_parameters
from dfds._numerics.rays import cast_rays
from dfds._refined.history import cell
from dfds._refined.knowledge import Knowledge
from dfds._refined.model.surrogate import Evidence, Surrogate
from dfds._refined.part import Part
from dfds._strategy import Array, Candidate, Phase, Sample

_REGION_TESTS = 12  # Points of a round that are put to the region's test, best first.


class ModelRays(Part):
    """Depth-first directional search of the expected improvement."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, const.MODEL_ACCOUNT)
        self.parameters = prior_parameters(self.space.cube.dimension)
        self.fitted_at = 0  # How many evaluations were known at the last fit.
        self.proposals = 0

    @property
    def affordable(self) -> bool:
        """A proposal takes milliseconds, so in a long run the model may make only a few of them."""
        known = self.known
        allowed = const.MODEL_ALLOWANCE + const.MODEL_LONG_SHARE * known.history.count
        if self.space.plain and known.is_exact and known.results > const.MODEL_ALLOWANCE:
            return False  # It could no longer hold all the points, and other parts do better.
        return self.space.cube.dimension <= const.MODEL_MOST_VARIABLES and self.proposals < allowed

    @property
    def may_lead(self) -> bool:
        return self.affordable and self.space.cube.dimension <= const.MODEL_LEAD_VARIABLES

    def begin_turn(self) -> None:
        self.known.report_surrogate(self.may_lead)

    def leads(self) -> bool:
        """Where values jump or are noisy, only a model of all of them knows where to look."""
        known = self.known
        if known.is_exact and self.spent > self.space.cube.dimension + 2:
            return False  # The values have proved smooth, so a descent does better once it stalls.
        return (known.noise.random or not self.space.plain) and self.pays and self.may_lead

    def suitability(self) -> float:
        if self.may_lead and not self.known.is_exact:
            return const.MODEL_SHARE
        share = const.MODEL_SHARE_EXACT if self.space.plain else const.MODEL_SHARE_MIXED
        return share * self.affordable

    def least_gain(self) -> float:
        """It can creep on for ever, so gains that only add digits do not count."""
        return const.LARGE_GAIN

    def propose(self) -> Candidate | None:
        known, surrogate = self.known, self.surrogate()
        if self.needs_fit:
            self.parameters, self.fitted_at = surrogate.process.parameters, known.history.count
        self.proposals += 1
        *_, (_, u) = self.walk(surrogate, self.space.rng)
        return None if u is None else Candidate(u, Phase.RAY, surrogate.best)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        self.known.report_estimated_best(candidate.ticket)

    @property
    def needs_fit(self) -> bool:
        return self.known.history.count - self.fitted_at >= const.REFIT_SHARE * min(
            self.fitted_at, const.POOLED_POINTS
        )

    def evidence(self) -> Evidence:
        known = self.known
        assert known.iterate is not None
        return Evidence(
            list(known.history.samples.values()),
            [known.incumbent, known.iterate],
            self.parameters,
            self.needs_fit,
            known.noise,
        )

    def surrogate(self) -> Surrogate:
        """The model as it stands. Making it changes nothing in the search."""
        pending = [candidate.u for candidate in self.known.pending][-const.MODEL_PENDING :]
        return self.evidence().surrogate(self.space.cube, pending)

    def explain(
        self, points: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, list[tuple[Array, Array | None]]]:
        """For a picture: the acquisition at the points, and the origin and rounds of one walk."""
        with np.errstate(all="ignore"):
            surrogate = self.surrogate()
            acquisitions = surrogate.acquisition(surrogate.canonical(points))
            return acquisitions, surrogate.best.u, list(self.walk(surrogate, rng))

    def walk(
        self, surrogate: Surrogate, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array | None]]:
        """Yields each round's points, a ray in each row, and the most promising point so far."""
        known, cube, region = self.known, self.space.cube, self.space.cube.region
        origin = surrogate.best.u
        pending = {cell(u) for u in surrogate.pending}
        best, record = None, -math.inf
        for _ in range(const.MODEL_ROUNDS):
            rays = cube.snap(cast_rays(cube.unordered, origin, rng))
            points = rays.reshape(-1, len(origin))
            canonical = surrogate.canonical(points)
            acquisitions = surrogate.acquisition(canonical)
            tests = 0
            for index in np.argsort(-acquisitions, kind="stable"):
                if not acquisitions[index] > record or tests == _REGION_TESTS:
                    break
                if cell(canonical[index]) in pending or known.history.holds(canonical[index]):
                    continue
                tests += 1
                if region is None or region.contains(points[index]):
                    origin = best = points[index].copy()
                    record = acquisitions[index]
            yield rays, best
