"""The step that a quadratic model likes best within its trust region."""

from __future__ import annotations

import math

import numpy as np

from dfds import _constants as const
from dfds._numerics.ellipsoid import Ellipsoid
from dfds._numerics.quadratic_model import QuadraticModel
from dfds._refined.descent.limits import Indices, limited_step, region_limits
from dfds._strategy import Array, Cube


def best_step(
    model: QuadraticModel,
    ellipsoid: Ellipsoid,
    cube: Cube,
    u: Array,
    free: Indices,
    constraints: Array,
) -> tuple[Array, Array]:
    """The step z from u, and the multipliers of the constraints, whose values at u are given."""
    slopes = model.gradients[:, 0] @ model.axes
    shift = _ball_shift(model.curvatures, slopes)
    z = model.axes @ (-slopes / (model.curvatures + shift))
    there = u[free] + ellipsoid.shape @ z
    if not len(constraints) and cube.region is None and there.min() >= 0 and there.max() <= 1:
        return z, constraints

    gradients = model.gradients[:, 1:].T
    values, rows = region_limits(cube, u, free)
    values = np.concatenate(
        [constraints + const.CONSTRAINT_MARGIN * np.linalg.norm(gradients, axis=1), values]
    )
    rows = np.vstack([gradients @ ellipsoid.inverse, rows])
    least = max(0.0, -1.01 * model.curvatures[0]) + 1e-8
    shift = max(shift, least)
    for _ in range(3):  # Limits shorten the step, so ease the shift until it fills the region.
        roots = np.sqrt(model.curvatures + shift)
        basis = model.axes / roots
        w, multipliers = limited_step(
            cube, u, free, ellipsoid.shape @ basis, -slopes / roots, rows, -values
        )
        z = basis @ w
        length = math.sqrt(z @ z)
        if length > 0.7 or shift < 1.5 * least:
            break
        shift = least + (shift - least) * max(length, 0.03)
    return z, multipliers[: len(constraints)]


def _ball_shift(curvatures: Array, slopes: Array) -> float:
    """The least shift of the curvatures that keeps the Newton step within the unit ball.

    This is Moré and Sorensen's iteration (Nocedal and Wright 2006, (4.44)), in the Hessian's
    eigenbasis. Ours: it stops once the step is at most 2% too long.
    """
    scale = float(abs(curvatures[0]) + np.sqrt(slopes @ slopes)) + 1e-100
    shift = max(0.0, float(abs(slopes[0]) - curvatures[0]) + 1e-10 * scale)
    for _ in range(12):
        shifted = curvatures + shift
        step = slopes / shifted
        square = step @ step
        if not square > 1.04:
            break
        shift += float((np.sqrt(square) - 1) * square / (step @ (step / shifted)))
    return shift
