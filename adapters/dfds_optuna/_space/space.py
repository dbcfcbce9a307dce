"""The parameters of one search, and the way between their values and its points."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optuna.distributions import BaseDistribution

import dfds
from dfds_optuna._results import Result
from dfds_optuna._space.distributions import (
    Variable,
    coordinate_at,
    coordinate_of,
    nearest_coordinate,
    position_of,
    to_variable,
)


@dataclass(frozen=True)
class Space:
    """Every parameter of every branch. A trial uses those that its objective asks for."""

    # Sorted by name, since some storages scramble the order. None marks a dynamic parameter: its
    # range differs from trial to trial, so the search sets its position in whichever range applies.
    distributions: dict[str, BaseDistribution | None]
    fixed: Mapping[str, Any]  # Set by a PartialFixedSampler, and so not searched.
    obsolete: frozenset[frozenset[str]]  # Parameter sets of an earlier version of the objective.

    @cached_property
    def static(self) -> dict[str, BaseDistribution]:
        """What Optuna is given as the relative search space."""
        return {name: d for name, d in self.distributions.items() if d is not None}

    def variables(self) -> list[Variable]:
        return [
            dfds.Real(0, 1, name=name) if d is None else to_variable(name, d)
            for name, d in self.distributions.items()
        ]

    def decode(self, x: Sequence[float]) -> dict[str, Any]:
        """The parameters' values at a point; positions for the dynamic ones."""
        pairs = zip(self.distributions.items(), x, strict=True)
        return {name: c if d is None else d.to_external_repr(c) for (name, d), c in pairs}

    def at_positions(self, positions: Iterable[float]) -> list[float]:
        """The point that lies so far, from 0 to 1, through each parameter's range."""
        pairs = zip(positions, self.distributions.values(), strict=True)
        return [position if d is None else coordinate_at(position, d) for position, d in pairs]

    def locate(self, result: Result, guess: Sequence[float]) -> list[float] | None:
        """Where a trial lies; None if outside. Parameters it did not use are as in `guess`."""
        if not self._admits(result):
            return None
        x = list(guess)
        for index, (name, d) in enumerate(self.distributions.items()):
            if name not in result.params:
                continue
            coordinate = coordinate_of(result.params[name], d or result.distributions[name])
            if coordinate is None:
                return None
            if d is not None:
                x[index] = coordinate
            elif coordinate_at(x[index], own := result.distributions[name]) != coordinate:
                x[index] = position_of(coordinate, own)
        return x

    def nearest(self, results: Sequence[Result]) -> list[float]:
        """A point that takes each parameter from the first of the trials that has it."""
        x = self.at_positions([0.5] * len(self.distributions))
        for index, (name, d) in enumerate(self.distributions.items()):
            source = next((result for result in results if name in result.params), None)
            if source is not None:
                own = source.distributions[name]
                coordinate = nearest_coordinate(source.params[name], d or own)
                x[index] = position_of(coordinate, own) if d is None else coordinate
        return x

    def _admits(self, result: Result) -> bool:
        for name, value in result.params.items():
            if name not in self.distributions and not (
                name in self.fixed and self.fixed[name] == value
            ):
                return False
        return bool(result.params) and frozenset(result.params) not in self.obsolete
