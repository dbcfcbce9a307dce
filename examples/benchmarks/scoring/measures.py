"""What several families score a run by."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

import harness
import solvers

_RANDOM_POINTS = 300


def typical_gap(problem: harness.Problem, integrality: ArrayLike = False) -> float:
    """The median gap of random points. It is the same for every solver and every seed."""
    low, high = np.array(problem.bounds, dtype=float).T
    shape = _RANDOM_POINTS, len(low)
    points = np.random.default_rng(0).uniform(low, high + integrality, shape)
    points = np.where(integrality, np.floor(points), points)
    return float(np.median([problem.function(x) for x in points])) - problem.minimum


def relative_gaps(
    solver: str,
    problem: harness.Problem,
    seed: int,
    evaluations: Sequence[int],
    digits: int,
    integrality: ArrayLike = False,
) -> list[float]:
    """The gap over the typical one after so many evaluations. The run ends at the last digit."""
    typical = typical_gap(problem, integrality)
    target = problem.minimum + typical * 10.0**-digits
    objective = harness.CountedObjective(problem.function, evaluations[-1], target)
    solvers.solve(solver, objective, problem.bounds, seed, integrality)
    bests = [harness.best_after(objective.trace(), count) for count in evaluations]
    return [(best - problem.minimum) / typical for best in bests]


def percent_of_digits(relative_gap: float, most: int) -> float:
    """By how many powers of ten a gap is smaller than the typical one, of `most` at most."""
    return 100 * max(0.0, -math.log10(max(relative_gap, 10.0**-most))) / most


def log_count(count: float, budget: float) -> float:
    """A cost that can be averaged. A run that never got there counts as twice its budget."""
    return math.log10(min(count, 2 * budget))
