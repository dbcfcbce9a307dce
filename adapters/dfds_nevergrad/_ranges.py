"""What the layers on a Nevergrad array do to its range. `Data.bounds` knows the last bound only."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import nevergrad as ng
import numpy as np
from numpy.typing import NDArray

from . import _host

Vector = NDArray[np.float64]

_ROUNDING = 1e-12  # Relative error allowed for a trip through the layers and back.
_FAR = 1e6  # A bound this many times the start and the other bound only says "no limit".


@dataclass(frozen=True)
class Range:
    """The values that come out of a layer, flattened."""

    low: Vector
    high: Vector
    scale: Vector  # The size of one mutation.
    sigma: Vector  # The same, but NaN where it is unknown, or is a default of Nevergrad's.
    log: bool

    def margins(self, start: Vector | None = None) -> Vector:
        """Two rows: a distance from each bound that rounding errors do not cross.

        Given the `start`, a far bound does not widen the margin at a near one.
        """
        bounds = np.abs([self.low, self.high])
        sizes = np.vstack([bounds, self.scale])
        size = np.max(sizes, axis=0, where=np.isfinite(sizes), initial=0.0)
        near = np.zeros_like(bounds) if start is None else np.maximum(bounds, np.abs(start))
        return _ROUNDING * np.where((near > 0) & (near < size / _FAR), near, size)


def range_at(leaf: Any, depth: int, name: str) -> Range:
    """The range of `leaf` where it leaves the layer at `depth`."""
    start = _host.output(leaf)
    low, high = np.full(start.shape, -np.inf), np.full(start.shape, np.inf)
    log = False
    with np.errstate(all="ignore"):
        mutated = start + leaf.sigma.value
        for layer in _host.layers(leaf)[1 : depth + 1]:
            if isinstance(layer, _host.InvertibleLayer):
                if isinstance(layer, _host.PowerLayer):
                    low = np.maximum(low, 0.0)  # Its inverse yields no negative data.
                low, high = np.sort([layer.forward(low), layer.forward(high)], axis=0)
                start, mutated = layer.forward(start), layer.forward(mutated)
                log = log or isinstance(layer, _host.ExponentLayer)
            elif not _host.is_transparent(layer):
                start = mutated = _host.output(layer)
                if isinstance(layer, _host.EnforcedBoundLayer):
                    low, high = map(_host.bound_transform(layer), (low, high))
                else:
                    low, high = np.full(start.shape, -np.inf), np.full(start.shape, np.inf)
            if isinstance(layer, _host.BoundLayer):
                lower, upper = layer.bounds
                low = low if lower is None else np.maximum(low, lower)
                high = high if upper is None else np.minimum(high, upper)
        scale = np.abs(mutated - start)
    _check(name, start, low, high)
    # Infinite bounds give an infinite sigma.
    is_known = np.isfinite(scale) & (scale > 0)
    # Between two bounds the default is a sixth of the range. That, or more, asks for the whole box.
    is_narrow = scale < (high / 6 - low / 6) * (1 - 1e-6)
    sigma = np.where(is_known & is_narrow & _has_own_sigma(leaf), scale, np.nan)
    scale = np.where(is_known, scale, 1.0)
    return Range(low.ravel(), high.ravel(), scale.ravel(), sigma.ravel(), log)


def _has_own_sigma(leaf: Any) -> bool:
    sigma = leaf.sigma.value
    # A constant sigma is a NumPy number by default, so that there even a 1 can be told from it.
    is_given = isinstance(leaf.sigma, ng.p.Constant) and type(sigma) in (int, float)
    return is_given or not np.allclose(sigma, 1)


def _check(name: str, start: Vector, low: Vector, high: Vector) -> None:
    if not low.shape == high.shape == start.shape:
        raise ValueError(
            f"{name} has shape {start.shape}, but its bounds have shapes {low.shape} and "
            f"{high.shape}. Give one bound for all entries, or one for each."
        )
    if not np.all(low <= high):
        raise ValueError(
            f"{name} has the bounds lower={low}, upper={high}. Bounds must be numbers, not NaN, "
            "with lower below upper; leave a bound out to have none."
        )
    if not np.all(np.isfinite(start)):
        raise ValueError(
            f"{name} has the initial value {start}, which must be finite. Give `init`, and leave "
            "a bound out instead of making it infinite."
        )
