"""Studies with two to ten objectives."""

import math

import moocore
import numpy as np
import optuna
import pytest
from adapters.optuna.shared.turns import at_random, in_step, run_in_turns
from adapters.optuna.support import (
    bowl,
    branching,
    duplicates,
    new_study,
    one_trial_per_sampler,
    points,
    run,
    searches,
)
from optuna.trial import TrialState
from seeds import on_most_seeds, usually

from dfds_optuna import DFDSSampler

BOTH = ["minimize", "minimize"]


def two_bowls(trial):
    """The best trade-offs lie between the two centers, where the values are t² and (2 − t)²."""
    x = [trial.suggest_float(f"x{i}", -5, 5) for i in range(3)]
    return math.dist(x, (1, 2, 3)) ** 2, math.dist(x, (1, 2, 1)) ** 2


def share_of_the_hypervolume(study):
    values = [trial.values for trial in study.best_trials]
    return moocore.hypervolume(values, ref=[4, 4]) / (16 - 8 / 3)


@on_most_seeds
def test_the_front_is_found(seed):
    study = run(two_bowls, 80, seed, directions=BOTH)
    assert duplicates(study) == 0
    assert searches(study) == 1
    with usually():
        assert share_of_the_hypervolume(study) > 0.85


def test_mixed_directions_visit_the_same_points():
    def mirrored(trial):
        first, second = two_bowls(trial)
        return first, -second

    mixed = run(mirrored, 40, directions=["minimize", "maximize"])
    assert points(mixed) == points(run(two_bowls, 40, directions=BOTH))


@on_most_seeds
def test_constraints_steer_the_search(seed):
    def above_two(trial):
        return [2 - trial.params["x2"]]

    study = run(two_bowls, 80, seed, directions=BOTH, constraints_func=above_two)
    assert all(trial.params["x2"] >= 2 for trial in study.best_trials)
    with usually():
        assert len(study.best_trials) > 10
        assert min(trial.values[1] for trial in study.best_trials) < 1.3


@pytest.mark.usefixtures("short_phases")
def test_stopping_at_every_trial_changes_nothing():
    def eventful(trial):
        values = branching(trial), abs(trial.params["shared"]), trial.suggest_int("n", 0, 3)
        if trial.number % 7 == 5:
            raise optuna.TrialPruned
        return (math.nan, 0, 0) if trial.number % 7 == 3 else values

    directions = ["minimize", "maximize", "minimize"]
    resumed = optuna.create_study(directions=directions)
    one_trial_per_sampler(resumed, eventful, 25, seed=0)
    assert points(resumed) == points(run(eventful, 25, directions=directions))
    assert duplicates(resumed) == 0


@pytest.mark.parametrize("order", [in_step(), at_random(0)], ids=["in step", "at random"])
@pytest.mark.usefixtures("short_phases")
def test_workers_share_one_search(order):
    study = run_in_turns(two_bowls, 4, 30, order, directions=BOTH)
    assert duplicates(study) == 0
    assert share_of_the_hypervolume(study) > 0.5


def test_a_study_of_another_sampler_is_taken_over():
    study = optuna.create_study(directions=BOTH, sampler=optuna.samplers.NSGAIISampler(seed=0))
    study.optimize(two_bowls, n_trials=60)
    study.sampler = DFDSSampler(seed=0, x0={"x0": 1, "x1": 2, "x2": 2})
    study.optimize(two_bowls, n_trials=1)
    assert study.trials[-1].values == [1, 1]
    assert study.trials[-1].system_attrs["dfds"]["steps"][0]["told"] == [[0, 59]]


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (11, {}, "11 objectives.*at most 10"),
        (2, {"variant": "paper"}, "2 objectives.*variant='paper'"),
    ],
)
def test_what_cannot_be_searched_is_refused_without_stranding_a_trial(count, options, message):
    study = new_study(directions=["minimize"] * count, **options)
    with pytest.raises(ValueError, match=message):
        study.optimize(lambda trial: [bowl(trial)] * count, n_trials=3)
    assert [trial.state for trial in study.trials] == [TrialState.FAIL]


def test_there_is_no_single_recommendation():
    study = run(two_bowls, 3, directions=BOTH)
    with pytest.raises(ValueError, match="best_trials"):
        study.sampler.recommend(study)


def test_ten_objectives_run_and_their_front_is_that_of_best_trials():
    def objective(trial):
        x = [trial.suggest_float(f"x{i}", -5, 5) for i in range(2)]
        return [math.dist(x, (math.cos(k), math.sin(k))) for k in range(10)]

    study = run(objective, 20, directions=["minimize"] * 10)
    front = sorted(study.sampler.estimated_front(study), key=lambda trial: trial.number)
    assert front == study.best_trials
    assert len(front) > 1


@on_most_seeds
def test_a_noisy_study_s_estimated_front_has_its_trials_with_truer_values(seed):
    rng, true = np.random.default_rng(seed), {}

    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        has_branch = trial.suggest_categorical("branch", [False, True])
        loss = (trial.suggest_float("y", -1, 1) if has_branch else 0.5) ** 2
        true[trial.number] = np.array([x + loss, x - loss])
        return (true[trial.number] + rng.normal(0, 0.1, 2)).tolist()

    study = run(objective, 60, seed, directions=["minimize", "maximize"], noisy=True)
    before = [trial.values for trial in study.trials]
    front = study.sampler.estimated_front(study)
    assert [trial.values for trial in study.trials] == before
    assert all(trial.params == study.trials[trial.number].params for trial in front)
    assert moocore.is_nondominated([t.values for t in front], maximise=[False, True]).all()
    with usually():
        assert len(front) > 5
        assert np.mean([abs(t.values - true[t.number]) for t in front]) < 0.05  # One errs by 0.08.


def test_the_estimated_front_is_empty_at_first_and_refused_for_one_objective():
    study = new_study(directions=BOTH, noisy=True)
    assert study.sampler.estimated_front(study) == []
    study = run(bowl, 2)
    with pytest.raises(ValueError, match=r"one objective.*recommend"):
        study.sampler.estimated_front(study)
