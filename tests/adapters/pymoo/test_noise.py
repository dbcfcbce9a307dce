"""`noisy=True`."""

import pickle

import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo_problems import Mixed, Recorded, bowl

from dfds_pymoo import DFDS


class Noisy:
    def __init__(self, function):
        self.function, self.rng = function, np.random.default_rng(0)

    def __call__(self, x):
        return self.function(x) + self.rng.normal(0, 0.05)


def test_the_result_is_the_searchs_recommendation_with_its_constraints():
    problem = Recorded(Noisy(bowl), G=[lambda x: x[0] - 0.2], H=[lambda x: 0.0])
    result = minimize(problem, DFDS(noisy=True), ("n_eval", 80), seed=0, verbose=True)
    point = result.algorithm.search.recommendation
    assert result.algorithm.search.settings.noisy
    assert result.success
    assert (result.X.tolist(), result.F.tolist()) == (point.x.tolist(), [point.value])
    assert (result.G.tolist(), result.H.tolist()) == ([result.X[0] - 0.2], [0])


def test_an_estimate_leaves_the_measured_values_alone_and_fills_the_history():
    problem, estimates = Mixed(function=Noisy(Mixed().distance)), []

    def watch(algorithm):
        estimates.append(algorithm.search.recommendation.value)

    result = minimize(
        problem, DFDS(), ("n_eval", 30), seed=0, noisy=True, callback=watch, save_history=True
    )
    assert [each.opt[0].f for each in result.history] == estimates
    assert result.X in problem.points
    measure = Noisy(problem.distance)
    assert [each.pop[0].f for each in result.history] == list(map(measure, problem.points))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Recorded(lambda x: np.nan), "No evaluation succeeded"),
        (lambda: Recorded(Noisy(bowl), G=[lambda x: 2 + x[0]]), "No feasible point"),
    ],
)
def test_a_run_without_an_answer_says_so(make, words):
    result = minimize(make(), DFDS(noisy=True), ("n_eval", 15), seed=0)
    assert (result.success, result.X) == (False, None)
    assert words in result.message


def test_a_pickle_keeps_the_constraints_of_earlier_points():
    problem = Recorded(Noisy(bowl), G=[np.min])
    first = minimize(problem, DFDS(noisy=True), ("n_eval", 30), seed=0).algorithm
    results = []
    for algorithm in (pickle.loads(pickle.dumps(first)), first):
        algorithm.termination = ("n_eval", 32)
        results.append(algorithm.run())
    assert results[0].G.tolist() == results[1].G.tolist() == [results[0].X.min()]
