"""Rays that are walked on a model of all objectives. Only their best point is evaluated."""

from __future__ import annotations

from itertools import islice

import numpy as np

from dfds._numerics.hypervolume import log_expected_gain, shortfalls
from dfds._numerics.rays import cast_rays
from dfds._pareto import constants as const
from dfds._pareto.model import LocalModel
from dfds._pareto.parts.rays import across
from dfds._pareto.state import Offer, Part, SharedState
from dfds._strategy import Array

_NO_FLOOR = -10.0  # Far below the best value, where an objective's range on the front is 1.


class ModelRays(Part):
    def propose(self, state: SharedState) -> Offer | None:
        center = across(state, [state.draw_place()], 0.5)[0]
        with np.errstate(all="ignore"):  # An acquisition that overflows is never the best.
            model = state.model_at(center)
            if model is None:
                return None
            model.add_constraints()
            points = _walk(state, model, Acquisition(state, model))
        return next(filter(None, map(state.offer, points[: const.MODEL_TESTS])), None)


def _walk(state: SharedState, model: LocalModel, acquisition: Acquisition) -> Array:
    """The points of all rays, the best first.

    The first round starts from points of the front, and each later one from the best so far.
    """
    domain, rng = state.domain, state.rng
    on_front = {each.x.tobytes() for each in state.front.results}
    starts = model.points[[each.x.tobytes() in on_front for each in model.near]]
    origins = rng.choice(starts if len(starts) else model.center[None], const.FIRST_RAYS)
    found, scores = np.zeros((0, domain.dimension)), np.zeros(0)
    for number in range(const.MODEL_ROUNDS):
        rays = [*cast_rays(domain.unordered, origins, rng, model.reach)]
        if number == 1:
            rays += [*_downhill(model, origins[0], rng)]
        if number == 0 and state.gaps.ends:
            rays.append(across(state, state.gaps.draw(rng, const.MODEL_GAP_POINTS), None))
        points = domain.snap(np.vstack(rays))
        found, scores = np.vstack([found, points]), np.append(scores, acquisition(points))
        order = np.argsort(-scores, kind="stable")
        leaders = max(const.MODEL_LEADERS >> number, 1)
        origins = found[order[np.arange(const.LATER_RAYS) % leaders]]
    return found[order]


def _downhill(model: LocalModel, origin: Array, rng: np.random.Generator) -> Array:
    """Rays down random mixes of the objectives' slopes. They run along any face that stops them."""
    slopes = model.slopes(origin)
    directions = -rng.dirichlet(np.full(slopes.shape[1], 0.5), const.SLOPE_RAYS) @ slopes.T
    directions *= np.where(directions < 0, origin > 0, origin < 1)
    directions /= np.abs(directions).max(axis=1, keepdims=True) + 1e-300
    return (origin + model.reach * np.array(const.SLOPE_STEPS)[:, None] * directions[:, None]).clip(
        0, 1
    )


class Acquisition:
    """The log of the expected gain in hypervolume, times the chance of being feasible."""

    def __init__(self, state: SharedState, model: LocalModel) -> None:
        self.model, self.domain, self.has_front = model, state.domain, state.front.feasible
        # A near corner fills the front in. A far one pays for pushing its ends outwards.
        self.reference = float(state.rng.choice([const.REFERENCE, const.FAR_REFERENCE]))
        self.floor = np.where(state.at_floor, 0.0, _NO_FLOOR)
        front = state.scale.normalize(state.front.values)
        if pending := list(state.ledger.pending.values())[-const.MODEL_PENDING :]:
            # Those that are likely to be feasible join the front, at hopeful values.
            points = state.domain.to_unit(np.array([np.frombuffer(key) for key in pending]))
            means, deviations = model.predict(points)
            likely = model.log_feasibility(points) > np.log(0.5)
            front = np.vstack([front, (means - const.OPTIMISM * deviations)[likely]])
        self.front = front[(front < self.reference).all(axis=1)]

    def __call__(self, points: Array) -> Array:
        feasible, scores = self.model.log_feasibility(points), np.full(len(points), -np.inf)
        if not self.has_front:
            rows = self._shortlist(points, feasible)
            scores[rows] = feasible[rows]
            return scores
        means, deviations = self.model.predict(points)
        lead, chance = self._lead(np.maximum(means - deviations, self.floor)), np.exp(feasible)
        rows = self._shortlist(points, np.where(lead > 0, lead * chance, lead - (1 - chance)))
        if rows:
            scores[rows] = feasible[rows] + log_expected_gain(
                means[rows], deviations[rows], self.front, self.reference, self.floor
            )
        return scores

    def _lead(self, values: Array) -> Array:
        """The maximin improvement: min over the front's points p of max_k (p_k − y_k)."""
        lead = shortfalls(values, self.front).min(axis=1, initial=np.inf)
        return np.minimum(lead, self.reference - values.max(axis=1))

    def _shortlist(self, points: Array, hope: Array) -> list[int]:
        """The volume and the region's test are costly, so only the most hopeful points get them."""
        domain, rows = self.domain, iter(np.argsort(-hope, kind="stable").tolist())
        if domain.shape is not None:
            rows = (row for row in rows if domain.allows(domain.realize(points[row])[1]))
        return list(islice(rows, const.MODEL_SHORTLIST))
