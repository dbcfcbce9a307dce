"""The scales on which a Gaussian process sees values and constraints."""

from __future__ import annotations

import math
import sys

import numpy as np

from dfds import _constants as const
from dfds._strategy import Array


class Compression:
    """level = log(1 + (value − lowest) / unit), so that terrible values do not drown good ones."""

    def __init__(self, values: Array, noise: float, onset: float) -> None:
        """Gaps above `onset` times the median gap count by their logarithm."""
        self.onset = onset
        halves = values[values < math.inf] / 2  # So that no difference overflows.
        self.floor = float(halves.min()) if len(halves) else 0.0
        above = np.sort(halves[halves > self.floor]) - self.floor
        median = float(above[(len(above) - 1) // 2]) if len(above) else 1.0
        self.unit = max(onset * median, const.NOISE_COMPRESSION * noise / 2, 5e-324)

    def levels(self, values: Array, raised_by: float = 0.0) -> Array:
        """A failure counts as a middling value, so that good points beside it keep their appeal."""
        finite = values < math.inf
        levels = np.log1p(np.minimum((values / 2 - self.floor + raised_by / 2) / self.unit, 1e30))
        return np.where(finite, levels, math.log1p(1 / self.onset))

    def value(self, level: float) -> float:
        value = 2 * (self.floor + self.unit * np.expm1(level))
        return float(np.clip(value, -sys.float_info.max, sys.float_info.max))


def constraint_columns(constraints: list[Array | None]) -> dict[int, Array]:
    """By index, the constraints that some point breaks, each on a scale that keeps its sign."""
    count = max(0 if given is None else len(given) for given in constraints)
    if not count:
        return {}
    rows = np.full((len(constraints), count), math.nan)
    for row, given in zip(rows, constraints, strict=True):
        if given is not None:
            row[: len(given)] = given
    columns = {}
    for index in np.flatnonzero((rows > 0).any(axis=0)).tolist():
        column = rows[:, index]
        unit = np.nanmedian(np.abs(column)) or np.nanmax(column)
        levels = np.arcsinh(np.clip(column / unit, -1e30, 1e30))
        columns[index] = np.where(np.isnan(levels), np.nanmax(levels), levels)
    return columns
