"""One call of the user's functions. This is all that travels to a worker."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dfds._checks import numbers, show, unmasked
from dfds._driver.evaluation.constraints import Constraint
from dfds._driver.evaluation.errors import add_note, describe
from dfds._machine.outcome import read_outcome
from dfds._strategy import Array, Mask

Catch = type[BaseException] | Sequence[type[BaseException]]
_SEVERAL_VALUES = (
    "For several objectives, use dfds.ParetoSearch, or DFDS in Optuna, pymoo or Nevergrad. For "
    "residuals, try scipy.optimize.least_squares, or return the sum of their squares."
)


class Evaluation(NamedTuple):
    """What the evaluation of one point gave."""

    value: float
    inequalities: Array | None = None
    equalities: Array | None = None
    error: str | None = None  # What was caught in place of a value.

    @property
    def failed(self) -> bool:
        if self.inequalities is None and self.equalities is None:
            return not self.value < math.inf
        return not (self.value < math.inf and self.maxcv < math.inf)

    @property
    def maxcv(self) -> float:
        """The largest violation of a constraint."""
        above = 0.0 if self.inequalities is None else self.inequalities.max(initial=0.0)
        beside = 0.0 if self.equalities is None else np.abs(self.equalities).max(initial=0.0)
        return float(np.maximum(above, beside))


class Evaluations(NamedTuple):
    """What the evaluation of many points gave, a row for each."""

    values: Array
    inequalities: Array | None = None
    equalities: Array | None = None
    error: str | None = None

    @property
    def failed(self) -> Mask:
        finite = self.values < math.inf
        if self.inequalities is not None:
            finite &= (self.inequalities < math.inf).all(axis=1)
        if self.equalities is not None:
            finite &= np.isfinite(self.equalities).all(axis=1)
        return ~finite

    def row(self, index: int) -> Evaluation:
        inequalities, equalities = (None if part is None else part[index] for part in self[1:3])
        return Evaluation(float(self.values[index]), inequalities, equalities, self.error)


class _Caught(Exception):
    """Tells an exception that `catch` names from our own complaints about a returned value."""


@dataclass(frozen=True, slots=True, repr=False)
class Objective:
    """The objective with its arguments and constraints. Each gets its own copy of the point."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: tuple[Constraint, ...]
    vectorized: bool
    catch: tuple[type[BaseException], ...]

    def __call__(self, x: Array) -> Evaluation:
        if self.vectorized:
            return self.evaluate_rows(x[np.newaxis]).row(0)
        try:
            value = self._call(self.function, x, self.args)
            if not isinstance(value, float):
                several = isinstance(value, list | tuple) or getattr(value, "ndim", None)
                if several and (count := np.asarray(unmasked(value), dtype=object).size) > 1:
                    raise ValueError(
                        f"The objective's value is {show(value)}, which holds {count} values, but "
                        f"minimize takes a single number. {_SEVERAL_VALUES}"
                    )
                value = read_outcome(value, None, None, 0)[1]
            return Evaluation(float(value), *self._constrain(x))
        except _Caught as caught:
            return Evaluation(math.nan, error=str(caught))

    def evaluate_rows(self, rows: Array) -> Evaluations:
        try:
            values = numbers(self._call(self.function, rows, self.args), "The objective's value")
            if values.size != len(rows) or values.squeeze().ndim > 1:
                raise ValueError(
                    f"The objective returned shape {values.shape} for points of shape "
                    f"{rows.shape}. With vectorized=True it gets one point per row (SciPy passes "
                    "columns) and must return one value for each: reduce along axis=1. "
                    f"{_SEVERAL_VALUES}"
                )
            return Evaluations(values.ravel(), *self._constrain(rows))
        except _Caught as caught:
            return Evaluations(np.full(len(rows), math.nan), error=str(caught))

    def with_constraints(self, x: Array, value: float) -> Evaluation:
        """The evaluation of a point whose value is known already."""
        return replace(self, function=lambda *_: value)(x)

    def catches(self, error: BaseException, x: Array) -> bool:
        """Whether the error is a failed evaluation. If not, it gets a note on making it one."""
        if isinstance(error, KeyboardInterrupt):
            return False
        if isinstance(error, self.catch):
            return True
        add_note(
            error,
            f"This happened at x = {show(x)}. To count it as a failed evaluation and go on, also "
            f"past this point of a checkpoint, pass catch={type(error).__name__} to dfds.minimize.",
        )
        return False

    def _call(self, function: Callable[..., Any], x: Array, args: tuple[Any, ...]) -> Any:
        try:
            return function(x.copy(), *args)
        except BaseException as error:
            if self.catches(error, x):
                raise _Caught(describe(error)) from None
            raise

    def _constrain(self, x: Array) -> tuple[Array | None, Array | None]:
        if not self.constraints:
            return None, None
        parts = zip(*(each.evaluate(x, self._call) for each in self.constraints), strict=True)
        inequalities, equalities = (np.concatenate(part, axis=-1) for part in parts)
        return (
            inequalities if inequalities.size else None,
            equalities if equalities.size else None,
        )


def read_catch(catch: Any) -> tuple[type[BaseException], ...]:
    if catch is None:
        return ()
    kinds = tuple(catch) if isinstance(catch, list | tuple | set) else (catch,)
    if not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in kinds):
        raise TypeError(
            f"catch is {show(catch)}, but must be an exception type or a tuple of them, as in "
            "catch=(ValueError, ArithmeticError). catch=Exception takes every ordinary error."
        )
    return kinds
