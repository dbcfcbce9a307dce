"""`noisy=True`."""

import pickle
import warnings

import numpy as np
import pytest
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize
from pymoo_problems import Mixed, Recorded, bowl
from seeds import on_most_seeds, usually

import dfds
from dfds_pymoo import DFDS, _memory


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


@pytest.mark.parametrize(("noisy", "count"), [(False, 1), (True, 0)])
@pytest.mark.parametrize("batch_size", [1, 4])
@on_most_seeds
def test_measured_noise_is_mentioned_once_unless_it_was_stated(
    noisy, count, batch_size, recwarn, seed
):
    recwarn.clear()
    warnings.simplefilter("always")
    algorithm = DFDS(noisy=noisy, batch_size=batch_size)
    first = minimize(Recorded(Noisy(bowl)), algorithm, ("n_eval", 120), seed=seed).algorithm
    resumed = pickle.loads(pickle.dumps(first))
    resumed.termination = ("n_eval", 130)
    resumed.run()
    caught = [each.category for each in recwarn if "noisy=True" in str(each.message)]
    assert caught in ([], [UserWarning] * count)
    with usually():
        assert len(caught) == count


def test_the_recommendation_is_read_once_in_a_generation(monkeypatch):
    reads, read = [], dfds.DFDS.recommendation.fget
    counted = property(lambda search: reads.append(search.evaluations) or read(search))
    monkeypatch.setattr(dfds.DFDS, "recommendation", counted)
    algorithm = DFDS(noisy=True, batch_size=4, repair=RoundingRepair())
    minimize(Recorded(Noisy(bowl)), algorithm, ("n_eval", 12), verbose=True, save_history=True)
    assert reads == [4, 8, 12]


def test_a_long_run_keeps_only_the_latest_and_the_best_constraints(monkeypatch):
    monkeypatch.setattr(_memory, "KEPT_LATEST", 10)
    monkeypatch.setattr(_memory, "KEPT_BEST", 3)
    problem = Recorded(Noisy(bowl), G=[lambda x: x[0] - 2])
    result = minimize(problem, DFDS(noisy=True, batch_size=5), ("n_eval", 60), seed=0)
    measured = result.algorithm._memory.measured
    assert len(measured) <= 20
    assert all(x[0] - 2 == measured[x.tobytes()].G for x in problem.points[-10:])
    last_values = dict(zip(map(bytes, problem.points), problem.values, strict=True))
    assert min(last_values, key=last_values.get) in measured


def test_an_estimate_has_the_problems_further_outputs():
    class Labelled(Recorded):
        def _evaluate(self, X, out):
            super()._evaluate(X, out)
            out["total"] = X.sum(axis=1)

    result = minimize(Labelled(Noisy(bowl)), DFDS(noisy=True), ("n_eval", 15), seed=0)
    assert result.opt.get("total").tolist() == [result.X.sum()]
