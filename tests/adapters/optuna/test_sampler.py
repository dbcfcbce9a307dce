"""The sampler in an ordinary study: options, directions, odd values, constraints, bad input."""

import gc
import inspect
import math
import subprocess
import sys
import weakref

import numpy as np
import optuna
import pandas as pd
import pytest
from adapters.optuna.support import bowl, duplicates, levy, mixed, new_study, points, run, searches
from optuna.trial import TrialState
from seeds import on_most_seeds, usually

import dfds
from dfds_optuna import DFDSSampler

VARIANTS = pytest.mark.parametrize("variant", ["refined", "paper"])


def test_works_with_no_arguments():
    study = optuna.create_study(sampler=DFDSSampler())
    study.optimize(bowl, n_trials=100)
    assert study.best_value < 1e-6
    assert searches(study) == 1


@on_most_seeds
def test_mixed_parameters_are_all_optimized(seed):
    study = run(mixed, 300, seed)
    assert duplicates(study) == 0
    for trial in study.trials:
        assert [type(trial.params[n]) for n in ("rate", "count", "share")] == [float, int, float]
    with usually():
        assert study.best_value < 1e-4
        assert study.best_params["kind"] == 3


@VARIANTS
def test_a_seed_fixes_the_run(variant):
    first, again, other = (points(run(levy, 20, seed, variant=variant)) for seed in (0, 0, 1))
    assert first == again
    assert first != other


def test_unseeded_runs_differ():
    assert points(run(levy, 10, seed=None)) != points(run(levy, 10, seed=None))


@VARIANTS
def test_maximizing_the_negative_visits_the_same_points(variant):
    upward = run(lambda trial: -levy(trial), 60, direction="maximize", variant=variant)
    assert points(upward) == points(run(levy, 60, variant=variant))


def test_the_order_of_suggestions_does_not_matter():
    def backwards(trial):
        trial.suggest_float("y", -5, 5)
        return bowl(trial)

    assert points(run(backwards, 30)) == points(run(bowl, 30))


@VARIANTS
def test_the_first_trial_is_x0_and_is_not_repeated(variant):
    x0 = {"rate": 0.01, "count": 7, "share": 0.15, "kind": None}
    study = run(mixed, 20, x0=x0, variant=variant)
    assert study.trials[0].params == x0
    assert duplicates(study) == 0


def test_x0_may_be_a_series():
    assert run(bowl, 1, x0=pd.Series({"y": 1, "x": 2})).trials[0].params == {"x": 2, "y": 1}


@pytest.mark.filterwarnings("ignore:.*masked element")
def test_a_masked_value_is_a_failed_trial(calls):
    run(lambda trial: np.ma.array([bowl(trial)], mask=[True]), 2)
    assert math.isnan(calls.results[0][0])


def test_x0_may_leave_parameters_out():
    assert run(bowl, 1, x0={"y": 4}).trials[0].params["y"] == 4


@VARIANTS
def test_x0_is_tried_in_a_study_that_is_under_way(variant):
    study = run(bowl, 10, variant=variant)
    study.sampler = DFDSSampler(x0={"x": 4.5, "y": 4.25}, variant=variant)
    study.optimize(bowl, n_trials=1)
    assert study.trials[-1].params == {"x": 4.5, "y": 4.25}


@VARIANTS
@on_most_seeds
def test_one_parameter_is_optimized_without_repeats(variant, seed):
    study = run(lambda t: (t.suggest_float("x", -5, 5) - 1.3) ** 2, 150, seed, variant=variant)
    assert duplicates(study) == 0
    with usually():
        assert study.best_value < (1e-8 if variant == "refined" else 0.1)


@VARIANTS
def test_a_finite_space_is_covered_before_any_repeat(variant):
    def objective(trial):
        return trial.suggest_int("n", 0, 4) + len(trial.suggest_categorical("c", ["a", "bb", "c"]))

    study = run(objective, 15, variant=variant)
    assert duplicates(study) == 0
    assert study.sampler.stop_reason(study) is dfds.StopReason.EXHAUSTED
    study.optimize(objective, n_trials=3)
    assert [trial.state for trial in study.trials] == [TrialState.COMPLETE] * 18


def test_a_stopped_search_says_why_and_goes_on():
    sampler = DFDSSampler(seed=0, variant="paper", step=0.2, max_directions=2)
    study = optuna.create_study(sampler=sampler)
    assert sampler.stop_reason(study) is None
    study.optimize(bowl, n_trials=80)
    assert sampler.stop_reason(study) is dfds.StopReason.MAX_DIRECTIONS
    assert len(set(points(study))) == 80


def test_step_is_the_distance_between_a_ray_s_points():
    study = optuna.create_study(sampler=DFDSSampler(seed=0, variant="paper", step=0.03))
    study.optimize(bowl, n_trials=40)
    x = np.array([[trial.params["x"], trial.params["y"]] for trial in study.trials])
    assert np.median(np.linalg.norm(np.diff(x, axis=0), axis=1)) == pytest.approx(0.3)


@pytest.mark.parametrize("failure", [math.nan, math.inf, None, ArithmeticError()])
def test_a_region_of_failures_is_survived(failure):
    def objective(trial):
        value = bowl(trial)
        if trial.params["x"] > 0:
            return value
        if isinstance(failure, Exception):
            raise failure
        return failure

    study = new_study()
    study.optimize(objective, n_trials=150, catch=ArithmeticError)
    assert study.best_value < 1e-4
    assert duplicates(study) == 0


def test_a_study_in_which_everything_fails_keeps_trying_new_points():
    assert len(set(points(run(lambda trial: bowl(trial) * math.nan, 30)))) == 30


def test_an_unbeatable_value_stops_the_search_but_not_the_study():
    study = run(lambda t: math.inf if bowl(t) > 10 else 0.0, 30, direction="maximize")
    assert study.sampler.stop_reason(study) is dfds.StopReason.MINUS_INFINITY
    assert len(set(points(study))) == 30


def test_a_study_goes_on_after_ctrl_c():
    def interrupted(trial):
        trial.suggest_float("x", -5, 5)
        raise KeyboardInterrupt

    study = run(bowl, 8)
    with pytest.raises(KeyboardInterrupt):
        study.optimize(interrupted, n_trials=1)
    study.optimize(bowl, n_trials=100)
    assert study.best_value < 1e-6
    assert searches(study) == 1


def test_one_sampler_serves_several_studies_in_turn():
    sampler = DFDSSampler(seed=0)
    studies = [optuna.create_study(sampler=sampler, study_name="same") for _ in range(2)]
    for _ in range(20):
        for study, objective in zip(studies, (bowl, levy), strict=True):
            study.optimize(objective, n_trials=1)
    assert points(studies[0]) == points(run(bowl, 20))
    assert points(studies[1]) == points(run(levy, 20))


def test_a_sampler_does_not_keep_a_study_alive():
    study = run(bowl, 5)
    sampler, reference = study.sampler, weakref.ref(study)
    del study
    gc.collect()
    assert reference() is None
    assert isinstance(sampler, DFDSSampler)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sed": 0}, TypeError, "sed.*seed"),
        ({"variant": "papre"}, ValueError, "papre"),
        ({"step": 0}, ValueError, "step"),
        ({"seed": -1}, ValueError, "seed"),
        ({"seed": np.random.default_rng(0)}, TypeError, "integer seed"),
        ({"max_directions": 0}, ValueError, "max_directions"),
        ({"noisy": "yes"}, TypeError, "noisy"),
        ({"noisy": True, "variant": "paper"}, ValueError, "published"),
        ({"direction": "maximize"}, TypeError, "create_study"),
        ({"constraint_func": print}, TypeError, "Did you mean 'constraints_func'"),
        ({"constraints_func": [0.0]}, TypeError, "must be a function"),
        ({"extended": True}, TypeError, "outside the bounds"),
        ({"x0": [1.0, 2.0]}, TypeError, r"\[1.0, 2.0\].*dict"),
    ],
)
def test_bad_options_fail_in_the_constructor(options, error, message):
    with pytest.raises(error, match=message):
        DFDSSampler(**options)


@pytest.mark.parametrize("value", [7, math.nan, "left", None])
def test_x0_outside_the_space_is_refused(value):
    with pytest.raises(ValueError, match=rf"x0\['x'\] is {value!r}.*low=-5"):
        run(bowl, 1, x0={"x": value})


def test_an_infinite_range_is_refused():
    with pytest.raises(ValueError, match=r"'x'.*inf.*finite"):
        run(lambda trial: trial.suggest_float("x", 0, math.inf), 1)


def test_a_missing_optuna_names_the_extra():
    code = "import sys; sys.modules['optuna'] = None; import dfds_optuna"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError" in result.stderr
    assert "dfds[optuna]" in result.stderr


def test_a_private_part_that_optuna_no_longer_has_is_named():
    study = new_study()
    del study._study_id
    with pytest.raises(RuntimeError, match=rf"Study._study_id.*Optuna {optuna.__version__}"):
        study.sampler.stop_reason(study)


def test_an_editor_finds_the_source():
    assert "def recommend" in inspect.getsource(DFDSSampler)
