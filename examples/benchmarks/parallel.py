"""Rounds that the default search needs when each round evaluates several points at once."""

from collections.abc import Sequence

import numpy as np

import harness
from families.shifted import PARALLEL
from harness.tables import NOT_RUN, median_count


def speed_up(rounds: Sequence[float], rounds_alone: Sequence[float]) -> str:
    median, median_alone = np.median(rounds), np.median(rounds_alone)
    return f"{median_alone / median:.1f}×" if max(median, median_alone) < np.inf else NOT_RUN


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    alone = PARALLEL[1]
    budget = alone.experiment.budgets[0 if options.quick else -1]
    rows = []
    for name in alone.problems:
        cases = [(name, seed) for seed in alone.runs[: 1 if options.quick else None]]
        rounds = {}
        for workers, family in PARALLEL.items():
            readings = family.experiment.read(harness.DEFAULT, cases, options, budget)
            rounds[workers] = counts = [readings[case][budget] for case in cases]
            rows.append([name, workers, median_count(counts), speed_up(counts, rounds[1])])
    header = [f"Within {budget:,} evaluations", "Workers", "Rounds", "Speed-up"]
    harness.report(
        "parallel", harness.markdown_table(header, rows), options, "benchmarks/problems.md"
    )


if __name__ == "__main__":
    main()
