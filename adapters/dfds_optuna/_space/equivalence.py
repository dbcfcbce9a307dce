"""Finds the points that differ for the search, but would give the objective the same values.

They differ only in variables that their branch does not use, or in positions that fall on one value
of a dynamic range.
"""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from optuna.distributions import BaseDistribution

from dfds_optuna._results import Result
from dfds_optuna._space.branches import Branches
from dfds_optuna._space.distributions import cell_count, rescale
from dfds_optuna._space.space import Space

Outcome = TypeVar("Outcome")


class _Grid(NamedTuple):
    """A dynamic parameter to which one trial gave a finite range."""

    variable: int
    stand_in: BaseDistribution
    own: BaseDistribution

    def coordinate(self, x: Sequence[float]) -> float:
        return rescale(x[self.variable], self.stand_in, self.own)


class _Pattern(NamedTuple):
    used: tuple[int, ...]
    exact: tuple[int, ...]  # Those of the used variables that have no grid.

    def key(self, x: Sequence[float]) -> tuple[float, ...]:
        return tuple(x[index] for index in self.exact)


_OnGrids = dict[tuple[_Grid, ...], dict[tuple[float, ...], Outcome]]


class EquivalentPoints(Generic[Outcome]):
    """The outcomes of finished trials, by any point that would repeat them."""

    def __init__(self, branches: Branches) -> None:
        self._branches = branches
        self._outcomes: dict[_Pattern, dict[tuple[float, ...], _OnGrids[Outcome]]] = {}

    def add(self, space: Space, result: Result, x: Sequence[float], outcome: Outcome) -> None:
        if not space.dynamic and space.is_all_in(result):
            return  # Only `x` repeats it, which the search avoids.
        grids = tuple(
            _Grid(space.indices[name], space.distributions[name], own)
            for name in sorted(space.dynamic.intersection(result.params))
            if cell_count(own := result.distributions[name]) is not None
        )
        used, on_grid = space.used_by(result), {grid.variable for grid in grids}
        pattern = _Pattern(used, tuple(index for index in used if index not in on_grid))
        if len(pattern.exact) < len(x):
            on_grids = self._outcomes.setdefault(pattern, {}).setdefault(pattern.key(x), {})
            on_grids.setdefault(grids, {})[tuple(grid.coordinate(x) for grid in grids)] = outcome

    def recall(self, x: Sequence[float]) -> Outcome | None:
        for grids, outcomes in self._matches(x):
            if (outcome := outcomes.get(tuple(grid.coordinate(x) for grid in grids))) is not None:
                return outcome
        return None

    def canonical(self, x: Sequence[float]) -> list[float]:
        """Equal for points that are known to be equivalent, whether or not a trial has had them."""
        coordinates, matches = list(x), self._matches(x)
        if len(matches) == 1:
            for grid in matches[0][0]:
                coordinates[grid.variable] = grid.coordinate(x)
        return [coordinates[index] for index in self._branches.used_at(x)]

    def _matches(
        self, x: Sequence[float]
    ) -> list[tuple[tuple[_Grid, ...], dict[tuple[float, ...], Outcome]]]:
        """The trials that agree with `x` in all but their grids."""
        return [
            match
            for pattern, by_key in self._outcomes.items()
            # A trial that is in no known branch may have been cut short, by Ctrl-C for one.
            if len(pattern.used) == len(x) or pattern.used in self._branches
            for match in by_key.get(pattern.key(x), {}).items()
        ]
