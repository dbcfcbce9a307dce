"""The parameters of one search, and the way between their values and its points."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial

from dfds_optuna._results import Result
from dfds_optuna._space.distributions import (
    Variable,
    can_switch,
    coordinate_at,
    coordinate_of,
    is_stored_alike,
    nearest_coordinate,
    position_of,
    proposed_for,
    rescale,
    to_variable,
    value_at,
)


@dataclass(frozen=True)
class Space:
    """Every parameter of every branch. A trial uses those that its objective asks for."""

    # Sorted by name, since some storages scramble the order.
    distributions: dict[str, BaseDistribution]
    # Parameters whose range differs from trial to trial. Their distribution here is a stand-in:
    # a trial takes the value at the same position in its own range.
    dynamic: frozenset[str]
    fixed: Mapping[str, Any]  # Set by a PartialFixedSampler, and so not searched.
    obsolete: frozenset[frozenset[str]]  # Parameter sets of an earlier version of the objective.

    @cached_property
    def static(self) -> dict[str, BaseDistribution]:
        return {name: d for name, d in self.distributions.items() if name not in self.dynamic}

    @cached_property
    def indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.distributions)}

    def variables(self) -> list[Variable]:
        return [to_variable(name, d) for name, d in self.distributions.items()]

    def at_positions(self, positions: Iterable[float]) -> list[float]:
        """The point that lies so far, from 0 to 1, through each parameter's range."""
        pairs = zip(positions, self.distributions.values(), strict=True)
        return [float(coordinate_at(position, d)) for position, d in pairs]

    def coordinate_in(self, own: BaseDistribution, name: str, x: Sequence[float]) -> float | None:
        """What a trial at `x` takes from its own range. None if that range lacks the value."""
        d, coordinate = self.distributions[name], x[self.indices[name]]
        if name in self.dynamic:
            return rescale(coordinate, d, own)
        if d is own or d == own:
            return coordinate
        return coordinate_of(d.to_external_repr(coordinate), own)

    def agrees(self, trial: FrozenTrial, x: Sequence[float]) -> bool:
        """Whether a trial at `x` would have been given every value that this one has so far."""
        for name, value in trial.params.items():
            if name in self.distributions:
                own = trial.distributions[name]
                coordinate = self.coordinate_in(own, name, x)
                if coordinate is None or coordinate != proposed_for(value, own):
                    return False
        return self._covers(trial.params)

    def is_all_in(self, result: Result) -> bool:
        return self.indices.keys() <= result.params.keys()

    def used_by(self, result: Result) -> tuple[int, ...]:
        if self.is_all_in(result):
            return tuple(self.indices.values())
        return tuple(index for name, index in self.indices.items() if name in result.params)

    def locate(self, result: Result, guess: Sequence[float]) -> list[float] | None:
        """Where a trial lies; None if outside. Parameters it did not use are as in `guess`."""
        params = result.params
        if result.unchecked or not params or not self._covers(params):
            return None
        if frozenset(params) in self.obsolete:
            return None
        x = list(guess)
        for index, (name, d) in enumerate(self.distributions.items()):
            if name not in params:
                continue
            own = result.distributions[name] if name in self.dynamic else d
            coordinate = proposed_for(params[name], own)
            if coordinate is None:
                return None
            if name not in self.dynamic:
                x[index] = coordinate
            elif rescale(x[index], d, own) != coordinate:
                x[index] = rescale(coordinate, own, d)
        return x

    def nearest(self, results: Sequence[Result]) -> list[float]:
        """A point that takes each parameter from the first of the trials that has it."""
        x = self.at_positions([0.5] * len(self.distributions))
        for index, (name, d) in enumerate(self.distributions.items()):
            source = next((result for result in results if name in result.params), None)
            if source is None:
                continue
            if name in self.dynamic:
                own = source.distributions[name]
                x[index] = rescale(nearest_coordinate(source.params[name], own), own, d)
            else:
                x[index] = nearest_coordinate(source.params[name], d)
        return x

    def params_at(self, x: Sequence[float], results: Iterable[Result]) -> dict[str, Any] | None:
        """The parameters of a point. None if none of those complete trials is in the space.

        Only the objective knows the branch and the ranges of a point that no trial has had. Where
        there is a doubt, the closest trial stands in for it.
        """
        located = [(y, result) for result in results if (y := self.locate(result, x)) is not None]
        if not located:
            return None
        y, closest = min(located, key=lambda pair: self._distance(x, pair[0]))
        has_branches = any(result.params.keys() != closest.params.keys() for _, result in located)
        params = dict(closest.params)
        if y != x and not (has_branches or self.dynamic):
            for name in params.keys() & self.indices.keys():
                params[name] = value_at(x[self.indices[name]], self.distributions[name])
        return params

    def _distance(self, x: Sequence[float], y: Sequence[float]) -> tuple[int, float]:
        """First, how many possible switches differ: another branch is further than any value."""
        triples = zip(x, y, self.distributions.values(), strict=True)
        differing = [(a, b, d) for a, b, d in triples if a != b]
        return (
            sum(can_switch(d) for _, _, d in differing),
            sum((position_of(a, d) - position_of(b, d)) ** 2 for a, b, d in differing),
        )

    def _covers(self, params: Mapping[str, Any]) -> bool:
        """Whether each parameter is either searched, or fixed at that value."""
        return all(
            name in self.distributions
            or (name in self.fixed and is_stored_alike(self.fixed[name], value))
            for name, value in params.items()
        )
