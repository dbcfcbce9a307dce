"""The best trade-offs so far: a bounded set of points, none of which dominates another."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dfds._numerics.hypervolume import shortfalls
from dfds._pareto import constants as const
from dfds._pareto.results import ParetoPoint, Result, finite
from dfds._pareto.scale import Scale
from dfds._strategy import Array


@dataclass
class Front:
    results: list[Result]  # In the order of the first objective.
    values: Array  # A row for each of them.
    _points: tuple[ParetoPoint, ...] | None = field(default=None, init=False)

    @classmethod
    def of(cls, results: list[Result], objectives: int) -> Front:
        return cls(results, np.reshape([each.values for each in results], (-1, objectives)))

    @classmethod
    def among(cls, results: list[Result], objectives: int) -> Front:
        """As if each had been added in turn."""
        import moocore  # Only several objectives need it.

        results = [each for each in results if not each.failed]
        if not (feasible := [each for each in results if not each.violation]):
            return cls.of(sorted(results, key=lambda each: each.violation)[:1], objectives)
        front = cls.of(feasible, objectives)
        order = front.values[:, 0].argsort(kind="stable")
        front._keep(order[moocore.is_nondominated(finite(front.values))[order]])
        return front

    def __len__(self) -> int:
        return len(self.results)

    @property
    def feasible(self) -> bool:
        """If not, it holds at most one point: the one with the least violation."""
        return bool(self.results) and self.results[0].violation == 0

    @property
    def points(self) -> tuple[ParetoPoint, ...]:
        if self._points is None:
            self._points = tuple(ParetoPoint(*each[:3]) for each in self.results)
        return self._points

    def add(self, result: Result) -> bool:
        """Take the result if it belongs on the front, and say whether it does."""
        if result.failed:
            return False
        if result.violation > 0 or not self.feasible:
            if self.results and result.violation >= self.results[0].violation:
                return False
            beaten = [True] * len(self)
        elif (self.values <= result.values).all(axis=1).any():
            return False
        else:
            beaten = np.all(result.values <= self.values, axis=1).tolist()
        self.results = [*self.results, result]
        self.values = np.vstack([self.values, result.values])
        order = self.values[:, 0].argsort(kind="stable")
        self._keep(order[~np.array([*beaten, False])[order]])
        return True

    def thin(self, scale: Scale) -> None:
        """Above the limit, drop points that others nearly dominate. Each objective's best stays."""
        if len(self) <= const.FRONT_LIMIT:
            return
        normalized = scale.normalize(self.values)
        shortfall = shortfalls(normalized, normalized)
        np.fill_diagonal(shortfall, np.inf)
        substitutes = shortfall.argmin(axis=1).tolist()
        needed, dropped = set(self.values.argmin(axis=0).tolist()), set[int]()
        for row in shortfall.min(axis=1).argsort(kind="stable").tolist():
            if row not in needed and substitutes[row] not in dropped:
                dropped.add(row)
                needed.add(substitutes[row])
                if len(dropped) == const.THINNED_AT_ONCE:
                    break
        self._keep(np.delete(np.arange(len(self)), list(dropped)))

    def _keep(self, rows: NDArray[np.intp]) -> None:
        self.results = [self.results[row] for row in rows.tolist()]
        self.values, self._points = self.values[rows], None
