"""The parts that walk rays on the objective, from the iterate to the boundary."""

from __future__ import annotations

import math
from typing import NamedTuple

from dfds import _constants as const
from dfds._refined.knowledge import Knowledge
from dfds._refined.part import HandOver, Part
from dfds._refined.rays import directions
from dfds._refined.rays.profile import RayProfile
from dfds._strategy import Array, Candidate, Phase, Sample


class Carry(NamedTuple):
    """A move that gained from an earlier iterate, tried again from a later one."""

    base: Sample
    move: Array


class Rays(Part):
    """Keeps as many rays open as the workers need. A subclass says where they point."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, const.RAYS_ACCOUNT)
        self.open: list[RayProfile] = []
        self.carried: list[Array] = []

    def propose(self) -> Candidate:
        iterate = self.known.iterate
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
        return Candidate(self.space.random_point(), Phase.START)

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
        self.known.directions.report_ray(ray.origin, ray.best)
        self._carry_over(ray.origin, ray.best)
        self.landscape.report_ray(ray.is_rugged())

    def _carry_over(self, origin: Sample, found: Sample) -> None:
        """If the iterate has moved on from the origin meanwhile, it may gain by the same move."""
        if found.rank < origin.rank and found is not self.known.iterate:
            self.carried.append(found.u - origin.u)

    def _cast(self, origin: Sample) -> RayProfile:
        raise NotImplementedError

    def _walk(self, origin: Sample, direction: Array, steps: int) -> list[float]:
        return directions.even_steps(
            self.space, origin, direction, steps, self.known.directions.step
        )

    def _short_ray(self, origin: Sample, direction: Array) -> RayProfile:
        walk = self._walk(origin, direction, const.RAY_STEPS)
        return RayProfile(
            self.space.cube, origin, direction, walk, const.RAY_ZOOMS, looks=const.RAY_ZOOMS
        )


class UniformRays(Rays):
    """The paper's directions. Their fixed share of the budget makes the search converge."""

    def leads(self) -> bool:
        return self.known.proposals % const.UNIFORM_RAY_PERIOD == 0

    def _cast(self, origin: Sample) -> RayProfile:
        return self._short_ray(origin, directions.uniform(self.space, origin))


class GuidedRays(Rays):
    """The axes in turn, and after a sweep in vain, their diagonals."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known)
        self.sweeps = 0
        self.axes: list[int] = []
        self.diagonals: list[int] = []
        self.diagonals_due = 0
        self.since_jump = 0  # The rays since the last jump, which is a move to a better valley.
        self.jumped = False  # Whether the latest result's ray has jumped.
        self.long_jumps = 0
        self.leading_since: int | None = None  # The sweep since which each iterate was its find.

    def leads(self) -> bool:
        """One ray goes early, to learn whether the objective is rugged."""
        waits = self.landscape.rays_seen or self.landscape.rewards_polish
        return not waits and self.known.is_exact and const.RAYS_SHARE > 0

    def suitability(self) -> float:
        known = self.known
        # Near 1 where each variable has a better valley of its own, which one ray can reach.
        separability = min(self.long_jumps / self.space.cube.dimension, 1.0)
        share = const.RAYS_SHARE * (1 + const.RAYS_RUGGED * known.roughness)
        share *= 1 + const.RAYS_SEPARABLE * separability**2
        return share * (1 + known.maturity) * known.reliability * bool(len(self.space.ordered))

    def least_gain(self) -> float:
        """Within one valley a descent gains more, so only a jump to another counts."""
        return const.LEAST_GAIN if self.jumped else math.inf

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        super().update(candidate, sample)
        ray = candidate.ticket and candidate.ticket[0]
        self.jumped = isinstance(ray, RayProfile) and self._has_jumped(ray)
        if sample is self.known.iterate and self.leading_since is None:
            self.leading_since = self.sweeps

    def observe(self, sample: Sample) -> None:
        if sample is self.known.iterate:
            self.leading_since = None

    def hand_over(self, wanted: bool) -> HandOver | None:
        """While a sweep of the axes pays, its next ray would leave a polished point behind."""
        return super().hand_over(wanted and not (self.pays and self.leading_since == self.sweeps))

    def _has_jumped(self, ray: RayProfile) -> bool:
        if ray.direction[self.space.categorical].any():
            return ray.best is not ray.origin
        return ray.crossed_ridge()

    def _cast(self, origin: Sample) -> RayProfile:
        if self.diagonals_due > 0:
            self.diagonals_due -= 1
            self.diagonals = self.diagonals or directions.shuffled_diagonals(self.space)
            return self._short_ray(origin, directions.diagonal(self.space, self.diagonals.pop()))
        axis = self._next_axis()
        direction = directions.along_axis(self.space, axis)
        if self.space.cube.unordered[axis]:
            options = directions.other_options(self.space, origin, axis)
            return RayProfile(self.space.cube, origin, direction, options, zooms=0, looks=0)
        zooms = min(const.AXIS_ZOOMS * self.sweeps, const.AXIS_MOST_ZOOMS)
        looks = 2 * min(self.sweeps, 4) + 4 * (self.landscape.ruggedness > const.SOME_VALLEYS)
        walk = [
            t
            for t in self._walk(origin, direction, const.AXIS_STEPS)
            if abs(t) > const.AXIS_NEAREST
        ]
        return RayProfile(self.space.cube, origin, direction, walk, zooms, looks)

    def _next_axis(self) -> int:
        if not self.axes:
            # Popped from the end: no descent changes a category, so those go first.
            shuffle = self.space.rng.permutation
            self.axes = [
                *shuffle(self.space.ordered).tolist(),
                *shuffle(self.space.categorical).tolist(),
            ]
            self.sweeps += 1
        if len(self.axes) == 1 and self.since_jump >= self._axis_patience():
            count = len(self.space.ordered)
            self.diagonals_due = count * min(count - 1, const.DIAGONALS)
        return self.axes.pop()

    def _axis_patience(self) -> int:
        """How many rays must fail before the axes rest: more where they have done well.

        It is asked before a sweep's last ray, so a sweep in vain has had only N − 1.
        """
        dimension = self.space.cube.dimension
        return dimension - 1 + min(self.long_jumps, dimension)

    def _close(self, ray: RayProfile) -> None:
        super()._close(ray)
        jumped = self._has_jumped(ray)
        if ray.direction[self.space.categorical].any():
            for option in ray.samples:
                if option is not ray.best and option.value < math.inf:
                    self.landscape.report_alternative(option)
        self.long_jumps += jumped and abs(ray.best.u - ray.origin.u).max() > const.LONG_JUMP
        self.since_jump = 0 if jumped else self.since_jump + 1
