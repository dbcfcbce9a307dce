"""What `sampling` and `repair` say about the variables: pymoo's examples state their type so."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.problems.single.flowshop_scheduling import FlowshopScheduling
from pymoo.problems.single.traveling_salesman import TravelingSalesman

from dfds_pymoo._variables import is_mixed

_LEAST_EVIDENCE = 10  # Fewer points may be rearrangements of each other by chance.
_RANDOM_KEYS = (
    "DFDS cannot search permutations: it would repeat entries. Search real keys in [0, 1] and "
    "take np.argsort(x) in the objective, or use pymoo's GA."
)
_FIXED_SIZE = (
    "DFDS would try subsets of every size. State the size as a constraint in H, or pass a "
    "repair that restores it."
)


def stated_vtype(problem: Problem, points: Sequence[Any], drawn: bool, repair: Any) -> type | None:
    """bool or int, if the operators say so. Given points may be whole numbers by chance."""
    if is_mixed(problem):
        return None
    entries = (each for X in points for each in (X if np.iterable(X) else [None]))
    kinds = {np.asarray(each).dtype.kind if np.isscalar(each) else "O" for each in entries}
    if drawn and not (kinds in ({"b"}, {"f"}) or kinds <= {"i", "u"}):
        raise TypeError(
            f"sampling drew {points[0]!r}, but DFDS cannot search a custom variable type, or an "
            "array of several types. Give the problem `vars` of Real, Integer, Binary and Choice."
        )
    _check_arrangement(problem, points, drawn, repair)
    if kinds == {"b"}:
        return bool
    return int if drawn and "f" not in kinds else None


def _check_arrangement(problem: Problem, points: Sequence[Any], drawn: bool, repair: Any) -> None:
    """Refuse permutations, and subsets whose size only the genetic operators would keep."""
    if isinstance(problem, TravelingSalesman | FlowshopScheduling):
        points, drawn = [np.arange(problem.n_var)], True
        cause = f"A point of {problem.name()} is a permutation."
    elif _are_rearrangements(points):
        cause = "Every point of sampling has the same entries in another order."
    else:
        return
    is_subset = set(points[0]) == {0, 1}
    if (is_subset and problem.has_constraints()) or _restores(repair, problem, points[0]):
        return
    message = f"{cause} {_FIXED_SIZE if is_subset else _RANDOM_KEYS}"
    if drawn:
        raise ValueError(message)
    warnings.warn(message, stacklevel=5)  # Given points may be mere starting points.


def _are_rearrangements(points: Sequence[Any]) -> bool:
    if len(points) < _LEAST_EVIDENCE or len({np.shape(X) for X in points}) > 1:
        return False
    X = np.array(points)
    if X.ndim != 2 or X.dtype.kind not in "biuf":
        return False
    return len(np.unique(np.sort(X), axis=0)) == 1 < len(np.unique(X, axis=0))


def _restores(repair: Any, problem: Problem, valid: Any) -> bool:
    """Whether the repair makes a rearrangement of `valid` from a point with equal entries."""
    if repair is None:
        return False
    probe = Population([Individual(X=np.full_like(valid, min(valid)))])
    try:
        repair(problem, probe, random_state=np.random.default_rng(0))
    except Exception:  # It was written for valid points only.
        return False
    return np.array_equal(np.sort(probe[0].X), np.sort(valid))
