"""The gaps between neighbours on the front."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from dfds._pareto import constants as const
from dfds._pareto.front import Front
from dfds._pareto.results import Result
from dfds._pareto.scale import Scale
from dfds._strategy import Array


@dataclass
class Gaps:
    """Finding them compares all pairs of points, so they may lag a little behind the front."""

    ends: list[tuple[Result, Result]] = field(default_factory=list)
    areas: Array = field(default_factory=lambda: np.zeros(0))
    tries: Array = field(default_factory=lambda: np.zeros(0))  # How often each was taken.
    changes: int = 0  # Of the front, since they were found.

    def renewed(self, front: Front, scale: Scale) -> Gaps:
        """For each objective, a point's neighbour is the nearest one that is better in it."""
        from scipy.spatial.distance import cdist  # Slow to import.

        normalized = scale.within_reference(front.values)
        distances = cdist(normalized, normalized, "sqeuclidean")
        joined = np.zeros(distances.shape, dtype=bool)
        for column in front.values.T:
            rows = np.flatnonzero(column > column.min())
            nearest = np.where(column < column[rows, None], distances[rows], np.inf).argmin(axis=1)
            joined[np.minimum(rows, nearest), np.maximum(rows, nearest)] = True
        pairs = np.argwhere(joined)
        # With two objectives, this is the hypervolume that may be missing between the two points.
        sides = np.sort(np.abs(normalized[pairs[:, 0]] - normalized[pairs[:, 1]]), axis=1)
        areas = sides[:, -1] * sides[:, -2]
        ends = [(front.results[a], front.results[b]) for a, b in pairs[areas > 0].tolist()]
        tries = dict(zip(map(_key, self.ends), self.tries.tolist(), strict=True))
        return Gaps(ends, areas[areas > 0], np.array([tries.get(_key(gap), 0.0) for gap in ends]))

    def take(self) -> tuple[tuple[Result, Result], bool]:
        """The largest gap, counting each for less with every try, and whether it is untried."""
        index = (self.areas * const.RETRY_DISCOUNT**self.tries).argmax()
        self.tries[index] += 1
        return self.ends[index], self.tries[index] == 1

    def draw(self, rng: np.random.Generator, count: int) -> list[tuple[Result, Result]]:
        """Gaps at random, each as likely as it is large."""
        indices = rng.choice(len(self.ends), count, p=self.areas / self.areas.sum())
        return [self.ends[index] for index in indices]


def _key(gap: tuple[Result, Result]) -> bytes:
    return gap[0].x.tobytes() + gap[1].x.tobytes()
