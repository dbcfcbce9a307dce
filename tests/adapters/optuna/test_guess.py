"""A good first trial sets the scale of the search, however it was given."""

import optuna
import pytest
from seeds import on_most_seeds, usually

from dfds_optuna import DFDSSampler

GUESS = {"a": 1.1, "b": 0.9, "c": 1.15}


@pytest.mark.parametrize("high", [50, 1e6])
@pytest.mark.parametrize("enqueued", [False, True])
@on_most_seeds
def test_a_good_guess_is_soon_improved(enqueued, high, seed):
    study = optuna.create_study(sampler=DFDSSampler(seed=seed, x0=None if enqueued else GUESS))
    if enqueued:
        study.enqueue_trial(GUESS)
    study.optimize(lambda t: sum(abs(t.suggest_float(n, 0, high) - 1) for n in GUESS), 30)
    assert [trial.number for trial in study.trials if trial.params == GUESS] == [0]
    with usually():
        assert study.best_value < 0.1
