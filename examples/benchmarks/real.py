"""The default variant and four peers on trajectories, atomic clusters and model tuning."""

from collections.abc import Sequence

import numpy as np

import harness
import solvers
from harness.cli import positive_integer
from harness.outcomes import Outcomes
from real_tasks import TASKS

SOLVERS = [harness.DEFAULT, "Dual annealing", "BiteOpt", "BIPOP-CMA-ES", "SLSQP with restarts"]
SHARES = (0.1, 0.4, 1.0)  # Of each task's budget.
QUICK_TASKS = ["Cassini 1", "Lennard-Jones 7", "Kernel ridge"]


def measure(solver: str, *, task: str, budget: int, seed: int) -> dict:
    make_problem, _ = TASKS[task]
    problem = make_problem(seed)
    objective = harness.CountedObjective(problem.function, budget)
    solvers.solve(solver, objective, problem.bounds, seed)
    return objective.trace()


def rank_table(outcomes: dict[str, Outcomes], budgets: dict[str, int], names: list[str]) -> str:
    rows = []
    for share in SHARES:
        ranks = [outcomes[task].ranks(round(share * budgets[task])) for task in outcomes]
        means = [np.mean([rank[name] for rank in ranks]) for name in names]
        rows.append([f"{share:.0%} of the budget", *harness.bold_best(means, ".2f")])
    return harness.markdown_table(["Mean rank after", *names], rows)


def task_table(outcomes: dict[str, Outcomes], budgets: dict[str, int], names: list[str]) -> str:
    rows = []
    for task, budget in budgets.items():
        medians = [np.median(outcomes[task].values(name, task, budget)) for name in names]
        ranks = outcomes[task].ranks(budget).values()
        cells = zip(harness.bold_best(medians, ".5g"), ranks, strict=True)
        dimension = len(TASKS[task][0](0).bounds)
        rows.append([task, dimension, f"{budget:,}", *(f"{v} ({rank:.1f})" for v, rank in cells)])
    return harness.markdown_table(["Median best value (mean rank)", "N", "Budget", *names], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, SOLVERS)
    parser.add_argument("--problems", nargs="+", choices=list(TASKS), metavar="NAME")
    parser.add_argument("--seeds", type=positive_integer, help="default: 10")
    options = harness.parse(parser, argv)
    tasks = options.problems or (QUICK_TASKS if options.quick else TASKS)
    budgets = {task: 30 if options.quick else TASKS[task][1] for task in tasks}
    seeds = range(options.seeds or (1 if options.quick else 10))
    names = options.solvers

    runs = [
        harness.Run(name, measure, {"task": task, "budget": budget, "seed": seed})
        for task, budget in budgets.items()
        for name in names
        for seed in seeds
    ]
    traces = iter(harness.run_all("real", runs, options))
    outcomes = {
        task: Outcomes(
            traces={(name, task): [next(traces) for _ in seeds] for name in names},
            budgets=dict.fromkeys(names, budget),
            minima={task: None},
        )
        for task, budget in budgets.items()
    }
    tables = [table(outcomes, budgets, names) for table in (rank_table, task_table)]
    harness.report("real", "\n\n".join(tables), options, "benchmarks.md")


if __name__ == "__main__":
    main()
