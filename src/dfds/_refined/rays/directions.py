"""Where the rays point, and the even steps along them."""

from __future__ import annotations

import math

import numpy as np

from dfds import _constants as const
from dfds._refined.rays.profile import chord
from dfds._refined.space import Space
from dfds._strategy import Array, Sample


def along_axis(space: Space, axis: int) -> Array:
    direction = np.zeros(space.cube.dimension)
    direction[axis] = 1.0
    return direction


def uniform(space: Space, origin: Sample) -> Array:
    """Uniform on the sphere; on a face of the cube, uniform among the directions that enter it."""
    direction = space.rng.standard_normal(space.cube.dimension)
    inward = (origin.u < 1e-9).astype(float) - (origin.u > 1 - 1e-9)
    direction = np.where(inward != 0, inward * np.abs(direction), direction)
    return direction / np.linalg.norm(direction)


def shuffled_diagonals(space: Space) -> list[int]:
    """Numbers for `diagonal`, with no repeats."""
    count = len(space.ordered) * (len(space.ordered) - 1)
    return space.rng.choice(count, min(count, 1000), replace=False).tolist()


def diagonal(space: Space, number: int) -> Array:
    """Two variables at once, for valleys that neither can leave alone."""
    first, second = divmod(number, len(space.ordered) - 1)
    second += second >= first
    direction = np.zeros(space.cube.dimension)
    direction[space.ordered[[first, second]]] = 1.0, 1.0 if first < second else -1.0
    return direction * math.sqrt(0.5)


def even_steps(
    space: Space, origin: Sample, direction: Array, count: int, step: float | None
) -> list[float]:
    """Positions across the whole chord, from a random offset so that no two rays repeat."""
    low, high = chord(origin.u, direction)
    spacing = (
        (high - low) / count if step is None else max(step, (high - low) / const.RAY_MOST_STEPS)
    )
    if not spacing > 0:
        return []
    first = low + space.rng.random() * min(spacing, high - low)
    return [first + k * spacing for k in range(int((high - first) / spacing) + 1)]


def other_options(space: Space, origin: Sample, axis: int) -> list[float]:
    """The positions of a variable's other values, for one whose values have no order."""
    count = int(space.cube.levels[axis])
    options = space.rng.choice(count, min(count, const.RAY_MOST_OPTIONS), replace=False)
    positions = (options + 0.5) / count - origin.u[axis]
    return [float(t) for t in positions if abs(t) > 0.25 / count]
