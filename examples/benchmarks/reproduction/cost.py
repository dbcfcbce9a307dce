"""CPU time per evaluation of the paper variant's two paths, and of SciPy's dual annealing."""

import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import dual_annealing
from threadpoolctl import threadpool_limits

import dfds
import harness
from dfds import problems

LEVY = problems.levy(10).shifted(seed=0)
OBJECTIVES = {
    "Levy 10-D": LEVY,
    "Sum of squares 10-D": lambda x: np.square(x - LEVY.minimizer).sum(axis=-1),
}


def table(budget: int, repeats: int = 7) -> str:
    header = ["µs per evaluation", "Vectorized", "One at a time", "Dual annealing"]
    header += ["Vectorized ÷ one at a time", "One at a time ÷ dual annealing"]
    rows = []
    for name, function in OBJECTIVES.items():
        with threadpool_limits(1):
            times = [_microseconds(function, budget) for _ in range(repeats)]
        vectorized, singly, annealing = np.min(times, axis=0)  # Other load only adds time.
        cells = [f"{cost:.1f}" for cost in (vectorized, singly, annealing)]
        rows.append([name, *cells, f"{vectorized / singly:.3f}", f"{singly / annealing:.2f}"])
    return harness.markdown_table(header, rows)


def _microseconds(function: Callable, budget: int) -> list[float]:
    """The solvers take turns, so that a busy moment of the machine weighs on all of them."""
    ours = {"max_evals": budget, "seed": 0, "variant": "paper"}
    costs = []
    for solve, options in [
        (dfds.minimize, {**ours, "vectorized": True}),
        (dfds.minimize, ours),
        (dual_annealing, {"maxfun": budget, "maxiter": budget, "seed": 0}),
    ]:
        started = time.process_time()
        evaluations = solve(function, LEVY.bounds, **options).nfev
        costs.append(1e6 * (time.process_time() - started) / evaluations)
    return costs
