"""One array or choice of a parametrization, encoded as DFDS variables."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import nevergrad as ng
import numpy as np

import dfds

from . import _host
from ._ranges import Vector, range_at

# A softmax weight whose probability rounds to 1, so a copy of the candidate draws the same option.
_CERTAIN = 40.0
_LARGEST_INTEGER = 2.0**63 - 1024  # The last float that Nevergrad's int64 holds.


class Encoding(ABC):
    """Reads and writes the same leaf in every candidate. `start` is its initial value."""

    variables: list[dfds.Variable]
    start: Vector
    low: Vector
    high: Vector
    sigma: Vector | float = np.nan  # As in `Range`.

    @abstractmethod
    def read(self, leaf: Any) -> Vector: ...

    @abstractmethod
    def write(self, leaf: Any, x: Vector) -> None: ...

    def restore(self, leaf: Any, x: Vector) -> None:  # noqa: B027 (most leaves lend no array)
        """Undo what an objective wrote into the array it was given. The leaf may be frozen."""


def encoding_of(leaf: Any, name: str, *, unordered: bool = False) -> Encoding:
    if not isinstance(leaf, ng.p.Data):
        return _Standardized(leaf, name)
    if depths := _host.depths(leaf, _host.SoftmaxLayer):
        return _Softmax(leaf, depths[0], name)
    if depths := _host.depths(leaf, _host.RoundingLayer):
        return _Integers(leaf, depths[0], name, unordered)
    return _Reals(leaf, name)


def _names(name: str, size: int) -> list[str]:
    return [name] if size == 1 else [f"{name}[{index}]" for index in range(size)]


class _Numbers(Encoding):
    """An array, taken where it leaves the layer at `depth`."""

    def __init__(self, leaf: Any, depth: int, name: str) -> None:
        layers = _host.layers(leaf)
        self._depth = depth
        self._range = range_at(leaf, depth, name)
        self._shape = _host.output(layers[depth]).shape
        self._is_raw = all(map(_host.is_transparent, layers[1 : depth + 1]))
        self.sigma = self._range.sigma
        # Log(upper=1) can yield 1 + 2e-16 at its bound, and arctan can land on the opposite one.
        self._margins = self._range.margins(_host.output(leaf).ravel() if self._is_raw else None)
        if all(_host.is_transparent(each) for each in layers if isinstance(each, _host.Operation)):
            self._margins[:] = 0.0
        self._inner = self._range.low + self._margins[0], self._range.high - self._margins[1]

    def read(self, leaf: Any) -> Vector:
        return _host.output(_host.layers(leaf)[self._depth]).ravel()

    def write(self, leaf: Any, x: Vector) -> None:
        _host.set_output(_host.layers(leaf)[self._depth], x.reshape(self._shape))


class _Reals(_Numbers):
    """Taken at the last bound. A Log's exponent comes after it, so its scale is logarithmic."""

    def __init__(self, leaf: Any, name: str) -> None:
        super().__init__(leaf, max(_host.depths(leaf, _host.BoundLayer), default=0), name)
        self.low, self.high = self._inner
        self.start = np.clip(self.read(leaf), self.low, self.high)
        rows = np.column_stack([self.low, self.high, self.start, self._range.scale]).tolist()
        self.variables = [
            dfds.Real(low, high, log=self._range.log and low > 0, name=label)
            if np.isfinite([low, high]).all()
            else dfds.Unbounded(center, scale, low, high, name=label)
            for (low, high, center, scale), label in zip(rows, _names(name, len(rows)), strict=True)
        ]

    def restore(self, leaf: Any, x: Vector) -> None:
        if self._is_raw:  # Otherwise the objective got a temporary array.
            _host.set_raw_data(leaf, x.reshape(self._shape))


class _Integers(_Numbers):
    """An array with integer casting, or the indices of a TransitionChoice."""

    def __init__(self, leaf: Any, rounding_depth: int, name: str, unordered: bool) -> None:
        super().__init__(leaf, rounding_depth - 1, name)
        below, above = np.minimum(self._margins, 0.25)
        self.low, self.high = np.ceil(self._range.low - below), np.floor(self._range.high + above)
        for limit in (self.low, self.high):
            limit.clip(-_LARGEST_INTEGER, _LARGEST_INTEGER, out=limit, where=np.isfinite(limit))
        if self._range.log:
            self.low = np.where((self._range.low >= 0) & (self.low < 1), 1.0, self.low)
        if np.any(self.low > self.high):
            raise ValueError(
                f"{name} is cast to integers, but none lies between lower={self._range.low} and "
                f"upper={self._range.high}. Widen the bounds or drop the integer casting."
            )
        self.start = np.clip(np.round(super().read(leaf)), self.low, self.high)
        rows = np.column_stack([self.low, self.high, self.start, self._range.scale]).tolist()
        self.variables = []
        for (low, high, center, scale), label in zip(rows, _names(name, len(rows)), strict=True):
            variable: dfds.Variable
            if unordered:
                variable = dfds.Categorical(self._rounding(leaf).arity, name=label)
            elif np.isfinite([low, high]).all():
                log = self._range.log and low > 0
                variable = dfds.Integer(int(low), int(high), log=log, name=label)
            else:
                scale = max(scale, 1.0)
                variable = dfds.Unbounded(center, scale, low, high, integer=True, name=label)
            self.variables.append(variable)

    def _rounding(self, leaf: Any) -> Any:
        return _host.layers(leaf)[self._depth + 1]

    def read(self, leaf: Any) -> Vector:
        return _host.output(self._rounding(leaf)).ravel()

    def write(self, leaf: Any, x: Vector) -> None:
        super().write(leaf, np.clip(x, *self._inner))
        self.restore(leaf, x)

    def restore(self, leaf: Any, x: Vector) -> None:
        _host.set_integers(self._rounding(leaf), x.reshape(self._shape))


class _Softmax(Encoding):
    """The weights of a Choice: one category for each row, with nothing left to chance."""

    def __init__(self, leaf: Any, depth: int, name: str) -> None:
        self._depth = depth
        weights = _host.output(leaf)
        rows, self._count = weights.shape
        self.variables = [dfds.Categorical(self._count, name=label) for label in _names(name, rows)]
        self.low, self.high = np.zeros(rows), np.full(rows, self._count - 1.0)
        self.start = np.argmax(weights, axis=1).astype(float)

    def read(self, leaf: Any) -> Vector:
        return _host.output(_host.layers(leaf)[self._depth])

    def write(self, leaf: Any, x: Vector) -> None:
        _host.set_output(leaf, _CERTAIN * (x[:, None] == np.arange(self._count)))
        _host.set_integers(_host.layers(leaf)[self._depth], x)


class _Standardized(Encoding):
    """A user's own Parameter class, of which only the standardized data is known."""

    def __init__(self, leaf: Any, name: str) -> None:
        self._reference = leaf
        size = leaf.dimension
        self.variables = [dfds.Unbounded(0.0, 1.0, name=label) for label in _names(name, size)]
        self.low, self.high = np.full(size, -np.inf), np.full(size, np.inf)
        self.start = np.zeros(size)

    def read(self, leaf: Any) -> Vector:
        return np.array(leaf.get_standardized_data(reference=self._reference), dtype=float)

    def write(self, leaf: Any, x: Vector) -> None:
        leaf.set_standardized_data(x.copy(), reference=self._reference)
