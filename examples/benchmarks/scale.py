"""Whether the default search minds the units of the objective or of the variables."""

from collections.abc import Sequence

import numpy as np

import dfds
import harness
from harness.tables import median_count

PROBLEMS = ["levy", "rastrigin", "rotated ellipsoid"]
TOLERANCE = 1e-6
# The factor on the objective, and the widths that the variables take in turn.
UNITS = {
    "Objective × 1, ranges 1": (1.0, [1.0]),
    "Objective × 1e-30": (1e-30, [1.0]),
    "Objective × 1e30": (1e30, [1.0]),
    "Ranges 1e-6": (1.0, [1e-6]),
    "Ranges 1e6": (1.0, [1e6]),
    "Ranges 1e-6 and 1e6 in turn": (1.0, [1e-6, 1e6]),
}


def measure(solver: str, *, name: str, dimension: int, units: str, budget: int, seed: int) -> float:
    problem = harness.shifted(name, dimension, seed)
    low, high = np.transpose(problem.bounds)
    factor, widths = UNITS[units]
    widths = np.resize(widths, dimension)
    objective = harness.CountedObjective(problem.function, budget, TOLERANCE)
    search = dfds.DFDS([(0.0, width) for width in widths], seed=seed)
    while not objective.finished:
        proposal = search.ask()
        search.tell(proposal, factor * objective(low + (high - low) * proposal.x / widths))
    return harness.evaluations_to(objective.trace(), TOLERANCE)


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    names, n, budget, seeds = (["sphere"], 2, 200, 1) if options.quick else (PROBLEMS, 5, 5000, 10)
    axes = {"units": list(UNITS), "name": names, "seed": range(seeds)}
    [counts] = harness.run_grid(
        "scale", measure, options, [harness.DEFAULT], axes, dimension=n, budget=budget
    )
    rows = [[units, *map(median_count, row)] for units, row in zip(UNITS, counts, strict=True)]
    header = [f"Within {budget:,} evaluations", *(f"{name.title()} {n}-D" for name in names)]
    harness.report("scale", harness.markdown_table(header, rows), options, "benchmarks.md")


if __name__ == "__main__":
    main()
