"""What each part of the default search is worth: BBOB scores with one part taken out."""

from collections.abc import Sequence

import numpy as np

import harness
from bbob_runs import Scoreboard, add_options, span
from solvers import ours

DIMENSIONS = [5, 10]
WITHOUT_RAYS = ours.WITHOUT + "rays"
INSTANCES_FOR_OTHER_PARTS = 3  # The rays are the method's claim, so they get every instance.


def instances_for(board: Scoreboard, solver: str) -> Sequence[int]:
    if board.options.instances or solver == WITHOUT_RAYS:
        return board.instances
    return board.instances[:INSTANCES_FOR_OTHER_PARTS]


def change_row(board: Scoreboard, solver: str) -> list[str]:
    """The reduced search's scores, less those of the whole search on the same instances."""
    instances = instances_for(board, solver)

    def change(dimension: int, budget: int, functions: Sequence[int] = (), on=instances) -> float:
        reduced = board.score(solver, dimension, budget, on, functions)
        return reduced - board.score(harness.DEFAULT, dimension, budget, on, functions)

    cells = [change(n, budget) for n in board.dimensions for budget in board.budgets]
    # The functions are fixed, so chance enters only through the runs on each of them.
    final = np.array(
        [
            [change(n, board.budgets[-1], [function], [instance]) for instance in instances]
            for n in board.dimensions
            for function in board.functions
        ]
    )
    overall = f"{final.mean():+.1f}"
    if len(instances) > 1:
        overall += f" ± {np.sqrt(final.var(axis=1, ddof=1).mean() / final.size):.1f}"
    name = solver.removeprefix(ours.WITHOUT)
    return [name, span(instances), *(f"{cell:+.1f}" for cell in cells), overall]


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, [ours.WITHOUT + part for part in ours.parts()])
    add_options(parser, DIMENSIONS)
    options = harness.parse(parser, argv)
    board = Scoreboard(options, DIMENSIONS)
    plan = {
        (name, dimension, instance, board.budgets[-1]): None
        for solver in options.solvers
        for name in (harness.DEFAULT, solver)
        for dimension in board.dimensions
        for instance in instances_for(board, solver)
    }
    board.run(plan)

    cells = [f"{n}-D, {budget}·N" for n in board.dimensions for budget in board.budgets]
    header = ["Part taken out", "Instances", *cells, f"Mean at {board.budgets[-1]}·N"]
    rows = [change_row(board, solver) for solver in options.solvers]
    harness.report("ablation", harness.markdown_table(header, rows), options, "benchmarks.md")
    names = [harness.DEFAULT, *options.solvers]
    shared = min((instances_for(board, solver) for solver in options.solvers), key=len)
    for dimension in board.dimensions if options.by_function else ():
        print(board.function_table(names, dimension, board.budgets[-1], shared), end="\n\n")


if __name__ == "__main__":
    main()
