"""Pruned trials inform the search, and never pass for its best."""

import math

import optuna
import pytest
from adapters.optuna.support import bowl, duplicates, new_study, points, run, searches
from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna.pruners import HyperbandPruner, MedianPruner, SuccessiveHalvingPruner
from optuna.trial import TrialState
from seeds import on_most_seeds, usually

from dfds_optuna import DFDSSampler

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
@on_most_seeds
def test_a_pruned_study_converges(pruner, seed):
    study = run(training, 150, seed, pruner=pruner, study_name="brackets depend on the name")
    assert duplicates(study) == 0
    assert searches(study) == 1
    with usually():
        assert len(study.get_trials(states=[TrialState.PRUNED])) > 10
        assert study.best_value < 1e-3


def test_hyperband_s_brackets_do_not_hide_trials():
    def never_pruned(trial):
        value = bowl(trial)
        trial.report(value, 1)
        trial.should_prune()
        return value

    study = run(never_pruned, 40, pruner=HyperbandPruner(max_resource=EPOCHS))
    assert points(study) == points(run(bowl, 40))


@on_most_seeds
def test_a_flattering_report_does_not_attract_the_search(seed):
    def objective(trial):
        value = bowl(trial)
        if trial.params["x"] < -1:
            trial.report(-100.0, 0)
            raise optuna.TrialPruned
        return value

    with usually():
        assert run(objective, 150, seed).best_value < 1e-4


@on_most_seeds
def test_a_trial_may_be_pruned_before_it_has_all_its_parameters(seed):
    def objective(trial):
        if trial.suggest_float("x", -5, 5) < 0:
            raise optuna.TrialPruned
        return bowl(trial)

    study = run(objective, 150, seed, x0={"x": -1.0})
    assert study.trials[0].params == {"x": -1.0}
    with usually():
        assert study.best_value < 1e-4


def test_a_trial_that_stopped_early_leaves_unused_only_what_its_branch_does(calls):
    ranges = {name: FloatDistribution(0, 1) for name in "ab"}
    ranges["model"] = CategoricalDistribution(["a", "b", "broken"])
    study = new_study()
    for params, state, value in [
        ({"model": "a"}, TrialState.FAIL, None),
        ({"model": "a", "a": 0.2}, TrialState.COMPLETE, 1.0),
        ({"model": "b", "b": 0.1}, TrialState.PRUNED, 7.0),
        ({"model": "b"}, TrialState.PRUNED, 0.5),
        ({"model": "broken"}, TrialState.FAIL, None),
        ({"model": "b", "b": 0.3}, TrialState.COMPLETE, 2.0),
    ]:
        used = {name: ranges[name] for name in params}
        trial = optuna.create_trial(params=params, distributions=used, state=state, value=value)
        study.add_trial(trial)
    study.ask(ranges)
    values, keywords = zip(*calls.results[:6], strict=True)
    masks = [each["unused"] for each in keywords]
    only_a, only_b = [False, True, False], [True, False, False]
    assert masks == [only_a, only_a, only_b, only_b, [True, True, False], only_b]
    assert values == pytest.approx((math.nan, 1, 7, math.nan, math.nan, 2), nan_ok=True)


def test_every_trial_of_another_sampler_is_handed_over(calls):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0), pruner=MedianPruner())
    study.optimize(training, n_trials=40)
    assert len(study.get_trials(states=[TrialState.PRUNED])) > 10
    study.sampler = DFDSSampler(seed=0)
    study.optimize(training, n_trials=1)
    assert [value for value, _ in calls.results] == [trial.value for trial in study.trials[:40]]
