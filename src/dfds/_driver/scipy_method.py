"""`minimize` as a method of `scipy.optimize.minimize`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dfds import _checks
from dfds._driver.minimize import minimize
from dfds._driver.run import EVALS_PER_VARIABLE
from dfds._space.bounds import list_variables
from dfds._space.variables import Real, Unbounded, Variable

if TYPE_CHECKING:
    from dfds._driver.result import MinimizeResult

_LIMITS = ("max_evals", "maxfev", "maxfun", "maxiter")  # An iteration is one evaluation.


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    tol: float | None = None,
    **options: Any,
) -> MinimizeResult:
    """DFDS for `scipy.optimize.minimize`, with the keywords of `dfds.minimize` in `options`.

        scipy.optimize.minimize(
            f, x0, method=dfds.scipy_method, bounds=bounds, options={"max_evals": 500}
        )

    SciPy's `args`, `constraints`, `callback` and `disp` work as usual. `maxfev` and `maxiter` both
    limit the evaluations, but `maxiter` by itself can only lower the default budget. Derivatives
    are ignored, and so is `tol`, with a warning. A variable that lacks a bound is searched outwards
    from `x0`, and an `x0` outside the bounds is moved onto them.

    In lmfit, call `Minimizer.scalar_minimize(method=dfds.scipy_method)`, and set the budget with
    `options={"max_evals": n}`. At its own `max_nfev`, lmfit aborts and keeps the last point, not
    the best.
    """
    if tol is not None:
        _checks.warn(
            "dfds.scipy_method ignores tol: a global search does not end where it has converged. "
            "Put target or patience in options."
        )
    if "disp" in options:
        options["progress"] = bool(options.pop("disp")) or options.get("progress", False)
    start = np.atleast_1d(_checks.numbers(x0, "x0"))
    limits = {
        name: _checks.whole(limit, name, least=1)
        for name in _LIMITS
        if (limit := options.pop(name, None)) not in (None, math.inf)
    }
    if list(limits) == ["maxiter"] and options.get("max_time") is None:
        # lmfit sends one so high that it would abort the run first, and keep the last point.
        limits["default"] = EVALS_PER_VARIABLE * len(start)
    options["max_evals"] = min(limits.values(), default=None)
    variables = list_variables([(None, None)] * len(start) if bounds is None else bounds, start)
    if len(variables) == 1:
        variables *= len(start)
    for index, variable in enumerate(variables[: len(start)]):
        variables[index], start[index] = _around(variable, float(start[index]), index)
    result = minimize(fun, variables, start, args=args, **options)
    result.update(status=int(not result.success), nit=result.nfev)  # type: ignore[attr-defined]
    return result


def _around(variable: Variable, start: float, index: int) -> tuple[Variable, float]:
    if not isinstance(variable, Real):
        return variable, start
    low = _checks.number(variable.low, f"The lower bound of variable {index}")
    high = _checks.number(variable.high, f"The upper bound of variable {index}")
    start = min(max(start, low), high)
    if not math.isfinite(start) or (math.isfinite(low) and math.isfinite(high)):
        return variable, start
    return Unbounded(start, max(abs(start), 1.0), low, high, name=variable.name), start
