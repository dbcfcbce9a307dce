"""The shape of a trust region. Models live in its coordinates z, where it is the unit ball."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dsyevd

from dfds import _constants as const
from dfds._strategy import Array


class Ellipsoid:
    """A move in the cube is shape @ z. The last model's Hessian is kept in step with the shape."""

    def __init__(self, radii: Array) -> None:
        self.shape = np.diag(radii)
        self.inverse = np.diag(1 / radii)
        self.hessian = np.zeros_like(self.shape)
        self.radius = float(radii.max())  # The furthest that it reaches along any variable.

    @property
    def extents(self) -> Array:
        """How far it reaches along each variable."""
        return np.sqrt((self.shape * self.shape).sum(axis=1))

    @property
    def elongation(self) -> float:
        """The ratio of its longest axis to its shortest."""
        return float(np.linalg.cond(self.shape))

    @property
    def stiffness(self) -> float:
        """The ratio of the model's largest curvature in the cube to its median one."""
        sizes = np.abs(dsyevd(self.inverse.T @ self.hessian @ self.inverse, compute_v=0)[0])
        return float(sizes.max() / (np.median(sizes) + 1e-300))

    def keep(self, hessian: Array) -> None:
        self.hessian = hessian

    def rescale(self, factor: float) -> None:
        self.shape = self.shape * factor
        self.inverse = self.inverse / factor
        self.hessian = self.hessian * factor**2
        self.radius *= factor

    def stretch(self, curvatures: Array, axes: Array, rate: float) -> None:
        """Lengthen it a little along flat axes, at the same volume, so that it fits the valley."""
        sizes, count = np.abs(curvatures), len(curvatures)
        logs = np.log(sizes + (1e-12 * sizes.max() + 1e-100))
        logs = np.minimum(
            np.maximum(logs - logs.sum() / count, -const.LOG_CURVATURE_RATIO),
            const.LOG_CURVATURE_RATIO,
        )
        factors = np.exp((logs.sum() / count - logs) * rate)
        change = (axes * factors) @ axes.T
        self.shape = self.shape @ change
        self.inverse = (axes / factors) @ axes.T @ self.inverse
        self.hessian = change @ self.hessian @ change
        self.radius = float(self.extents.max())

    def restrict(self, keep: NDArray[np.bool_]) -> None:
        """Become the slice in which only some of the variables move."""
        basis, self.inverse = np.linalg.qr(self.inverse[:, keep])
        self.shape = np.linalg.pinv(self.inverse).astype(float)
        self.hessian = basis.T @ self.hessian @ basis
        self.radius = float(self.extents.max())
