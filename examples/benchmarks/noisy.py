"""Short runs on 5-D BBOB with values that are noisy, or rounded into steps."""

import math
from collections.abc import Sequence

import numpy as np

import harness
import solvers
from bbob_suite import (
    FUNCTIONS,
    REPORTING_INSTANCES,
    TUNING_INSTANCES,
    bbob_problem,
    percent_of_targets,
    seed_of,
)

SOLVERS = [harness.DEFAULT, "Random search", "TPE", "COBYQA with restarts"]
DIMENSION = 5
DISTORTIONS = {
    "Noisy": lambda gap, rng: gap * math.exp(0.1 * rng.normal()),
    "Stepped": lambda gap, rng: float(f"{gap:.1e}"),  # Two significant digits.
}


class Distorted:
    """Shows a distorted gap, and keeps the true gap of the first point that looked best."""

    def __init__(self, problem: harness.Problem, distortion: str, seed: int) -> None:
        self.problem = problem
        self.distort = DISTORTIONS[distortion]
        self.rng = np.random.default_rng([seed, 1])  # Not the solver's stream.
        self.best_shown = self.true_gap = math.inf

    def __call__(self, x: np.ndarray) -> float:
        gap = self.problem.function(x) - self.problem.minimum
        shown = self.distort(gap, self.rng)
        if shown < self.best_shown:
            self.best_shown, self.true_gap = shown, gap
        return shown


def measure(solver: str, *, distortion: str, function: int, instance: int, budget: int) -> float:
    problem = bbob_problem(function, instance, DIMENSION)
    seed = seed_of(function, instance)
    distorted = Distorted(problem, distortion, seed)
    solvers.solve(solver, harness.CountedObjective(distorted, budget), problem.bounds, seed)
    return distorted.true_gap


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, SOLVERS)
    parser.add_argument("--tuning", action="store_true", help="use instances 1-5, not 6-15")
    options = harness.parse(parser, argv)
    if options.tuning and options.publish:
        parser.error("--publish reports on instances 6-15: leave out --tuning")
    instances = TUNING_INSTANCES if options.tuning else REPORTING_INSTANCES
    functions, budget = FUNCTIONS, 100
    if options.quick:
        instances, functions, budget = instances[:1], functions[:1], 20

    axes = {"distortion": list(DISTORTIONS), "function": functions, "instance": instances}
    gaps = harness.run_grid("noisy", measure, options, options.solvers, axes, budget=budget)
    means = np.vectorize(percent_of_targets)(gaps).mean(axis=(2, 3)).T
    rows = [[d, *harness.bold_best(m, ".1f", max)] for d, m in zip(DISTORTIONS, means, strict=True)]
    table = harness.markdown_table([f"{budget} evaluations", *options.solvers], rows)
    harness.report("noisy", table, options, "benchmarks.md")


if __name__ == "__main__":
    main()
