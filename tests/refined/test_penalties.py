"""A huge or flat value that stands for "not allowed" costs no more than NaN."""

import moocore
import numpy as np
import pareto_support
import pytest
from driving import below, bowl, run
from seeds import on_most_seeds, usually

import dfds
from dfds._numerics.penalties import penalty_threshold

penalties = pytest.mark.parametrize(
    "penalty",
    [lambda _: 10.0, lambda _: 1e10, lambda excess: 1e10 + excess, lambda e: 1e10 * (1 + e)],
    ids=["moderate", "huge", "plus the violation", "times the violation"],
)


@penalties
@on_most_seeds(lead=2)
def test_one_objective(penalty, seed):
    search = dfds.DFDS([(0, 1)] * 5, seed=seed)
    run(search, lambda x: penalty(x.sum() - 1.55) if x.sum() > 1.55 else bowl(x), 80)
    with usually():
        assert search.best.value < 1e-8


@penalties
@on_most_seeds
def test_two_objectives(penalty, seed):
    def objectives(x):
        if x.sum() > 1.9:
            return [penalty(x.sum() - 1.9)] * 2
        return [np.sum((x - 0.35) ** 2), np.sum((x - 0.1) ** 2)]

    search = dfds.ParetoSearch([(0, 1)] * 5, seed=seed)
    pareto_support.run(search, objectives, 100)
    whole = 0.35**2 - 0.3125**2 / 6
    with usually():
        assert moocore.hypervolume(pareto_support.values_of(search), ref=0.35) > 0.96 * whole


@on_most_seeds
def test_integers(seed):
    search = dfds.DFDS([dfds.Integer(0, 20)] * 5, seed=seed)
    run(search, lambda x: 1e10 if x.sum() > 33 else np.sum((x - 6) ** 2), 100, until=below(0))
    with usually():
        assert search.best.value == 0


def test_results_keep_the_true_values():
    search = dfds.DFDS([(0, 1)] * 2, seed=0)
    run(search, lambda x: 1e10, 20)
    assert search.best.value == search.iterate.value == 1e10
    result = dfds.minimize(
        lambda x: 1e10 if x[0] > 0.4 else bowl(x), [(0, 1)] * 2, max_evals=30, seed=0, history=True
    )
    assert max(result.history["value"]) == 1e10


@pytest.mark.parametrize(
    ("values", "ordinary", "count"),
    [
        ([0.2, 0.9, 10, 10], np.inf, 2),
        ([0.2, 0.9, 10], np.inf, 0),
        ([-1e308, 1e308, 1e308], np.inf, 2),
        ([12, 14, 15, 17, 17], np.inf, 0),  # The worst step of a staircase.
        ([0.2, 0.9, 1e9, 3e9], 0.9, 2),
        ([1e-25, 1e-22, 0.2, 0.9], 0.2, 0),  # A descent that has reached the bottom.
    ],
)
def test_which_values_are_penalties(values, ordinary, count):
    assert sum(value > penalty_threshold(values, ordinary) for value in values) == count
