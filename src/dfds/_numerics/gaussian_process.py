"""A Gaussian process with a Matérn 5/2 kernel and a length for each variable.

The numbers in brackets are the equations of Rasmussen and Williams, "Gaussian Processes for Machine
Learning" (2006).
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.optimize import fmin_l_bfgs_b

from dfds import _constants as const
from dfds._strategy import Array, Mask

_LOG_LENGTHS = (math.log(1e-3), math.log(1e2))
_LOG_NOISE = (math.log(1e-6), math.log(1e2))  # The floor keeps the covariance positive definite.


class Features:
    """Coordinates in which two options of a category lie as far apart as a range's two ends."""

    def __init__(self, points: Array, unordered: Mask) -> None:
        self.ordered = np.flatnonzero(~unordered)
        self.unordered = np.flatnonzero(unordered)
        options = [np.unique(points[:, axis]) for axis in self.unordered]
        self.options = np.concatenate([np.zeros(0), *options])
        self.option_axes = np.repeat(self.unordered, [len(seen) for seen in options])
        self.axes = np.concatenate([self.ordered, self.option_axes])  # Of each feature.
        self.origin: Array | float = 0.5

    def move_origin(self, point: Array) -> None:
        self.origin = point[self.ordered]

    def __call__(self, points: Array, lengths: Array) -> tuple[Array, Array]:
        """The scaled features, and their squared norms. An unseen option is far from all others."""
        features = (points[:, self.ordered] - self.origin) / lengths[self.ordered]
        norms = np.einsum("ij,ij->i", features, features)
        if len(self.unordered):
            chosen = points[:, self.option_axes] == self.options
            features = np.hstack([features, chosen * (0.5**0.5 / lengths[self.option_axes])])
            norms += 0.5 * np.sum(lengths[self.unordered] ** -2)
        return features, norms


class GaussianProcess:
    """Predicts each column of `targets`. All share the lengths and the noise's share.

    `parameters` holds the logarithms of the lengths, then of the ratio of noise to signal variance.
    """

    def __init__(
        self, points: Array, targets: Array, counts: Array, unordered: Mask, parameters: Array
    ) -> None:
        """Each point stands for so many `counts` of evaluations, which divide its noise."""
        self.features = Features(points, unordered)
        self.points, self.targets, self.counts = points, targets, counts
        self.parameters = parameters
        self.bowl = 0.0

    def add_bowl(self, center: Array, variance: float) -> None:
        """Add the kernel variance·|z|²|y|², a round bowl of unknown depth about the centre.

        With fewer points than variables, that is all the curvature that can be learned.
        """
        self.features.move_origin(center)
        self.bowl = variance

    def fit(self, steps: int, prior: Array) -> None:
        """Move the parameters towards their most probable values. `prior` holds those expected."""
        bounds = [_LOG_LENGTHS] * self.points.shape[1] + [_LOG_NOISE]
        found = fmin_l_bfgs_b(
            self._loss, self.parameters, args=(prior,), bounds=bounds, maxfun=steps, factr=1e12
        )
        if np.isfinite(found[0]).all():
            self.parameters = found[0]

    def condition(self) -> None:
        """Prepare to predict."""
        self.lengths, self.noise = np.exp(self.parameters[:-1]), math.exp(self.parameters[-1])
        self._factorize(self.points, self.counts)
        self.retarget(self.targets)

    def retarget(self, targets: Array) -> None:
        """Predict other values at the same points, without factorizing again."""
        self.targets = targets
        self.mean, white = self._whiten(targets)
        self.weights = self.inverse_factor.T @ white
        self.variance = np.maximum((white * white).mean(axis=0), 1e-12)
        self.fitted = self.targets - (self.noise / self.counts)[:, None] * self.weights

    def expect(self, pending: Array) -> None:
        """Take points to come out as predicted, but no better than the best, and so avoid them."""
        expected = self.predict_means(pending)
        expected[:, 0] = np.maximum(expected[:, 0], self.fitted[:, 0].min())
        self._factorize(
            np.vstack([self.points, pending]), np.append(self.counts, [1] * len(pending))
        )
        white = self.inverse_factor @ (np.vstack([self.targets, expected]) - self.mean)
        self.weights = self.inverse_factor.T @ white

    def predict_means(self, points: Array) -> Array:
        return self.mean + self._covariance(points) @ self.weights

    def slopes(self, point: Array) -> Array:
        """The gradients of the means, a column for each. They are 0 for unordered variables."""
        scaled, ordered = self.features(point[None], self.lengths), self.features.ordered
        apart, here = distances(scaled, self.scaled)[0], scaled[0][0]
        pulls = (5 / 3 * (1 + apart) * np.exp(-apart))[:, None] * self.weights
        by_feature = (self.scaled[0] - here).T @ pulls
        by_feature += np.outer(2 * self.bowl * here, self.scaled[1] @ self.weights)
        slopes = np.zeros((len(point), pulls.shape[1]))
        slopes[ordered] = by_feature[: len(ordered)] / self.lengths[ordered, None]
        return slopes

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The means and the standard deviations, without noise: (2.25) and (2.26)."""
        covariance = self._covariance(points)
        white = covariance @ self.inverse_factor.T
        left = np.maximum(1 - np.einsum("ij,ij->i", white, white), 1e-12)
        return self.mean + covariance @ self.weights, np.sqrt(left[:, None] * self.variance)

    def _covariance(self, points: Array) -> Array:
        scaled = self.features(points, self.lengths)
        covariance = _matern(distances(scaled, self.scaled))[0]
        if self.bowl:
            covariance += np.outer(self.bowl * scaled[1], self.scaled[1])
        return covariance

    def _factorize(self, points: Array, counts: Array) -> None:
        self.scaled = self.features(points, self.lengths)
        self.inverse_factor = _inverse_factor(self._covariance(points), self.noise / counts)

    def _whiten(self, targets: Array) -> tuple[Array, Array]:
        """The likeliest constant means, and the residuals with their correlation taken out."""
        ones, white = self.inverse_factor.sum(axis=1), self.inverse_factor @ targets
        mean = ones @ white / (ones @ ones)
        return mean, white - ones[:, None] * mean

    def _loss(self, parameters: Array, prior: Array) -> tuple[float, Array]:
        """(5.8) and its gradient (5.9), negated, with log-normal priors and the best variances."""
        (count, dimension), columns = self.points.shape, self.targets.shape[1]
        noise = math.exp(parameters[-1]) / self.counts
        scaled = self.features(self.points, np.exp(parameters[:-1]))
        apart = distances(scaled, scaled)
        covariance, decay = _matern(apart)
        self.inverse_factor = inverse = _inverse_factor(covariance, noise)
        white = self._whiten(self.targets)[1]
        variances = (white * white).mean(axis=0) + 1e-12
        loss = count / 2 * np.log(variances).mean() - np.log(inverse.diagonal()).sum()

        weights = inverse.T @ (white / np.sqrt(variances * columns))
        slopes = inverse.T @ inverse - weights @ weights.T  # Twice d loss / d covariance.
        pairs, features = slopes * decay * (1 + apart), scaled[0]
        by_feature = pairs.sum(axis=1) @ features**2 - (features * (pairs @ features)).sum(axis=0)
        by_length = 5 / 3 * np.bincount(self.features.axes, by_feature, dimension)
        gradient = np.append(by_length, noise @ slopes.diagonal() / 2)

        spreads = np.append(np.full(dimension, const.LENGTH_SPREAD), const.NOISE_SPREAD)
        surprise = (parameters - prior) / spreads
        return float(loss + surprise @ surprise / 2), gradient + surprise / spreads


def prior_parameters(dimension: int) -> Array:
    """Lengths grow like the cube's diagonal (Hvarfner et al. 2024, arXiv:2402.02229)."""
    return np.log([const.PRIOR_LENGTH * math.sqrt(dimension)] * dimension + [const.PRIOR_NOISE])


def distances(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
    """√5 times the distance from each point of one set of features to each of the other."""
    squares = first[0] @ (-10 * second[0].T)
    squares += 5 * first[1][:, None]
    squares += 5 * second[1]
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(apart: Array) -> tuple[Array, Array]:
    """The correlations (1 + r + r²/3)·exp(−r) of (4.17), and their exponential factor."""
    decay = np.exp(-apart)
    covariance = apart / 3
    covariance += 1
    covariance *= apart
    covariance += 1
    covariance *= decay
    return covariance, decay


def _inverse_factor(covariance: Array, noise: Array) -> Array:
    """The inverse of the Cholesky factor of the covariance with noise."""
    for jitter in (noise, noise + 1e-3, noise + 1.0):
        factor, failed = dpotrf(covariance + np.diag(jitter), lower=1)
        if not failed:
            break
    return dtrtri(factor, lower=1, overwrite_c=1)[0]
