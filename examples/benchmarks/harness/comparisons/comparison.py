"""A comparison of solvers on a set of problems: one command, a CSV, tables and a chart.

    def solve(solver, problem, objective, seed):
        ...  # Minimize objective over problem.bounds, in objective.budget evaluations.

    COMPARISON = harness.Comparison(
        name="optuna",
        page="benchmarks/optuna.md",
        solvers=[harness.DEFAULT, harness.PAPER, "TPE"],
        solve=solve,
        problems=harness.shifted_suite(("levy", 5), ("rotated rastrigin", 5)) | {"SVM": svm_task},
        budgets=[50, 200, 500],
        quick_budgets=[10, 20],
    )

    if __name__ == "__main__":
        COMPARISON.main(description=__doc__)

`objective` is a CountedObjective: it passes its arguments on to `problem.function`, and ends the
solver at the budget. For constraints, evaluate the problem and call `objective.record`.
"""

import argparse
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from ..cli import make_parser, parse, positive_integer
from ..counting import CountedObjective, Trace
from ..problems import Problem, ProblemMaker
from ..publishing import report
from ..runner import Run, is_finished, run_all
from ..tables import write_csv
from . import user_problem
from .outcomes import CSV_HEADER, Outcomes
from .plots import plot_convergence
from .ranking import GAP_FLOOR

Solve = Callable[[str, Problem, CountedObjective, int], object]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    name: str  # Of the docs block, and of NAME.csv, NAME.md and NAME.png.
    page: str  # In docs/. It shows the chart with ![...](../images/NAME.png).
    solvers: Sequence[str]
    solve: Solve
    problems: Mapping[str, ProblemMaker]  # A problem's minimum is the same for every seed.
    budgets: Sequence[int]  # One run to the largest is read at each of them.
    planners: Sequence[str] = ()  # These plan by their budget, so they get a run for each.
    quick_budgets: Sequence[int]
    quick_problems: Sequence[str] = ()  # By default the first and the last.
    seeds: int = 10
    budget_caps: Mapping[str, int] = field(default_factory=dict)  # For slow solvers.
    adapter: str = ""  # The package of ours that the runs go through.
    # Solvers that cannot run here, each with the reason. Their stored runs still count.
    unavailable: Mapping[str, str] = field(default_factory=dict)

    def main(self, argv: Sequence[str] | None = None, description: str | None = None) -> Outcomes:
        parser = self.make_parser(description)
        options = parse(parser, argv)
        return self.run(options)

    def make_parser(self, description: str | None = None) -> argparse.ArgumentParser:
        """With `harness.parse` and `run`, for a script that has options of its own."""
        parser = make_parser(description, self.solvers)
        parser.add_argument("--seeds", type=positive_integer, help=f"default: {self.seeds}")
        parser.add_argument(
            "--budgets", nargs="+", type=positive_integer, help=f"default: {list(self.budgets)}"
        )
        parser.add_argument(
            "--problems", nargs="+", metavar="NAME", help=f"any of: {list(self.problems)}"
        )
        user_problem.add_options(parser)
        return parser

    def run(self, options: argparse.Namespace) -> Outcomes:
        name, problems, extra_key = self.name, {}, {}
        try:
            if user_problem.is_requested(options):
                problems[options.function], extra_key["code"] = user_problem.from_options(options)
                extra_key["minimum"] = options.minimum
                name += "-custom"
            else:
                problems = self._chosen_problems(options)
        except ValueError as error:
            raise SystemExit(f"error: {error}") from None
        standard_budgets = self.quick_budgets if options.quick else self.budgets
        budgets = sorted(set(options.budgets or standard_budgets))
        seeds = range(options.seeds or (2 if options.quick else self.seeds))
        reach = {s: min(budgets[-1], self.budget_caps.get(s, budgets[-1])) for s in options.solvers}
        runs = [
            Run(
                solver,
                partial(_run_once, self.solve, maker),
                {"problem": problem, "budget": budget, "seed": seed, **extra_key},
                self.adapter,
            )
            for seed in seeds
            for problem, maker in problems.items()
            for solver in reach
            for budget in self._run_lengths(solver, budgets, reach[solver])
        ]
        for solver in self._skipped(name, runs, options):
            del reach[solver]
        runs = [run for run in runs if run.solver in reach]
        outcomes = Outcomes(reach, {p: maker(0).minimum for p, maker in problems.items()})
        for run, trace in zip(runs, run_all(name, runs, options), strict=True):
            outcomes.add(run.solver, run.arguments["problem"], run.arguments["budget"], trace)

        chart = options.output / f"{name}.png"
        write_csv(options.output / f"{name}.csv", CSV_HEADER, outcomes.csv_rows(budgets))
        plot_convergence(outcomes, chart)
        report(name, outcomes.summary(budgets), options, self.page, [chart])
        print(f"Wrote {name}.csv, {name}.md and {name}.png to {options.output}")
        return outcomes

    def _run_lengths(self, solver: str, budgets: Sequence[int], reach: int) -> list[int]:
        shorter = [budget for budget in budgets if budget < reach and solver in self.planners]
        return [*shorter, reach]

    def _skipped(self, name: str, runs: Sequence[Run], options: argparse.Namespace) -> set[str]:
        doubtful = (run for run in runs if run.solver in self.unavailable)
        skipped = {run.solver for run in doubtful if not is_finished(name, run, options)}
        reasons = " ".join(f"{solver} {self.unavailable[solver]}" for solver in sorted(skipped))
        if skipped and (options.publish or skipped == set(options.solvers)):
            raise SystemExit(f"error: {reasons}")
        if skipped:
            print(f"Skipped: {reasons}", file=sys.stderr)
        return skipped

    def _chosen_problems(self, options: argparse.Namespace) -> dict[str, ProblemMaker]:
        names = list(self.problems)
        quick = self.quick_problems or [names[0], names[-1]]
        chosen = options.problems or (quick if options.quick else names)
        if unknown := [name for name in chosen if name not in names]:
            raise ValueError(f"--problems got {unknown}; choose from {names}")
        return {name: self.problems[name] for name in chosen}


def _run_once(
    solve: Solve, maker: ProblemMaker, solver: str, *, budget: int, seed: int, **_cache_key: object
) -> Trace:
    problem = maker(seed)
    # Past the floor nothing changes a table, so the run may end there.
    solved = float("-inf") if problem.minimum is None else problem.minimum + GAP_FLOOR
    with CountedObjective(problem.function, budget, solved) as objective:
        solve(solver, problem, objective, seed)
    if objective.evaluations == 0:
        raise RuntimeError(f"{solver} never called the counted objective")
    return objective.trace()
