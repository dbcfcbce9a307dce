"""Runs a solver on a problem with several objectives, alone or inside a host."""

import warnings
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

import dfds
import harness
from suites.trade_offs import TradeOffProblem

NSGA2 = "NSGA-II"
SMALL_NSGA2 = "NSGA-II, population 20"
NSGA3 = "NSGA-III"
SMALL_NSGA3 = "NSGA-III, small population"


def feasible_values(host, solver: str, problem: TradeOffProblem, budget: int, seed: int):
    """A row for each of the first `budget` calls: its values, or inf if it is infeasible."""
    rows, integrality = [], problem.integrality

    def evaluate(x):
        x = np.asarray(x, dtype=float)
        values, inequalities = problem.evaluate(np.where(integrality, np.rint(x), x))
        rows.append(values if (inequalities <= 0).all() else np.full(len(values), np.inf))
        return values, inequalities

    with warnings.catch_warnings(action="ignore"):
        host(solver, replace(problem, evaluate=evaluate), budget, seed)
    return np.array(rows[:budget])


def alone(solver: str, problem: TradeOffProblem, budget: int, seed: int, at_once: int = 1) -> None:
    _advance(_search(problem, seed), problem, budget, at_once)


def estimated_fronts(problem: TradeOffProblem, budgets: Sequence[int], seed: int) -> list[list]:
    """The points of the front at each budget, with `noisy=True`."""
    search, fronts = _search(problem, seed, noisy=True), []
    for budget in budgets:
        _advance(search, problem, budget - search.evaluations)
        fronts.append([point.x for point in search.front if point.feasible])
    return fronts


def _search(problem: TradeOffProblem, seed: int, noisy: bool = False) -> dfds.ParetoSearch:
    options = {"seed": seed, "noisy": noisy, "integrality": problem.integrality}
    return dfds.ParetoSearch(problem.bounds, len(problem.ideal), **options)


def _advance(search: dfds.ParetoSearch, problem: TradeOffProblem, count: int, at_once=1) -> None:
    """With several points out, the oldest is told whenever one more is to be asked."""
    out = deque()
    for _ in range(count):
        out.extend(search.ask() for _ in range(at_once - len(out)))
        values, inequalities = problem.evaluate(out[0].x)
        search.tell(out.popleft(), values, inequalities=inequalities)


def in_pymoo(solver: str, problem: TradeOffProblem, budget: int, seed: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2 as PymooNSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3 as PymooNSGA3
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    from dfds_pymoo import DFDS

    class Wrapped(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"], out["G"] = problem.evaluate(x)

    algorithms = {
        harness.DEFAULT: DFDS,
        NSGA2: PymooNSGA2,
        SMALL_NSGA2: lambda: PymooNSGA2(pop_size=20),
        NSGA3: lambda: PymooNSGA3(_directions(len(problem.ideal), 100)),
        SMALL_NSGA3: lambda: PymooNSGA3(_directions(len(problem.ideal), 20)),
        "SMS-EMOA": SMSEMOA,
    }
    low, high = np.transpose(problem.bounds)
    sizes = {"n_var": len(low), "n_obj": len(problem.ideal), "n_ieq_constr": problem.inequalities}
    minimize(Wrapped(xl=low, xu=high, **sizes), algorithms[solver](), ("n_eval", budget), seed=seed)


@cache
def _directions(objectives: int, count: int) -> np.ndarray:
    """NSGA-III has an individual for each. pymoo recommends this method for any count."""
    from pymoo.util.ref_dirs import get_reference_directions

    return get_reference_directions("energy", objectives, count, seed=1)


def optuna_objective(problem: TradeOffProblem) -> Callable:
    def objective(trial):
        x = [
            trial.suggest_int(f"x{k}", int(low), int(high))
            if k in problem.integers
            else trial.suggest_float(f"x{k}", low, high)
            for k, (low, high) in enumerate(problem.bounds)
        ]
        values, inequalities = problem.evaluate(np.array(x, dtype=float))
        for k, inequality in enumerate(inequalities.tolist()):
            trial.set_constraint(f"g{k}", inequality)
        return values.tolist()

    return objective


def in_optuna(
    solver: str, problem: TradeOffProblem, budget: int, seed: int, at_once: int = 1
) -> None:
    from solvers.in_optuna import run_study

    objective = optuna_objective(problem)
    run_study(solver, objective, budget, seed, at_once, objectives=len(problem.ideal))


def in_nevergrad(solver: str, problem: TradeOffProblem, budget: int, seed: int) -> None:
    import nevergrad as ng

    import dfds_nevergrad  # noqa: F401 (registers our name)

    lower, upper = np.transpose(problem.bounds)
    parametrization = ng.p.Array(shape=lower.shape, lower=lower, upper=upper)
    parametrization.random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.registry[solver](parametrization, budget=budget)
    for _ in range(budget):
        candidate = optimizer.ask()
        values, inequalities = problem.evaluate(candidate.value)
        if solver != harness.DEFAULT and (violation := np.maximum(inequalities, 0).sum()):
            # Its DE selects by the losses alone, so an infeasible point must lose by them.
            values = np.full(len(values), 1e9 * (1 + violation))
        optimizer.tell(candidate, values.tolist(), inequalities.tolist() or None)
