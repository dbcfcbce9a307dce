"""SciPy's constraints, translated to the inequalities and equalities that `tell` takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dfds._checks import unmasked
from dfds._strategy import Array, Mask

Call = Callable[[Callable[..., Any], Array, tuple[Any, ...]], Any]  # call(function, x, args)


@dataclass(frozen=True, slots=True)
class Constraint:
    """lower <= values <= upper, where the values are function(x), matrix @ x, or x itself."""

    name: str
    lower: Array
    upper: Array
    function: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Array | None = None

    def evaluate(self, x: Array, call: Call) -> tuple[Array, Array]:
        """The inequalities (met at <= 0) and equalities of a point, or of one point per row."""
        values = self._values(x, call)
        count = values.shape[-1]
        if self.lower.size not in (1, count):
            raise ValueError(
                f"{self.name} gave {count} values for a point but has {self.lower.size} limits. "
                "Give one lb and ub for each value, or one for all."
            )
        lower, upper = np.broadcast_to(self.lower, count), np.broadcast_to(self.upper, count)
        floor, ceiling, equal = _kinds(lower, upper)
        sides = (lower[floor] - values[..., floor], values[..., ceiling] - upper[ceiling])
        return np.concatenate(sides, axis=-1), values[..., equal] - lower[equal]

    def _values(self, x: Array, call: Call) -> Array:
        if self.function is None:
            return x if self.matrix is None else x @ self.matrix.T
        returned = call(self.function, x, self.args)
        values = np.asarray(unmasked(returned))
        if values.dtype.kind not in "fiu":
            raise TypeError(
                f"{self.name} returned {returned!r}, but a constraint must return real numbers. "
                "Return its values, or NaN if they could not be computed. "
                "A yes-or-no test belongs in region=."
            )
        if x.ndim == 1:
            return values.astype(float).ravel()
        if values.shape[:1] != x.shape[:1]:
            raise ValueError(
                f"{self.name} returned shape {values.shape} for {len(x)} points. With "
                "vectorized=True it gets one point per row and must return one row for each."
            )
        return values.astype(float).reshape(len(x), -1)


def read_constraints(constraints: Any, dimension: int) -> tuple[Constraint, ...]:
    """Check one constraint or any collection of them, without calling any."""
    if constraints is None:
        return ()
    if isinstance(constraints, np.ndarray):
        constraints = constraints.ravel()
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        return (_read("constraints", constraints, dimension),)
    return tuple(_read(f"constraints[{i}]", each, dimension) for i, each in enumerate(constraints))


def least_counts(constraints: tuple[Constraint, ...], dimension: int) -> tuple[int, int]:
    """The fewest inequalities and equalities of a point: one limit may serve many values."""
    inequalities = equalities = 0
    for each in constraints:
        copies = dimension // each.lower.size if each.function is each.matrix is None else 1
        floor, ceiling, equal = _kinds(each.lower, each.upper)
        inequalities += copies * int(floor.sum() + ceiling.sum())
        equalities += copies * int(equal.sum())
    return inequalities, equalities


def _kinds(lower: Array, upper: Array) -> tuple[Mask, Mask, Mask]:
    """Which values have a lower limit, which an upper one, and which are fixed."""
    equal = lower == upper
    return np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal, equal


def dense(matrix: Any) -> Array:
    return np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)


def _read(name: str, given: Any, dimension: int) -> Constraint:
    from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint  # Slow to import.

    if isinstance(given, Mapping):
        return _read_dict(name, given)
    if not isinstance(given, NonlinearConstraint | LinearConstraint | Bounds):
        raise TypeError(
            f"{name} is {given!r}, but must be a NonlinearConstraint, LinearConstraint or Bounds "
            "of scipy.optimize, or a dict with 'type' and 'fun'. "
            "For g(x) <= 0 write NonlinearConstraint(g, -np.inf, 0)."
        )
    if np.any(given.keep_feasible):
        raise ValueError(
            f"{name} has keep_feasible=True, but the objective is also called where constraints "
            "are violated. Pass it as region= to stay inside, or leave keep_feasible out."
        )
    lower, upper = _read_limits(name, given.lb, given.ub)
    if isinstance(given, NonlinearConstraint):
        return Constraint(name, lower, upper, function=_callable(name, given.fun))
    if isinstance(given, Bounds):
        if lower.size not in (1, dimension):
            raise ValueError(
                f"{name} has {lower.size} limits, but there are {dimension} variables. "
                "Give one lb and ub for each variable, or one for all."
            )
        return Constraint(name, lower, upper)
    matrix = dense(given.A)
    if matrix.shape[1] != dimension or not np.isfinite(matrix).all():
        raise ValueError(
            f"{name} has the matrix {matrix!r}, but needs finite entries and {dimension} columns. "
            "Give one column for each variable."
        )
    return Constraint(name, lower, upper, matrix=matrix)


def _read_dict(name: str, given: Mapping[str, Any]) -> Constraint:
    kind = str(given.get("type")).lower()
    if kind not in ("ineq", "eq") or not set(given) <= {"type", "fun", "jac", "args"}:
        raise ValueError(
            f"{name} is {dict(given)!r}, but a constraint dict has a 'type', a 'fun' and perhaps "
            "'args'. Use the type 'ineq' for fun(x) >= 0, or 'eq' for fun(x) == 0."
        )
    upper = np.array([0.0 if kind == "eq" else np.inf])
    function = _callable(name, given.get("fun"))
    return Constraint(name, np.zeros(1), upper, function, tuple(given.get("args", ())))


def _read_limits(name: str, lb: Any, ub: Any) -> tuple[Array, Array]:
    try:
        lower, upper = np.broadcast_arrays(np.ravel(lb).astype(float), np.ravel(ub).astype(float))
    except (TypeError, ValueError):
        pass
    else:
        if np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
            return lower, upper
    raise ValueError(
        f"{name} has lb={lb!r} and ub={ub!r}, but needs equally many of each, with lb <= ub and "
        "no NaN. Leave a side open with lb=-np.inf or ub=np.inf."
    )


def _callable(name: str, function: Any) -> Callable[..., Any]:
    if not callable(function):
        raise TypeError(f"The fun of {name} is {function!r}, but must be a function of x.")
    return function
