"""Fits a quadratic to scattered points, changing the last Hessian as little as they allow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dsyevd, dtrtrs

from dfds._strategy import Array

# Prior variances, relative to that of one entry of the change in the Hessian.
_ISOTROPIC = 1.0  # All curvatures change together.
_CUBIC = 0.1  # Third-order terms, fitted so that they do not bend the quadratic.
_REMAINDER = 1e-3  # What no polynomial explains, growing with the distance cubed.
_SEPARATE = 2.0


@dataclass(slots=True)
class QuadraticModel:
    """gradients[:, 0] @ z + z @ hessian @ z / 2; further columns are the constraints' gradients."""

    gradients: Array
    hessian: Array
    curvatures: Array  # The Hessian's eigenvalues, ascending, and its eigenvectors.
    axes: Array
    precision: Array  # How well the points determine the gradient: an inverse covariance.

    def decrease(self, z: Array) -> float:
        return -float(self.gradients[:, 0] @ z + z @ self.hessian @ z / 2)


def fit(points: Array, rises: Array, prior: Array, along: Array, noise: float) -> QuadraticModel | None:
    """Powell's least-change model (NEWUOA), as a Gaussian process that distrusts far points.

    `points` are rows relative to the centre, in units of the trust radius. `rises` has a column
    for each function, relative to the centre's value; the first has the `prior` Hessian.
    """
    count, dimension = points.shape
    products = points @ points.T
    squares = products.diagonal().copy()
    kernel = products * products * (1 + _CUBIC * products)
    kernel += np.multiply.outer(_ISOTROPIC * squares, squares)
    separate = np.square(points @ along.T)
    kernel += (_SEPARATE * separate) @ separate.T + noise
    kernel.flat[:: count + 1] += squares**2 * (_REMAINDER * squares + 1e-10) + noise
    factor, failed = dpotrf(kernel.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        return None

    columns = np.concatenate([points, rises], axis=1)
    columns[:, dimension] -= ((points @ prior) * points).sum(axis=1) / 2
    white = dtrtrs(factor, columns, lower=1)[0]
    normal = white[:, :dimension].T @ white
    precision = normal[:, :dimension]
    ridge = np.eye(dimension) * (1e-13 * precision.trace() + 1e-300)
    gradients = np.linalg.solve(precision + ridge, normal[:, dimension:])

    residual = white[:, dimension] - white[:, :dimension] @ gradients[:, 0]
    weights = dtrtrs(factor, residual, lower=1, trans=1)[0]
    hessian = prior + 2 * (points.T * weights) @ points
    hessian += (along.T * (2 * _SEPARATE * (weights @ separate))) @ along
    hessian.flat[:: dimension + 1] += 2 * _ISOTROPIC * (weights @ squares)
    if not np.isfinite(hessian.sum() + gradients.sum()):
        return None
    curvatures, axes, failed = dsyevd(hessian)
    return None if failed else QuadraticModel(gradients, hessian, curvatures, axes, precision)


def ball_shift(curvatures: Array, slopes: Array) -> float:
    """The least shift of the curvatures that keeps the Newton step within the unit ball.

    This is Moré and Sorensen's iteration, in the Hessian's eigenbasis.
    """
    scale = float(abs(curvatures[0]) + np.sqrt(slopes @ slopes)) + 1e-100
    shift = max(0.0, float(abs(slopes[0]) - curvatures[0]) + 1e-10 * scale)
    for _ in range(12):
        shifted = curvatures + shift
        step = slopes / shifted
        square = float(step @ step)
        if square < 1.04:
            break
        shift += (square**0.5 - 1) * square / float(step @ (step / shifted))
    return shift
