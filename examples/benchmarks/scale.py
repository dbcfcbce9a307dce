"""Whether the default search minds the problem's units, or where in the box its minimum lies."""

from collections.abc import Sequence

import numpy as np

import dfds
import harness
from harness.tables import median_count

PROBLEMS = ["levy", "rastrigin", "rotated ellipsoid"]
TOLERANCE = 1e-6
IN_A_CORNER = "Minimum 2% to 10% of each range from a face"
# The factor on the objective, and the widths that the variables take in turn.
UNITS = {
    "Objective × 1, ranges 1": (1.0, [1.0]),
    "Objective × 1e-30": (1e-30, [1.0]),
    "Objective × 1e30": (1e30, [1.0]),
    "Ranges 1e-6": (1.0, [1e-6]),
    "Ranges 1e6": (1.0, [1e6]),
    "Ranges 1e-6 and 1e6 in turn": (1.0, [1e-6, 1e6]),
    IN_A_CORNER: (1.0, [1.0]),
}


def measure(solver: str, *, name: str, dimension: int, units: str, budget: int, seed: int) -> float:
    problem = harness.shifted(name, dimension, seed)
    low, high = np.transpose(problem.bounds)
    if units == IN_A_CORNER:
        rng = np.random.default_rng([seed, dimension])
        place = 0.5 + rng.choice([-1, 1], dimension) * rng.uniform(0.4, 0.48, dimension)
        low, high = problem.function.minimizer + np.outer([0, 1], high - low) - place * (high - low)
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
    harness.report("scale", harness.markdown_table(header, rows), options, "benchmarks/sweeps.md")


if __name__ == "__main__":
    main()
