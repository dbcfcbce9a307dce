"""What the stack of layers on a Nevergrad array does to its range.

An array's value is its raw data passed through layers: bounds, exponents, offsets, rounding.
`Data.bounds` looks at the last bound only, and the standardized space has no finite box for
arctan or tanh bounds, so the range is followed through the layers here.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from nevergrad.parametrization import _datalayers, _layering
from numpy.typing import NDArray

Array = NDArray[np.float64]

_ROUNDING = 1e-12  # Relative error allowed for a trip through the layers and back.


@dataclass(frozen=True)
class Range:
    """The values that come out of a layer, flattened."""

    low: Array
    high: Array
    scale: Array  # The size of one mutation.
    log: bool

    def margin(self) -> Array:
        """A distance from the bounds that rounding errors do not cross."""
        sizes = np.abs([self.low, self.high, self.scale])
        return _ROUNDING * np.max(sizes, axis=0, where=np.isfinite(sizes), initial=0.0)


def is_transparent(layer: Any) -> bool:
    """Whether the layer hands on a value within its bounds as it is."""
    if isinstance(layer, _datalayers.Bound):
        return layer._method in ("clipping", "bouncing")
    return type(layer)._layered_get_value is _layering.Layered._layered_get_value


def range_after(leaf: Any, layers: Sequence[Any], name: str) -> Range:
    """The range of `leaf` once its raw data has passed through `layers`."""
    start = np.array(leaf._value, dtype=float)
    low, high = np.full(start.shape, -np.inf), np.full(start.shape, np.inf)
    mutated = start + leaf.sigma.value
    log = False
    with np.errstate(all="ignore"):
        for layer in layers:
            if isinstance(layer, _datalayers.ForwardableOperation):
                if isinstance(layer, _datalayers.Power):
                    low = np.maximum(low, 0.0)  # Its inverse yields no negative data.
                low, high = np.sort([layer.forward(low), layer.forward(high)], axis=0)
                start, mutated = layer.forward(start), layer.forward(mutated)
                log = log or isinstance(layer, _datalayers.Exponent)
            elif not is_transparent(layer):
                start = mutated = np.array(layer._layered_get_value(), dtype=float)
                if isinstance(layer, _datalayers.Bound):  # arctan, tanh or gaussian
                    low, high = layer._transform.forward(low), layer._transform.forward(high)
                else:
                    low, high = np.full(start.shape, -np.inf), np.full(start.shape, np.inf)
            if isinstance(layer, _datalayers.BoundLayer):
                lower, upper = layer.bounds
                low = low if lower is None else np.maximum(low, lower)
                high = high if upper is None else np.minimum(high, upper)
        scale = np.abs(mutated - start)
    _check(name, start, low, high)
    # Infinite bounds give an infinite sigma.
    scale = np.where(np.isfinite(scale) & (scale > 0), scale, 1.0)
    return Range(low.ravel(), high.ravel(), scale.ravel(), log)


def _check(name: str, start: Array, low: Array, high: Array) -> None:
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
