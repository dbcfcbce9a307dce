"""Evaluations needed to solve the paper's three hardest problems, with every one counted."""

from collections.abc import Sequence

import numpy as np

import harness
import solvers
from dfds import problems
from harness.tables import median_count

SOLVERS = [harness.DEFAULT, "Dual annealing", "BiteOpt", "BIPOP-CMA-ES"]
TOLERANCE = 1e-4
# The largest budget that Zhang and Xing gave each problem, and their success rate with it.
PUBLISHED = {
    ("ackley", 12): (2_048_000, 90),
    ("levy", 14): (8_192_000, 90),
    ("alpine", 8): (640_000, 60),
}


def measure(solver: str, *, name: str, dimension: int, budget: int, seed: int) -> float:
    problem = getattr(problems, name)(dimension)
    if name != "alpine":  # Its minimum is far from the centre as it is.
        problem = problem.shifted(seed=seed)
    objective = harness.CountedObjective(problem, budget, problem.minimum + TOLERANCE)
    solvers.solve(solver, objective, problem.bounds, seed)
    return harness.evaluations_to(objective.trace(), objective.target)


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__, SOLVERS), argv)
    budget, seeds = (60, 1) if options.quick else (20_000, 10)
    runs = [
        harness.Run(solver, measure, {"name": name, "dimension": n, "budget": budget, "seed": seed})
        for name, n in PUBLISHED
        for solver in options.solvers
        for seed in range(seeds)
    ]
    counts = np.reshape(harness.run_all("hardest", runs, options), (len(PUBLISHED), -1, seeds))
    rows = [
        [f"{name.title()} {n}-D", f"{spent:,} ({percent}%)", *map(median_count, by_solver)]
        for ((name, n), (spent, percent)), by_solver in zip(PUBLISHED.items(), counts, strict=True)
    ]
    header = [f"Within {budget:,} evaluations", "Published budget (success)", *options.solvers]
    harness.report("hardest", harness.markdown_table(header, rows), options, "benchmarks.md")


if __name__ == "__main__":
    main()
