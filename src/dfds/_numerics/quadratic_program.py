"""The nearest point of a polyhedron, to which every convex quadratic program reduces."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from dfds import _constants as const
from dfds._strategy import Array


def project(point: Array, rows: Array, upper: Array, soft: int) -> tuple[Array, Array]:
    """The w nearest to `point` with rows @ w <= upper, and the constraints' multipliers.

    If there is none, the first `soft` rows are met as nearly as possible.
    """
    norms = np.linalg.norm(rows, axis=1)
    norms[norms == 0] = np.inf  # A row without slope cannot be helped.
    rows = rows / norms[:, None]
    slack = upper / norms - rows @ point
    solution = _least_distance(rows, slack)
    if solution is None:
        solution = _least_distance(
            np.hstack([rows, -const.CONSTRAINT_GIVE * np.eye(len(rows), soft)]), slack
        )
    if solution is None:
        return np.zeros_like(point), np.zeros(len(rows))
    move, multipliers = solution
    return point + move[: len(point)], multipliers / norms


def _least_distance(rows: Array, upper: Array) -> tuple[Array, Array] | None:
    """The shortest v with rows @ v <= upper (Lawson and Hanson 1974, chapter 23)."""
    scale = -upper.min()
    if scale <= 0:
        return np.zeros(rows.shape[1]), np.zeros(len(rows))
    matrix = -np.vstack([rows.T, np.minimum(upper / scale, 1e8)])
    target = np.zeros(len(matrix))
    target[-1] = 1.0
    try:
        weights, misfit = nnls(matrix, target, maxiter=10 * len(rows) + 30)
    except (RuntimeError, ValueError):  # Cycling, or numbers that overflowed.
        return None
    if misfit < 1e-5:
        return None
    # The active rows hold as equations; solving those again restores the digits that LDP loses.
    active = weights > 0
    move = np.linalg.lstsq(rows[active], upper[active], rcond=1e-13)[0].astype(float)
    return move, weights * (scale / misfit**2)
