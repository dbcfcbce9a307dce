"""What a run knows of its evaluations beyond what the search keeps."""

from __future__ import annotations

import math
import statistics

import numpy as np

from dfds._driver.evaluation.objective import Evaluation, Evaluations
from dfds._driver.tables.history import History
from dfds._machine.records import Point
from dfds._machine.search import DFDS
from dfds._strategy import Array

_REAL_GAIN = 1e-8  # `patience` ignores a smaller relative gain, which only adds digits.


class Tally:
    """Counts each evaluation after the search was told of it. Earlier results cost no budget."""

    def __init__(self, search: DFDS, history: History | None, watches_gains: bool) -> None:
        self.history = history
        self.evaluations = self.failures = 0
        self.first_error: str | None = None
        self.last_gain = 0  # How many evaluations had finished at the last real gain.
        self._search, self._watches_gains = search, watches_gains
        self._at_last_gain: Point | None = None
        self._maxcv: dict[bytes, list[float]] = {}

    def add(self, x: Array, evaluation: Evaluation, earlier: bool = False) -> None:
        if not earlier:
            self.evaluations += 1
            self.failures += evaluation.failed
            self.first_error = self.first_error or evaluation.error
        if self.history is not None:
            self.history.add(x, evaluation, earlier)
        if evaluation.inequalities is not None or evaluation.equalities is not None:
            self._keep_maxcv(x, evaluation)
        if self._watches_gains:
            self._note_gain()

    def add_block(self, rows: Array, evaluations: Evaluations) -> None:
        """Like `add` for each row, but with no work per row unless there is a history."""
        self.evaluations += len(rows)
        self.failures += int(evaluations.failed.sum())
        self.first_error = self.first_error or evaluations.error
        if self.history is not None:
            for i, x in enumerate(rows):
                self.history.add(x, evaluations.row(i), False)
        constrained = evaluations.inequalities is not None or evaluations.equalities is not None
        if constrained and (best := self._search.best):
            for i in np.flatnonzero((rows == best.x).all(axis=1)).tolist():
                self._keep_maxcv(rows[i], evaluations.row(i))
        if self._watches_gains:
            self._note_gain()

    def maxcv(self, answer: Point | None) -> float:
        """The largest violation of a constraint there; its mean, for a point that was repeated."""
        if answer is None:
            return math.inf
        return statistics.fmean(self._maxcv.get(_key(answer.x), [answer.violation]))

    def _keep_maxcv(self, x: Array, evaluation: Evaluation) -> None:
        if self._search.settings.noisy:  # Any point may be recommended.
            if not evaluation.failed:
                self._maxcv.setdefault(_key(x), []).append(evaluation.maxcv)
            return
        best = self._search.best
        if best is not None and best.value == evaluation.value and np.array_equal(best.x, x):
            self._maxcv = {_key(x): [evaluation.maxcv]}

    def _note_gain(self) -> None:
        best, before = self._search.best, self._at_last_gain
        if best is None:
            return
        if before is None:
            gained = True
        elif not before.feasible:
            gained = best.violation < before.violation * (1 - _REAL_GAIN)
        else:
            least = self._search.settings.epsilon
            least = _REAL_GAIN * abs(before.value) if least is None else least
            gained = best.value < before.value - least
        if gained:
            self._at_last_gain, self.last_gain = best, self.evaluations


def _key(x: Array) -> bytes:
    return (x + 0.0).tobytes()  # The search keeps no negative zeros.
