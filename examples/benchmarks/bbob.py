"""Both variants and their peers on the 24 noiseless BBOB functions."""

import csv
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import harness
from families.bbob import BUDGETS, experiment
from harness.cli import positive_integer
from suites.bbob import FUNCTIONS, REPORTING_INSTANCES, TUNING_INSTANCES, percent_of_targets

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
# The other solvers' cells of the standard table, whose runs take hours. --remake-peers writes it.
PEER_SCORES = Path(__file__).parent / "data" / "bbob_peer_scores.csv"
COLUMNS = ("solver", "dimension", "budget", "instances", "score")

# Dear runs get fewer instances: everything from 20-D up, and lq-CMA-ES, whose model takes
# milliseconds for each evaluation. Its counts are by dimension, then by budget.
INSTANCES_FROM_20D = 3
LQ_INSTANCES = {
    2: {20: 10, 100: 10, 1000: 5},
    5: {20: 10, 100: 10, 1000: 2},
    10: {20: 10, 100: 4, 1000: 1},
    20: {20: 3},
}


class Results:
    """The chosen part of the suite. A run is made when a score first needs it."""

    def __init__(self, options: Namespace) -> None:
        self.options = options
        self.dimensions = options.dimensions or ([2] if options.quick else DIMENSIONS)
        self.functions = options.functions or ([1, 3] if options.quick else FUNCTIONS)
        self.budgets = BUDGETS[: 2 if options.quick else None]
        instances = TUNING_INSTANCES if options.tuning else REPORTING_INSTANCES
        self.instances = instances[: options.instances or (1 if options.quick else None)]
        self.is_standard = not (options.tuning or options.functions or options.quick)
        with PEER_SCORES.open(encoding="utf-8") as file:
            self.peer_scores = {
                (solver, *map(int, cell)): float(score)
                for solver, *cell, score in list(csv.reader(file))[1:]
            }
        self._readings: dict[tuple[str, int], dict] = {}

    def instances_for(self, solver: str, dimension: int, budget: int) -> Sequence[int]:
        if self.options.instances or self.options.quick:
            return self.instances
        if solver == LQ:
            return self.instances[: LQ_INSTANCES.get(dimension, {}).get(budget, 0)]
        return self.instances[: INSTANCES_FROM_20D if dimension >= 20 else None]

    def complete(self, dimension: int, budget: int) -> list[str]:
        """The solvers that run on as many instances as DFDS does."""
        most = self.instances_for(harness.DEFAULT, dimension, budget)
        return [s for s in self.options.solvers if self.instances_for(s, dimension, budget) == most]

    def score(self, solver: str, dimension: int, budget: int, instances: Sequence[int]) -> float:
        """The percent of targets reached within budget × dimension evaluations."""
        cell, options = (solver, dimension, budget, len(instances)), self.options
        is_peer_cell = self.is_standard and solver != harness.DEFAULT
        if (
            is_peer_cell
            and cell in self.peer_scores
            and not (options.fresh or options.remake_peers)
        ):
            return self.peer_scores[cell]
        score = float(np.mean(self.by_function(solver, dimension, budget, instances)))
        if is_peer_cell:
            self.peer_scores[cell] = round(score, 1)
        return score

    def by_function(
        self, solver: str, dimension: int, budget: int, instances: Sequence[int]
    ) -> list[float]:
        readings = self._read(solver, dimension)
        return [
            np.mean([percent_of_targets(readings[f"f{f}", i][budget]) for i in instances])
            for f in self.functions
        ]

    def _read(self, solver: str, dimension: int) -> dict:
        """Each instance gets one run, to the largest of its budgets."""
        if (solver, dimension) not in self._readings:
            readings = {}
            for budget in reversed(self.budgets):
                instances = self.instances_for(solver, dimension, budget)
                cases = [(f"f{f}", instance) for instance in instances for f in self.functions]
                new = [case for case in cases if case not in readings]
                readings |= experiment(dimension).read(solver, new, self.options, budget)
            self._readings[solver, dimension] = readings
        return self._readings[solver, dimension]


def score_table(results: Results, dimension: int) -> str:
    names = results.options.solvers
    instances = results.instances_for(harness.DEFAULT, dimension, results.budgets[0])
    columns = []
    for budget in results.budgets:
        complete = results.complete(dimension, budget)
        scores = {name: results.score(name, dimension, budget, instances) for name in complete}
        columns.append(harness.bold_best([scores.get(name) for name in names], ".1f", max))
    title = f"{dimension} variables, instances {span(instances)}"
    header = [title, *(f"{budget:,} per variable" for budget in results.budgets)]
    return harness.markdown_table(header, zip(names, *columns, strict=True))


def lq_section(results: Results) -> list[str]:
    """The cells where lq-CMA-ES ran on fewer instances, with DFDS scored on just those."""
    names = [name for name in (harness.DEFAULT, LQ) if name in results.options.solvers]
    rows = []
    for dimension in results.dimensions if LQ in names else ():
        for budget in results.budgets:
            instances = results.instances_for(LQ, dimension, budget)
            if instances and LQ not in results.complete(dimension, budget):
                scores = [results.score(name, dimension, budget, instances) for name in names]
                cells = harness.bold_best(scores, ".1f", max)
                rows.append([dimension, f"{budget:,} per variable", span(instances), *cells])
    if not rows:
        return []
    return [
        f"A dash means that {LQ} ran on fewer instances, or on none. Here are those that it ran:",
        harness.markdown_table(["Variables", "Evaluations", "Instances", *names], rows),
    ]


def function_table(results: Results, dimension: int, budget: int) -> str:
    names = results.complete(dimension, budget)
    instances = results.instances_for(harness.DEFAULT, dimension, budget)
    columns = [results.by_function(name, dimension, budget, instances) for name in names]
    rows = [
        [f"f{function}", *harness.bold_best(scores, ".0f", max)]
        for function, *scores in zip(results.functions, *columns, strict=True)
    ]
    title = f"{dimension}-D at {budget}·N, instances {span(instances)}"
    return harness.markdown_table([title, *names], rows)


def span(instances: Sequence[int]) -> str:
    return f"{instances[0]}–{instances[-1]}" if len(instances) > 1 else str(instances[0])


def make_parser() -> ArgumentParser:
    parser = harness.make_parser(__doc__, SOLVERS)
    parser.add_argument(
        "--dimensions", nargs="+", type=int, metavar="N", help=f"default: {DIMENSIONS}"
    )
    parser.add_argument(
        "--functions", nargs="+", type=int, choices=FUNCTIONS, metavar="F", help="default: 1 to 24"
    )
    parser.add_argument(
        "--tuning", action="store_true", help="use instances 1-5, kept for tuning, not 6-15"
    )
    parser.add_argument(
        "--instances",
        type=positive_integer,
        metavar="COUNT",
        help="run every solver to the end on this many instances, whatever it costs",
    )
    parser.add_argument("--by-function", action="store_true", help="add each function's scores")
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(make_parser(), argv)
    results = Results(options)
    if min(results.dimensions) < 2:
        raise SystemExit(f"error: --dimensions got {min(results.dimensions)}; BBOB starts at 2")
    if options.publish and not results.is_standard:
        raise SystemExit("error: --publish reports all functions on the reporting instances")

    sections = [score_table(results, n) for n in results.dimensions] + lq_section(results)
    harness.report("bbob", "\n\n".join(sections), options, "benchmarks/problems.md")
    if options.remake_peers:
        cells = [[*cell, score] for cell, score in sorted(results.peer_scores.items())]
        harness.write_csv(PEER_SCORES, COLUMNS, cells)
    for dimension in results.dimensions if options.by_function else ():
        for budget in results.budgets:
            print(function_table(results, dimension, budget), end="\n\n")


if __name__ == "__main__":
    main()
