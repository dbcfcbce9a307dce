"""Begins a search over a study's finished trials."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution

import dfds
from dfds_optuna._results import Result
from dfds_optuna._shared.replica import Replica, Search
from dfds_optuna._space.distributions import Variable, coordinate_of
from dfds_optuna._space.space import Space


def new_search(variables: Sequence[Variable], objectives: int, **options: Any) -> Search:
    if objectives == 1:
        return dfds.DFDS(variables, **options)
    return dfds.ParetoSearch(variables, objectives, **options)


def start_replica(
    space: Space, results: Sequence[Result], objectives: int, options: Mapping[str, Any]
) -> Replica:
    """The caller then tells it the results."""
    succeeded = (r for r in results if r.complete and max(r.values) < math.inf)
    ranked, middle = sorted(succeeded, key=lambda r: r.rank), space.nearest([])
    defaults = space.nearest([r for r in ranked if space.locate(r, middle) is not None])
    x0, start = options["x0"], None
    if x0 and not any(_has_values(result, x0) for result in results):
        start = [
            x0_coordinate(name, x0[name], d) if name in x0 and name in space.static else default
            for (name, d), default in zip(space.distributions.items(), defaults, strict=True)
        ]
    elif ranked and space.locate(ranked[0], middle) is None:
        start = space.nearest(ranked)  # The space has moved away from the best trial.
    elif options["variant"] != "paper":  # A guess sets the scale, though it has been evaluated.
        guesses = (r for r in results if r.enqueued or _has_values(r, x0 or {}))
        start = next((space.locate(guess, defaults) for guess in guesses), None)
    search = new_search(space.variables(), objectives, **{**options, "x0": start})
    return Replica.start(space, search, defaults)


def x0_coordinate(name: str, value: Any, distribution: BaseDistribution) -> float:
    coordinate = coordinate_of(value, distribution)
    if coordinate is None:
        raise ValueError(
            f"x0[{name!r}] is {value!r}, but a start must lie inside the search space: "
            f"give a value from {distribution}, or leave {name!r} out of x0."
        )
    return coordinate


def _has_values(result: Result, x0: Mapping[str, Any]) -> bool:
    shared = x0.keys() & result.params.keys()
    return bool(shared) and all(result.params[name] == x0[name] for name in shared)
