"""What every benchmark script shares: options, running, counting, tables and publishing.

A comparison inside a host needs only `Comparison` (see comparisons/). Any other table is:

    def measure(solver, *, seed):                # Top level, and returns JSON data.
        problem = harness.shifted("levy", 10, seed)
        objective = harness.CountedObjective(problem.function, budget=1000)
        with objective:                          # Ends the solver when the budget is spent.
            solve(solver, objective, problem.bounds, seed)
        return objective.trace()

    def main(argv=None):
        options = harness.parse(harness.make_parser(__doc__, SOLVERS), argv)
        runs = [harness.Run(s, measure, {"seed": k}) for s in options.solvers for k in range(10)]
        results = harness.run_all("example", runs, options)
        table = harness.markdown_table(header, rows)
        harness.report("example", table, options, "benchmarks/problems.md")

Name our solvers `harness.DEFAULT` and `harness.PAPER`: the cache tells by the name which runs
to repeat when the default search changes. All other runs are read from data/peers/ where
`--remake-peers` has stored them.
"""

from .cache import DEFAULT, PAPER
from .cli import make_parser, parse
from .comparisons.comparison import Comparison
from .comparisons.ranking import GAP_FLOOR, mean_ranks
from .comparisons.styles import style_of
from .counting import CountedObjective, RunOver, best_after, evaluations_to
from .problems import Problem, shifted, shifted_suite
from .publishing import report
from .runner import Run, is_finished, run_all, run_grid
from .tables import bold_best, markdown_table, write_csv

__all__ = [
    "DEFAULT",
    "GAP_FLOOR",
    "PAPER",
    "Comparison",
    "CountedObjective",
    "Problem",
    "Run",
    "RunOver",
    "best_after",
    "bold_best",
    "evaluations_to",
    "is_finished",
    "make_parser",
    "markdown_table",
    "mean_ranks",
    "parse",
    "report",
    "run_all",
    "run_grid",
    "shifted",
    "shifted_suite",
    "style_of",
    "write_csv",
]
