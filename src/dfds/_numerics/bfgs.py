"""The Hessian that quasi-Newton steps learn."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from dfds._strategy import Array


def bfgs_update(hessian: Array, move: Array, change: Array) -> Array:
    """B + yyᵀ/(sᵀy) − BssᵀB/(sᵀBs), for a move s and the change y of the gradient along it.

    This is (6.19) of Nocedal and Wright 2006, with Powell's damping (their Procedure 18.2).
    Ours: first, a Hessian that was too high along the move is scaled down as a whole.
    """
    expected = hessian @ move
    predicted, measured = move @ expected, move @ change
    if 0 < measured < predicted:
        # Too high along one move suggests too high along others, which BFGS is slow to mend.
        factor = max(float(measured / predicted), 0.1) ** 0.5
        hessian, expected, predicted = hessian * factor, expected * factor, predicted * factor
    if measured < 0.2 * predicted:  # Powell's damping keeps the Hessian positive.
        share = 0.8 * predicted / (predicted - measured)
        change = share * change + (1 - share) * expected
    gained = np.outer(change, change / (move @ change))
    return hessian + gained - np.outer(expected, expected / predicted)


def conjugate_axes(hessian: Array) -> Array:
    """Columns that are orthonormal in the metric of a positive Hessian."""
    for jitter in (0.0, 1e-14, 1e-10, 1e-6):
        factor, failed = dpotrf(hessian + np.diag(jitter * hessian.diagonal()))
        if not failed:
            return dtrtri(factor)[0]
    return np.diag(1 / np.sqrt(hessian.diagonal()))
