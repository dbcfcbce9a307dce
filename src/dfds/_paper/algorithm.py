"""DFDS as published: Zhang and Xing, arXiv:2501.00469. R is `step`, and X is the cube or region.

1. Evaluate the start. It is the iterate, and no direction has failed.
2. Draw a direction d uniformly on the unit sphere.
3. Walk the ray iterate + R·d, iterate + 2R·d, ... while it is in the search region.
4. The first point that is sufficiently better becomes the iterate. Drop the ray; reset the count.
5. A ray without such a point adds 1 to the count. The state machine stops at M.

Steps 2 and 3 are in `ray_walk.py`. Told in the order asked, one at a time, this is that loop.
Ours: a late or outside point also becomes the iterate if it is sufficiently better.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dfds._paper.ray_walk import Block, Ray, RayWalk
from dfds._space.domain import Domain
from dfds._space.sampling import random_point
from dfds._strategy import Array, Candidate, Phase, Sample


class PaperSearch:
    """The published algorithm; see `Strategy`. `extended` picks the reading of the theory."""

    untold_noise = 0.0  # The paper takes every value as exact.

    def __init__(
        self,
        cube: Domain,
        rng: np.random.Generator,
        start: Array | None,
        step: float,
        epsilon: float,
        extended: bool,
    ) -> None:
        self.epsilon, self.extended = epsilon, extended
        self.walk = RayWalk(cube, rng, step, extended)
        self.start: Array | None = random_point(cube, rng) if start is None else start
        self.start_was_given = start is not None
        self.origin: Array = self.start  # Where rays begin: the iterate, once there is one.
        self.iterate: Sample | None = None
        self.failed_directions = 0

    def propose(self) -> Candidate:
        if self.start is not None:  # Step 1.
            start, self.start = self.start, None
            return Candidate(start, Phase.START)
        u, ray = self.walk.next_point(self.origin)  # Steps 2 and 3.
        return Candidate(u, Phase.RAY, ray)

    def update(self, candidate: Candidate | None, sample: Sample) -> None:
        if candidate is None and (x := self.projection()) is not None and (x == sample.x).all():
            return  # The projection is the answer, and no iterate.
        if self.sufficiently_better(sample.violation, sample.value):  # Step 4.
            self.move_to(sample)
        elif candidate is not None and candidate.ticket is not None:
            self.count_failure(candidate.ticket)

    def forget(self, candidate: Candidate) -> None:
        """Its ray stays open for good: only a ray that was seen whole counts as failed."""

    def recommendation(self) -> None:
        """The paper takes every value as exact."""

    def sufficiently_better(self, violation: Array | float, value: Array | float) -> Any:
        """Takes arrays too. Ours: with constraints, any smaller violation is enough."""
        to_beat, current = (math.inf, math.inf) if self.iterate is None else self.iterate.rank
        if self.extended:
            # The second test matters where ε/3 is lost in the rounding of a huge value.
            lower = (value <= current - self.epsilon / 3) & (value < current)
        else:
            lower = value < current - self.epsilon
        return (violation < to_beat) | ((violation == to_beat) & lower)

    def move_to(self, sample: Sample) -> None:
        # Rays that left the start before its value came in are still good.
        if self.iterate is not None or not np.array_equal(sample.u, self.origin):
            self.origin = sample.u
            self.walk.restart()
        self.iterate, self.failed_directions = sample, 0
        if not self.start_was_given:
            self.start = None

    def count_failure(self, ray: Ray) -> None:
        """Step 5, once every point of a ray from this iterate is in."""
        ray.pending -= 1
        if ray.pending == 0 and ray.walked and ray.origin is self.origin:
            self.failed_directions += 1

    def projection(self) -> Array | None:
        """The extended reading's answer, if the iterate is outside X: the nearest point of X.

        Unlike all other points here, it is in the user's units.
        """
        cube = self.walk.cube
        if self.extended and self.iterate and cube.beyond_box(self.iterate.x):
            return cube.to_user(self.origin.clip(0, 1))
        return None

    def propose_block(self, count: int) -> Block:
        """Steps 2 and 3 for many points at once. The start must be out already."""
        return self.walk.next_block(self.origin, count)

    def first_improvement(self, violations: Array, values: Array) -> int | None:
        """Step 4 for a block: the row to move to. The paper would not have asked for later ones."""
        better = np.asarray(self.sufficiently_better(violations, values))
        return int(better.argmax()) if better.any() else None

    def count_failed_block(self, block: Block) -> None:
        """Step 5 for a block without an improvement."""
        if block.origin is self.origin:
            self.failed_directions += block.whole_rays
        for ray in block.cut_rays:
            self.count_failure(ray)
