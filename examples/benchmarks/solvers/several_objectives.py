"""Runs a solver on a problem with several objectives, alone or inside a host."""

import warnings
from dataclasses import replace

import numpy as np

import dfds
import harness
from suites.trade_offs import TradeOffProblem

NSGA2 = "NSGA-II"
SMALL_NSGA2 = "NSGA-II, population 20"


def feasible_values(host, solver: str, problem: TradeOffProblem, budget: int, seed: int):
    """A row for each of the first `budget` calls: its values, or inf if it is infeasible."""
    rows = []

    def evaluate(x):
        values, inequalities = problem.evaluate(np.asarray(x, dtype=float))
        rows.append(values if (inequalities <= 0).all() else np.full(len(values), np.inf))
        return values, inequalities

    with warnings.catch_warnings(action="ignore"):
        host(solver, replace(problem, evaluate=evaluate), budget, seed)
    return np.array(rows[:budget])


def alone(solver: str, problem: TradeOffProblem, budget: int, seed: int) -> None:
    search = dfds.ParetoSearch(problem.bounds, len(problem.ideal), seed=seed)
    for _ in range(budget):
        proposal = search.ask()
        values, inequalities = problem.evaluate(proposal.x)
        search.tell(proposal, values, inequalities=inequalities)


def in_pymoo(solver: str, problem: TradeOffProblem, budget: int, seed: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2 as PymooNSGA2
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
        "SMS-EMOA": SMSEMOA,
    }
    low, high = np.transpose(problem.bounds)
    sizes = {"n_var": len(low), "n_obj": len(problem.ideal), "n_ieq_constr": problem.inequalities}
    minimize(Wrapped(xl=low, xu=high, **sizes), algorithms[solver](), ("n_eval", budget), seed=seed)


def in_optuna(solver: str, problem: TradeOffProblem, budget: int, seed: int) -> None:
    import optuna

    from solvers.in_optuna import SAMPLERS

    def objective(trial):
        x = [trial.suggest_float(f"x{k}", *limits) for k, limits in enumerate(problem.bounds)]
        values, inequalities = problem.evaluate(x)
        for k, inequality in enumerate(inequalities.tolist()):
            trial.set_constraint(f"g{k}", inequality)
        return values.tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = (SAMPLERS | {NSGA2: optuna.samplers.NSGAIISampler})[solver](seed=seed)
    study = optuna.create_study(directions=["minimize"] * len(problem.ideal), sampler=sampler)
    study.optimize(objective, budget)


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
