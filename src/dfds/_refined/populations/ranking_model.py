"""A quadratic fitted to a population's latest results, which ranks points before they are paid for.

The idea is that of lq-CMA-ES (Hansen 2019). Here every point of a generation is still evaluated, so
the model also helps where ripples or noise keep it from being exact.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv

from dfds._refined import constants as const
from dfds._strategy import Array


def term_count(n: int) -> int:
    return (n + 1) * (n + 2) // 2 if n <= const.TREND_MOST_MIXED else 2 * n + 1


class RankingModel:
    """In coordinates where the population is a standard normal: (u - center) @ whitening."""

    def __init__(
        self, center: Array, whitening: Array, points: Sequence[Array], values: Sequence[float]
    ) -> None:
        self.center, self.whitening = center, whitening
        rises = np.array(values) - min(values)
        levels = np.minimum(rises / np.median(rises), const.RANKING_CAP)
        z = (np.array(points) - center) @ whitening
        # Points that the population has left behind count for less.
        weights = (1 + (z * z).mean(axis=1) / 2) ** -2
        features, levels = _features(z) * weights[:, None], levels * weights
        normal = features.T @ features + const.RANKING_RIDGE * np.eye(features.shape[1])
        _, self.terms, failed = dposv(normal, features.T @ levels)

        misfit = levels - features @ self.terms
        spread = levels - weights * (weights @ levels) / (weights @ weights)
        unexplained = misfit @ misfit / (spread @ spread) / (1 - len(self.terms) / len(z))
        self.is_useful = not failed and bool(unexplained < const.RANKING_UNEXPLAINED)

    def order(self, points: Array) -> list[int]:
        """The rows, from the best predicted to the worst."""
        levels = _features((points - self.center) @ self.whitening) @ self.terms
        return levels.argsort().tolist()

    def bottom(self) -> Array | None:
        """The lowest point, drawn into the cube. None if the model is no bowl."""
        n = len(self.center)
        half = np.zeros((n, n))
        half[_products(n)] = self.terms[1 + n :] / n**0.5
        _, z, failed = dposv(half + half.T, -self.terms[1 : 1 + n])
        # The whitening's columns are at right angles, so it needs no inverse.
        move = self.whitening @ (z / (self.whitening**2).sum(axis=0))
        return None if failed else (self.center + move).clip(0.0, 1.0)


def _products(n: int) -> tuple[NDArray[np.intp], ...]:
    """The pairs of variables that have a term."""
    return np.triu_indices(n) if n <= const.TREND_MOST_MIXED else np.diag_indices(n)


def _features(z: Array) -> Array:
    n = z.shape[1]
    rows, columns = _products(n)
    return np.column_stack([np.ones(len(z)), z, z[:, rows] * z[:, columns] / n**0.5])
