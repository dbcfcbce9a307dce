"""Rerun all 87 cells of Zhang and Xing's tables, and show our success rates beside theirs."""

import shutil
from collections.abc import Sequence

import harness
from harness.publishing import DOCS
from reproduction import cost, tables
from reproduction.results import METHODS, Results, published_cases
from reproduction.runs import run_as_published, run_default

DEFAULT_RUNS, DEFAULT_CAP = 10, 20_000
COSTLY_BUDGET = 1_000_000


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, [*METHODS, harness.DEFAULT])
    parser.add_argument(
        "--runs",
        type=harness.cli.positive_integer,
        help="runs a cell (default: 20, or 10 where the budgets reach a million)",
    )
    options = harness.parse(parser, argv)
    if options.runs == 1:
        parser.error("--runs is 1, but an interval needs at least 2")
    cases, cap = published_cases(), DEFAULT_CAP
    if options.quick:
        cases, cap, options.runs = cases[:2], 200, options.runs or 2

    plan = []
    for case in cases:
        problem = {"name": case.name, "dimension": case.dimension}
        for solver in options.solvers:
            if solver == harness.DEFAULT:
                function, budget = run_default, {"budget": min(case.budgets[-1], cap)}
                count = DEFAULT_RUNS
            else:
                function, budget = run_as_published, {"budgets": case.budgets}
                count = 10 if case.budgets[-1] >= COSTLY_BUDGET else 20
            plan += [
                (case, harness.Run(solver, function, {**problem, **budget, "run": run}))
                for run in range(options.runs or count)
            ]
    plan.sort(key=lambda item: item[1].arguments["run"])  # So that the bar's estimate holds.
    results = Results(cases)
    finished = harness.run_all("paper", [run for _, run in plan], options)
    for (case, run), result in zip(plan, finished, strict=True):
        results.add(run.solver, case, result)

    harness.write_csv(options.output / "paper.csv", *tables.cell_data(results))
    if options.publish and set(options.solvers) == {*METHODS, harness.DEFAULT}:
        shutil.copy(options.output / "paper.csv", DOCS)
    made = tables.tables(results)
    if harness.PAPER in options.solvers:
        made["paper-cost"] = cost.table(300, 1) if options.quick else cost.table(20_000)
    for name, text in made.items():
        harness.report(name, text, options, "paper.md")


if __name__ == "__main__":
    main()
