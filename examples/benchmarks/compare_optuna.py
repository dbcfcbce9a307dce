"""Compares DFDS with Optuna's own samplers, each with its defaults, inside `study.optimize`.

    python examples/benchmarks/compare_optuna.py
    python examples/benchmarks/compare_optuna.py --function my_model:loss --bounds -5 5 0 1

The GP sampler takes part where torch is installed, and runs to 50 trials only: it is slow.
"""

import warnings
from functools import cache, partial
from importlib.util import find_spec

import numpy as np
import optuna
import sklearn
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import train_test_split

import harness
from dfds_optuna import DFDSSampler

SAMPLERS = {
    harness.DEFAULT: DFDSSampler,
    harness.PAPER: partial(DFDSSampler, variant="paper"),
    "TPE": optuna.samplers.TPESampler,
    "CMA-ES": optuna.samplers.CmaEsSampler,
    "QMC": partial(optuna.samplers.QMCSampler, scramble=True),  # Unscrambled, it ignores the seed.
    "Random": optuna.samplers.RandomSampler,
}
if find_spec("torch"):
    SAMPLERS["GP"] = optuna.samplers.GPSampler

DIGITS_SPACE = {
    "components": IntDistribution(2, 50),
    "whiten": CategoricalDistribution([False, True]),
    "kernel": CategoricalDistribution(["rbf", "laplacian", "poly"]),
    "gamma": FloatDistribution(1e-4, 10, log=True),
    "alpha": FloatDistribution(1e-6, 100, log=True),
}


@cache
def digits_split():
    images, labels = load_digits(return_X_y=True)
    train, test, train_targets, test_targets = train_test_split(
        images / 16, np.eye(10)[labels], train_size=150, test_size=200, random_state=0
    )
    pca = PCA(50, svd_solver="full").fit(train)
    spread = np.sqrt(pca.explained_variance_)
    return pca.transform(train), pca.transform(test), train_targets, test_targets, spread


def digits_error(*, components, whiten, kernel, gamma, alpha):
    """The held-out Brier score of kernel ridge regression on the digits' principal components."""
    train, test, train_targets, test_targets, spread = digits_split()
    scale = spread[:components] if whiten else 1
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        model = KernelRidge(kernel=kernel, gamma=gamma, alpha=alpha)
        model.fit(train[:, :components] / scale, train_targets)
        predictions = model.predict(test[:, :components] / scale)
    return ((predictions - test_targets) ** 2).sum(axis=1).mean()


def digits_task(seed):
    return harness.Problem(digits_error, DIGITS_SPACE)


def suggest(trial, name, distribution):
    if isinstance(distribution, CategoricalDistribution):
        return trial.suggest_categorical(name, distribution.choices)
    method = trial.suggest_int if isinstance(distribution, IntDistribution) else trial.suggest_float
    return method(name, distribution.low, distribution.high, log=distribution.log)


def solve(solver, problem, counted, seed):
    def objective(trial):
        if isinstance(problem.bounds, dict):
            return counted(**{name: suggest(trial, name, d) for name, d in problem.bounds.items()})
        x = [trial.suggest_float(f"x{i}", *limits) for i, limits in enumerate(problem.bounds)]
        return counted(np.array(x))

    def stop_when_solved(study, trial):
        if counted.finished:
            study.stop()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        study = optuna.create_study(sampler=SAMPLERS[solver](seed=seed))
        study.optimize(objective, n_trials=counted.budget, callbacks=[stop_when_solved])


COMPARISON = harness.Comparison(
    name="optuna",
    page="optuna.md",
    solvers=list(SAMPLERS),
    solve=solve,
    problems=harness.shifted_suite(
        ("levy", 3),
        ("ackley", 5),
        ("rotated rastrigin", 5),
        ("rosenbrock", 5),
        ("levy", 10),
    )
    | {"Kernel ridge on digits": digits_task},
    budgets=[50, 100, 200, 500],
    quick_budgets=[6, 12],
    budget_caps={"GP": 50},
)

if __name__ == "__main__":
    COMPARISON.main(description=__doc__)
