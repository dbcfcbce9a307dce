"""One call of `minimize`: when it stops, who watches it, and what it returns."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dfds import _checks
from dfds._driver.monitors import Callback, ProgressBar
from dfds._driver.recorded_search import RecordedSearch
from dfds._machine.records import Point, Proposal
from dfds._machine.stop_reason import StopReason

if TYPE_CHECKING:
    from dfds._driver.result import MinimizeResult

EVALS_PER_VARIABLE = 1000
_FAILURES_BEFORE_NOTICE = 10


@dataclass(frozen=True, slots=True)
class StopRules:
    max_evals: int | None
    target: float | None
    max_time: float | None
    patience: int | None

    @classmethod
    def read(
        cls, max_evals: Any, target: Any, max_time: Any, patience: Any, dimension: int
    ) -> StopRules:
        if max_evals is not None:
            max_evals = _checks.whole(max_evals, "max_evals", least=1)
        elif max_time is None:
            max_evals = EVALS_PER_VARIABLE * max(dimension, 1)
        if target is not None and math.isnan(target := _checks.number(target, "target")):
            raise ValueError("target is nan, which no value can reach. Give a number, or None.")
        if max_time is not None:
            max_time = _checks.positive(max_time, "max_time (in seconds; None for no limit)")
        if patience is not None:
            patience = _checks.whole(patience, "patience (None for no limit)", least=1)
        return cls(max_evals, target, max_time, patience)


class Run:
    def __init__(
        self,
        recorded: RecordedSearch,
        rules: StopRules,
        dimension: int,
        constrained: bool,
        callback: Callback | None,
    ) -> None:
        # Imported now, since it is too slow for `import dfds` and for the handling of Ctrl-C.
        from scipy.optimize import OptimizeResult

        self._new_result: Callable[..., Any] = OptimizeResult
        self.recorded, self.rules, self.callback = recorded, rules, callback
        self.dimension, self.constrained = dimension, constrained
        self.bar: ProgressBar | None = None
        self.stopped: StopReason | None = None
        self._search, self._tally = recorded.search, recorded.tally
        self._extended = self._search.settings.extended
        self._ends = time.monotonic() + (rules.max_time or math.inf)
        self._notice_due = True
        self._last_answer: tuple[int, Point | None] = (-1, None)  # By the count of evaluations.

    @property
    def at_final(self) -> bool:
        """Whether only the evaluation is left that was kept for the extended reading's answer."""
        return self._extended and self._tally.evaluations + 1 == self.rules.max_evals

    @property
    def deadline(self) -> float:
        """When `max_time` is up, by the wall clock."""
        return time.time() + self._ends - time.monotonic()

    def ask(self) -> Proposal:
        return (self.at_final and self.recorded.ask_final()) or self.recorded.ask()

    def room(self, running: int = 0) -> float:
        """How many more evaluations may start beside those running."""
        rules, tally = self.rules, self._tally
        left = (rules.max_evals or math.inf) - tally.evaluations
        if self.stopped is None:
            reason = self._search.stop_reason
            if reason is StopReason.EXHAUSTED and self.recorded.has_unfinished:
                reason = None  # The search counts those points as tried.
            if rules.target is not None and self._target_reached():
                self.stopped = StopReason.TARGET
            elif reason is not None:
                self.stopped = reason
            elif left <= 0:
                self.stopped = StopReason.MAX_EVALS
            elif rules.patience and tally.evaluations - tally.last_gain >= rules.patience:
                self.stopped = StopReason.PATIENCE
            elif rules.max_time is not None and time.monotonic() >= self._ends:
                self.stopped = StopReason.MAX_TIME
            else:
                return left - running - (self._extended and left > 1)
        return 0

    def time_is_up(self) -> None:
        """A worker has skipped its point, so no other reason, such as a used-up space, holds."""
        if self.stopped in (None, StopReason.EXHAUSTED):
            self.stopped = StopReason.MAX_TIME

    def report(self) -> None:
        if self._notice_due and self._tally.evaluations >= _FAILURES_BEFORE_NOTICE:
            self._notice_due = False
            if self._tally.failures == self._tally.evaluations:
                _checks.warn(
                    f"All {self._tally.failures} evaluations so far have failed, "
                    f"{self._how_they_failed()}. The run goes on, but check the objective."
                )
        if self.bar is not None:
            self.bar.show(self._tally.evaluations)
        if self.callback and self.stopped is None and self.callback.asks_to_stop(self.so_far()):
            self.stopped = StopReason.CALLBACK

    def so_far(self) -> MinimizeResult:
        answer = self._answer()
        result = self._new_result(
            x=np.full(self.dimension, np.nan) if answer is None else answer.x.copy(),
            fun=math.inf if answer is None else answer.value,
            nfev=self._tally.evaluations,
            nfail=self._tally.failures,
            first_error=self._tally.first_error,
        )
        if self.constrained:
            result["maxcv"] = self._tally.maxcv(answer)
        return result

    def result(self, error: BaseException | None = None) -> MinimizeResult:
        # An evaluation that was still running at the stop may have reached the target.
        reached = self._target_reached() and self.stopped is not StopReason.CALLBACK
        reason = None if error is not None else StopReason.TARGET if reached else self.stopped
        ending = reason.message if reason else f"The run was ended by {type(error).__name__}."
        fault, tally = self._fault(), self._tally
        if tally.failures and self._search.best is not None:
            ending += (
                f" {tally.failures} of {tally.evaluations} evaluations failed, "
                f"{self._how_they_failed()}."
            )
        result: Any = self.so_far()
        result.update(
            success=not fault and reason not in (None, StopReason.CALLBACK),
            message=f"{fault} {ending}".lstrip(),
            stop_reason=reason,
            search=self._search,
        )
        if tally.history is not None:
            result["history"] = tally.history.table()
        return result

    def _answer(self) -> Point | None:
        """The recommendation, read at most once for each evaluation: with noise it takes a fit."""
        if self._last_answer[0] != self._tally.evaluations:
            self._last_answer = self._tally.evaluations, self._search.recommendation
        return self._last_answer[1]

    def _fault(self) -> str:
        answer = self._answer()
        if answer is None:
            if self._tally.evaluations == 0:
                return "No evaluation finished."
            return f"Every evaluation failed, {self._how_they_failed()}."
        if not answer.feasible:
            return "No feasible point was found; x is the least infeasible one."
        if self.rules.target is not None and not self._target_reached():
            return "The target was not reached."
        return ""

    def _how_they_failed(self) -> str:
        error = self._tally.first_error
        return "giving NaN or +inf" if error is None else f"and the first error was {error}"

    def _target_reached(self) -> bool:
        if self.rules.target is None or (answer := self._answer()) is None:
            return False
        return answer.feasible and answer.value <= self.rules.target
