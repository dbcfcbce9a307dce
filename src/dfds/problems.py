"""The five test problems of Zhang and Xing (arXiv:2501.00469), on the boxes of their experiments.

>>> problem = levy(3).shifted(seed=0)
>>> round(problem(problem.minimizer) - problem.minimum, 12)
0.0
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dfds import _checks
from dfds._strategy import Array

__all__ = ["Problem", "ackley", "alpine", "goldstein_price", "levy", "six_hump_camel"]

_RANDOM_SHIFT_SHARE = 0.2  # Of the box's side: up to ±4 on [-10, 10].
_MANY_NUMBERS = 2000
_ALPINE_ARGMAX = 7.917052684666207  # Of √x·sin x on [0, 10], where tan x = -2x.
_ALPINE_MAX = 2.808131180007005


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimize, with its known minimum.

    Call it with one point for a float, or with one point per row for an array.
    Instances come from this module's functions, and can be pickled.

    Attributes:
        name: The problem's name.
        bounds: A (low, high) pair for each variable.
        minimum: The lowest value within the bounds.
        minimizer: One point that has that value.
    """

    name: str
    bounds: list[tuple[float, float]]
    minimum: float
    minimizer: Array
    _formula: Callable[[Array], Any] = field(repr=False)
    _offset: Array | None = field(default=None, repr=False)

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return len(self.bounds)

    def __call__(self, x: ArrayLike) -> Any:
        points = np.asarray(x, dtype=float)
        if points.ndim == 0 or points.shape[-1] != self.dimension:
            raise ValueError(
                f"x has shape {points.shape}, but this {self.name} problem has {self.dimension} "
                f"variables. Pass one point of length {self.dimension}, or one such point per row."
            )
        values = self._formula(points if self._offset is None else points - self._offset)
        return float(values) if points.ndim == 1 else values

    def shifted(self, offset: ArrayLike | None = None, *, seed: int | None = None) -> Problem:
        """The same landscape moved by `offset`, within the same bounds.

        Without an offset, `seed` draws one of up to a fifth of the box in each coordinate.
        Alpine is undefined below its box and deeper above it, so its bounds move with it.
        """
        low, high = np.transpose(self.bounds)
        if offset is None:
            reach = _RANDOM_SHIFT_SHARE * (high - low)
            # A stream of its own: a solver with the same seed must not start next to the optimum.
            stream = np.random.SeedSequence(seed, spawn_key=tuple(b"shift"))
            offset = np.random.default_rng(stream).uniform(-reach, reach)
        elif seed is not None:
            raise ValueError(f"Got offset={offset!r} and seed={seed!r}. Pass only one of them.")
        move = np.array(offset, dtype=float)
        if move.shape not in {(), (self.dimension,)} or not np.isfinite(move).all():
            raise ValueError(
                f"offset={offset!r} is not valid. Pass one finite number, or {self.dimension}."
            )
        if self._formula is _alpine:
            low, high = low + move, high + move
        minimizer = self.minimizer + move
        if np.any(minimizer < low) or np.any(minimizer > high):
            raise ValueError(
                f"offset={offset!r} moves the minimizer to {minimizer}, but it must stay within "
                "the bounds. Pass a smaller offset."
            )
        return replace(
            self,
            bounds=list(zip(low.tolist(), high.tolist(), strict=True)),
            minimizer=minimizer,
            _offset=move if self._offset is None else self._offset + move,
        )


def six_hump_camel() -> Problem:
    """Six valleys on [-5, 5]², two of them global. The minimum is about -1.0316."""
    minimizer = np.array([0.08984201310031807, -0.7126564030207396])
    bounds = [(-5.0, 5.0)] * 2
    return Problem("six_hump_camel", bounds, -1.0316284534898774, minimizer, _six_hump_camel)


def goldstein_price() -> Problem:
    """Four valleys on [-2, 2]², with values from the minimum of 3 up to a million."""
    minimizer = np.array([0.0, -1.0])
    return Problem("goldstein_price", [(-2.0, 2.0)] * 2, 3.0, minimizer, _goldstein_price)


def ackley(dimension: int = 2) -> Problem:
    """A rippled funnel on [-10, 10]^N. The minimum is 0, at the origin."""
    bounds = _cube(-10.0, 10.0, dimension)
    return Problem("ackley", bounds, 0.0, np.zeros(len(bounds)), _ackley)


def levy(dimension: int = 2) -> Problem:
    """A bowl with ridges on [-10, 10]^N. The minimum is 0, at (1, ..., 1)."""
    bounds = _cube(-10.0, 10.0, dimension)
    return Problem("levy", bounds, 0.0, np.ones(len(bounds)), _levy)


def alpine(dimension: int = 2) -> Problem:
    """Alpine no. 2, -∏ √xᵢ·sin xᵢ on [0, 10]^N: deep valleys and no overall trend.

    The minimum is about -(2.808^N), at about (7.917, ..., 7.917).
    """
    bounds = _cube(0.0, 10.0, dimension)
    if dimension * math.log(_ALPINE_MAX) >= math.log(np.finfo(float).max):
        raise ValueError(
            f"dimension is {dimension}, where Alpine's minimum overflows. Use at most 687."
        )
    minimizer = np.full(len(bounds), _ALPINE_ARGMAX)
    return Problem("alpine", bounds, -(_ALPINE_MAX**dimension), minimizer, _alpine)


def _cube(low: float, high: float, dimension: int) -> list[tuple[float, float]]:
    return [(low, high)] * _checks.whole(dimension, "dimension", least=1)


def _six_hump_camel(x: Array) -> Any:
    a, b = x[..., 0], x[..., 1]
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def _goldstein_price(x: Array) -> Any:
    a, b = x[..., 0], x[..., 1]
    first = 19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)


def _ackley(x: Array) -> Any:
    dimension = x.shape[-1]
    radius = np.sqrt(_row_dot(x, x) / dimension)
    ripple = 1 - 2 * _sine_squared(np.pi * x).sum(axis=-1) / dimension  # The mean of cos 2πx.
    return -20 * np.expm1(-0.2 * radius) + (math.e - np.exp(ripple))


def _levy(x: Array) -> Any:
    v = (x - 1) / 4  # The usual w, less 1; sin² has period π, so the angles need no other change.
    ridges = 10 * _sine_squared(np.pi * v + 1)
    ridges[..., -1] = _sine_squared(2 * np.pi * v[..., -1])
    return _sine_squared(np.pi * v[..., 0]) + _row_dot(v * v, ridges + 1)


def _alpine(x: Array) -> Any:
    # Zero below the box keeps it continuous for a search that steps outside (`extended=True`).
    return -(np.sqrt(np.maximum(x, 0)) * np.sin(x)).prod(axis=-1)


def _sine_squared(angle: Array) -> Array:
    if angle.size < _MANY_NUMBERS:
        return np.sin(angle) ** 2
    squared = np.tan(angle) ** 2  # With AVX-512, NumPy's tangent is ten times faster than its sine.
    squared /= 1 + squared
    return squared


def _row_dot(a: Array, b: Array) -> Any:
    return np.einsum("...i,...i->...", a, b)
