"""Constraints from `trial.set_constraint`, and from `constraints_func` on Optuna 4 and 5."""

import math
import pickle

import numpy as np
import optuna
import pytest
from adapters.optuna.support import bowl, load, new_study, points, run
from seeds import on_most_seeds, usually

from dfds_optuna import DFDSSampler

optuna_5 = pytest.mark.skipif(
    not hasattr(optuna.Trial, "set_constraint"), reason="set_constraint is new in Optuna 5"
)


@optuna_5
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@on_most_seeds
def test_the_optimum_on_a_constraint_is_found(direction, seed):
    sign = 1 if direction == "minimize" else -1

    def objective(trial):
        x, y = trial.suggest_float("x", -2, 2), trial.suggest_float("y", -2, 2)
        trial.set_constraint("disc", x * x + y * y - 1)
        trial.set_constraint("slack", x - 1.5)
        return sign * (x + y)

    study = run(objective, 200, seed, direction=direction)
    with usually():
        assert sign * study.best_value == pytest.approx(-math.sqrt(2), abs=1e-3)


@optuna_5
@on_most_seeds
def test_constraints_guide_the_search_when_infeasible_trials_are_pruned(seed):
    def objective(trial):
        x = np.array([trial.suggest_float(f"x{i}", -5, 5) for i in range(4)])
        trial.set_constraint("ball", excess := ((x - 2) ** 2).sum() - 0.25)
        if excess > 0:
            raise optuna.TrialPruned
        return x.sum()

    # The ball is 0.003% of the box.
    with usually():
        assert run(objective, 300, seed).best_value < 8


@optuna_5
@on_most_seeds
def test_constraints_may_differ_between_trials(seed):
    def objective(trial):
        value = bowl(trial)
        if trial.params["y"] < 0:
            trial.set_constraint("left", trial.params["x"] - 1)
        if trial.params["x"] < -3:
            trial.set_constraint("never", math.inf)
        return value

    with usually():
        assert run(objective, 300, seed).best_value == pytest.approx(0.09, abs=0.02)


def left_of_zero(trial):
    return np.array([trial.params["x"]], dtype=np.float32)


@on_most_seeds
def test_constraints_func_guides_the_search_and_best_trial(seed):
    study = run(bowl, 120, seed, constraints_func=left_of_zero)
    assert study.best_params["x"] <= 0
    assert study.sampler.recommend(study) == study.best_params
    with usually():
        assert study.best_value == pytest.approx(1.3**2, abs=0.01)


def test_constraints_func_survives_pickling():
    study = pickle.loads(pickle.dumps(run(bowl, 3, constraints_func=left_of_zero)))
    study.optimize(bowl, n_trials=1)
    assert study.trials[-1].system_attrs["constraints"] == left_of_zero(study.trials[-1]).tolist()


def test_constraints_func_resumes_from_a_file(tmp_path):
    for _ in range(3):
        study = load(tmp_path / "journal.log", seed=0, constraints_func=left_of_zero)
        study.optimize(bowl, n_trials=5)
    assert points(study) == points(run(bowl, 15, constraints_func=left_of_zero))


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_constraints_func_sees_complete_and_pruned_trials_through_wrappers():
    def objective(trial):
        value = bowl(trial)
        if trial.number == 1:
            raise optuna.TrialPruned
        return math.nan if trial.number == 2 else value

    sampler = DFDSSampler(seed=0, constraints_func=lambda trial: [trial.number])
    study = optuna.create_study(
        sampler=optuna.samplers.PartialFixedSampler({"y": 0.0}, sampler),
        pruner=optuna.pruners.HyperbandPruner(max_resource=9),
    )
    study.optimize(objective, n_trials=4)
    assert [t.system_attrs.get("constraints") for t in study.trials] == [[0], [1], None, [3]]


@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        (lambda: 1 / 0, ZeroDivisionError, "division"),
        (lambda: -1.0, TypeError, "-1.0 for trial 1.*sequence"),
        (lambda: None, TypeError, "None.*sequence"),
        (lambda: {0: 1.0}, TypeError, "sequence"),
        (lambda: [math.nan], ValueError, "NaN"),
        (lambda: np.ma.array([-1.0], mask=[True]), ValueError, "masked"),
    ],
)
def test_a_trial_whose_constraints_are_unreadable_is_reported_and_never_wins(bad, error, message):
    study = new_study(constraints_func=lambda trial: bad() if trial.number == 1 else [-1.0])

    def objective(trial):
        return bowl(trial) - 1000 * (trial.number == 1)

    with pytest.raises(error, match=message):
        study.optimize(objective, n_trials=2)
    study.optimize(objective, n_trials=3)
    assert study.best_value > 0
    assert study.sampler.recommend(study) == study.best_params


@on_most_seeds
def test_trials_that_ran_without_constraints_func_do_not_pass_for_feasible(optuna_log, seed):
    optuna_log.clear()
    study = run(bowl, 30, seed)
    study.sampler = DFDSSampler(seed=seed, constraints_func=left_of_zero)
    study.optimize(bowl, n_trials=100)
    assert optuna_log.text.count("without constraints_func") == 1
    x = study.sampler.recommend(study)["x"]
    assert x <= 0
    with usually():
        assert x > -0.05


@pytest.mark.filterwarnings(
    "ignore::FutureWarning", "ignore::optuna.exceptions.ExperimentalWarning"
)
def test_the_constraints_that_another_sampler_stored_are_handed_over(calls):
    sampler = optuna.samplers.TPESampler(constraints_func=lambda trial: [trial.params["x"]])
    study = optuna.create_study(sampler=sampler)
    study.optimize(bowl, n_trials=5)
    study.sampler = DFDSSampler(constraints_func=left_of_zero)
    study.optimize(bowl, n_trials=1)
    told = [keywords["inequalities"] for _, keywords in calls.results]
    assert told == [[trial.params["x"]] for trial in study.trials[:5]]
