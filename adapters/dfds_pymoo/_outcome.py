"""An individual's F, G and H: checked on the way in, and ranked."""

from __future__ import annotations

import math
from typing import Any

from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

from dfds_pymoo._numbers import Array, as_floats

Rank = tuple[bool, float, float]
Told = list[tuple[Individual, Array]]  # Individuals, each with its vector.


def check_outcome(individual: Individual, problem: Problem) -> None:
    """Refuse missing or misshapen values, and turn plain numbers and lists into pymoo's arrays."""
    _check_values(individual, "F", individual.F, problem.n_obj)
    if problem.n_ieq_constr:
        _check_values(individual, "G", individual.G, problem.n_ieq_constr)
    if problem.n_eq_constr:
        _check_values(individual, "H", individual.H, problem.n_eq_constr)
    if problem.has_constraints():
        individual.CV = None  # A copy of another individual would keep that one's.


def _check_values(individual: Individual, key: str, values: object, count: int) -> None:
    try:
        array = as_floats([] if values is None else values).ravel()
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"An individual was told with {key}={values!r}, but that must hold real numbers. "
            "NaN marks a failed evaluation."
        ) from error
    if key == "F" and len(array) == 1 < count and not array[0] < math.inf:
        array = array.repeat(count)  # One NaN says that the whole evaluation failed.
    if len(array) != count:
        raise ValueError(
            f"An individual was told with {key}={array.tolist()}, but the problem has {count} "
            f"such value(s). Evaluate the population, or set its {key!r}, before telling it; "
            "NaN marks a failed evaluation."
        )
    setattr(individual, key, array)


def constraints_of(individual: Individual, problem: Problem) -> dict[str, Any]:
    """G and H, as the keywords of the search's `tell`."""
    return {
        "inequalities": individual.G if problem.n_ieq_constr else None,
        "equalities": individual.H if problem.n_eq_constr else None,
    }


def rank_of(individual: Individual) -> Rank:
    """(failed, violation, first value). Lower is better; NaN, which pymoo lets win, comes last."""
    F, violation = individual.F.tolist(), float(individual.CV[0])
    value = F[0] if all(each < math.inf for each in F) else math.inf
    if math.isnan(violation):
        return True, math.inf, value
    return value == math.inf, 0.0 if violation and individual.feas else violation, value
