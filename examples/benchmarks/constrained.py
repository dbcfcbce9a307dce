"""The constrained problems g1 to g24, through pymoo: which are solved, and how soon.

A run has solved its problem when a feasible point is within 1e-3·max(1, |f*|) of the best known
value f*, and it ends there. g20 is left out: no feasible point of it is known.
"""

from dataclasses import replace

import numpy as np

import harness
from families.constrained import PEERS, G
from harness.cli import positive_integer

NAME = "constrained"
QUICK_PROBLEMS = ["g11", "g24"]
SOLVERS = [harness.DEFAULT, *PEERS]


def summary(costs: np.ndarray, problems: list[str], solvers: list[str], budget: int) -> str:
    """`costs[problem, solver, seed]` is the evaluations to solve, or inf."""
    seeds = costs.shape[2]
    rows = []
    for problem, by_solver in zip(problems, costs, strict=True):
        medians = harness.bold_best(list(np.median(by_solver, axis=1)), ",.0f")
        cells = [
            median.replace("inf", "–") + (f" ({solved}/{seeds})" if 0 < solved < seeds else "")
            for median, solved in zip(medians, np.isfinite(by_solver).sum(axis=1), strict=True)
        ]
        rows.append([problem, *cells])
    totals = np.isfinite(costs).sum(axis=0).mean(axis=1)
    rows.append([f"Solved of {len(problems)}, mean", *harness.bold_best(list(totals), ".1f", max)])
    return (
        f"Median evaluations to solve over {seeds} seed(s); – means more than {budget:,}. "
        "In brackets: the runs that solved it, where only some did.\n\n"
        + harness.markdown_table(["Problem", *solvers], rows)
    )


def main(argv=None) -> np.ndarray:
    parser = harness.make_parser(__doc__, SOLVERS)
    parser.add_argument("--problems", nargs="+", choices=G.problems, metavar="gN")
    parser.add_argument("--seeds", type=positive_integer, help="default: 3")
    parser.add_argument("--budget", type=positive_integer, help="default: 10000")
    options = harness.parse(parser, argv)
    problems = options.problems or (QUICK_PROBLEMS if options.quick else G.problems)
    seeds = options.seeds or (1 if options.quick else len(G.runs))
    budget = options.budget or G.budgets[0 if options.quick else -1]

    experiment = G.experiment if budget in G.budgets else replace(G.experiment, budgets=[budget])
    cases = [(problem, seed) for problem in problems for seed in range(seeds)]
    readings = {s: experiment.read(s, cases, options, budget) for s in options.solvers}
    records = [
        {"solver": solver, "problem": problem, "budget": budget, "seed": seed}
        | readings[solver][problem, seed][budget]
        for problem in problems
        for solver in options.solvers
        for seed in range(seeds)
    ]
    harness.write_csv(
        options.output / f"{NAME}.csv", list(records[0]), [list(row.values()) for row in records]
    )
    costs = np.reshape([row["evaluations_to_solve"] for row in records], (len(problems), -1, seeds))
    harness.report(NAME, summary(costs, problems, options.solvers, budget), options, "pymoo.md")
    return costs


if __name__ == "__main__":
    main()
