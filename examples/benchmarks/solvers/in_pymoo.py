"""Runs any solver on a pymoo problem, with every evaluation counted and feasibility as pymoo's."""

import warnings
from functools import lru_cache

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.individual import default_config
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize
from scipy import optimize

import harness
from dfds_pymoo import DFDS

SLSQP = "SLSQP with restarts"
EQUALITY_TOLERANCE = default_config()["cv_eq"]["eps"]


def _cmaes():
    from pymoo.algorithms.soo.nonconvex.cmaes import CMAES  # Importing cma takes a second.

    return CMAES(restarts=9)


# pymoo's own settings, but no stall test on a population. The two local searches stop when they
# have converged, and are then started again.
ALGORITHMS = {
    harness.DEFAULT: lambda: DFDS(termination=NoTermination()),
    harness.PAPER: lambda: DFDS(variant="paper", termination=NoTermination()),
    "DE": lambda: _endless(DE()),
    "PSO": lambda: _endless(PSO()),
    "GA": lambda: _endless(GA()),
    "ISRES": lambda: _endless(ISRES()),
    "CMAES": _cmaes,
    "PatternSearch": PatternSearch,
}


def _endless(algorithm):
    algorithm.termination = NoTermination()
    return algorithm


class FunctionProblem(Problem):
    """A function of one point, and any inequalities g(x) <= 0, as a pymoo problem."""

    def __init__(self, function, bounds, inequalities=()):
        low, high = np.array(bounds, dtype=float).T
        super().__init__(n_var=len(low), n_ieq_constr=len(inequalities), xl=low, xu=high)
        self.function = function
        self.inequalities = inequalities

    def _evaluate(self, X, out):
        out["F"] = np.array([float(self.function(x)) for x in X])
        if self.inequalities:
            out["G"] = np.array([[g(x) for g in self.inequalities] for x in X])


def solve(solver: str, problem: Problem, objective: harness.CountedObjective, seed: int) -> None:
    """Minimize until the objective ends the run, which it does even in the middle of a batch."""

    def count(X, out):
        feasible = np.ones(len(X), dtype=bool)
        if problem.n_ieq_constr:
            feasible &= (out["G"] <= 0).all(axis=1)
        if problem.n_eq_constr:
            feasible &= (np.abs(out["H"]) <= EQUALITY_TOLERANCE).all(axis=1)
        for value, is_feasible in zip(out["F"][:, 0], feasible, strict=True):
            objective.record(value, feasible=is_feasible)

    problem.callback = count
    rng = np.random.default_rng(seed)
    # Several problems divide by zero on their bounds, and the solvers warn of what follows.
    with objective, warnings.catch_warnings(action="ignore"):
        while not objective.finished:
            if solver == SLSQP:
                _slsqp(problem, rng)
            else:  # Never seed 0, which CMAES takes for "no seed".
                minimize(problem, ALGORITHMS[solver](), seed=int(rng.integers(1, 2**31)))


def _slsqp(problem: Problem, rng: np.random.Generator) -> None:
    """One descent from a random start. F, G and H of a point cost one evaluation together."""

    @lru_cache(maxsize=4 * problem.n_var)
    def evaluate(point: tuple[float, ...]) -> dict:
        X = np.clip([point], problem.xl, problem.xu)
        return problem.evaluate(X, return_as_dictionary=True)

    constraints = []
    if problem.n_ieq_constr:
        # A hair's breadth inside: SLSQP ends on the boundary, and rounding would leave it outside.
        constraints.append({"type": "ineq", "fun": lambda x: -evaluate(tuple(x))["G"][0] - 1e-8})
    if problem.n_eq_constr:
        constraints.append({"type": "eq", "fun": lambda x: evaluate(tuple(x))["H"][0]})
    optimize.minimize(
        lambda x: evaluate(tuple(x))["F"][0, 0],
        rng.uniform(problem.xl, problem.xu),
        method="SLSQP",
        bounds=optimize.Bounds(problem.xl, problem.xu),
        constraints=constraints,
        options={"ftol": 1e-9},
    )
