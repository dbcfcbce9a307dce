"""The 24 noiseless BBOB functions, and their score: the share of 51 targets that a run reaches."""

import ioh
import numpy as np

from harness import Problem

FUNCTIONS = range(1, 25)
NAMES = {f"f{function}": function for function in FUNCTIONS}
TARGETS = np.logspace(2, -8, 51)
TUNING_INSTANCES = range(1, 6)
REPORTING_INSTANCES = range(6, 16)


def bbob_problem(function: int, instance: int, dimension: int) -> Problem:
    """Solvers get BBOB's own values, with their offset: none can lean on a minimum of zero."""
    problem = ioh.get_problem(function, instance, dimension, ioh.ProblemClass.BBOB)
    return Problem(problem, [(-5.0, 5.0)] * dimension, problem.optimum.y)


def seed_of(function: int, instance: int) -> int:
    return 1000 * instance + function


def percent_of_targets(gap: float) -> float:
    return 100 * float(np.mean(gap <= TARGETS))
