"""Learns which variables a point's trial will use, from the branches that other trials took."""

from collections.abc import Sequence
from itertools import combinations

from dfds_optuna._space.distributions import can_switch
from dfds_optuna._space.space import Space

Branch = tuple[int, ...]  # The indices of the variables that a complete trial used.


class Branches:
    """A switch is a category or a small integer in which two branches have never shared a value."""

    def __init__(self, space: Space) -> None:
        self._candidates = {space.indices[n] for n, d in space.static.items() if can_switch(d)}
        self._seen: dict[Branch, dict[int, frozenset[float]]] = {}  # The candidates' values.
        self._switches: set[int] = set()

    def __contains__(self, used: tuple[int, ...]) -> bool:
        return used in self._seen

    def add(self, branch: Branch, x: Sequence[float]) -> None:
        """Note a complete trial at `x`."""
        seen = self._seen.setdefault(branch, {})
        for index in self._candidates.intersection(branch):
            values = seen.get(index, frozenset())
            if x[index] not in values:
                seen[index] = values | {x[index]}
                sets = {other[index] for other in self._seen.values() if index in other}
                if any(one.isdisjoint(other) for one, other in combinations(sets, 2)):
                    self._switches.add(index)
                else:
                    self._switches.discard(index)

    def may_use(self, used: tuple[int, ...], x: Sequence[float]) -> set[int]:
        """The variables that a trial at `x` might have used, had it not stopped after `used`."""
        possible, switches = set(used), self._switches.intersection(used)
        for branch, seen in self._seen.items():
            if set(used) <= set(branch) and all(x[index] in seen[index] for index in switches):
                possible.update(branch)
        return possible

    def used_at(self, x: Sequence[float]) -> list[int]:
        """The variables of the branches that `x` may take. All of them if it fits none."""
        used: set[int] = set()
        for branch, seen in self._seen.items():
            switches = self._switches.intersection(seen)
            if switches and all(x[index] in seen[index] for index in switches):
                used.update(branch)
        return sorted(used or range(len(x)))
