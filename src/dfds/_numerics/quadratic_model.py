"""Fits a quadratic to scattered points, changing the last Hessian as little as they allow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dsyevd, dtrtrs

from dfds import _constants as const
from dfds._strategy import Array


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


def fit(
    points: Array, rises: Array, prior: Array, variables: Array, noise: float
) -> QuadraticModel | None:
    """The posterior mean of a Gaussian process over the quadratics through the centre.

    A rise at z is gᵀz + zᵀHz/2 + e(z), with a flat prior on the gradient g, the prior Hessian H,
    and a departure e whose covariance between z and y is

        (zᵀy)²                               a change of the Hessian in any entry
        + PRIOR_ISOTROPIC·|z|²|y|²           all curvatures changing together
        + PRIOR_SEPARATE·Σᵢ (aᵢᵀz)²(aᵢᵀy)²   one variable's curvature changing, along its axis aᵢ
        + PRIOR_CUBIC·ν·(zᵀy)³               third-order terms, which the model then leaves out
        + ν                                  the centre's own noise, which all rises share
        + [z = y]·(ν + PRIOR_REMAINDER·|z|⁶) each point's noise, and what no polynomial explains

    where ν is `noise`. With the first line alone, this is the update of least Frobenius norm in
    Powell's NEWUOA (2006, section 3). The other lines are ours. The gradient comes from generalized
    least squares (Rasmussen and Williams 2006, (2.42)).

    `points` are rows relative to the centre, in units of the trust radius. `rises` has a column
    for each function, relative to the centre's value; the first has the `prior` Hessian.
    The rows of `variables` are the directions of the cube's axes. None if the numbers overflow.
    """
    count, dimension = points.shape
    products = points @ points.T
    squares = products.diagonal().copy()
    separate = np.square(points @ variables.T)
    features = np.empty((count, dimension + 2))
    features[:, :dimension] = separate * const.PRIOR_SEPARATE**0.5
    features[:, dimension] = squares * const.PRIOR_ISOTROPIC**0.5
    features[:, -1] = noise**0.5
    kernel = (const.PRIOR_CUBIC * noise) * products
    kernel += 1
    kernel *= products
    kernel *= products
    kernel += features @ features.T
    kernel.flat[:: count + 1] += (
        squares * squares * (const.PRIOR_REMAINDER * squares + 1e-10) + noise
    )
    factor, failed = dpotrf(kernel.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        return None

    columns = np.concatenate([points, rises], axis=1)
    columns[:, dimension] -= np.einsum("ij,ij->i", points @ prior, points) / 2
    white = dtrtrs(factor, columns, lower=1)[0]
    normal = white[:, :dimension].T @ white
    precision = normal[:, :dimension].copy()
    precision.flat[:: dimension + 1] += 1e-13 * precision.trace() + 1e-300
    _, gradients, failed = dposv(precision, normal[:, dimension:])

    residual = white[:, dimension] - white[:, :dimension] @ gradients[:, 0]
    weights = 2 * dtrtrs(factor, residual, lower=1, trans=1)[0]
    hessian = prior + (points.T * weights) @ points
    hessian += (variables.T * (const.PRIOR_SEPARATE * (weights @ separate))) @ variables
    hessian.flat[:: dimension + 1] += const.PRIOR_ISOTROPIC * (weights @ squares)
    if failed or not np.isfinite(hessian.sum() + gradients.sum()):
        return None
    curvatures, axes, failed = dsyevd(hessian)
    return None if failed else QuadraticModel(gradients, hessian, curvatures, axes, precision)
