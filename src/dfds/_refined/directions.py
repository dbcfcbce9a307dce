"""Where the rays point, and the even steps along them."""

from __future__ import annotations

import math

import numpy as np

from dfds._refined.ray import chord
from dfds._refined.survey import Survey
from dfds._strategy import Array, Sample

_MOST_STEPS = 1000  # On one ray, however short a step the user asks for.
_MOST_OPTIONS = 32  # Of one categorical variable, on one ray.


def along_axis(survey: Survey, axis: int) -> Array:
    direction = np.zeros(survey.cube.dimension)
    direction[axis] = 1.0
    return direction


def uniform(survey: Survey, origin: Sample) -> Array:
    """Uniform on the sphere; on a face of the cube, uniform among the directions that enter it."""
    direction = survey.rng.standard_normal(survey.cube.dimension)
    inward = (origin.u < 1e-9).astype(float) - (origin.u > 1 - 1e-9)
    direction = np.where(inward != 0, inward * np.abs(direction), direction)
    return direction / np.linalg.norm(direction)


def shuffled_diagonals(survey: Survey) -> list[int]:
    """Numbers for `diagonal`, with no repeats."""
    count = len(survey.ordered) * (len(survey.ordered) - 1)
    return survey.rng.choice(count, min(count, 1000), replace=False).tolist()


def diagonal(survey: Survey, number: int) -> Array:
    """Two variables at once, for valleys that neither can leave alone."""
    first, second = divmod(number, len(survey.ordered) - 1)
    second += second >= first
    direction = np.zeros(survey.cube.dimension)
    direction[survey.ordered[[first, second]]] = 1.0, 1.0 if first < second else -1.0
    return direction * math.sqrt(0.5)


def even_steps(
    survey: Survey, origin: Sample, direction: Array, count: int, step: float | None
) -> list[float]:
    """Positions across the whole chord, from a random offset so that no two rays repeat."""
    low, high = chord(origin.u, direction)
    spacing = (high - low) / count if step is None else max(step, (high - low) / _MOST_STEPS)
    if not spacing > 0:
        return []
    first = low + survey.rng.random() * min(spacing, high - low)
    return [first + k * spacing for k in range(int((high - first) / spacing) + 1)]


def other_options(survey: Survey, origin: Sample, axis: int) -> list[float]:
    """The positions of a variable's other values, for one whose values have no order."""
    count = int(survey.cube.levels[axis])
    options = survey.rng.choice(count, min(count, _MOST_OPTIONS), replace=False)
    positions = (options + 0.5) / count - origin.u[axis]
    return [float(t) for t in positions if abs(t) > 0.25 / count]
