"""Tells which noisy values are outliers: those that their neighbours do not bear out."""

from __future__ import annotations

import numpy as np

from dfds import _constants as const
from dfds._numerics.gaussian_process import GaussianProcess
from dfds._strategy import Array, Mask


def outliers(
    points: Array, values: Array, unordered: Mask, parameters: Array, noise: float
) -> Mask:
    """Leaves out the value that the others predict worst, and so on, since each taints the rest.

    The leave-one-out errors are (5.12) of Rasmussen and Williams (2006).
    """
    offsets = values / 2 - np.median(values / 2)
    unit = max(np.median(abs(offsets)), const.NOISE_COMPRESSION * noise / 2)
    levels, kept = np.arcsinh(np.clip(offsets / unit, -1e30, 1e30)), np.ones(len(values), bool)
    process = GaussianProcess(points, levels[:, None], np.ones(len(values)), unordered, parameters)
    process.condition()
    inverse = process.inverse_factor.T @ process.inverse_factor
    for _ in range(len(values) // 2):
        weights, precisions = inverse @ levels, np.where(kept, inverse.diagonal(), 1.0)
        errors = abs(weights) / np.sqrt(precisions)
        suspects = errors * (kept & (abs(weights) / precisions > const.LUCK * noise / 2 / unit))
        worst = suspects.argmax()
        if not suspects[worst] > const.MISFIT * np.median(errors[kept]):
            break
        kept[worst] = False
        inverse -= np.outer(inverse[worst], inverse[worst] / precisions[worst])
    return ~kept
