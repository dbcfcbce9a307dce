"""Counts every call of an objective, and ends the run at the budget."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import Any, Self, TypedDict


class Trace(TypedDict):
    """A run's history: the best value became `values[k]` at evaluation number `counts[k]`."""

    counts: list[int]
    values: list[float]
    evaluations: int


class RunOver(BaseException):
    """No evaluations are left. Not an Exception, which some solvers swallow."""


class CountedObjective:
    """Calls `function` at most `budget` times, and not again once a value is at most `target`.

    A further call raises RunOver, which `with objective:` absorbs.
    """

    def __init__(
        self, function: Callable[..., Any], budget: int, target: float = -math.inf
    ) -> None:
        self.function = function
        self.budget = budget
        self.target = target
        self.evaluations = 0
        self.best = math.inf
        self._counts: list[int] = []
        self._values: list[float] = []

    @property
    def finished(self) -> bool:
        return self.evaluations >= self.budget or self.best <= self.target

    def __call__(self, *args: Any, **kwargs: Any) -> float:
        if self.finished:
            raise RunOver
        value = float(self.function(*args, **kwargs))
        self.record(value)
        return value

    def record(self, value: float, *, feasible: bool = True) -> None:
        """Count an evaluation made elsewhere, as when constraints come with the value."""
        if self.finished:
            raise RunOver
        self.evaluations += 1
        if feasible and value < self.best:
            self.best = float(value)
            self._counts.append(self.evaluations)
            self._values.append(self.best)

    def trace(self) -> Trace:
        return Trace(counts=self._counts, values=self._values, evaluations=self.evaluations)

    def __deepcopy__(self, memo: dict) -> Self:
        return self  # Hosts copy their problem, and a copied counter would miss evaluations.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> bool:
        return kind is RunOver


def best_after(trace: Trace, evaluations: int) -> float:
    """The best value among the first evaluations; inf if none succeeded."""
    improvements = bisect_right(trace["counts"], evaluations)
    return trace["values"][improvements - 1] if improvements else math.inf


def evaluations_to(trace: Trace, target: float) -> float:
    """How many evaluations it took to get to the target; inf if the run never did."""
    steps = zip(trace["counts"], trace["values"], strict=True)
    return next((count for count, value in steps if value <= target), math.inf)
