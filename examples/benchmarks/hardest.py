"""Evaluations needed to solve the paper's three hardest problems, with every one counted."""

from collections.abc import Sequence

import harness
from families.shifted import HARDEST
from harness.tables import median_count

SOLVERS = [harness.DEFAULT, *(peer.name for peer in HARDEST.peers)]
# The largest budget that Zhang and Xing gave each problem, and their success rate with it.
PUBLISHED = {
    "Ackley 12-D": (2_048_000, 90),
    "Levy 14-D": (8_192_000, 90),
    "Alpine 8-D": (640_000, 60),
}


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__, SOLVERS), argv)
    experiment = HARDEST.experiment
    budget = experiment.budgets[0 if options.quick else -1]
    rows = []
    for name, (spent, percent) in PUBLISHED.items():
        cases = [(name, seed) for seed in HARDEST.runs[: 1 if options.quick else None]]
        readings = [experiment.read(solver, cases, options, budget) for solver in options.solvers]
        medians = [median_count([runs[case][budget] for case in cases]) for runs in readings]
        rows.append([name, f"{spent:,} ({percent}%)", *medians])
    header = [f"Within {budget:,} evaluations", "Published budget (success)", *options.solvers]
    harness.report(
        "hardest", harness.markdown_table(header, rows), options, "benchmarks/problems.md"
    )


if __name__ == "__main__":
    main()
