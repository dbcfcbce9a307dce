"""DFDS against Nevergrad's own optimizers, each run by `minimize` with its default settings.

NGOpt and NgIohTuned crash on NumPy 2.4, where only their stored runs are shown. The `bench` extra
pins an older one.
"""

import runpy
import warnings
from pathlib import Path

import nevergrad as ng
import numpy as np

import dfds_nevergrad  # noqa: F401 (registers our two names)
import harness
from suites import many_variables

OUR_NAMES = {harness.DEFAULT: "DFDS", harness.PAPER: "DFDSPaper"}
WIZARDS = ["NGOpt", "NgIohTuned"]  # They choose a method by the budget and the space.
COATING_EXAMPLE = Path(__file__).parents[1] / "nevergrad_coating.py"


def coating(seed: int) -> harness.Problem:
    example = runpy.run_path(str(COATING_EXAMPLE))
    return harness.Problem(example["reflectance"], example["coatings"]())


def solve(
    solver: str, problem: harness.Problem, objective: harness.CountedObjective, seed: int
) -> None:
    parametrization = problem.bounds
    if not isinstance(parametrization, ng.p.Parameter):
        lower, upper = np.transpose(problem.bounds)
        parametrization = ng.p.Array(shape=lower.shape, lower=lower, upper=upper)
    parametrization.random_state = np.random.RandomState(seed)
    np.random.seed(seed)  # noqa: NPY002 (some of the peers draw from the global state)
    optimizer_class = ng.optimizers.registry[OUR_NAMES.get(solver, solver)]
    optimizer = optimizer_class(parametrization, budget=objective.budget)
    optimizer.register_callback("ask", ng.callbacks.EarlyStopping(lambda _: objective.finished))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The peers' inner solvers warn by the hundred.
        optimizer.minimize(objective)


COMPARISON = harness.Comparison(
    name="nevergrad",
    page="benchmarks/nevergrad.md",
    solvers=[*OUR_NAMES, *WIZARDS, "OnePlusOne", "CMA", "TwoPointsDE", "RandomSearch"],
    solve=solve,
    problems=harness.shifted_suite(
        ("ackley", 5),
        ("levy", 10),
        ("rotated rastrigin", 5),
        ("rosenbrock", 5),
        ("rotated ellipsoid", 10),
    )
    | {"Coating": coating}
    | many_variables.for_comparison("Chirped mirror 80-D"),
    budgets=[100, 400],
    quick_budgets=[10, 20],
    quick_problems=["Ackley 5-D", "Coating"],
    planners=WIZARDS,
    seeds=5,
    adapter="dfds_nevergrad",
    unavailable={
        solver: f"cannot run on NumPy {np.__version__}: pip install 'numpy<2.4'."
        for solver in WIZARDS
        if np.lib.NumpyVersion(np.__version__) >= "2.4.0"
    },
)


if __name__ == "__main__":
    COMPARISON.main(description=__doc__)
