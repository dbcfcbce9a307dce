"""One array or choice of a parametrization as a run of DFDS variables."""

from __future__ import annotations

from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.parametrization import _datalayers

import dfds

from ._layers import Array, Range, is_transparent, range_after

Variable = dfds.Real | dfds.Integer | dfds.Categorical | dfds.Unbounded

# A softmax weight whose probability rounds to 1, so a copy of the candidate draws the same option.
_CERTAIN = 40.0


class Block:
    """Reads and writes the same leaf in every candidate. `start` is its initial value."""

    variables: list[Variable]
    start: Array
    low: Array
    high: Array

    def read(self, leaf: Any) -> Array:
        raise NotImplementedError

    def write(self, leaf: Any, x: Array) -> None:
        raise NotImplementedError

    def restore(self, leaf: Any, x: Array) -> None:
        """Undo what an objective wrote into the array it was given. The leaf may be frozen."""


def make_block(leaf: Any, name: str, *, unordered: bool = False) -> Block:
    if not isinstance(leaf, ng.p.Data):
        return _Standardized(leaf, name)
    if softmax := _datalayers.SoftmaxSampling.filter_from(leaf):
        return _Softmax(leaf, softmax[0], name)
    if rounding := _datalayers.Int.filter_from(leaf):
        return _Integers(leaf, rounding[0], name, unordered)
    return _Reals(leaf, name)


def _names(name: str, size: int) -> list[str]:
    return [name] if size == 1 else [f"{name}[{index}]" for index in range(size)]


class _Layered(Block):
    """An array, taken where it leaves the layer at `depth`."""

    def __init__(self, leaf: Any, depth: int, name: str) -> None:
        layers = leaf._layers[1 : depth + 1]
        self._depth = depth
        self._range: Range = range_after(leaf, layers, name)
        self._is_raw = all(map(is_transparent, layers))
        self._shape = leaf._layers[depth]._layered_get_value().shape
        # Log(upper=1) can yield 1 + 2e-16 at its bound, and arctan can land on the opposite one.
        is_exact = all(map(is_transparent, _datalayers.Operation.filter_from(leaf)))
        self._margin = 0.0 if is_exact else self._range.margin()
        self._inner = self._range.low + self._margin, self._range.high - self._margin

    def read(self, leaf: Any) -> Array:
        return np.ravel(leaf._layers[self._depth]._layered_get_value()).astype(float)

    def write(self, leaf: Any, x: Array) -> None:
        data = x.reshape(self._shape).copy()
        if self._is_raw:
            leaf._value = data
        else:
            leaf._layers[self._depth]._layered_set_value(data)


class _Reals(_Layered):
    """Taken at the last bound. A Log's exponent comes after it, so its scale is logarithmic."""

    def __init__(self, leaf: Any, name: str) -> None:
        bounds = _datalayers.BoundLayer.filter_from(leaf)
        super().__init__(leaf, bounds[-1]._layer_index if bounds else 0, name)
        self.low, self.high = self._inner
        self.start = np.clip(self.read(leaf), self.low, self.high)
        rows = np.column_stack([self.low, self.high, self.start, self._range.scale]).tolist()
        self.variables = [
            dfds.Real(low, high, log=self._range.log and low > 0, name=label)
            if np.isfinite([low, high]).all()
            else dfds.Unbounded(center, scale, low, high, name=label)
            for (low, high, center, scale), label in zip(rows, _names(name, len(rows)), strict=True)
        ]

    def restore(self, leaf: Any, x: Array) -> None:
        if self._is_raw:  # Otherwise the objective got a temporary array.
            self.write(leaf, x)


class _Integers(_Layered):
    """An array with integer casting, or the indices of a TransitionChoice."""

    def __init__(self, leaf: Any, rounding: Any, name: str, unordered: bool) -> None:
        self._rounding = rounding._layer_index
        super().__init__(leaf, self._rounding - 1, name)
        slack = np.minimum(self._margin, 0.25)
        self.low, self.high = np.ceil(self._range.low - slack), np.floor(self._range.high + slack)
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
            variable: Variable
            if unordered:
                variable = dfds.Categorical(rounding.arity, name=label)
            elif np.isfinite([low, high]).all():
                log = self._range.log and low > 0
                variable = dfds.Integer(int(low), int(high), log=log, name=label)
            else:
                scale = max(scale, 1.0)
                variable = dfds.Unbounded(center, scale, low, high, integer=True, name=label)
            self.variables.append(variable)

    def read(self, leaf: Any) -> Array:
        return np.ravel(leaf._layers[self._rounding]._layered_get_value()).astype(float)

    def write(self, leaf: Any, x: Array) -> None:
        super().write(leaf, np.clip(x, *self._inner))
        self.restore(leaf, x)

    def restore(self, leaf: Any, x: Array) -> None:
        # The rounding layer answers from its cache, which also keeps random rounding out.
        leaf._layers[self._rounding]._cache = x.reshape(self._shape).astype(np.int64)


class _Softmax(Block):
    """The weights of a Choice: one category for each row, with nothing left to chance."""

    def __init__(self, leaf: Any, sampling: Any, name: str) -> None:
        self._depth = sampling._layer_index
        rows, count = leaf._value.shape
        self.variables = [dfds.Categorical(count, name=label) for label in _names(name, rows)]
        self.low, self.high = np.zeros(rows), np.full(rows, count - 1.0)
        self.start = np.argmax(leaf._value, axis=1).astype(float)

    def read(self, leaf: Any) -> Array:
        return np.array(leaf._layers[self._depth]._layered_get_value(), dtype=float)

    def write(self, leaf: Any, x: Array) -> None:
        options = x.astype(np.int64)
        leaf._value = np.zeros(leaf._value.shape)
        leaf._value[np.arange(len(options)), options] = _CERTAIN
        leaf._layers[self._depth]._cache = options


class _Standardized(Block):
    """A user's own Parameter class, of which only the standardized data is known."""

    def __init__(self, leaf: Any, name: str) -> None:
        self._reference = leaf
        size = leaf.dimension
        self.variables = [dfds.Unbounded(0.0, 1.0, name=label) for label in _names(name, size)]
        self.low, self.high = np.full(size, -np.inf), np.full(size, np.inf)
        self.start = np.zeros(size)

    def read(self, leaf: Any) -> Array:
        return np.array(leaf.get_standardized_data(reference=self._reference), dtype=float)

    def write(self, leaf: Any, x: Array) -> None:
        leaf.set_standardized_data(x.copy(), reference=self._reference)
