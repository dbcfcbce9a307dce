"""The global search: full-depth rays from the iterate, and the count of those that failed."""

from __future__ import annotations

import math

from dfds._refined import directions
from dfds._refined.ray import Ray
from dfds._refined.survey import Survey, height
from dfds._strategy import Array, Candidate, Phase, Sample

_STEPS = 8
_ZOOMS = 10
_MOST_ZOOMS = 60
_OTHER_STEPS = 6
_OTHER_ZOOMS = 2
_OTHERS = 8.0
_LEARNED = 5


class Tally:
    """The failed-direction count, which all rays share."""

    def __init__(self, step: float | None, epsilon: float | None) -> None:
        self.step = step
        self.epsilon = epsilon or 0.0
        self.failed_directions = 0


class Rays:
    """Keeps as many rays open as the workers need. A subclass says where they point."""

    def __init__(self, survey: Survey, tally: Tally) -> None:
        self.survey = survey
        self.tally = tally
        self.open: list[Ray] = []
        self.carried: list[Array] = []

    def propose(self) -> Candidate:
        if self.carried:
            return Candidate(self.carried.pop(), Phase.RAY)
        # Only the oldest and newest rays are asked, so a large batch costs no more per point.
        for ray in self.open[:4] + self.open[4:][-4:]:
            if (candidate := self._advance(ray)) is not None:
                return candidate
        for _ in range(3):
            assert self.survey.iterate is not None
            self.open.append(self._cast(self.survey.iterate))
            if (candidate := self._advance(self.open[-1])) is not None:
                return candidate
        return Candidate(self.survey.random_point(), Phase.START)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if candidate.ticket is not None:
            ray, t = candidate.ticket
            ray.record(t, sample)
            if ray.finished:
                self._close(ray)

    def _advance(self, ray: Ray) -> Candidate | None:
        point = ray.next_point()
        if point is not None:
            return Candidate(point[1], Phase.RAY, (ray, point[0]))
        if ray.finished:
            self._close(ray)
        return None

    def _close(self, ray: Ray) -> None:
        self.open.remove(ray)
        origin, iterate = ray.origin, self.survey.iterate
        assert iterate is not None
        gain = height(origin, origin) - height(ray.best, origin)
        if not gain > self.tally.epsilon:
            self.tally.failed_directions += 1
        elif ray.best is not iterate:
            # The iterate moved on meanwhile, and may gain by the same move.
            self.carried.append((iterate.u + ray.best.u - origin.u).clip(0.0, 1.0))
        valley = ray.other_valley()
        self.survey.rays_seen += 1
        self.survey.ruggedness += max(0.15, 1 / self.survey.rays_seen) * (ray.is_rugged() - self.survey.ruggedness)
        if valley is not None:
            self.survey.add_valley(valley)
        self._closed(ray)

    def _closed(self, ray: Ray) -> None:
        """A chance to learn from a finished ray."""

    def _cast(self, origin: Sample) -> Ray:
        raise NotImplementedError

    def _ray(self, origin: Sample, direction: Array, steps: int, zooms: int, looks: int = 2) -> Ray:
        walk = directions.even_steps(self.survey, origin, direction, steps, self.tally.step)
        if "zoom" in self.survey.disabled:
            zooms = 0
        return Ray(self.survey, origin, direction, walk, zooms, looks)


class UniformRays(Rays):
    """The paper's directions. Their fixed share of the budget makes the search converge."""

    def _cast(self, origin: Sample) -> Ray:
        direction = directions.uniform(self.survey, origin)
        return self._ray(origin, direction, _OTHER_STEPS, 2)


class GuidedRays(Rays):
    """Sweeps over the axes; when a sweep finds nothing, diagonals and lines between minima."""

    def __init__(self, survey: Survey, tally: Tally) -> None:
        super().__init__(survey, tally)
        self.axes: list[int] = []
        self.sweeps = 0
        self.pairs: list[int] = []
        self.idle = 0  # Evaluations since the last jump.
        self.others_due = 0
        self.since_jump = 0  # Rays finished since one led to a better valley.
        self.jumps = 0
        self.success = 0.5

    def _cast(self, origin: Sample) -> Ray:
        survey = self.survey
        while self.others_due > 0:
            self.others_due -= 1
            kind = "diagonals" if self.others_due % _LEARNED else "learned"
            if kind not in survey.disabled:
                direction = self._diagonal() if kind == "diagonals" else directions.between_minima(survey)
                if direction is not None:
                    return self._ray(origin, direction, _OTHER_STEPS, _OTHER_ZOOMS)
        if not self.axes:
            # Popped from the end: no refiner changes a category, so those go first.
            shuffle = survey.rng.permutation
            self.axes = [*shuffle(survey.ordered).tolist(), *shuffle(survey.categorical).tolist()]
            self.sweeps += 1
        axis = self.axes.pop()
        if not self.axes and self.since_jump >= survey.cube.dimension * _QUIET:
            self.others_due = int(_OTHERS * survey.cube.dimension)
        direction = directions.along_axis(survey, axis)
        if survey.cube.categorical[axis]:
            walk = directions.other_options(survey, origin, axis)
            return Ray(survey, origin, direction, walk, 0)
        zooms = min(_ZOOMS * self.sweeps, _MOST_ZOOMS)
        return self._ray(origin, direction, _STEPS, zooms, min(self.sweeps, 4) * _LOOKS + 4 * (survey.ruggedness > 0.2))

    def _diagonal(self) -> Array | None:
        if not self.pairs:
            self.pairs = directions.shuffled_diagonals(self.survey)
        return directions.diagonal(self.survey, self.pairs.pop()) if self.pairs else None

    def _closed(self, ray: Ray) -> None:
        unordered = ray.direction[self.survey.categorical].any()
        jumped = ray.best is not ray.origin if unordered else ray.crossed_ridge()
        if unordered:
            # Another option may win once the other variables are tuned to it.
            for sample in ray.samples:
                if sample is not ray.best and sample.value < math.inf:
                    self.survey.add_valley(sample)
        self.since_jump = 0 if jumped else self.since_jump + 1
        self.idle = 0 if jumped else self.idle + len(ray.positions)
        self.success += (jumped - self.success) * _MEMORY


_MEMORY = 0.25
_LOOKS = 2
_QUIET = 0.8
