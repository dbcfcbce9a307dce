"""The evaluations that the search keeps for its models: the latest ones, and the best."""

from __future__ import annotations

import numpy as np

from dfds import _constants as const
from dfds._numerics.branches import canonical
from dfds._strategy import Array, Cube, Sample


class History:
    """Bounded however long the run. Of points that all but coincide, it keeps the best."""

    def __init__(self, cube: Cube) -> None:
        self.cube = cube
        self.capacity = max(const.HISTORY_NUMBERS // max(cube.dimension, 10), const.MODEL_POINTS)
        self.samples: dict[bytes | int, Sample] = {}  # By cell, or by number for a replicate.
        self.count = 0  # Of all that were ever added.

    def holds(self, u: Array) -> bool:
        return cell(u) in self.samples

    def add(self, sample: Sample, replicate: bool = False) -> None:
        """A replicate stands beside the samples at its place, since it shows their noise."""
        u = (
            sample.u
            if sample.unused is None
            else canonical(self.cube.unordered, sample.u, sample.unused)
        )
        key = self.count if replicate else cell(u)
        if (known := self.samples.get(key)) is not None:
            if sample.rank < known.rank:
                self.samples[key] = sample
            return
        self.samples[key] = sample
        self.count += 1
        if len(self.samples) > self.capacity:
            items, half = list(self.samples.items()), self.capacity // 2
            # Among replicates, the best are the luckiest, and would mislead.
            best = sorted(items[:half], key=lambda item: item[1].rank)[: half // 10]
            self.samples = dict((items[:half:10] if replicate else best) + items[half:])

    def remove(self, sample: Sample) -> None:
        self.samples = {key: kept for key, kept in self.samples.items() if kept is not sample}


def nearest_first(cube: Cube, samples: list[Sample], centers: list[Sample]) -> list[Sample]:
    """The samples, by their distance from the nearest of the centres."""
    offsets = np.array([s.u for s in samples]) - np.array([[c.u] for c in centers])
    offsets[..., cube.unordered] = offsets[..., cube.unordered] != 0
    order = (offsets * offsets).sum(axis=2).min(axis=0).argsort(kind="stable")
    return [samples[index] for index in order.tolist()]


def cell(u: Array) -> bytes:
    # The shift keeps grid values off the cells' walls, where rounding would decide.
    return (u / const.HISTORY_CELL + 1 / np.pi).astype(np.int32).tobytes()
