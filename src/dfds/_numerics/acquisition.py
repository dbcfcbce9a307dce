"""How promising a point is, from a Gaussian process's prediction there."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import log_ndtr, ndtr

from dfds._strategy import Array


def log_expected_improvement(z: Array, deviations: Array) -> Array:
    """log(σ·h(z)), with h(z) = φ(z) + z·Φ(z) and z = (best − mean) / σ.

    This is (8) of Ament et al. 2023 (arXiv:2310.20708). Below z = −6 the sum in h cancels to
    nothing. We take its asymptote φ(z) / (z² + 3) there, in place of their (9).
    """
    exact = np.log(z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
    tail = -z * z / 2 - np.log(math.sqrt(2 * math.pi) * (z * z + 3))
    return np.where(z > -6, exact, tail) + np.log(deviations)


def log_feasibility(means: Array, deviations: Array) -> Array:
    """Σ log Φ(−mean / σ): the log chance that independent constraints, the columns, are all ≤ 0."""
    return log_ndtr(-means / deviations).sum(axis=1)
