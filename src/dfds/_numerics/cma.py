"""The normal distribution that CMA-ES adapts.

The numbers in brackets are the equations of N. Hansen, "The CMA Evolution Strategy: A Tutorial"
(arXiv:1604.00772). It is written here because its state must be plain data and its randomness the
search's own.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from dfds import _constants as const
from dfds._strategy import Array


class Shape(NamedTuple):
    """The principal axes of a covariance, as columns, and the deviation along each."""

    axes: Array
    scales: Array


class Distribution:
    def __init__(self, mean: Array, sigma: float, size: int) -> None:
        n = len(mean)
        self.mean, self.sigma, self.size = mean, sigma, size
        self.diagonal = n > const.CMA_MOST_MATRIX
        self.covariance = np.ones(n) if self.diagonal else np.eye(n)
        self.axes, self.scales = np.eye(0 if self.diagonal else n), np.ones(n)
        self.radius = sigma  # The largest standard deviation.
        self.sigma_path, self.path = np.zeros(n), np.zeros(n)
        self.generation = 0
        self.normals = self.steps = np.zeros((0, n))

        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))  # (49)
        good, bad = raw[raw > 0], raw[raw <= 0]
        self.parents = len(good)
        self.mu_eff = mu_eff = float(good.sum() ** 2 / (good @ good))
        # (55), with 3 in place of 5 as in pycma, so that the step size adapts a little faster.
        self.sigma_rate = (mu_eff + 2) / (n + mu_eff + 3)
        self.damping = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.sigma_rate
        self.path_rate = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
        # (57) and (58). A diagonal matrix learns faster (Ros and Hansen 2008).
        speed = (n + 2) / 3 if self.diagonal else 1.0
        self.rank_one = speed * 2 / ((n + 1.3) ** 2 + mu_eff)
        rank_mu = speed * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)
        self.rank_mu = min(1 - self.rank_one - 1e-8, rank_mu)
        negative = min(  # (50) to (53)
            1 + self.rank_one / self.rank_mu,
            1 + 2 * bad.sum() ** 2 / (bad @ bad) / (mu_eff + 2),
            (1 - self.rank_one - self.rank_mu) / (n * self.rank_mu),
        )
        self.weights = np.concatenate([good / good.sum(), -negative * bad / bad.sum()])
        self.typical_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))

    @property
    def shape(self) -> Shape:
        return Shape(self.axes, self.scales)

    def inherit(self, shape: Shape) -> None:
        """Start with a rounder form of an earlier run's shape."""
        scales = (shape.scales / shape.scales.max()) ** const.CMA_SHAPE_KEPT
        self.axes, self.scales = shape.axes, scales
        self.covariance = scales**2 if self.diagonal else (self.axes * scales**2) @ self.axes.T

    def move_to(self, mean: Array) -> None:
        self.mean = mean

    def sample(self, rng: np.random.Generator) -> Array:
        """A generation, a point in each row: (38) to (40), but with orthogonal normal vectors."""
        self.normals = _orthogonal_normals(rng, self.size, len(self.mean))
        self.steps = self.normals * self.scales
        if not self.diagonal:
            self.steps = self.steps @ self.axes.T
        return self.mean + self.sigma * self.steps

    def adapt(self, order: list[int]) -> None:
        """Learn from the last generation, given its rows from best to worst."""
        n, parents = len(self.mean), self.parents
        steps, normals = self.steps[order], self.normals[order]
        good = self.weights[:parents]
        shift, white = good @ steps[:parents], good @ normals[:parents]
        self.mean = self.mean + self.sigma * shift  # (41), (42)
        self.generation += 1

        # (43) and (44). Ours: the step size grows by at most a factor of e.
        rate = self.sigma_rate
        white = white if self.diagonal else self.axes @ white
        self.sigma_path *= 1 - rate
        self.sigma_path += math.sqrt(rate * (2 - rate) * self.mu_eff) * white
        length = math.sqrt(self.sigma_path @ self.sigma_path) / self.typical_length
        self.sigma *= math.exp(min(1.0, rate / self.damping * (length - 1)))
        steady = length < (1.4 + 2 / (n + 1)) * math.sqrt(1 - (1 - rate) ** (2 * self.generation))

        rate = self.path_rate  # (45) to (47)
        self.path *= 1 - rate
        self.path += steady * math.sqrt(rate * (2 - rate) * self.mu_eff) * shift
        weights = self.weights.copy()
        weights[parents:] *= n / (normals[parents:] ** 2).sum(axis=1)
        lost = (not steady) * rate * (2 - rate)
        self.covariance *= 1 + self.rank_one * (lost - 1) - self.rank_mu * self.weights.sum()
        if self.diagonal:
            self.covariance += self.rank_one * self.path**2 + self.rank_mu * weights @ steps**2
            variances = self.covariance
        else:
            self.covariance += self.rank_one * np.multiply.outer(self.path, self.path)
            self.covariance += (steps.T * (self.rank_mu * weights)) @ steps
            variances, self.axes, _ = dsyevd(self.covariance)
        self.scales = np.sqrt(np.maximum(variances, 1e-18 * variances.max()))
        self.sigma = float(min(self.sigma, const.CMA_WIDEST / self.scales.max()))
        self.radius = float(self.sigma * self.scales.max())


def _orthogonal_normals(rng: np.random.Generator, count: int, n: int) -> Array:
    """Normal vectors, at right angles in blocks: they cover the directions more evenly."""
    normals = rng.standard_normal((count, n))
    block = min(n, count)
    whole = count // block * block
    blocks = normals[:whole].reshape(-1, block, n)
    q, r = np.linalg.qr(blocks.transpose(0, 2, 1))
    lengths = np.linalg.norm(blocks, axis=2) * np.sign(r.diagonal(axis1=1, axis2=2))
    normals[:whole] = (q.transpose(0, 2, 1) * lengths[:, :, None]).reshape(whole, n)
    return normals


def fold(x: Array) -> Array:
    """Map the whole line smoothly onto [0, 1], so that no sample needs repair."""
    width = 1 + 2 * const.CMA_EDGE
    x = width - np.abs((x + const.CMA_EDGE) % (2 * width) - width)
    low, high = x * x / (4 * const.CMA_EDGE), 1 - (width - x) ** 2 / (4 * const.CMA_EDGE)
    return np.where(x < 2 * const.CMA_EDGE, low, np.where(x > 1, high, x - const.CMA_EDGE))


def unfold(u: Array) -> Array:
    low, high = (
        np.sqrt(4 * const.CMA_EDGE * u) - const.CMA_EDGE,
        1 + const.CMA_EDGE - np.sqrt(4 * const.CMA_EDGE * (1 - u)),
    )
    return np.where(u < const.CMA_EDGE, low, np.where(u > 1 - const.CMA_EDGE, high, u))
