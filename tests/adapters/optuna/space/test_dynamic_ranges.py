"""Ranges that depend on other parameters."""

import math

import pytest
from adapters.optuna.support import duplicates, points, run, searches, triangle
from seeds import on_most_seeds, usually


@on_most_seeds
def test_a_range_that_depends_on_another_parameter_is_searched(seed):
    def objective(trial):
        high = trial.suggest_float("high", 1, 5)
        return (high - 3) ** 2 + (trial.suggest_float("low", 0, high) - 2) ** 2

    study = run(objective, 200, seed)
    with usually():
        assert study.best_value < 1e-5
        assert searches(study) <= 4


@on_most_seeds(lead=4)
def test_an_integer_bounded_by_another_repeats_no_trial(seed):
    study = run(triangle, 60, seed)
    assert duplicates(study) == 0
    with usually():
        assert study.best_value <= 1


DEPENDENT = {
    "lower bound": lambda t, a: t.suggest_int("b", a, 20),
    "budget": lambda t, a: t.suggest_int("b", 0, 20 - a),
    "log": lambda t, a: t.suggest_int("b", 1, 2 * a, log=True),
    "stepped float": lambda t, a: t.suggest_float("b", 0, a / 2, step=0.5),
    "float that can be single": lambda t, a: t.suggest_float("b", 1, a),
    "chain": lambda t, a: t.suggest_int("c", 0, t.suggest_int("b", 0, a)),
}


@pytest.mark.parametrize("variant", ["refined", "paper"])
@pytest.mark.parametrize("kind", DEPENDENT)
@on_most_seeds
def test_no_kind_of_dependent_range_repeats_a_trial(kind, variant, seed):
    def objective(trial):
        a = trial.suggest_int("a", 1, 20)
        return a + DEPENDENT[kind](trial, a) / 2

    study = run(objective, 60, seed, variant=variant)
    with usually():  # The first trials come before the range is known to vary.
        assert duplicates(study) == 0


def test_a_small_dependent_space_is_covered_before_any_repeat():
    study = run(lambda t: t.suggest_int("b", 0, t.suggest_int("a", 1, 5)), 24)
    assert len(set(points(study)[:20])) == 20


@on_most_seeds
def test_one_name_may_have_a_range_for_each_branch(seed):
    def objective(trial):
        if trial.suggest_categorical("optimizer", ["sgd", "adam"]) == "sgd":
            return 1 + math.log10(trial.suggest_float("rate", 1e-2, 1, log=True)) ** 2
        return (math.log10(trial.suggest_float("rate", 1e-6, 1e-3, log=True)) + 4) ** 2

    with usually():
        assert run(objective, 150, seed).best_value < 1e-5
