"""One call of the user's functions. This is all that travels to a worker."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dfds._checks import numbers
from dfds._driver.constraints import Constraint
from dfds._machine.outcome import read_outcome
from dfds._strategy import Array


class Outcome(NamedTuple):
    """What the evaluation of one point gave."""

    value: float
    inequalities: Array | None = None
    equalities: Array | None = None


class Outcomes(NamedTuple):
    """What the evaluation of many points gave, a row for each."""

    values: Array
    inequalities: Array | None = None
    equalities: Array | None = None

    def row(self, index: int) -> Outcome:
        constraints = (None if part is None else part[index] for part in self[1:])
        return Outcome(float(self.values[index]), *constraints)


@dataclass(frozen=True, slots=True, repr=False)  # Dask names each task by its repr.
class Objective:
    """The objective with its arguments and constraints. Each gets its own copy of the point."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: tuple[Constraint, ...]
    vectorized: bool

    def __call__(self, x: Array) -> Outcome:
        if self.vectorized:
            return self.evaluate_rows(x[np.newaxis]).row(0)
        value = self.function(x.copy(), *self.args)
        value = float(value) if isinstance(value, float) else read_outcome(value, None, None, 0)[1]
        return Outcome(value, *self._constrain(x)) if self.constraints else Outcome(value)

    def evaluate_rows(self, rows: Array) -> Outcomes:
        returned = self.function(rows.copy(), *self.args)
        if isinstance(returned, np.ma.MaskedArray):
            returned = np.ma.filled(returned.astype(float), np.nan)
        values = numbers(returned, "The objective's value")
        if values.size != len(rows) or values.squeeze().ndim > 1:
            raise ValueError(
                f"The objective returned shape {values.shape} for points of shape {rows.shape}. "
                "With vectorized=True it gets one point per row (SciPy passes columns) and must "
                "return one value for each: reduce along axis=1."
            )
        return Outcomes(values.ravel(), *self._constrain(rows))

    def _constrain(self, x: Array) -> tuple[Array | None, Array | None]:
        if not self.constraints:
            return None, None
        parts = zip(*(constraint.evaluate(x) for constraint in self.constraints), strict=True)
        inequalities, equalities = (np.concatenate(part, axis=-1) for part in parts)
        return (
            inequalities if inequalities.size else None,
            equalities if equalities.size else None,
        )
