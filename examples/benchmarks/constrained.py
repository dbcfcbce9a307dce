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
SEEDS = {harness.DEFAULT: len(G.runs)} | {peer.name: peer.runs or len(G.runs) for peer in G.peers}


def summary(costs: dict[str, np.ndarray], problems: list[str], budget: int) -> str:
    """`costs[solver][problem, seed]` is the evaluations to solve, or inf."""
    rows = []
    for index, problem in enumerate(problems):
        runs = [by_problem[index] for by_problem in costs.values()]
        medians = harness.bold_best([np.median(run) for run in runs], ",.0f")
        rows.append([problem])
        for median, run in zip(medians, runs, strict=True):
            solved = np.isfinite(run).sum()
            some = f" ({solved}/{len(run)})" if 0 < solved < len(run) else ""
            rows[-1].append(median.replace("inf", "–") + some)
    totals = [np.isfinite(by_problem).sum(axis=0).mean() for by_problem in costs.values()]
    rows.append([f"Solved of {len(problems)}, mean", *harness.bold_best(totals, ".1f", max)])
    rows.append(["Seeds", *(by_problem.shape[1] for by_problem in costs.values())])
    return (
        f"Median evaluations to solve; – means more than {budget:,}. "
        "In brackets: the runs that solved it, where only some did.\n\n"
        + harness.markdown_table(["Problem", *costs], rows)
    )


def main(argv=None) -> dict[str, np.ndarray]:
    parser = harness.make_parser(__doc__, SOLVERS)
    parser.add_argument("--problems", nargs="+", choices=G.problems, metavar="gN")
    parser.add_argument("--seeds", type=positive_integer, help="default: 3, or 1 for DE and ISRES")
    parser.add_argument("--budget", type=positive_integer, help="default: 10000")
    options = harness.parse(parser, argv)
    problems = options.problems or (QUICK_PROBLEMS if options.quick else G.problems)
    budget = options.budget or G.budgets[0 if options.quick else -1]

    experiment = G.experiment if budget in G.budgets else replace(G.experiment, budgets=[budget])
    records, costs = [], {}
    for solver in options.solvers:
        seeds = options.seeds or (1 if options.quick else SEEDS[solver])
        cases = [(problem, seed) for problem in problems for seed in range(seeds)]
        readings = experiment.read(solver, cases, options, budget)
        own = [
            {"solver": solver, "problem": problem, "budget": budget, "seed": seed}
            | readings[problem, seed][budget]
            for problem, seed in cases
        ]
        costs[solver] = np.reshape([row["evaluations_to_solve"] for row in own], (-1, seeds))
        records += own
    harness.write_csv(
        options.output / f"{NAME}.csv", list(records[0]), [list(row.values()) for row in records]
    )
    harness.report(NAME, summary(costs, problems, budget), options, "benchmarks/pymoo.md")
    return costs


if __name__ == "__main__":
    main()
