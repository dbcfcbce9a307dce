"""Rounds that the default search needs when each round evaluates several points at once."""

from collections.abc import Sequence

import numpy as np

import dfds
import harness
from harness.tables import NOT_RUN, median_count

PROBLEMS = ["levy", "ackley"]
WORKERS = [1, 8, 32]
TOLERANCE = 1e-4


def measure(
    solver: str, *, name: str, dimension: int, workers: int, budget: int, seed: int
) -> float:
    problem = harness.shifted(name, dimension, seed)
    search = dfds.DFDS(problem.bounds, seed=seed)
    with harness.CountedObjective(problem.function, budget, TOLERANCE) as objective:
        while not objective.finished:
            proposals = [search.ask() for _ in range(workers)]
            for proposal in proposals:
                search.tell(proposal, objective(proposal.x))
    return np.ceil(harness.evaluations_to(objective.trace(), TOLERANCE) / workers)


def speed_up(rounds: np.ndarray, rounds_alone: np.ndarray) -> str:
    median, median_alone = np.median(rounds), np.median(rounds_alone)
    return f"{median_alone / median:.1f}×" if max(median, median_alone) < np.inf else NOT_RUN


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    n, budget, seeds = (2, 320, 1) if options.quick else (10, 32_000, 10)
    axes = {"name": PROBLEMS, "workers": WORKERS, "seed": range(seeds)}
    [results] = harness.run_grid(
        "parallel", measure, options, [harness.DEFAULT], axes, dimension=n, budget=budget
    )
    rows = [
        [f"{name.title()} {n}-D", workers, median_count(rounds), speed_up(rounds, by_workers[0])]
        for name, by_workers in zip(PROBLEMS, results, strict=True)
        for workers, rounds in zip(WORKERS, by_workers, strict=True)
    ]
    header = [f"Within {budget:,} evaluations", "Workers", "Rounds", "Speed-up"]
    harness.report("parallel", harness.markdown_table(header, rows), options, "benchmarks.md")


if __name__ == "__main__":
    main()
