"""The default search with as many random candidates on its surrogates as it has points on rays."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from dfds import _constants as const
from dfds._refined.model import rays
from dfds._refined.model.slope_rays import SlopeRays


def _uniform_points(unordered: np.ndarray, origin: np.ndarray, rng: np.random.Generator):
    return rng.random((const.MODEL_RAYS, const.MODEL_STEPS, len(origin)))


def _any_direction(part: SlopeRays, surrogate: object, u: np.ndarray) -> np.ndarray:
    direction = part.space.rng.standard_normal(len(u))
    return direction / np.linalg.norm(direction)


@contextmanager
def in_place_of_rays() -> Iterator[None]:
    """Uniform in the box; with many variables, at the usual distances but in random directions."""
    before = rays.cast_rays, SlopeRays._downhill
    rays.cast_rays, SlopeRays._downhill = _uniform_points, _any_direction
    try:
        yield
    finally:
        rays.cast_rays, SlopeRays._downhill = before
