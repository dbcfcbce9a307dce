"""The bundle of rays that is walked on a surrogate."""

from __future__ import annotations

import numpy as np

from dfds import _constants as const
from dfds._strategy import Array, Mask


def cast_rays(
    unordered: Mask, origins: Array, rng: np.random.Generator, reach: float = 1.0
) -> Array:
    """Rays that each change a few variables, in steps that lengthen, bent along the faces.

    `origins` has a row for each ray, or is one point for them all.
    """
    count = len(origins) if origins.ndim > 1 else const.MODEL_RAYS
    steps, dimension, origin = const.MODEL_STEPS, len(unordered), origins[..., None, :]
    draws = rng.random((count, dimension))
    share = dimension ** -rng.random((count, 1))
    moving = (draws < share) | (draws == draws.min(axis=1, keepdims=True))
    directions = rng.standard_normal((count, dimension)) * moving
    directions /= np.abs(directions).max(axis=1, keepdims=True)
    lengths = const.MODEL_SHORTEST ** ((np.arange(steps)[::-1] + rng.random((count, 1))) / steps)
    rays = (origin + reach * lengths[:, :, None] * directions[:, None]).clip(0.0, 1.0)
    if unordered.any():
        changed = moving[:, None, unordered]
        options = rng.random((count, steps, unordered.sum()))
        rays[:, :, unordered] = np.where(changed, options, origin[..., unordered])
    return rays
