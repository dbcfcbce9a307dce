"""The fields of a result, for editors and type checkers. The object is a plain OptimizeResult."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from dfds._machine.search import DFDS
from dfds._machine.stop_reason import StopReason
from dfds._strategy import Array


class MinimizeResult(OptimizeResult):
    """What `dfds.minimize` returns."""

    x: Array
    """The best point evaluated or, with `noisy`, the one believed best."""
    fun: float
    """The value at `x`; with `noisy`, an estimate."""
    nfev: int
    """Finished evaluations, failed ones and a checkpoint's included."""
    nfail: int
    """How many of those failed."""
    first_error: str | None
    """The first caught exception, timeout or dead worker, as text."""
    success: bool
    """Whether the run ended normally with a feasible point, and met any target."""
    message: str
    """Why the run ended, and what went wrong."""
    stop_reason: StopReason | None
    """None in an exception's `partial_result`."""
    search: DFDS
    """The search itself, to inspect or to go on with."""
    maxcv: float
    """Only with constraints: the largest violation at `x`."""
    history: dict[str, NDArray[Any]]
    """Only with `history=True`: every evaluation, as columns that `pandas.DataFrame` takes."""
