"""Learns which variables the objective will ignore at a point, from those that it has ignored."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dfds._strategy import Array, Mask

_IGNORED = -1.0  # Stands for the value of a variable that was not used.


def canonical(unordered: Mask, points: Array, unused: Mask) -> Array:
    """With each unused variable in the middle of its range, or at an option of its own."""
    return np.where(unused, np.where(unordered, _IGNORED, 0.5), points)


class Condition(NamedTuple):
    """Whether `variable` is used, as seen at each of the sorted `values` of its `parent`."""

    variable: int
    parent: int
    values: Array
    unused: Mask


class Branches:
    """Each variable that is not always used follows the one other that best explains when."""

    def __init__(self, unordered: Mask, points: Array, unused: Mask) -> None:
        self.unordered = unordered
        seen = np.where(unused, _IGNORED, points)
        # A parent is used at least as often as its child, so it comes first in this order.
        order = np.argsort(unused.sum(axis=0), kind="stable").tolist()
        found: dict[bytes, Condition] = {}  # Variables of one branch share their condition.
        self.conditions = []
        for place, variable in enumerate(order):
            pattern = unused[:, variable]
            if place and pattern.any():
                if (key := pattern.tobytes()) not in found:
                    found[key] = self._explain(seen, pattern, variable, order[:place])
                self.conditions.append(found[key]._replace(variable=variable))

    def canonical(self, points: Array) -> Array:
        return canonical(self.unordered, points, self.unused_at(points))

    def unused_at(self, points: Array) -> Mask:
        unused = np.zeros(points.shape, dtype=bool)
        for variable, parent, values, known in self.conditions:
            at = np.where(unused[:, parent], _IGNORED, points[:, parent])
            nearest = np.searchsorted((values[1:] + values[:-1]) / 2, at)
            unused[:, variable] = known[nearest]
            if self.unordered[parent]:  # A new option may use anything.
                unused[:, variable] &= values[nearest] == at
        return unused

    def _explain(self, seen: Array, pattern: Mask, variable: int, parents: list[int]) -> Condition:
        """The parent with the fewest exceptions; of those, the one with the simplest rule."""
        scored = []
        for parent in parents:
            values, groups = np.unique(seen[:, parent], return_inverse=True)
            ignored, total = np.bincount(groups, pattern), np.bincount(groups)
            unused = 2 * ignored > total
            exceptions = np.minimum(ignored, total - ignored).sum()
            if not self.unordered[parent]:  # A number switches at one threshold.
                exceptions += max(np.count_nonzero(np.diff(unused[values != _IGNORED])) - 1, 0)
            scored.append((exceptions, len(values), Condition(variable, parent, values, unused)))
        return min(scored, key=lambda entry: entry[:2])[2]
