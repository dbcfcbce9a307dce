"""The default variant and four peers on trajectories, clusters, calibration and model tuning."""

from collections.abc import Sequence

import numpy as np

import harness
from families.real import MORE, NINE, PEERS
from harness.cli import positive_integer
from suites.real import TASKS, load

SOLVERS = [harness.DEFAULT, *PEERS]
FAMILY_OF = {task: family for family in (NINE, MORE) for task in family.problems}
QUICK_TASKS = ["Cassini 1", "Lennard-Jones 7", "Kernel ridge"]


def ranks(values: np.ndarray) -> np.ndarray:
    """From one task's values by solver and seed."""
    return harness.mean_ranks(values - values.min())


def rank_table(values: dict[str, np.ndarray], percents: Sequence[int], names: list[str]) -> str:
    rows = []
    for index, percent in enumerate(percents):
        means = np.mean([ranks(task[..., index]) for task in values.values()], axis=0)
        rows.append([f"{percent}% of the budget", *harness.bold_best(list(means), ".2f")])
    return harness.markdown_table(["Mean rank after", *names], rows)


def task_table(values: dict[str, np.ndarray], percent: int, names: list[str]) -> str:
    rows = []
    for task, readings in values.items():
        medians = harness.bold_best(np.median(readings[..., -1], axis=1), ",.6g")
        size = len(load(task, 0).bounds), f"{TASKS[task].budget * percent // 100:,}"
        rows.append([task, *size, *medians])
    return harness.markdown_table(["Median best value", "Variables", "Evaluations", *names], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, SOLVERS)
    parser.add_argument("--problems", nargs="+", choices=list(FAMILY_OF), metavar="NAME")
    parser.add_argument("--seeds", type=positive_integer, help="default: the scoreboard's")
    options = harness.parse(parser, argv)
    percents = NINE.budgets[: 1 if options.quick else None]

    values = {}  # For each task, by solver, seed and budget.
    for task in options.problems or (QUICK_TASKS if options.quick else FAMILY_OF):
        seeds = options.seeds or (1 if options.quick else len(FAMILY_OF[task].runs))
        cases = [(task, seed) for seed in range(seeds)]
        readings = [NINE.experiment.read(s, cases, options, percents[-1]) for s in options.solvers]
        values[task] = np.array([[[r[c][p] for p in percents] for c in cases] for r in readings])
    names = options.solvers
    tables = [rank_table(values, percents, names), task_table(values, percents[-1], names)]
    harness.report("real", "\n\n".join(tables), options, "benchmarks/problems.md")


if __name__ == "__main__":
    main()
