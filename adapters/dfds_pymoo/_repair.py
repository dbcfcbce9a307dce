"""The user's repair operator, and the keys by which its points are known as new or old."""

from __future__ import annotations

import warnings
from typing import Any

from pymoo.core.individual import Individual
from pymoo.core.population import Population

from dfds_pymoo._variables import Variables

_SPOILT = "The repair gave a point with NaN or outside the bounds. DFDS skips such points."


def repair_all(
    individuals: list[Individual], algorithm: Any, variables: Variables
) -> list[bytes | None]:
    """Repair them in place, and return their keys: None for a point that the repair spoils."""
    if algorithm.repair is not None and individuals:
        population = Population(individuals)
        algorithm.repair(algorithm.problem, population, random_state=algorithm.random_state)
    keys: list[bytes | None] = []
    for individual in individuals:
        try:
            keys.append(key_of(individual, variables))
        except ValueError:  # As when a repair divides by a sum of 0, or rounds past a bound.
            warnings.warn(_SPOILT, stacklevel=1)
            keys.append(None)
    return keys


def key_of(individual: Individual, variables: Variables) -> bytes:
    return variables.to_vector(individual.X, "A point from repair").tobytes()
