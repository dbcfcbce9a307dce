"""Rays that are walked on the model. Only the most promising point of them all is paid for."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from dfds._refined import constants as const
from dfds._refined.history import cell
from dfds._refined.model.gaussian_process import prior_parameters
from dfds._refined.model.surrogate import Evidence, Surrogate
from dfds._refined.state import SearchState
from dfds._strategy import Array, Candidate, Cube, Phase, Sample

_REGION_TESTS = 12  # Points of a round that are put to the region's test, best first.


class ModelRays:
    """Depth-first directional search of the expected improvement."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.parameters = prior_parameters(state.cube.dimension)
        self.fitted_at = 0  # How many evaluations were known at the last fit.
        self.proposals = 0

    @property
    def affordable(self) -> bool:
        """A proposal takes milliseconds, so in a long run the model may make only a few of them."""
        state = self.state
        allowed = const.MODEL_ALLOWANCE + const.MODEL_LONG_SHARE * state.history.count
        if state.plain and state.is_exact and state.results > const.MODEL_ALLOWANCE:
            return False  # It could no longer hold all the points, and other parts do better.
        return state.cube.dimension <= const.MODEL_MOST_VARIABLES and self.proposals < allowed

    @property
    def may_lead(self) -> bool:
        return self.affordable and self.state.cube.dimension <= const.MODEL_LEAD_VARIABLES

    def propose(self) -> Candidate | None:
        state, surrogate = self.state, self.surrogate()
        if self.needs_fit:
            self.parameters, self.fitted_at = surrogate.process.parameters, state.history.count
        self.proposals += 1
        *_, (_, u) = self.walk(surrogate, state.rng)
        return None if u is None else Candidate(u, Phase.RAY, surrogate.best)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        self.state.believed = candidate.ticket

    @property
    def needs_fit(self) -> bool:
        return self.state.history.count - self.fitted_at >= const.REFIT_SHARE * min(
            self.fitted_at, const.POOLED_POINTS
        )

    def evidence(self) -> Evidence:
        state = self.state
        assert state.iterate is not None
        return Evidence(
            list(state.history.samples.values()),
            [state.favorite, state.center or state.iterate],
            self.parameters,
            self.needs_fit,
            state.noise,
            state.center,
            state.center_value,
        )

    def surrogate(self) -> Surrogate:
        """The model as it stands. Making it changes nothing in the search."""
        pending = [candidate.u for candidate in self.state.out][-const.MODEL_PENDING :]
        return self.evidence().surrogate(self.state.cube, pending)

    def walk(
        self, surrogate: Surrogate, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array | None]]:
        """Yields each round's points, a ray in each row, and the most promising point so far."""
        state, region = self.state, self.state.cube.region
        origin = surrogate.best.u
        pending = {cell(u) for u in surrogate.pending}
        best, record = None, -math.inf
        for _ in range(const.MODEL_ROUNDS):
            rays = cast_rays(state.cube, origin, rng)
            points = rays.reshape(-1, len(origin))
            canonical = surrogate.canonical(points)
            promises = surrogate.promise(canonical)
            tests = 0
            for index in np.argsort(-promises, kind="stable"):
                if not promises[index] > record or tests == _REGION_TESTS:
                    break
                if cell(canonical[index]) in pending or state.history.holds(canonical[index]):
                    continue
                tests += 1
                if region is None or region.contains(points[index]):
                    origin = best = points[index].copy()
                    record = promises[index]
            yield rays, best


def cast_rays(cube: Cube, origin: Array, rng: np.random.Generator, reach: float = 1.0) -> Array:
    """Rays that each change a few variables, in steps that lengthen, bent along the faces."""
    count, steps, dimension = const.MODEL_RAYS, const.MODEL_STEPS, len(origin)
    draws = rng.random((count, dimension))
    share = dimension ** -rng.random((count, 1))
    moving = (draws < share) | (draws == draws.min(axis=1, keepdims=True))
    directions = rng.standard_normal((count, dimension)) * moving
    directions /= np.abs(directions).max(axis=1, keepdims=True)
    lengths = const.MODEL_SHORTEST ** ((np.arange(steps)[::-1] + rng.random((count, 1))) / steps)
    rays = (origin + reach * lengths[:, :, None] * directions[:, None]).clip(0.0, 1.0)
    if len(unordered := np.flatnonzero(cube.unordered)):
        changed = moving[:, None, unordered]
        options = rng.random((count, steps, len(unordered)))
        rays[:, :, unordered] = np.where(changed, options, origin[unordered])
    return cube.snap(rays)
