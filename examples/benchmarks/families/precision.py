"""BBOB in 10-D with points and values rounded to float32, beside the same runs in double."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

import harness
import solvers
from scoring import Experiment, Peer, percent_of_digits, typical_gap
from suites.bbob import NAMES, bbob_problem, seed_of

from . import bbob

DIMENSION = 10
DIGITS = 8


@cache
def typical(name: str, instance: int) -> float:
    return typical_gap(bbob_problem(NAMES[name], instance, DIMENSION))


def measure(solver: str, name: str, instance: int, budgets: Sequence[int]) -> list[float]:
    """The gap as float32 shows it: no solver can tell apart values that round to the same."""
    problem = bbob_problem(NAMES[name], instance, DIMENSION)
    minimum = float(np.float32(problem.minimum))

    def rounded(x: np.ndarray) -> float:
        return np.float32(problem.function(np.float32(x).astype(float)))

    target = minimum + typical(name, instance) * 10.0**-DIGITS
    objective = harness.CountedObjective(rounded, budgets[-1] * DIMENSION, target)
    solvers.solve(solver, objective, problem.bounds, seed_of(NAMES[name], instance))
    return [harness.best_after(objective.trace(), b * DIMENSION) - minimum for b in budgets]


DOUBLE = bbob.family(
    DIMENSION,
    name="precision-double",
    title="Double precision",
    budgets=(20, 300),
    runs=range(6, 9),
    tuning_runs=range(1, 4),
    score_name=f"% of {DIGITS} digits",
    score=lambda gap, case: percent_of_digits(gap / typical(*case), DIGITS),
)
SINGLE = replace(
    DOUBLE,
    name="precision-single",
    title="Single precision",
    experiment=Experiment("precision-single", measure, DOUBLE.budgets),
    peers=[Peer("CMA-ES"), Peer("BiteOpt")],
    control=DOUBLE,
    required={300: lambda means: means["control"] - 3},
)
FAMILIES = [DOUBLE, SINGLE]
