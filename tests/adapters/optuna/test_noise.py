"""`noisy=True`, and the parameters that the sampler recommends."""

import warnings

import numpy as np
import optuna
import pytest
from adapters.optuna.shared.turns import in_step, run_in_turns
from adapters.optuna.support import (
    bowl,
    branching,
    duplicates,
    new_study,
    one_trial_per_sampler,
    points,
    run,
    run_in_rounds,
    triangle,
    workers_on,
)
from optuna.distributions import IntDistribution
from optuna.trial import FixedTrial
from seeds import on_most_seeds, usually

from dfds_optuna import DFDSSampler


def with_noise(objective, deviation=0.3):
    def noisy(trial):
        return objective(trial) + deviation * np.random.default_rng(trial.number).normal()

    return noisy


def two_small_branches(trial):
    name = trial.suggest_categorical("which", ["a", "b"])
    return trial.suggest_int(name, 0, 2) + (name == "a")


def test_each_noisy_trial_is_one_result_even_if_it_is_a_repeat(calls):
    study = run(with_noise(two_small_branches), 20, noisy=True)
    calls.clear()
    one_trial_per_sampler(study, two_small_branches, 1, noisy=True)
    assert [value for value, _ in calls.results] == [trial.value for trial in study.trials[:20]]


def test_a_point_that_is_still_running_may_be_asked_again(calls):
    study = new_study(noisy=True)
    for _ in range(8):
        study.ask({"n": IntDistribution(0, 2)})
    assert len(calls.named("ask")) == 7  # The first trial is drawn at random.


def test_noisy_workers_that_collide_tell_each_trial_once(calls):
    study = run_in_turns(with_noise(bowl), 4, 8, in_step(), noisy=True)
    calls.clear()
    one_trial_per_sampler(study, bowl, 1, noisy=True)
    told = sorted(value for value, _ in calls.results)
    assert told == sorted(trial.value for trial in study.trials[:32])


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@on_most_seeds
def test_the_recommendation_is_not_the_luckiest_trial(direction, seed):
    sign = 1 if direction == "minimize" else -1
    objective = with_noise(lambda trial: sign * bowl(trial) / 10)
    study = run(objective, 80, seed, noisy=True, direction=direction)
    distributions = study.trials[0].distributions
    for luck in (0.2, -0.1, -4, 0.1, 0.0):
        lucky = {"x": -2.0, "y": 1.0}  # Its true value is 2.
        study.add_trial(
            optuna.create_trial(params=lucky, distributions=distributions, value=sign * (2 + luck))
        )
    assert study.best_params == lucky
    with usually():
        assert bowl(FixedTrial(study.sampler.recommend(study))) / 10 < 0.5


@pytest.mark.parametrize("objective", [branching, triangle])
@on_most_seeds
def test_a_recommendation_has_the_parameters_that_the_objective_asks_for(objective, seed):
    study = run(with_noise(objective), 40, seed, noisy=True)
    recommended = study.sampler.recommend(study)
    trial = FixedTrial(recommended)
    value = objective(trial)
    assert trial.params == recommended
    optuna.create_trial(params=recommended, distributions=trial.distributions, value=0)
    with usually():
        assert value < np.median([trial.value for trial in study.trials]) + 1


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@on_most_seeds
def test_a_recommendation_includes_the_fixed_parameters(seed):
    sampler = DFDSSampler(seed=seed, noisy=True)
    study = optuna.create_study(sampler=optuna.samplers.PartialFixedSampler({"y": 3.0}, sampler))
    study.optimize(with_noise(bowl), n_trials=25)
    with usually():
        assert sampler.recommend(study) == {"x": pytest.approx(1.3, abs=1), "y": 3.0}


def test_recommending_changes_no_trial_and_any_sampler_recommends_the_same():
    study = new_study(noisy=True)
    study.optimize(with_noise(bowl), n_trials=20, callbacks=[lambda s, _: s.sampler.recommend(s)])
    assert points(study) == points(run(with_noise(bowl), 20, noisy=True))
    assert DFDSSampler(noisy=True).recommend(study) == study.sampler.recommend(study)


def test_the_trials_of_another_sampler_are_enough_for_a_recommendation():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    study.optimize(with_noise(bowl), n_trials=60)
    assert bowl(FixedTrial(DFDSSampler(noisy=True).recommend(study))) < 3


def test_without_noise_the_best_trial_is_recommended():
    study = run(branching, 30, direction="maximize")
    assert study.sampler.recommend(study) == study.best_params
    assert duplicates(study) == 0


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("trials", [0, 3])
def test_without_a_feasible_trial_nothing_is_recommended(noisy, trials):
    study = run(bowl, trials, noisy=noisy, constraints_func=lambda trial: [1])
    with pytest.raises(ValueError, match="no feasible trial"):
        study.sampler.recommend(study)


def noisy_bowl(extra=""):
    rng = np.random.default_rng(0)

    def objective(trial):
        value = bowl(trial) + rng.normal()
        return value + trial.suggest_float(extra, 0, 1) if extra else value

    return objective


def noise_warnings(caught):
    return [each for each in caught if "noisy=True" in str(each.message)]


@on_most_seeds
def test_a_study_is_warned_of_noise_once_however_often_its_search_is_made_again(seed):
    with warnings.catch_warnings(record=True, action="always") as caught:
        filters = list(warnings.filters)
        study = run(noisy_bowl(), 100, seed)
        with usually():
            assert noise_warnings(caught)
        (warning,) = noise_warnings(caught)
        one_trial_per_sampler(study, noisy_bowl(), 2)  # Replays.
        study.optimize(noisy_bowl("z"), n_trials=100)  # A new search.
        assert len(noise_warnings(caught)) == 1
        run(noisy_bowl(), 100, seed + 1)
        with usually():
            assert len(noise_warnings(caught)) == 2
        assert not [each for each in warnings.filters if each[0] == "error" and each not in filters]
    assert warning.category is UserWarning
    assert "sampler.recommend(study)" in str(warning.message)


@on_most_seeds
def test_workers_warn_of_noise_once_between_them(seed):
    workers = workers_on(optuna.storages.InMemoryStorage(), [{"seed": seed}, {"seed": seed + 1}])
    with warnings.catch_warnings(record=True, action="always") as caught:
        run_in_rounds(workers, noisy_bowl(), 60)
    assert len(noise_warnings(caught)) <= 1
    with usually():
        assert noise_warnings(caught)


@on_most_seeds
def test_a_study_goes_on_after_the_warning_of_noise_was_raised(seed):
    study = new_study(seed)
    with warnings.catch_warnings(action="error", category=UserWarning):
        study.optimize(noisy_bowl(), n_trials=100, catch=UserWarning)
    failed = [trial.value for trial in study.trials].count(None)
    assert failed <= 1
    with usually():
        assert failed == 1


def test_a_study_that_declares_its_noise_is_not_warned():
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert len(run(noisy_bowl(), 100, noisy=True).trials) == 100
