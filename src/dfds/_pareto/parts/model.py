"""Rays that are walked on a model of all objectives. Only their best point is evaluated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from dfds._numerics.branches import Branches, canonical
from dfds._numerics.compression import constraint_columns
from dfds._numerics.gaussian_process import GaussianProcess, prior_parameters
from dfds._numerics.rays import cast_rays
from dfds._pareto import constants as const
from dfds._pareto.front import shortfalls
from dfds._pareto.parts.rays import across, unused_of
from dfds._pareto.state import Offer, Part, SharedState
from dfds._strategy import Array


@dataclass
class ModelRays(Part):
    parameters: Array | None = None  # Of the Gaussian process, as last fitted.
    proposals: int = 0

    def propose(self, state: SharedState) -> Offer | None:
        if self.parameters is None:
            self.parameters = prior_parameters(state.domain.dimension)
        origin = across(state, [state.draw_place()], 0.5)[0]
        with np.errstate(all="ignore"):  # An acquisition that overflows is never the best.
            model = LocalModel(state, origin, self.parameters)
            if self.proposals % const.REFIT_PERIOD == 0:
                model.process.fit(const.FIT_STEPS)
            self.parameters, self.proposals = model.process.parameters, self.proposals + 1
            model.condition()
            return _walk(state, model, origin)


def _walk(state: SharedState, model: LocalModel, origin: Array) -> Offer | None:
    """Each round casts rays from the point with the highest acquisition so far."""
    best, highest = None, -np.inf
    for number in range(const.MODEL_ROUNDS):
        rays = cast_rays(state.domain.unordered, origin, state.rng, model.reach)
        points = state.domain.snap(rays).reshape(-1, len(origin))
        if number == 0 and state.gaps.ends:
            gaps = state.gaps.draw(state.rng, const.MODEL_GAP_POINTS)
            points = np.vstack([points, across(state, gaps, None)])
        scores = model.acquisition(points)
        for index in np.argsort(-scores, kind="stable")[: const.MODEL_TESTS]:
            if not scores[index] > highest:
                break
            if offer := state.offer(points[index]):
                best, origin, highest = offer, points[index], scores[index]
    return best


class LocalModel:
    """A Gaussian process of the objectives and the constraints, on the results near a point."""

    def __init__(self, state: SharedState, center: Array, parameters: Array) -> None:
        self.state, self.center = state, center
        domain, near = state.domain, state.nearest(center, const.MODEL_POINTS)
        points, unused = state.units(near), unused_of(state, near)
        self.branches = Branches(domain.unordered, points, unused) if unused.any() else None
        self.reach = min(1.0, 2 * float(np.linalg.norm(points[-1] - center))) or 1.0

        # On a log scale, terrible values do not drown the good ones. Failures count as the worst.
        values = state.scale.normalize(np.array([each.values for each in near]))
        failed = np.array([each.failed for each in near])
        values[failed] = values[~failed].max(axis=0, initial=const.REFERENCE)
        self.lowest = values.min(axis=0)
        median = np.median(values - self.lowest, axis=0)
        self.unit = np.where(median > 0, median, 1.0)
        levels = np.log1p(np.minimum((values - self.lowest) / self.unit, 1e30))
        targets = np.column_stack([levels, *constraint_columns([r.constraints for r in near])])
        inputs = self._zoomed(canonical(domain.unordered, points, unused))
        self.process = GaussianProcess(
            inputs, targets, np.ones(len(near)), domain.unordered, parameters
        )

    def condition(self) -> None:
        """Prepare to score points. Those still out join the front at their lower bounds."""
        self.process.condition()
        state = self.state
        self.front = state.scale.within_reference(state.front.values)
        if pending := list(state.ledger.pending.values())[-const.MODEL_PENDING :]:
            points = np.array([np.frombuffer(key) for key in pending])
            values, feasible = self._lower_bounds(state.domain.to_unit(points))
            self.front = np.vstack([self.front, values[feasible > 0.5]])

    def acquisition(self, points: Array) -> Array:
        """How far each point may lie beyond the front, weighed by its chance of being feasible.

        That lead is the maximin improvement: min over the front's points p of max_k (p_k - y_k),
        where y holds the lower confidence bounds of the objectives.
        """
        values, feasible = self._lower_bounds(points)
        lead = shortfalls(values, self.front).min(axis=1)
        # Far beyond an end of the front, a lead in one objective is dearly paid for in another.
        room = 1 + const.MODEL_OVERSHOOT - values.max(axis=1)
        lead = np.minimum(lead, np.maximum(room, lead / 10))
        return np.where(lead > 0, lead * feasible**2, lead - (1 - feasible))

    def _lower_bounds(self, points: Array) -> tuple[Array, Array]:
        """Normalized lower confidence bounds, and the chance that each point is feasible."""
        if self.branches is not None:
            points = self.branches.canonical(points)
        means, deviations = self.process.predict(self._zoomed(points))
        count = len(self.lowest)
        levels = means[:, :count] - const.OPTIMISM * deviations[:, :count]
        floor = np.where(self.state.at_floor, 0.0, -const.MODEL_OVERSHOOT)
        values = np.maximum(self.lowest + self.unit * np.expm1(levels), floor)
        return values, ndtr(-means[:, count:] / deviations[:, count:]).prod(axis=1)

    def _zoomed(self, points: Array) -> Array:
        """The same lengths then suit a wide neighbourhood and a narrow one."""
        return np.where(self.state.domain.unordered, points, (points - self.center) / self.reach)
