"""Situations from Optuna's tutorials and FAQ, with only the sampler changed."""

import math

import numpy as np
import optuna
import pytest
from adapters.optuna.support import bowl, duplicates, load, new_study, run
from seeds import on_most_seeds, usually

from dfds_optuna import DFDSSampler


@on_most_seeds
def test_proportions_from_the_logarithms_of_ranges_that_start_at_zero(seed):
    def objective(trial):
        weights = np.array([-math.log(trial.suggest_float(name, 0, 1)) for name in "abc"])
        return np.square(weights / weights.sum() - [0.7, 0.3, 0]).sum()

    with usually():
        assert run(objective, 80, seed).best_value < 1e-3


@pytest.mark.parametrize(("low", "high", "log"), [(0, 1, False), (-3, 0, False), (1e-9, 1e9, True)])
def test_the_ends_of_a_continuous_range_are_approached_but_not_given_or_repeated(low, high, log):
    def objective(trial):
        x, y = (trial.suggest_float(name, low, high, log=log) for name in "xy")
        assert low < min(x, y) <= max(x, y) < high
        return math.log(x / y) if log else x - y

    study = run(objective, 40)
    study.sampler = DFDSSampler(step=0.1)  # A new search has to recognize the old trials.
    study.optimize(objective, n_trials=20)
    assert study.best_params == pytest.approx({"x": low, "y": high}, rel=1e-12, abs=1e-12)
    assert duplicates(study) == 0


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_start_at_an_end_is_given_as_it_is(start):
    study = run(lambda trial: trial.suggest_float("x", 0, 1), 1, x0={"x": start})
    assert study.best_value == start


@pytest.mark.filterwarnings("ignore:Choices for a categorical", "ignore:PartialFixedSampler")
@pytest.mark.parametrize("fixed", [{}, {"shape": (2, 2)}])
def test_tuples_as_choices_are_searched_though_a_storage_makes_lists_of_them(fixed, tmp_path):
    def objective(trial):
        layers = trial.suggest_categorical("layers", [(8,), (8, 8), (8, 8, 8), (16,)])
        shape = trial.suggest_categorical("shape", [(1, 1), (2, 2)])
        return sum(layers) + sum(shape) + trial.suggest_int("n", 0, 2)

    study = load(tmp_path / "study.log", seed=0, x0={"layers": (8, 8)})
    study.sampler = optuna.samplers.PartialFixedSampler(fixed, study.sampler)
    size = 12 if fixed else 24
    study.optimize(objective, n_trials=size)
    assert len({str(sorted(trial.params.items())) for trial in study.trials}) == size


def test_permutations_as_a_lehmer_code_are_each_tried_once():
    def objective(trial):
        left = list(range(4))
        order = [left.pop(trial.suggest_int(f"x{i}", 0, 3 - i)) for i in range(4)]
        return np.abs(np.subtract(order, [2, 0, 3, 1])).sum()

    study = run(objective, 24)
    assert (study.best_value, duplicates(study)) == (0, 0)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_as_an_independent_sampler_it_says_that_it_does_not_search(optuna_log):
    study = new_study()
    study.sampler = optuna.samplers.QMCSampler(independent_sampler=study.sampler)
    study.optimize(bowl, n_trials=3)
    assert optuna_log.text.count("DFDSSampler only draws at random") == 1
