"""A pymoo problem's variables as the search's bounds, and its X as the search's vector."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core import variable as host
from pymoo.core.problem import Problem

import dfds
from dfds_pymoo._numbers import Array, as_floats


def is_mixed(problem: Problem) -> bool:
    return getattr(problem, "vars", None) is not None


def variables_of(problem: Problem, vtype: type | None = None) -> Variables:
    """`vtype` holds where the problem leaves its variables real."""
    return MixedVariables(problem.vars) if is_mixed(problem) else ArrayVariables(problem, vtype)


class ArrayVariables:
    """The variables of a problem with `xl` and `xu`, whose X is an array."""

    def __init__(self, problem: Problem, vtype: type | None) -> None:
        self.dtype = _whole_type(problem.vtype) or vtype or float
        is_bits = self.dtype is bool and problem.xl is None and problem.xu is None
        low = _limits("xl", 0 if is_bits else problem.xl, problem.n_var)
        high = _limits("xu", 1 if is_bits else problem.xu, problem.n_var)
        if self.dtype is bool:
            low, high = np.clip([low, high], 0, 1).tolist()
        kind = dfds.Real if self.dtype is float else dfds.Integer
        self.bounds = [_bounded(kind, low[i], high[i], f"x[{i}]") for i in range(problem.n_var)]

    def to_host(self, x: Array) -> NDArray[Any]:
        return x.astype(self.dtype)

    def to_vector(self, X: Any, what: str) -> Array:
        """The vector of a point, refused if it is no point of the problem."""
        try:
            x = as_floats(X) + 0.0  # No negative zeros: points are compared by their bytes.
        except (TypeError, ValueError):
            x = None
        if x is None or x.shape != (len(self.bounds),):
            raise ValueError(
                f"{what} is {X!r}, but a point of this problem is {len(self.bounds)} numbers. "
                "Give one number for each variable."
            )
        for variable, number in zip(self.bounds, x.tolist(), strict=True):
            if self.dtype is not float or not variable.low <= number <= variable.high:
                _check_number(what, variable, number)
        return x


class MixedVariables:
    """The variables of a problem with `vars`, whose X is a dictionary."""

    def __init__(self, variables: Mapping[Any, host.Variable]) -> None:
        self.variables = dict(variables)
        self.bounds = [_core_variable(str(name), kind) for name, kind in variables.items()]

    def to_host(self, x: Array) -> dict[Any, Any]:
        return {
            name: kind.options[int(number)] if isinstance(kind, host.Choice) else kind.vtype(number)
            for (name, kind), number in zip(self.variables.items(), x.tolist(), strict=True)
        }

    def to_vector(self, X: Any, what: str) -> Array:
        """The vector of a point, refused if it is no point of the problem."""
        if not hasattr(X, "keys") or set(X.keys()) != set(self.variables):  # A Series has keys.
            raise ValueError(
                f"{what} is {X!r}, but a point of this problem is a dictionary with the keys "
                f"{list(self.variables)}. Give one value for each."
            )
        numbers = [
            _option_index(name, kind, X[name])
            if isinstance(kind, host.Choice)
            else _number(what, variable, X[name])
            for (name, kind), variable in zip(self.variables.items(), self.bounds, strict=True)
        ]
        return np.array(numbers, dtype=float)


Variables = ArrayVariables | MixedVariables


def _whole_type(vtype: Any) -> type | None:
    for kind, family in ((bool, np.bool_), (int, np.integer)):
        if isinstance(vtype, type | np.dtype) and np.issubdtype(vtype, family):
            return kind
    return None


def _limits(name: str, bound: Any, n_var: int) -> list[float]:
    if n_var < 1:
        raise ValueError(
            f"The problem has n_var={n_var}, but DFDS needs at least one variable. "
            "Pass n_var, or vars for mixed variables, to the problem."
        )
    if bound is None:
        raise ValueError(
            f"The problem has {name}=None, but DFDS needs finite bounds on every variable. "
            "Pass xl and xu to the problem."
        )
    array = as_floats(bound)
    if array.shape not in ((), (n_var,)):
        raise ValueError(
            f"The problem has {name}={array.tolist()} but n_var={n_var}. "
            "Give one bound for each variable, or one number for all."
        )
    return np.broadcast_to(array, n_var).tolist()


def _bounded(kind: Any, low: Any, high: Any, name: str) -> Any:
    # pymoo has no unbounded variable, so the core's advice to use one would mislead here.
    if low is None or high is None or not np.isfinite([low, high]).all():
        raise ValueError(
            f"{name} has bounds ({low}, {high}), but DFDS needs finite bounds on every variable. "
            "Replace None, NaN and infinity by the widest values worth searching."
        )
    return kind(low, high, name=name)


def _core_variable(name: str, kind: host.Variable) -> Any:
    if isinstance(kind, host.Real):
        return _bounded(dfds.Real, kind.lb, kind.ub, name)
    if isinstance(kind, host.Integer):
        return _bounded(dfds.Integer, kind.lb, kind.ub, name)
    if isinstance(kind, host.Binary):
        return dfds.Integer(0, 1, name=name)
    if isinstance(kind, host.Choice):
        if kind.options is None or len(kind.options) == 0:
            raise ValueError(
                f"{name} is a Choice with options={kind.options!r}, but it needs at least one. "
                "Write Choice(options=[...])."
            )
        return dfds.Categorical(len(kind.options), name=name)
    raise TypeError(
        f"{name} is a {type(kind).__name__}, which DFDS cannot search. "
        "Use Real, Integer, Binary or Choice from pymoo.core.variable."
    )


def _number(what: str, variable: dfds.Real | dfds.Integer, value: Any) -> float:
    try:
        number = as_floats(value).item() + 0.0
    except (TypeError, ValueError):
        raise ValueError(
            f"{what} has {variable.name} = {value!r}, but it must be a number."
        ) from None
    _check_number(what, variable, number)
    return number


def _option_index(name: Any, choice: host.Choice, value: Any) -> int:
    # Identity goes first: it tells 1 from True, and works for options that cannot be compared.
    for index, option in enumerate(choice.options):
        if option is value:
            return index
    for index, option in enumerate(choice.options):
        if np.array_equal(np.array(option, dtype=object), np.array(value, dtype=object)):
            return index
    raise ValueError(f"{name} is {value!r}, which is not an option. Use one of {choice.options!r}.")


def _check_number(what: str, variable: dfds.Real | dfds.Integer, number: float) -> None:
    """The core checks too, but point by point, and a population must be taken whole or not."""
    name, low, high = variable.name, variable.low, variable.high
    if not low <= number <= high:
        raise ValueError(
            f"{what} has {name} = {number}, outside its bounds [{low}, {high}]. "
            "Move the point inside, or widen the bounds."
        )
    if isinstance(variable, dfds.Integer) and number != round(number):
        raise ValueError(f"{what} has {name} = {number}, but it must be a whole number. Round it.")
