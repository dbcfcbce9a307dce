"""An individual's F, G and H: checked on the way in, and ranked."""

from __future__ import annotations

import math

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem


def check_outcome(individual: Individual, problem: Problem) -> None:
    """Refuse missing or misshapen values, and turn plain numbers and lists into pymoo's arrays."""
    _check_values(individual, "F", individual.F, 1)
    if problem.n_ieq_constr:
        _check_values(individual, "G", individual.G, problem.n_ieq_constr)
    if problem.n_eq_constr:
        _check_values(individual, "H", individual.H, problem.n_eq_constr)


def _check_values(individual: Individual, key: str, values: object, count: int) -> None:
    array = np.array([] if values is None else values, dtype=float).ravel()
    if len(array) != count:
        raise ValueError(
            f"An individual was told with {key}={array.tolist()}, but the problem has {count} "
            f"such value(s). Evaluate the population, or set its {key!r}, before telling it; "
            "NaN marks a failed evaluation."
        )
    individual.set(key, array)


def rank_of(individual: Individual) -> tuple[bool, float, float]:
    """(failed, violation, value). Lower is better; NaN, which pymoo lets win, comes last."""
    value, violation = float(individual.F[0]), float(individual.CV[0])
    if math.isnan(value):
        value = math.inf
    if math.isnan(violation):
        return True, math.inf, value
    return value == math.inf, 0.0 if individual.feas else violation, value
