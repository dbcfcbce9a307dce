"""Solvers that return the point they believe best, on BBOB's box, after each of several budgets."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from harness import CountedObjective

from . import ours, peers

PYBADS = "PyBADS"
WIDE_CMA = "CMA-ES, triple population"


def recommend(
    solver: str, function: peers.Objective, dimension: int, budgets: Sequence[int], seed: int
) -> list[np.ndarray]:
    if solver == PYBADS:  # It plans for its budget, so each gets a run.
        return [_pybads(CountedObjective(function, b), dimension, seed) for b in budgets]
    objective = CountedObjective(function, budgets[-1])
    if solver == WIDE_CMA:
        return list(_wide_cma(objective, dimension, budgets, seed))
    search = ours.make_search(solver, [(-peers.REACH, peers.REACH)] * dimension, seed)
    points = []
    for objective.budget in budgets:
        ours.run(search, objective)
        points.append(search.recommendation.x)
    return points


def _wide_cma(
    objective: CountedObjective, dimension: int, budgets: Sequence[int], seed: int
) -> Iterator[np.ndarray]:
    """The mean of the distribution, after the last generation that a budget has room for."""
    import cma

    start, step, options = peers.cma_arguments(dimension, np.random.default_rng(seed))
    size = 3 * (4 + int(3 * math.log(dimension)))
    search = cma.CMAEvolutionStrategy(start, step, options | {"popsize": size})
    for budget in budgets:
        while objective.evaluations + size <= budget:
            points = search.ask()
            search.tell(points, [objective(x) for x in points])
        yield search.result.xfavorite


def _pybads(objective: CountedObjective, dimension: int, seed: int) -> np.ndarray:
    from pybads import BADS

    reach = np.full(dimension, peers.REACH)
    start = 0.8 * np.random.default_rng(seed).uniform(-reach, reach)
    options = {
        "uncertainty_handling": True,
        "max_fun_evals": objective.budget,
        "random_seed": seed,
        "display": "off",
    }
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        search = BADS(
            lambda x: objective(x), start, -reach, reach, -0.8 * reach, 0.8 * reach, options=options
        )
        return np.ravel(search.optimize()["x"])
