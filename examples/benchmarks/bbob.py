"""Both variants and their peers on the 24 noiseless BBOB functions."""

from collections.abc import Sequence

import harness
from bbob_runs import Scoreboard, add_options, span

LQ = "lq-CMA-ES"
SOLVERS = [
    harness.DEFAULT,
    harness.PAPER,
    "Random search",
    "Differential evolution",
    "Dual annealing",
    "SLSQP with restarts",
    "BiteOpt",
    "BIPOP-CMA-ES",
    LQ,
]
DIMENSIONS = [2, 5, 10, 20]

# Dear runs get fewer instances: everything from 20-D up, and lq-CMA-ES, whose model takes
# milliseconds for each evaluation. Its counts are by dimension, then by budget.
INSTANCES_FROM_20D = 3
LQ_INSTANCES = {
    2: {20: 10, 100: 10, 1000: 5},
    5: {20: 10, 100: 10, 1000: 2},
    10: {20: 10, 100: 4, 1000: 1},
    20: {20: 3},
}


def instances_for(board: Scoreboard, solver: str, dimension: int, budget: int) -> Sequence[int]:
    if board.options.instances or board.options.quick:
        return board.instances
    if solver == LQ:
        return board.instances[: LQ_INSTANCES.get(dimension, {}).get(budget, 0)]
    return board.instances[: INSTANCES_FROM_20D if dimension >= 20 else None]


def complete_scores(board: Scoreboard, dimension: int, budget: int) -> dict[str, float]:
    """The scores of the solvers that ran on as many instances as DFDS does."""
    instances = instances_for(board, harness.DEFAULT, dimension, budget)
    return {
        solver: board.score(solver, dimension, budget, instances)
        for solver in board.options.solvers
        if instances_for(board, solver, dimension, budget) == instances
    }


def score_table(board: Scoreboard, dimension: int) -> str:
    names = board.options.solvers
    columns = []
    for budget in board.budgets:
        scores = complete_scores(board, dimension, budget)
        columns.append(harness.bold_best([scores.get(name) for name in names], ".1f", max))
    instances = instances_for(board, harness.DEFAULT, dimension, board.budgets[0])
    header = [f"{dimension}-D, instances {span(instances)}", *(f"{b}·N" for b in board.budgets)]
    return harness.markdown_table(header, zip(names, *columns, strict=True))


def lq_section(board: Scoreboard) -> list[str]:
    """The cells where lq-CMA-ES ran on fewer instances, with the others scored on just those."""
    ours = [name for name in board.options.solvers if name == harness.DEFAULT]
    peers = [name for name in board.options.solvers if name not in (LQ, *SOLVERS[:2])]
    rows = []
    for dimension in board.dimensions:
        for budget in board.budgets:
            instances = instances_for(board, LQ, dimension, budget)
            if not instances or LQ in complete_scores(board, dimension, budget):
                continue
            scores = {s: board.score(s, dimension, budget, instances) for s in [*ours, LQ, *peers]}
            rival = max(peers, key=scores.get, default=None)
            cells = harness.bold_best([scores.get(s) for s in [*ours, LQ, rival]], ".1f", max)
            cells[-1] += f" ({rival})" if rival else ""
            rows.append([f"{dimension}-D, {budget}·N", span(instances), *cells])
    if not rows:
        return []
    return [
        f"Where marked –, {LQ} ran on fewer instances or not at all. On the instances it did run:",
        harness.markdown_table(["Cell", "Instances", *ours, LQ, "Best other peer"], rows),
    ]


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, SOLVERS)
    add_options(parser, DIMENSIONS)
    options = harness.parse(parser, argv)
    board = Scoreboard(options, DIMENSIONS)
    # One run to the largest of its budgets is read at each of them.
    longest = {
        (solver, dimension, instance): budget
        for solver in options.solvers
        for dimension in board.dimensions
        for budget in board.budgets
        for instance in instances_for(board, solver, dimension, budget)
    }
    board.run((*run, budget) for run, budget in longest.items())

    sections = [score_table(board, dimension) for dimension in board.dimensions]
    if LQ in options.solvers:
        sections += lq_section(board)
    harness.report("bbob", "\n\n".join(sections), options, "benchmarks.md")
    for dimension in board.dimensions if options.by_function else ():
        for budget in board.budgets:
            names = list(complete_scores(board, dimension, budget))
            instances = instances_for(board, harness.DEFAULT, dimension, budget)
            print(board.function_table(names, dimension, budget, instances), end="\n\n")


if __name__ == "__main__":
    main()
