"""One run by the protocol of Zhang and Xing's experiments, and one of the default variant."""

import math
import time
import zlib

import numpy as np
from scipy.optimize import minimize

import dfds
import harness
import solvers
from dfds import baselines, problems
from suites.paper import as_published, uncentred

EPSILON = 1e-4
_FIXED_STEPS = {"six_hump_camel": 0.5, "goldstein_price": 0.2}
_SMALLEST_BLOCK, _LARGEST_BLOCK = 4, 2048
_BLOCKS = 256  # A block holds at most one in so many of the evaluations so far.


def make_search(solver: str, problem: problems.Problem, seed: int) -> dfds.DFDS:
    if solver == "PRS":
        return baselines.PRS(problem.bounds, seed=seed)
    if solver == "IHR":
        return baselines.IHR(problem.bounds, seed=seed, epsilon=EPSILON)
    length = _FIXED_STEPS.get(problem.name, math.sqrt(problem.dimension / 8))
    step = length / np.ptp(problem.bounds[0])
    return dfds.DFDS(problem.bounds, seed=seed, variant="paper", step=step, epsilon=EPSILON)


def run_as_published(
    solver: str, *, name: str, dimension: int, budgets: list[int], run: int
) -> dict:
    """The gap to the minimum at each budget of one run, before and after the uncounted polish."""
    started = time.process_time()
    problem = as_published(name, dimension)
    search = make_search(solver, problem, _seed(name, dimension, run))
    gaps, polished_gaps, polish_evaluations, surplus = [], [], [], 0
    for budget in budgets:
        surplus += spend(search, problem, budget)
        # The search never hears of the polish, so the larger budgets gain nothing from it.
        polished = minimize(problem, search.best.x, method="L-BFGS-B", bounds=problem.bounds)
        gaps.append(search.best.value - problem.minimum)
        polished_gaps.append(min(polished.fun, search.best.value) - problem.minimum)
        polish_evaluations.append(polished.nfev)
    return {
        "gaps": gaps,
        "polished_gaps": polished_gaps,
        "polish_evaluations": polish_evaluations,
        "evaluations": search.evaluations,
        "surplus": surplus,
        "cpu_seconds": time.process_time() - started,
    }


def spend(search: dfds.DFDS, problem: problems.Problem, budget: int) -> int:
    """Go on to exactly `budget` evaluations, and return how many of them were surplus.

    The paper's loop would not ask for the points of a block that follow a success. They are
    charged all the same, so a block is kept a small share of the run. PRS has no such points.
    """
    surplus, independent = 0, isinstance(search, baselines.PRS)
    while room := budget - search.evaluations:
        size = min(room if independent else search.evaluations // _BLOCKS, _LARGEST_BLOCK, room)
        if size < _SMALLEST_BLOCK:
            proposal = search.ask()
            search.tell(proposal, problem(proposal.x))
            continue
        batch = search.ask_batch(size)
        values = problem(batch.x)
        search.tell_batch(batch, values)
        if search.failed_directions == 0 and not independent:
            for row in np.flatnonzero(values == search.iterate.value)[:1]:
                surplus += size - 1 - int(row)
    return surplus


def run_default(solver: str, *, name: str, dimension: int, budget: int, run: int) -> dict:
    """The evaluations that it took to succeed, all counted; inf if the budget ran out first."""
    started = time.process_time()
    problem = uncentred(name, dimension, run)  # The runs of hardest.py, so the two tables agree.
    objective = harness.CountedObjective(problem.function, budget, problem.minimum + EPSILON)
    solvers.solve(solver, objective, problem.bounds, run)
    return {
        "to_success": harness.evaluations_to(objective.trace(), objective.target),
        "evaluations": objective.evaluations,
        "cpu_seconds": time.process_time() - started,
    }


def _seed(name: str, dimension: int, run: int) -> int:
    """The same for each method, so that they share a start, and independent across problems."""
    return zlib.crc32(f"{name} {dimension} {run}".encode())
