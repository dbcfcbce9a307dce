"""Pruned trials inform the search, and never pass for its best."""

import optuna
import pytest
from optuna.pruners import HyperbandPruner, MedianPruner, SuccessiveHalvingPruner
from optuna.trial import TrialState
from optuna_support import bowl, duplicates, points, run, searches

EPOCHS = 9


def training(trial):
    loss = bowl(trial)
    for epoch in range(1, EPOCHS + 1):
        trial.report(loss + (EPOCHS - epoch) / EPOCHS, epoch)
        if trial.should_prune():
            raise optuna.TrialPruned
    return loss


@pytest.mark.parametrize(
    "pruner",
    [MedianPruner(), SuccessiveHalvingPruner(), HyperbandPruner(max_resource=EPOCHS)],
    ids=lambda pruner: type(pruner).__name__,
)
def test_a_pruned_study_converges(pruner):
    study = run(training, 150, pruner=pruner, study_name="brackets depend on the name")
    assert len(study.get_trials(states=[TrialState.PRUNED])) > 10
    assert study.best_value < 1e-3
    assert duplicates(study) == 0
    assert searches(study) == 1


def test_hyperband_s_brackets_do_not_hide_trials():
    def never_pruned(trial):
        value = bowl(trial)
        trial.report(value, 1)
        trial.should_prune()
        return value

    study = run(never_pruned, 40, pruner=HyperbandPruner(max_resource=EPOCHS))
    assert points(study) == points(run(bowl, 40))


def test_a_flattering_report_does_not_attract_the_search():
    def objective(trial):
        value = bowl(trial)
        if trial.params["x"] < -1:
            trial.report(-100.0, 0)
            raise optuna.TrialPruned
        return value

    assert run(objective, 150).best_value < 1e-4


def test_a_trial_may_be_pruned_before_it_has_all_its_parameters():
    def objective(trial):
        if trial.suggest_float("x", -5, 5) < 0:
            raise optuna.TrialPruned
        return bowl(trial)

    study = run(objective, 150, x0={"x": -1.0})
    assert study.trials[0].params == {"x": -1.0}
    assert study.best_value < 1e-4
