"""The global search: full-depth rays from the iterate, and the count of those that failed."""

from __future__ import annotations

import math
from typing import NamedTuple

from dfds._refined import constants as const
from dfds._refined.rays import directions
from dfds._refined.rays.profile import RayProfile
from dfds._refined.state import SearchState, gap
from dfds._strategy import Array, Candidate, Phase, Sample


class DirectionCounter:
    """The user's settings for rays, and the failed-direction count that all of them share."""

    def __init__(self, step: float | None, epsilon: float) -> None:
        self.step = step
        self.epsilon = epsilon
        self.failed_directions = 0
        self.counted_from: Sample | None = None

    def is_gain(self, sample: Sample, over: Sample) -> bool:
        return gap(sample, over) < -self.epsilon

    def note_move(self, iterate: Sample) -> None:
        if self.counted_from is None or self.is_gain(iterate, self.counted_from):
            self.counted_from, self.failed_directions = iterate, 0


class Carry(NamedTuple):
    """A move that gained from an earlier iterate, tried again from a later one."""

    base: Sample
    move: Array


class Rays:
    """Keeps as many rays open as the workers need. A subclass says where they point."""

    def __init__(self, state: SearchState, counter: DirectionCounter) -> None:
        self.state = state
        self.counter = counter
        self.open: list[RayProfile] = []
        self.carried: list[Array] = []

    def propose(self) -> Candidate:
        iterate = self.state.iterate
        assert iterate is not None
        if self.carried:
            move = self.carried.pop()
            return Candidate((iterate.u + move).clip(0.0, 1.0), Phase.RAY, Carry(iterate, move))
        # Only the oldest and newest rays are asked, so a large batch costs no more per point.
        for ray in self.open[:4] + self.open[4:][-4:]:
            if (candidate := self._advance(ray)) is not None:
                return candidate
        for _ in range(3):
            self.open.append(self._cast(iterate))
            if (candidate := self._advance(self.open[-1])) is not None:
                return candidate
        return Candidate(self.state.random_point(), Phase.START)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if isinstance(candidate.ticket, Carry):
            if sample is not None:
                self._carry_over(candidate.ticket.base, sample)
        elif candidate.ticket is not None:
            ray, t = candidate.ticket
            ray.record(t, sample)
            if ray.finished:
                self._close(ray)

    def _advance(self, ray: RayProfile) -> Candidate | None:
        if (point := ray.next_point()) is not None:
            return Candidate(point[1], Phase.RAY, (ray, point[0]))
        if ray.finished:
            self._close(ray)
        return None

    def _close(self, ray: RayProfile) -> None:
        self.open.remove(ray)
        if not self.counter.is_gain(ray.best, ray.origin):
            self.counter.failed_directions += 1
        self._carry_over(ray.origin, ray.best)
        self.state.record_ray(ray.is_rugged())

    def _carry_over(self, origin: Sample, found: Sample) -> None:
        """If the iterate has moved on from the origin meanwhile, it may gain by the same move."""
        if found.rank < origin.rank and found is not self.state.iterate:
            self.carried.append(found.u - origin.u)

    def _cast(self, origin: Sample) -> RayProfile:
        raise NotImplementedError

    def _walk(self, origin: Sample, direction: Array, steps: int) -> list[float]:
        return directions.even_steps(self.state, origin, direction, steps, self.counter.step)

    def _short_ray(self, origin: Sample, direction: Array) -> RayProfile:
        walk = self._walk(origin, direction, const.RAY_STEPS)
        return RayProfile(
            self.state, origin, direction, walk, const.RAY_ZOOMS, looks=const.RAY_ZOOMS
        )


class UniformRays(Rays):
    """The paper's directions. Their fixed share of the budget makes the search converge."""

    def _cast(self, origin: Sample) -> RayProfile:
        return self._short_ray(origin, directions.uniform(self.state, origin))


class GuidedRays(Rays):
    """The axes in turn, and after a sweep in vain, their diagonals."""

    def __init__(self, state: SearchState, counter: DirectionCounter) -> None:
        super().__init__(state, counter)
        self.sweeps = 0
        self.axes: list[int] = []
        self.diagonals: list[int] = []
        self.diagonals_due = 0
        # A jump is a move to a better valley: the rays and evaluations since one, and their rate.
        self.since_jump = 0
        self.jumped = False  # Whether the latest result's ray has.
        self.long_jumps = 0

    @property
    def separability(self) -> float:
        """Near 1 where each variable has a better valley of its own, which one ray can reach."""
        return min(self.long_jumps / self.state.cube.dimension, 1.0)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        super().update(candidate, sample)
        ray = candidate.ticket and candidate.ticket[0]
        self.jumped = isinstance(ray, RayProfile) and self._has_jumped(ray)

    def _has_jumped(self, ray: RayProfile) -> bool:
        if ray.direction[self.state.categorical].any():
            return ray.best is not ray.origin
        return ray.crossed_ridge()

    def _cast(self, origin: Sample) -> RayProfile:
        state = self.state
        if self.diagonals_due > 0:
            self.diagonals_due -= 1
            self.diagonals = self.diagonals or directions.shuffled_diagonals(state)
            return self._short_ray(origin, directions.diagonal(state, self.diagonals.pop()))
        axis = self._next_axis()
        direction = directions.along_axis(state, axis)
        if state.cube.unordered[axis]:
            options = directions.other_options(state, origin, axis)
            return RayProfile(state, origin, direction, options, zooms=0, looks=0)
        zooms = min(const.AXIS_ZOOMS * self.sweeps, const.AXIS_MOST_ZOOMS)
        looks = 2 * min(self.sweeps, 4) + 4 * (state.ruggedness > const.SOME_VALLEYS)
        walk = [
            t
            for t in self._walk(origin, direction, const.AXIS_STEPS)
            if abs(t) > const.AXIS_NEAREST
        ]
        return RayProfile(state, origin, direction, walk, zooms, looks)

    def _next_axis(self) -> int:
        state = self.state
        if not self.axes:
            # Popped from the end: no descent changes a category, so those go first.
            shuffle = state.rng.permutation
            self.axes = [*shuffle(state.ordered).tolist(), *shuffle(state.categorical).tolist()]
            self.sweeps += 1
        if len(self.axes) == 1 and self.since_jump >= self._axis_patience():
            count = len(state.ordered)
            self.diagonals_due = count * min(count - 1, const.DIAGONALS)
        return self.axes.pop()

    def _axis_patience(self) -> float:
        """How many rays must fail before the axes rest: more where they have done well."""
        dimension = self.state.cube.dimension
        return const.AXIS_PATIENCE * dimension + min(self.long_jumps, dimension)

    def _close(self, ray: RayProfile) -> None:
        super()._close(ray)
        jumped = self._has_jumped(ray)
        if ray.direction[self.state.categorical].any():
            for option in ray.samples:
                if option is not ray.best and option.value < math.inf:
                    self.state.add_alternative(option)
        self.long_jumps += jumped and abs(ray.best.u - ray.origin.u).max() > const.LONG_JUMP
        self.since_jump = 0 if jumped else self.since_jump + 1
