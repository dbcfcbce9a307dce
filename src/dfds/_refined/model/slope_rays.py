"""The part for many variables: rays down the slope of a surrogate of the latest points.

Finite differences and a quadratic need an evaluation for each variable before their first step.
Here each evaluation is a step, and also measures the slope in a new direction. The random moves of
a few variables, and the rule for their size, are those of DYCORS (Regis and Shoemaker 2013).
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from dfds import _constants as const
from dfds._refined.knowledge import Knowledge
from dfds._refined.model.contest import Contest
from dfds._refined.model.surrogate import Surrogate
from dfds._refined.part import HandOver, Part
from dfds._refined.ranking import gap, height
from dfds._strategy import Array, Candidate, Phase, Sample

_NUGGET = 1e-6  # Keeps the covariance positive definite.
_SAME_POINT = 1e-5  # Probes for differences or for noise lie nearer than this to the iterate.
_LENGTHS = np.append(0, np.geomspace(1, 1 / 300, 12))  # The steps on a ray, in spreads.


class SlopeRays(Part):
    def __init__(self, known: Knowledge) -> None:
        super().__init__(known)
        cube, radii = self.space.cube, self.space.radii
        self.scales = np.ones(cube.dimension) if radii is None else radii / const.FIRST_RADIUS
        self.samples: deque[Sample] = deque(maxlen=const.SLOPE_POINTS)
        self.step = const.SLOPE_STEPS[1]
        self.spread = const.SLOPE_WIDEST  # The points' root mean square distance from the best.
        self.streak = 0  # Gains in a row, or if negative, failures.
        self.last_iterate: Sample | None = None
        self.contest = Contest(self.space.slopes)

    def begin_turn(self) -> None:
        """Finite differences gain nothing until their step is made, so they are not cut short."""
        if self.contest.rays_lead or not self.known.awaits_gradient:
            self.contest.settle()

    def leads(self) -> bool:
        return self.known.has_few_results and (self.known.lacks_slope or self.contest.rays_lead)

    def hand_over(self, wanted: bool) -> HandOver | None:
        """A trust region as wide as the points lie can use them all, and needs no probes."""
        return (
            HandOver(min(self.spread, const.SLOPE_WIDEST)) if wanted and not self.leads() else None
        )

    def propose(self) -> Candidate | None:
        surrogate = self._surrogate()
        origin = surrogate.best.u
        for _ in range(const.SLOPE_ROUNDS):
            origin = self._lowest(surrogate, self._down(surrogate, origin))
        u = self._lowest(surrogate, self._around(surrogate, origin))
        return Candidate(u, Phase.RAY, surrogate.best)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        self.known.report_estimated_best(candidate.ticket)
        if sample is None:
            return
        self._take(sample)
        loss, noise = gap(sample, candidate.ticket), self.known.noise.size
        if loss < 0:
            self.streak = max(self.streak, 0) + 1
        elif loss > 2 * noise:  # A step that changes nothing, or less than noise, is not too long.
            self.streak = min(self.streak, 0) - 1
        least, _, greatest = const.SLOPE_STEPS
        if self.streak >= const.SLOPE_GAINS:
            self.step, self.streak = min(2 * self.step, greatest), 0
        elif -self.streak >= const.SLOPE_FAILURES * max(len(sample.u) / 100, 1):
            self.step, self.streak = max(self.step / 2, least), 0

    def observe(self, sample: Sample) -> None:
        if self.known.has_few_results:
            self._take(sample)

    def _take(self, sample: Sample) -> None:
        before, self.last_iterate = self.last_iterate, self.known.iterate
        # Probes would crowd out the points that show the shape.
        if before is None or (abs(sample.u - before.u) / self.scales).max() > _SAME_POINT:
            self.samples.append(sample)
        # The first gains are the largest by far, and say little about the next ones.
        if before and self.known.results > const.SURVEY * self.space.slopes - self.contest.length:
            gain = -gap(sample, before)
            self.contest.record(gain if 0 < gain < math.inf else 0.0)

    def _surrogate(self) -> Surrogate:
        """Its lengths are not fitted, as the points are too few: they follow the points' spread."""
        known, cube, center = self.known, self.space.cube, self.known.incumbent
        samples = [center, *(sample for sample in self.samples if sample is not center)]
        offsets = (np.array([sample.u for sample in samples]) - center.u) / self.scales
        offsets[:, cube.unordered] = offsets[:, cube.unordered] != 0
        squares = np.einsum("ij,ij->i", offsets, offsets)
        near = squares.argsort(kind="stable")
        # Around a guess, points from the rest of the box would blur the scale that it sets.
        near = near[abs(offsets[near]).max(axis=1) <= 1]
        samples = [samples[index] for index in near]
        self.spread = math.sqrt(squares[near].mean()) or self.step
        nugget = _NUGGET
        if known.noise.random:
            heights = np.array([height(sample, center) for sample in samples])
            variation = const.SLOPE_LENGTH * np.std(heights[heights < math.inf])
            nugget = np.fmin(max(nugget, (known.noise.size / variation) ** 2), 1.0)
        parameters = np.log(np.append(const.SLOPE_LENGTH * self.spread * self.scales, nugget))
        surrogate = Surrogate(cube, samples, parameters, known.noise, const.SLOPE_COMPRESSION)
        surrogate.process.add_bowl(center.u, const.SLOPE_BOWL)
        surrogate.condition([])
        return surrogate

    def _downhill(self, surrogate: Surrogate, u: Array) -> Array:
        """A unit vector in scaled variables. It runs along any face that stops it."""
        point = surrogate.canonical(u[None])
        weights = _weights(surrogate, surrogate.process.predict_means(point))[0]
        direction = -surrogate.process.slopes(point[0]) @ weights * self.scales
        direction *= np.where(direction < 0, u > 0, u < 1)
        return direction / (np.linalg.norm(direction) + 1e-300)

    def _down(self, surrogate: Surrogate, u: Array) -> Array:
        return u + self.spread * _LENGTHS[:, None] * (self._downhill(surrogate, u) * self.scales)

    def _around(self, surrogate: Surrogate, u: Array) -> Array:
        """Each point moves some variables at random, with a random pull downhill."""
        cube, rng, shape = self.space.cube, self.space.rng, (const.SLOPE_MOVES, len(u))
        draws = rng.random(shape)
        moving = (draws < const.SLOPE_VARIABLES / len(u)) | (draws == draws.min(axis=1)[:, None])
        pull = 2 * rng.random((shape[0], 1)) * self._downhill(surrogate, u) * math.sqrt(len(u))
        moves = self.step * self.scales * (rng.standard_normal(shape) + pull) * moving
        # Rounding at random lets a move shorter than an integer's step count now and then.
        points = u + moves + moving * cube.spacing(u) * (rng.random(shape) - 0.5)
        options = np.where(rng.random(shape) < abs(moves), rng.random(shape), u)
        return np.where(cube.unordered, options, points)

    def _lowest(self, surrogate: Surrogate, points: Array) -> Array:
        cube = self.space.cube
        points = cube.snap(points.clip(0.0, 1.0))
        means = surrogate.process.predict_means(surrogate.canonical(points))
        best = points[(means * _weights(surrogate, means)).sum(axis=1).argmin()]
        if cube.region is None or cube.region.contains(best):
            return best
        return cube.region.pull_inside(cube.region.anchor, best)


def _weights(surrogate: Surrogate, means: Array) -> Array:
    """Of the value and of each constraint in a merit: a constraint counts where it is broken."""
    weights = np.where(means > 0, const.SLOPE_PENALTY, 0.0)
    weights[:, 0] = not surrogate.best.violation
    return weights
