"""Find the global minimum of a many-valleyed function, on its own and inside each host."""

import nevergrad as ng
import numpy as np
import optuna
import pymoo.optimize
from pymoo.problems.functional import FunctionalProblem

import dfds
import dfds_nevergrad  # noqa: F401  (importing it registers "DFDS")
from dfds_optuna import DFDSSampler
from dfds_pymoo import DFDS

BUDGET = 1500
TOLERANCE = 1e-4
DIMENSION, LOW, HIGH = 3, -10.0, 10.0
MINIMIZER = np.array([3.7, -2.4, 4.9])


def shifted_levy(x):
    """Levy's function, with its minimum of 0 moved to MINIMIZER."""
    w = 1 + (np.asarray(x) - MINIMIZER) / 4
    inner = (w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)
    last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    return float(np.sin(np.pi * w[0]) ** 2 + inner.sum() + last)


def without_a_host(f, seed):
    return dfds.minimize(f, [(LOW, HIGH)] * DIMENSION, max_evals=BUDGET, seed=seed).x


def in_nevergrad(f, seed):
    space = ng.p.Array(shape=(DIMENSION,), lower=LOW, upper=HIGH)
    space.random_state.seed(seed)
    optimizer = ng.optimizers.registry["DFDS"](space, budget=BUDGET)  # The one line to change.
    return optimizer.minimize(f).value


def in_optuna(f, seed):
    names = [f"x{i}" for i in range(DIMENSION)]
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=DFDSSampler(seed=seed))  # The one line to change.
    study.optimize(lambda trial: f([trial.suggest_float(n, LOW, HIGH) for n in names]), BUDGET)
    return [study.best_params[name] for name in names]


def in_pymoo(f, seed):
    problem = FunctionalProblem(DIMENSION, f, xl=LOW, xu=HIGH)
    algorithm = DFDS()  # The one line to change.
    return pymoo.optimize.minimize(problem, algorithm, ("n_eval", BUDGET), seed=seed).X


HOSTS = {
    "dfds.minimize": without_a_host,
    "Nevergrad": in_nevergrad,
    "Optuna": in_optuna,
    "pymoo": in_pymoo,
}


def table_row(host, seed=0):
    values = []

    def recorded(x):
        values.append(shifted_levy(x))
        return values[-1]

    x = HOSTS[host](recorded, seed)
    solved_at = next((i for i, value in enumerate(values, 1) if value <= TOLERANCE), "never")
    return f"{host:<15}{shifted_levy(x):>10.1e}{solved_at:>11}   {np.round(x, 4)}"


if __name__ == "__main__":
    print(f"Shifted {DIMENSION}-D Levy: minimum 0 at {MINIMIZER}, {BUDGET} evaluations each.")
    print(f"'solved at' is the first evaluation within {TOLERANCE:.0e} of the minimum.\n")
    print(f"{'host':<15}{'best value':>10}{'solved at':>11}   best point")
    for name in HOSTS:
        print(table_row(name), flush=True)
