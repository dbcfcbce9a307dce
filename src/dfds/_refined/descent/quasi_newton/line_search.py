"""How far to go along a quasi-Newton step."""

from __future__ import annotations

import math

from dfds import _constants as const
from dfds._strategy import Sample


class LineSearch:
    """Backtracks by parabolas. Trials are cheap beside a gradient, so it extends a step too."""

    def __init__(self, start: float, slope: float, may_extend: bool) -> None:
        self.start = start
        self.slope = slope
        self.may_extend = may_extend
        self.length = 1.0
        self.rounds = self.sent = 0
        self.results: list[tuple[float, float]] = []  # This round's merits and lengths.
        self.best: Sample | None = None
        self.best_length, self.best_merit = 0.0, start
        self.near_miss: Sample | None = None  # A trial that is close, but not within rounding.
        self.finished = False

    def next_length(self) -> float | None:
        if self.results or self.sent == len(const.LINE_SEARCH_LADDER):
            return None
        self.sent += 1
        return self.length * const.LINE_SEARCH_LADDER[self.sent - 1]

    def record(self, length: float, merit: float, sample: Sample | None) -> None:
        self.results.append((merit, length))
        if merit < math.inf and self.rounds < 4:
            self.near_miss = sample
        if merit < self.best_merit:
            self.best, self.best_length, self.best_merit = sample, length, merit
        if len(self.results) == self.sent:
            self._end_round()

    def _end_round(self) -> None:
        self.rounds += 1
        if self.best is None:
            merit, length = min(self.results, key=lambda result: result[1])
            self.length = length * min(max(self._ideal(merit, length), 0.03), 0.5)
        else:
            ideal = self._ideal(self.best_merit, self.best_length)
            longest = max(length for _, length in self.results)
            self.finished = not (self.may_extend and self.best_length == longest and ideal > 1.4)
            self.length = self.best_length * min(ideal, 4.0)
        self.finished |= self.rounds == const.LINE_SEARCH_ROUNDS or self.length < 1e-10
        self.results, self.sent = [], 0

    def _ideal(self, merit: float, length: float) -> float:
        """The bottom of the parabola through a trial, in units of the trial's length."""
        bend = merit - self.start - self.slope * length
        return -self.slope * length / (2 * bend) if bend > 0 else math.inf
