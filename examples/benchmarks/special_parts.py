"""What the parts are worth that are there for problems unlike BBOB's."""

from collections.abc import Sequence

import numpy as np

import hardest
import harness
import real
import solvers
from harness.tables import median_count
from solvers import ours

NEAR = 1.5  # Rastrigin's best valley, or one next to it.
TRAJECTORIES = ["Cassini 1", "GTOC 1", "Sagas", "Messenger", "Cassini 2", "Rosetta"]


def diagonals_row(options, budget: int, seeds: int) -> list[str]:
    names = [harness.DEFAULT, ours.WITHOUT + "diagonal rays"]
    cell = {"name": "alpine", "dimension": 8, "budget": budget}
    counts = harness.run_grid(
        "hardest", hardest.measure, options, names, {"seed": range(seeds)}, **cell
    )
    return ["diagonal rays", "Alpine 8-D: median evaluations to solve", *map(median_count, counts)]


def evaluations_near_minimum(solver: str, *, name: str, budget: int, seed: int) -> float:
    problem = harness.shifted(name, 5, seed)
    objective = harness.CountedObjective(problem.function, budget, NEAR)
    solvers.solve(solver, objective, problem.bounds, seed)
    return harness.evaluations_to(objective.trace(), NEAR)


def trend_row(options, budget: int, seeds: int) -> list[str]:
    names = [harness.DEFAULT, ours.WITHOUT + "trend"]
    cell = {"name": "rotated rastrigin", "budget": budget}
    counts = harness.run_grid(
        "trend", evaluations_near_minimum, options, names, {"seed": range(seeds)}, **cell
    )
    problem = f"Rotated Rastrigin 5-D: median evaluations to a gap of {NEAR}"
    return ["trend", problem, *map(median_count, counts)]


def differential_evolution_rows(options, tasks: list[str], budget: int, seeds: int) -> list[list]:
    names = [harness.DEFAULT, ours.WITHOUT + "differential evolution"]
    rows = []
    for task in tasks:
        runs = [
            harness.Run(name, real.measure, {"task": task, "budget": budget, "seed": seed})
            for name in names
            for seed in range(seeds)
        ]
        bests = [
            harness.best_after(trace, budget) for trace in harness.run_all("real", runs, options)
        ]
        medians = harness.bold_best(np.median(np.reshape(bests, (2, -1)), axis=1), ".5g")
        rows.append(["differential evolution", f"{task}: median best value", *medians])
    return rows


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    quick = options.quick
    seeds, tasks = (1, TRAJECTORIES[:1]) if quick else (10, TRAJECTORIES)
    rows = [
        diagonals_row(options, 60 if quick else 20_000, seeds),
        trend_row(options, 60 if quick else 20_000, seeds),
        *differential_evolution_rows(options, tasks, 30 if quick else 5000, seeds),
    ]
    table = harness.markdown_table(["Part", "Problem", "With it", "Without it"], rows)
    harness.report("special-parts", table, options, "benchmarks.md")


if __name__ == "__main__":
    main()
