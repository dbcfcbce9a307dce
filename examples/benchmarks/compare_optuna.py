"""Compares DFDS with Optuna's own samplers, each with its defaults, inside `study.optimize`.

    python examples/benchmarks/compare_optuna.py
    python examples/benchmarks/compare_optuna.py --function my_model:loss --bounds -5 5 0 1

There are two tables: the scoreboard's real tuning tasks, and test functions. The GP sampler is
slow and needs torch. It joins the second table only if --solvers names it, and stops at 50 trials.
"""

from functools import cache
from importlib.util import find_spec

import numpy as np
import sklearn
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import train_test_split

import harness
from families import tuning
from harness.tables import NOT_RUN
from scoring.evaluation import Selection, our_readings, peer_readings
from scoring.options import add_yahpo_option, runnable
from scoring.standings import Standing
from scoring.tables import with_error
from solvers import in_optuna
from suites import many_variables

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

    in_optuna.run_study(solver, objective, counted.budget, seed, finished=lambda: counted.finished)


COMPARISON = harness.Comparison(
    name="optuna",
    page="benchmarks/optuna.md",
    solvers=list(in_optuna.SAMPLERS),
    solve=solve,
    problems=harness.shifted_suite(
        ("levy", 3),
        ("ackley", 5),
        ("rotated rastrigin", 5),
        ("rosenbrock", 5),
        ("levy", 10),
    )
    | {"Kernel ridge on digits": digits_task}
    | many_variables.for_comparison("Lasso 200-D"),
    budgets=[50, 100, 200],
    quick_budgets=[6, 12],
    quick_problems=["Levy 3-D", "Kernel ridge on digits"],
    budget_caps={"GP": 50},
    seeds=5,
    adapter="dfds_optuna",
    unavailable={} if find_spec("torch") else {"GP": "needs torch."},
)


def tuning_table(families, options):
    """Our runs are the scoreboard's, and so are the peers' stored ones."""
    selection = Selection(quick=options.quick)
    names = [harness.DEFAULT, *(peer.name for peer in tuning.TABLES.peers)]
    rows, runs = [], {}
    for family in families:
        ours, peers = our_readings(family, selection, options), peer_readings(family, selection)
        title = family.title
        for budget in selection.budgets(family):
            standing = Standing.of(family, budget, ours, peers)
            scores = {harness.DEFAULT: standing.ours, **standing.peers}
            best = min(scores, key=lambda name: scores[name].mean)
            cells = {name: with_error(family, s.mean, s.error) for name, s in scores.items()}
            cells[best] = f"**{cells[best]}**"
            rows.append([title, budget, *(cells.get(name, NOT_RUN) for name in names)])
            title = ""
            runs |= {name: s.runs for name, s in scores.items()}
    seeds = ", ".join(f"{name} {count}" for name, count in runs.items())
    return (
        "Mean regret ± its standard error, where lower is better. Regret is 0 if the trial that "
        "looked best has the best known settings, and 100 if it is truly no better than the median "
        f"of random ones. Seeds for each task: {seeds}.\n\n"
        + harness.markdown_table(["Tasks", "Trials", *names], rows)
    )


def main(argv=None):
    parser = COMPARISON.make_parser(__doc__)
    add_yahpo_option(parser)
    parser.set_defaults(solvers=[solver for solver in COMPARISON.solvers if solver != "GP"])
    options = harness.parse(parser, argv)
    custom = options.function or options.bounds or options.problems or options.budgets
    if not (custom or options.seeds or options.remake_peers) and harness.DEFAULT in options.solvers:
        families = runnable([tuning.TABLES, tuning.CONDITIONAL], parser, options)
        harness.report("optuna-tuning", tuning_table(families, options), options, COMPARISON.page)
    return COMPARISON.run(options)


if __name__ == "__main__":
    main()
