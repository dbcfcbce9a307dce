"""The optimizers that a user would pick instead, each with its recommended settings.

Every peer sees its problem rescaled to BBOB's box, [-5, 5]^N: several are sensitive to the units
of the variables, and a careful user would scale them. Packages are imported on first use, so
that a table needs only those of its own solvers.
"""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import optimize

REACH = 5.0
Objective = Callable[[np.ndarray], float]


def random_search(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    for x in rng.uniform(-REACH, REACH, (budget, dimension)):
        f(x)


def differential_evolution(
    f: Objective, dimension: int, budget: int, rng: Generator, **settings: int
) -> None:
    # The default tolerance is relative to the value, so it would stop early on an offset function.
    optimize.differential_evolution(f, _box(dimension), maxiter=budget, tol=0, seed=rng, **settings)


def dual_annealing(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    optimize.dual_annealing(f, _box(dimension), maxiter=budget, maxfun=budget, seed=rng)


def slsqp(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    start = rng.uniform(-REACH, REACH, dimension)
    options = {"ftol": 1e-11, "maxiter": budget}  # The default 1e-6 is short of the last targets.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        optimize.minimize(f, start, method="SLSQP", bounds=_box(dimension), options=options)


def cobyqa(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    start = rng.uniform(-REACH, REACH, dimension)
    width = 2 * REACH
    options = {"initial_tr_radius": 0.25 * width, "final_tr_radius": 0.003 * width}
    optimize.minimize(f, start, method="COBYQA", bounds=_box(dimension), options=options)


def biteopt(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    with np.printoptions():  # Importing fcmaes changes them.
        from fcmaes.bitecpp import Bite_C

    box = optimize.Bounds(*np.transpose(_box(dimension)))
    search = Bite_C(dimension, box, max_evaluations=budget, batch_size=1, rg=rng)
    while (points := search.ask()) is not None and len(points):
        if search.tell(np.array([f(x) for x in points])):
            return


def plain_cma(
    f: Objective, dimension: int, budget: int, rng: Generator, bounded: bool = True
) -> None:
    import cma

    start, step, options = cma_arguments(dimension, rng)
    if not bounded:
        del options["bounds"]
    search = cma.CMAEvolutionStrategy(start, step, options)
    while not search.stop():
        points = search.ask()
        search.tell(points, [f(x) for x in points])


def bipop_cma(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    import cma

    cma.fmin2(f, *cma_arguments(dimension, rng), restarts=9, bipop=True)


def lq_cma(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    import cma

    cma.fmin_lq_surr2(f, *cma_arguments(dimension, rng), restarts=9)


def tpe(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    import optuna

    def objective(trial: optuna.Trial) -> float:
        return f(np.array([trial.suggest_float(f"x{k}", -REACH, REACH) for k in range(dimension)]))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=int(rng.integers(2**31)))
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=budget)


def one_plus_one(f: Objective, dimension: int, budget: int, rng: Generator) -> None:
    """For bits, which are the two ends of each range. Each flips with chance 1/N, at least one."""
    parent = rng.choice([-REACH, REACH], dimension)
    best = f(parent)
    while True:
        if (flips := rng.random(dimension) < 1 / dimension).any():
            child = np.where(flips, -parent, parent)
            if (value := f(child)) <= best:
                parent, best = child, value


def _box(dimension: int) -> list[tuple[float, float]]:
    return [(-REACH, REACH)] * dimension


def cma_arguments(dimension: int, rng: Generator) -> tuple[Callable, float, dict]:
    """A new start in the inner 80% for each restart, and a step of a fifth of the box."""
    options = {"bounds": [-REACH, REACH], "seed": int(rng.integers(1, 2**31)), "verbose": -9}
    return lambda: 0.8 * rng.uniform(-REACH, REACH, dimension), 0.4 * REACH, options
