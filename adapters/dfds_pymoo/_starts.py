"""The forms in which pymoo users give starting points, through `x0` and `sampling`."""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from dfds_pymoo._outcome import check_outcome
from dfds_pymoo._pending import TAG
from dfds_pymoo._variables import Variables, variables_of

LEAST_SAMPLES = 20  # As many as pymoo's local searches draw.


def single_point(x0: Any) -> Any:
    """The X of `x0`, which may be an individual, or a population or array of one row."""
    if isinstance(x0, Population) or (isinstance(x0, np.ndarray) and x0.ndim == 2):
        if len(x0) != 1:
            raise ValueError(f"x0 holds {len(x0)} points, but must be one. Pass them as sampling.")
        x0 = x0[0]
    return [x0] if np.isscalar(x0) else point_of(x0)


def sampled(sampling: Any, problem: Problem, batch_size: int, seed: int) -> list[Any]:
    """The given individuals or points, or those drawn by a sampling operator."""
    if sampling is None:
        return []
    if callable(sampling):
        # Bad bounds are refused here, before the operator trips over them.
        is_whole = problem.has_bounds() and getattr(variables_of(problem), "dtype", None) is int
        # A stream of its own, so that the samples do not repeat the search's random numbers.
        random_state = np.random.default_rng([seed, 1])
        drawn = sampling(problem, max(batch_size, LEAST_SAMPLES), random_state=random_state)
        if is_whole and drawn.get("X").dtype.kind == "f":  # LHS knows nothing of `vtype`.
            drawn.set("X", drawn.get("X").round().astype(int))
        return list(drawn)
    if hasattr(sampling, "columns"):  # A DataFrame, which would iterate over its column names.
        return [row for _, row in sampling.astype(object).iterrows()]
    is_single = isinstance(sampling, Individual) or hasattr(sampling, "keys")
    return [sampling] if is_single or np.isscalar(next(iter(sampling), None)) else list(sampling)


def point_of(item: Individual | Any) -> Any:
    return item.X if isinstance(item, Individual) else item


def as_start(item: Individual | Any, problem: Problem, variables: Variables) -> Individual:
    """A copy of an individual or point of `sampling`, checked."""
    x = variables.to_vector(point_of(item), "A point of sampling")
    if not isinstance(item, Individual):
        return Individual(X=variables.to_host(x))
    individual = item.copy()
    individual.data.pop(TAG, None)
    individual.data.pop("phase", None)
    if individual.evaluated:
        check_outcome(individual, problem)
    return individual
