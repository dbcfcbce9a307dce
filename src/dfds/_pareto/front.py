"""The best trade-offs so far: a bounded set of points, none of which dominates another."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dfds._pareto import constants
from dfds._pareto.results import ParetoPoint, Result, finite
from dfds._strategy import Array


class Front:
    """It never changes: a result that belongs on it makes a new one."""

    def __init__(self, results: list[Result], values: Array) -> None:
        self.results = results  # In the order of the first objective.
        self.values = values  # A row for each of them.

    def __len__(self) -> int:
        return len(self.results)

    @property
    def feasible(self) -> bool:
        return bool(self.results) and self.results[0].violation == 0

    @cached_property
    def points(self) -> tuple[ParetoPoint, ...]:
        return tuple(ParetoPoint(each.x, each.values, each.violation) for each in self.results)

    def with_result(self, result: Result) -> Front:
        """The front after this result, which is the same object if nothing changes."""
        if result.failed or result.violation == np.inf:
            return self
        if result.violation > 0 or not self.feasible:
            leads = not self.results or result.violation < self.results[0].violation
            return Front([result], result.values[None]) if leads else self
        if (self.values <= result.values).all(axis=1).any():
            return self
        beaten = np.append((result.values <= self.values).all(axis=1), False)
        joined = Front([*self.results, result], np.vstack([self.values, result.values]))
        order = joined.values[:, 0].argsort(kind="stable")
        front = joined._subset(order[~beaten[order]])
        return front._thinned() if len(front) > constants.FRONT_LIMIT else front

    @cached_property
    def scale(self) -> tuple[Array, Array]:
        """Each objective's best value, and its range on the front."""
        values = np.sort(finite(self.values), axis=0)
        ideal = values[0]
        full, most = values[-1] - ideal, values[3 * len(values) // 4] - ideal
        spread = np.where(most > 0, np.minimum(full, constants.OUTLIER_FACTOR * most), full)
        return ideal, np.where(spread > 0, spread, np.where(ideal == 0, 1.0, np.abs(ideal)))

    def normalize(self, values: Array) -> Array:
        ideal, spread = self.scale
        with np.errstate(over="ignore"):
            return finite((finite(values) - ideal) / spread)

    @cached_property
    def normalized(self) -> Array:
        """The values, from 0 at each objective's best to about 1 at its worst."""
        return np.minimum(self.normalize(self.values), 1 + constants.REFERENCE_MARGIN)

    def gain_over(self, earlier: Front, result: Result) -> float:
        """The hypervolume that the result, which made this front, added to the earlier one."""
        import moocore  # Only several objectives need it.

        if not earlier.feasible:
            return 0.0
        reference = 1 + constants.REFERENCE_MARGIN
        corner = self.normalize(result.values).clip(0, reference)
        covered = self.normalize(earlier.values).clip(corner, reference)
        if constants.GAIN == "eps":
            return float((covered - corner).max(axis=1).min()) ** 2
        whole = np.prod(reference - corner)
        return max(float(whole - moocore.hypervolume(covered, ref=reference)), 0.0)

    def neighbors(self) -> tuple[NDArray[np.intp], Array]:
        """Pairs of rows: each point with the nearest one that is better, for each objective."""
        from scipy.spatial.distance import cdist

        distances = cdist(self.normalized, self.normalized, "sqeuclidean")
        pairs = []
        for column in self.values.T:
            rows = np.flatnonzero(column > column.min())
            nearest = np.where(column < column[rows, None], distances[rows], np.inf).argmin(axis=1)
            pairs.append(np.column_stack([rows, nearest]))
        unique = np.unique(np.sort(np.concatenate(pairs), axis=1) @ [len(self), 1])
        first, second = np.divmod(unique, len(self))
        sides = np.sort(np.abs(self.normalized[first] - self.normalized[second]), axis=1)
        return np.column_stack([first, second]), sides[:, -1] * sides[:, -2]

    def _subset(self, rows: NDArray[np.intp]) -> Front:
        return Front([self.results[row] for row in rows.tolist()], self.values[rows])

    def _thinned(self) -> Front:
        """Without the points that others nearly dominate. Each objective's best stays."""
        # By how much point j, a column, falls short of dominating point i, a row.
        shortfall = np.maximum.reduce([column - column[:, None] for column in self.normalized.T])
        np.fill_diagonal(shortfall, np.inf)
        substitutes = shortfall.argmin(axis=1)
        needed, dropped = set(self.values.argmin(axis=0).tolist()), set[int]()
        for row in shortfall.min(axis=1).argsort(kind="stable").tolist():
            if row not in needed and substitutes[row] not in dropped:
                dropped.add(row)
                needed.add(substitutes[row])
                if len(dropped) == constants.THINNED_AT_ONCE:
                    break
        return self._subset(np.delete(np.arange(len(self)), list(dropped)))
