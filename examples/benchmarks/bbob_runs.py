"""Runs solvers on BBOB and averages their scores, for the comparison and for the ablation."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence

import numpy as np

import harness
import solvers
from harness.cli import positive_integer
from suites.bbob import (
    FUNCTIONS,
    REPORTING_INSTANCES,
    TARGETS,
    TUNING_INSTANCES,
    bbob_problem,
    percent_of_targets,
    seed_of,
)

BUDGETS = (20, 100, 1000)  # Evaluations per dimension.


def add_options(parser: ArgumentParser, dimensions: Sequence[int]) -> None:
    parser.add_argument(
        "--dimensions", nargs="+", type=int, metavar="N", help=f"default: {list(dimensions)}"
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


class Scoreboard:
    """The chosen part of the suite, and the runs made on it."""

    def __init__(self, options: Namespace, dimensions: Sequence[int]) -> None:
        self.options = options
        self.dimensions = options.dimensions or ([2] if options.quick else dimensions)
        self.functions = options.functions or ([1, 3] if options.quick else FUNCTIONS)
        self.budgets = (10, 30) if options.quick else BUDGETS
        instances = TUNING_INSTANCES if options.tuning else REPORTING_INSTANCES
        self.instances = instances[: options.instances or (1 if options.quick else None)]
        self._results: dict[tuple[str, int, int, int], dict] = {}
        if min(self.dimensions) < 2:
            raise SystemExit(f"error: --dimensions got {min(self.dimensions)}; BBOB starts at 2")
        if options.publish and (options.tuning or options.functions):
            raise SystemExit("error: --publish reports all functions on the reporting instances")

    def run(self, plan: Iterable[tuple[str, int, int, int]]) -> None:
        """Run each (solver, dimension, instance, budget per dimension) on every function."""
        runs = {
            (solver, n, instance, function): harness.Run(
                solver,
                measure,
                {"function": function, "instance": instance, "dimension": n, "budget": budget * n},
            )
            for solver, n, instance, budget in plan
            for function in self.functions
        }
        results = harness.run_all("bbob", list(runs.values()), self.options)
        self._results.update(zip(runs, results, strict=True))

    def score(
        self,
        solver: str,
        dimension: int,
        budget: int,
        instances: Sequence[int],
        functions: Sequence[int] = (),
    ) -> float:
        """The percent of targets reached within budget × dimension evaluations."""
        results = [
            self._results[solver, dimension, instance, function]
            for instance in instances
            for function in functions or self.functions
        ]
        return float(np.mean([_score(result, budget * dimension) for result in results]))

    def function_table(
        self, names: Sequence[str], dimension: int, budget: int, instances: Sequence[int]
    ) -> str:
        rows = []
        for function in self.functions:
            scores = [self.score(name, dimension, budget, instances, [function]) for name in names]
            rows.append([f"f{function}", *harness.bold_best(scores, ".0f", max)])
        title = f"{dimension}-D at {budget}·N, instances {span(instances)}"
        return harness.markdown_table([title, *names], rows)


def measure(solver: str, *, function: int, instance: int, dimension: int, budget: int) -> dict:
    problem = bbob_problem(function, instance, dimension)
    # Half the last target, since adding it to the offset rounds.
    objective = harness.CountedObjective(
        problem.function, budget, problem.minimum + TARGETS[-1] / 2
    )
    solvers.solve(solver, objective, problem.bounds, seed_of(function, instance))
    return {"trace": objective.trace(), "minimum": problem.minimum}


def span(instances: Sequence[int]) -> str:
    return f"{instances[0]}–{instances[-1]}" if len(instances) > 1 else str(instances[0])


def _score(result: dict, evaluations: int) -> float:
    return percent_of_targets(harness.best_after(result["trace"], evaluations) - result["minimum"])
