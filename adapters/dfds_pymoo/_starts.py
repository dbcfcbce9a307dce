"""pymoo's `sampling` keyword: points to take in before the search proposes its own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from dfds_pymoo._tickets import TICKET

LEAST_SAMPLES = 20  # As many as pymoo's local searches draw.


def starting_individuals(
    sampling: Any, problem: Problem, batch_size: int, seed: int
) -> list[Individual]:
    """Copies of the given individuals or points, or those drawn by a sampling operator."""
    if sampling is None:
        return []
    if callable(sampling):
        count = max(batch_size, LEAST_SAMPLES)
        # A stream of its own, so that the samples do not repeat the search's random numbers.
        random_state = np.random.default_rng([seed, 1])
        sampling = sampling(problem, count, random_state=random_state)
    elif isinstance(sampling, Individual | Mapping) or np.isscalar(next(iter(sampling), None)):
        sampling = [sampling]
    return [_fresh(item) for item in sampling]


def _fresh(item: Individual | Any) -> Individual:
    if not isinstance(item, Individual):
        return Individual(X=dict(item) if isinstance(item, Mapping) else np.array(item))
    individual = item.copy()
    individual.data.pop(TICKET, None)
    individual.data.pop("phase", None)
    return individual


def as_population(individuals: Any) -> Population:
    if isinstance(individuals, Population):
        return individuals
    return Population(individuals if isinstance(individuals, Individual) else list(individuals))
