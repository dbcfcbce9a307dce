"""DFDS against pymoo's own algorithms, through pymoo's `minimize`.

There are two suites: problems with bounds only, and constrained ones, where ISRES joins in and
only feasible points count.
"""

import argparse
import dataclasses
from functools import partial

from pymoo.core.problem import Problem
from pymoo.problems import get_problem

import harness
from solvers import in_pymoo
from suites import many_variables, real

SOLVERS = [harness.DEFAULT, harness.PAPER, "DE", "PSO", "GA", "CMAES", "PatternSearch"]


def built_in(name: str, seed: int) -> harness.Problem:
    problem = get_problem(name)
    minimum = float(problem.pareto_front().min()) if name.startswith("g") else None
    return harness.Problem(problem, None, minimum)


def levy_in_a_ball(seed: int) -> harness.Problem:
    """Shifted 5-D Levy, feasible in a ball with the minimum off centre: at most 0.5% of the box."""
    levy = harness.shifted("levy", 5, seed)
    centre = levy.function.minimizer + 1.5

    def outside_ball(x):
        return (x - centre) @ (x - centre) - 25

    problem = in_pymoo.FunctionProblem(levy.function, levy.bounds, [outside_ball])
    return harness.Problem(problem, None, levy.minimum)


def solve(solver: str, task: harness.Problem, objective: harness.CountedObjective, seed: int):
    problem = task.function
    if not isinstance(problem, Problem):
        problem = in_pymoo.FunctionProblem(task.function, task.bounds)
    in_pymoo.solve(solver, problem, objective, seed)


BOUNDED = harness.Comparison(
    name="pymoo",
    page="benchmarks/pymoo.md",
    solvers=SOLVERS,
    solve=solve,
    problems=harness.shifted_suite(
        ("ackley", 10),
        ("levy", 10),
        ("rotated rastrigin", 5),
        ("griewank", 5),
        ("rotated rosenbrock", 10),
    )
    | {"Cassini trajectory 6-D": partial(real.trajectory, "Cassini1")}
    | many_variables.for_comparison("Rover 100-D"),
    budgets=[300, 3000],
    quick_budgets=[40, 120],
    quick_problems=["Griewank 5-D"],
    seeds=5,
    adapter="dfds_pymoo",
)
CONSTRAINED = dataclasses.replace(
    BOUNDED,
    name="pymoo-constrained",
    solvers=[*SOLVERS, "ISRES"],
    problems={
        "Levy in a ball 5-D": levy_in_a_ball,
        "g7 10-D": partial(built_in, "g7"),
        "Pressure vessel 4-D": partial(built_in, "pressure_vessel"),
    },
    quick_problems=["Pressure vessel 4-D"],
)


def main(argv=None) -> dict:
    both = dataclasses.replace(CONSTRAINED, problems={**BOUNDED.problems, **CONSTRAINED.problems})
    parser = both.make_parser(__doc__)
    options = harness.parse(parser, argv)
    if unknown := [name for name in options.problems or () if name not in both.problems]:
        parser.error(f"--problems got {unknown}; choose from {list(both.problems)}")
    outcomes = {}
    for suite in [BOUNDED] if options.function or options.bounds else [BOUNDED, CONSTRAINED]:
        chosen = argparse.Namespace(**vars(options))
        chosen.solvers = [name for name in options.solvers if name in suite.solvers]
        chosen.problems = [name for name in options.problems or () if name in suite.problems]
        if chosen.solvers and (chosen.problems or not options.problems):
            outcomes[suite.name] = suite.run(chosen)
    if not outcomes:
        parser.error("ISRES runs only on the constrained problems: choose one, or another solver")
    return outcomes


if __name__ == "__main__":
    main()
