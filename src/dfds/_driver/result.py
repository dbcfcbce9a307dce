"""The fields of a result, for editors and type checkers. The object is a plain OptimizeResult."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from dfds._machine.search import DFDS
from dfds._machine.stop_reason import StopReason
from dfds._strategy import Array


class MinimizeResult(OptimizeResult):
    """`dfds.minimize` returns a `scipy.optimize.OptimizeResult` with these fields."""

    x: Array
    """The best point evaluated or, with `noisy`, the one believed best. NaNs if all failed."""
    fun: float
    """The value at `x`; with `noisy`, an estimate. It is inf if every evaluation failed."""
    nfev: int
    """Finished evaluations, failed ones and a checkpoint's included."""
    nfail: int
    """How many of those failed."""
    first_error: str | None
    """The first caught exception, timeout or dead worker, as text."""
    success: bool
    """False if every evaluation failed, none was feasible, a `target` was missed, or a callback or
    an exception ended the run. True is no proof of a global minimum."""
    message: str
    """Why the run ended, and what went wrong."""
    stop_reason: StopReason | None
    """Which rule ended the run. None in an exception's `partial_result`."""
    search: DFDS
    """The search itself, to inspect or to go on with."""
    maxcv: float
    """Only with constraints: the largest violation at `x`."""
    history: dict[str, NDArray[Any]]
    """Only with `history=True`: every evaluation, as columns that `pandas.DataFrame` takes.

    - Each variable has a column under its name, or under `x0`, `x1` and so on.
    - `value` is what the objective returned. If something was caught, it is NaN, and `error` holds
      the text.
    - With constraints, `maxcv` is the largest violation. `inequality0`, `equality0` and so on are
      their values, which are met at or below 0, and at 0.
    - After a warm start, `earlier` says whether the row came from `evaluated`.
    """
