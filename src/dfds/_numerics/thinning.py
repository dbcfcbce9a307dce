"""Reduces many points to the few that a Gaussian process can afford."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dfds import _constants as const
from dfds._numerics.gaussian_process import Features, distances
from dfds._strategy import Array, Mask


def thinned(count: int, most: int) -> NDArray[np.intp]:
    """Places in a list of that length, at most so many: dense first, then sparse."""
    if count <= most:
        return np.arange(count)
    skipped = (count - most) * np.linspace(0, 1, most) ** const.THINNING
    return np.arange(most) + skipped.astype(np.intp)


def pooled(points: Array, targets: Array, unordered: Mask) -> tuple[Array, Array, Array]:
    """Averages of neighbouring points and of their targets, and how many went into each."""
    if len(points) <= const.NOISY_MODEL_POINTS:
        return points, targets, np.ones(len(points))
    anchors = points[thinned(len(points), const.NOISY_MODEL_POINTS)]
    features = Features(anchors, unordered)
    lengths = np.where(unordered, 1e-3, 1.0)  # So that only points with equal options are pooled.
    apart = distances(features(points, lengths), features(anchors, lengths))
    nearest = apart.argmin(axis=1)
    members = (nearest == np.arange(len(anchors))[:, None]) & (apart.min(axis=1) < 1e2)
    kept = members.any(axis=1)
    counts = members[kept].sum(axis=1)
    shares = members[kept] / counts[:, None]
    centers = np.where(unordered, anchors[kept], shares @ points)
    return centers, shares @ targets, np.minimum(counts, const.POOLED_WEIGHT)
