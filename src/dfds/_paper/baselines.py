"""The paper's baselines in the unit cube. They differ from DFDS only in the points they draw."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from dfds._paper.algorithm import PaperSearch
from dfds._paper.ray_walk import Block, Ray
from dfds._strategy import Array, Candidate, Phase


class OnePointSearch(PaperSearch, ABC):
    """Each draw is a single point, which counts as one failed direction unless it is better."""

    phase: Phase

    @abstractmethod
    def draw(self, count: int) -> Array:
        """Independent points, one per row."""

    def propose(self) -> Candidate:
        if self.start is not None:
            return super().propose()
        u = self.draw(1)[0]
        ray = Ray(self.origin, u - self.origin, last=1, next=2, pending=1)
        return Candidate(u, self.phase, ray)

    def propose_block(self, count: int) -> Block:
        return Block(self.draw(count), self.origin, whole_rays=count, cut_rays=[])


class PureRandomSearch(OnePointSearch):
    phase = Phase.START

    def draw(self, count: int) -> Array:
        return self.walk.rng.random((count, len(self.origin)))

    def first_improvement(self, violations: Array, values: Array) -> int | None:
        """No point depends on another, so a block's best row is where single asks would end."""
        rows = np.flatnonzero(self.sufficiently_better(violations, values))
        return int(rows[np.lexsort((values[rows], violations[rows]))[0]]) if rows.size else None


class HitAndRunSearch(OnePointSearch):
    phase = Phase.RAY

    def draw(self, count: int) -> Array:
        # A point per column: NumPy takes the maximum over a short last axis slowly.
        rng, origin = self.walk.rng, self.origin[:, None]
        directions = rng.standard_normal((len(origin), count))  # Their lengths cancel below.

        # From an edge or corner most chords have no length. Draw among those that have one.
        on_face = np.flatnonzero((origin == 0) | (origin == 1))
        if on_face.size:
            directions[on_face] = np.copysign(directions[on_face], 0.5 - origin[on_face])

        # The share of the room to each face that one unit along the direction uses up.
        to_upper = directions / np.maximum(1 - origin, 1e-200)
        to_lower = directions / np.maximum(origin, 1e-200)
        ahead = 1 / np.maximum(to_upper.max(axis=0), -to_lower.min(axis=0))
        behind = 1 / np.maximum(to_lower.max(axis=0), -to_upper.min(axis=0))
        directions *= rng.random(count) * (ahead + behind) - behind
        directions += origin
        return directions.clip(0, 1, out=directions).T
