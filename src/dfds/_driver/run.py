"""One call of `minimize`: when it stops, who watches it, and what it returns."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dfds._driver.journal import Journal, Ticket
from dfds._driver.watch import Callback, ProgressBar
from dfds._machine.stop_reason import StopReason

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


@dataclass(frozen=True, slots=True)
class Limits:
    max_evals: int | None
    target: float | None
    max_time: float | None


class Run:
    def __init__(
        self,
        journal: Journal,
        limits: Limits,
        dimension: int,
        constrained: bool,
        callback: Callback | None,
    ) -> None:
        # Imported now, since it is too slow for `import dfds` and for the handling of Ctrl-C.
        from scipy.optimize import OptimizeResult

        self._new_result: Callable[..., OptimizeResult] = OptimizeResult
        self.journal, self.limits, self.callback = journal, limits, callback
        self.dimension, self.constrained = dimension, constrained
        self.bar: ProgressBar | None = None
        self.stopped: StopReason | None = None
        self._extended = journal.search.settings.extended
        self._began = time.monotonic()

    @property
    def at_final(self) -> bool:
        """Whether only the evaluation is left that was kept for the extended reading's answer."""
        return self._extended and self.journal.evaluations + 1 == self.limits.max_evals

    def ask(self) -> Ticket:
        return (self.at_final and self.journal.ask_final()) or self.journal.ask()

    def room(self, running: int = 0) -> float:
        """How many more evaluations may start beside those running."""
        limits = self.limits
        left = (limits.max_evals or math.inf) - self.journal.evaluations
        if self.stopped is None:
            reason = self.journal.search.stop_reason
            if reason is StopReason.EXHAUSTED and self.journal.has_unfinished:
                reason = None  # The search counts those points as tried.
            if limits.target is not None and self._target_reached():
                self.stopped = StopReason.TARGET
            elif reason is not None:
                self.stopped = reason
            elif left <= 0:
                self.stopped = StopReason.MAX_EVALS
            elif limits.max_time is not None and time.monotonic() - self._began >= limits.max_time:
                self.stopped = StopReason.MAX_TIME
            else:
                return left - running - (self._extended and left > 1)
        return 0

    def report(self) -> None:
        if self.bar is not None:
            self.bar.show(self.so_far())
        if self.callback and self.stopped is None and self.callback.asks_to_stop(self.so_far()):
            self.stopped = StopReason.CALLBACK

    def so_far(self) -> OptimizeResult:
        best = self.journal.search.best
        result = self._new_result(
            x=np.full(self.dimension, np.nan) if best is None else best.x.copy(),
            fun=math.inf if best is None else best.value,
            nfev=self.journal.evaluations,
        )
        if self.constrained:
            result["maxcv"] = self.journal.maxcv
        return result

    def result(self, error: BaseException | None = None) -> OptimizeResult:
        # An evaluation that was still running at the stop may have reached the target.
        reached = self._target_reached() and self.stopped is not StopReason.CALLBACK
        reason = None if error else StopReason.TARGET if reached else self.stopped
        ending = reason.message if reason else f"The run was ended by {type(error).__name__}."
        fault = self._fault()
        result = self.so_far()
        result.update(
            success=not fault and reason not in (None, StopReason.CALLBACK),
            message=f"{fault} {ending}".lstrip(),
            stop_reason=reason,
            search=self.journal.search,
        )
        return result

    def _fault(self) -> str:
        best = self.journal.search.best
        if self.journal.evaluations == 0:
            return "No evaluation finished."
        if best is None:
            return "Every evaluation failed, giving NaN or +inf."
        if not best.feasible:
            return "No feasible point was found; x is the least infeasible one."
        if self.limits.target is not None and not self._target_reached():
            return "The target was not reached."
        return ""

    def _target_reached(self) -> bool:
        best, target = self.journal.search.best, self.limits.target
        return target is not None and best is not None and best.feasible and best.value <= target
