"""Samplers in Optuna with and without a pruner, by the epochs of training that they spend."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import optuna
from scipy.stats import sem

import harness
from harness.cli import positive_integer
from solvers import in_optuna
from suites import training

NONE, MEDIAN, HYPERBAND = "None", "Median", "Hyperband"
PRUNERS = {
    NONE: optuna.pruners.NopPruner,
    MEDIAN: optuna.pruners.MedianPruner,
    HYPERBAND: partial(optuna.pruners.HyperbandPruner, max_resource=training.EPOCHS),
}
# Optuna recommends Hyperband for TPE, and its default, the median pruner, for random search.
# GP is left out: it learns nothing from a pruned trial, and one such study takes it minutes.
STUDIES = {
    harness.DEFAULT: [NONE, MEDIAN, HYPERBAND],
    "TPE": [NONE, MEDIAN, HYPERBAND],
    "Random": [MEDIAN],
}
BUDGETS, QUICK_BUDGETS = [200, 600], [training.EPOCHS]
SEEDS = 5


def measure(solver: str, *, pruner: str, task: str, seed: int, budgets: list[int]) -> list[float]:
    """The least error of a finished training, after so many epochs in all."""
    epochs = harness.CountedObjective(None, budgets[-1])

    def objective(trial: optuna.Trial) -> float:
        for epoch, error in enumerate(training.learning_curve(task, trial, seed), start=1):
            epochs.record(error, feasible=epoch == training.EPOCHS)
            trial.report(error, epoch)
            if epoch < training.EPOCHS and trial.should_prune():
                raise optuna.TrialPruned
        return error

    with epochs:  # A trial takes an epoch at least, so the epochs run out before the trials.
        in_optuna.run_study(solver, objective, budgets[-1], seed, pruner=PRUNERS[pruner]())
    return [harness.best_after(epochs.trace(), budget) for budget in budgets]


def column(errors: np.ndarray) -> list[str]:
    """From the errors by study and seed."""
    means = harness.bold_best(list(1000 * errors.mean(axis=1)), ".1f")
    return [f"{mean} ± {1000 * sem(runs):.1f}" for mean, runs in zip(means, errors, strict=True)]


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, STUDIES)
    parser.add_argument("--seeds", type=positive_integer, help=f"default: {SEEDS}")
    options = harness.parse(parser, argv)
    if options.seeds == 1:
        parser.error("--seeds is 1, but a standard error needs at least 2")
    budgets = QUICK_BUDGETS if options.quick else BUDGETS
    seeds = options.seeds or (2 if options.quick else SEEDS)
    studies = [(solver, pruner) for solver in options.solvers for pruner in STUDIES[solver]]
    runs = [
        harness.Run(
            solver,
            measure,
            {"pruner": pruner, "task": task, "seed": seed, "budgets": budgets},
            "dfds_optuna",
        )
        for seed in range(seeds)
        for task in training.TASKS
        for solver, pruner in studies
    ]
    results = harness.run_all("pruning", runs, options)
    by_task = np.reshape(results, (seeds, -1, len(studies), len(budgets))).transpose(1, 3, 2, 0)
    columns = {
        f"{task}, {budget} epochs": column(errors)
        for task, by_budget in zip(training.TASKS, by_task, strict=True)
        for budget, errors in zip(budgets, by_budget, strict=True)
    }
    rows = [[*study, *cells] for study, *cells in zip(studies, *columns.values(), strict=True)]
    caption = (
        f"The held-out squared error in thousandths, as the mean of {seeds} seeds ± its standard "
        "error. Lower is better."
    )
    table = harness.markdown_table(["Sampler", "Pruner", *columns], rows)
    harness.report("pruning", f"{caption}\n\n{table}", options, "benchmarks/optuna.md")


if __name__ == "__main__":
    main()
