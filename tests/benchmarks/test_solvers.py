"""Every solver gets the same budget and bounds."""

import numpy as np
import pytest
from seeds import on_most_seeds, usually

import harness
import solvers
from solvers import from_a_guess, in_optuna, ours, under_noise
from suites.bbob import bbob_problem


@pytest.mark.parametrize("solver", [harness.DEFAULT, harness.PAPER, *solvers.PEERS])
def test_a_solver_spends_its_budget_exactly_in_bounds_and_repeatably(solver):
    bounds = [(-5.0, -4.9), (0.0, 5.0)]

    def visited():
        function, points = bbob_problem(3, 1, 2).function, []
        objective = harness.CountedObjective(lambda x: points.append(x.copy()) or function(x), 23)
        solvers.solve(solver, objective, bounds, seed=0)
        assert function.state.evaluations == 23  # The suite's own count.
        return np.array(points)

    points = visited()
    low, high = np.transpose(bounds)
    assert np.all((low <= points) & (points <= high))
    np.testing.assert_array_equal(points, visited())


@pytest.mark.parametrize("solver", [harness.DEFAULT, "BiteOpt", "Random search"])
@on_most_seeds
def test_integers_are_whole_and_reach_both_ends(solver, seed):
    points = []
    objective = harness.CountedObjective(lambda x: points.append(x.copy()) or np.sin(x).sum(), 60)
    solvers.solve(solver, objective, [(0, 2), (0, 2)], seed, integrality=[True, False])
    whole, real = np.transpose(points)
    assert set(whole) <= {0, 1, 2}
    with usually():
        assert set(whole) == {0, 1, 2}
        assert len(set(real)) > 10


@pytest.mark.parametrize("solver", from_a_guess.PEERS)
def test_a_local_peer_starts_at_the_guess_and_works_at_its_scale(solver):
    guess, points = np.array([1e-3, 200.0]), []

    def bowl(x):
        points.append(x)
        return ((x / guess - 3) ** 2).sum()

    objective = harness.CountedObjective(bowl, 80)
    from_a_guess.solve(solver, objective, np.array([[-1e3, 1e3], [-2e5, 2e5]]), guess, seed=0)
    assert points[0] == pytest.approx(guess)
    assert len(points) == 80
    assert objective.best < 1e-10


@pytest.mark.parametrize("solver", [ours.NOISY, under_noise.WIDE_CMA])
def test_a_recommendation_owes_nothing_to_later_evaluations(solver):
    def recommend(budgets):
        calls = []
        points = under_noise.recommend(solver, lambda x: calls.append(x) or x @ x, 2, budgets, 0)
        assert len(calls) <= budgets[-1]
        return points

    np.testing.assert_array_equal(recommend([20, 45])[0], recommend([20])[0])


@pytest.mark.parametrize("at_once", [1, 4])
def test_a_study_keeps_so_many_trials_out(at_once):
    out = []

    def objective(trial):
        out.append(sum(not other.state.is_finished() for other in trial.study.trials))
        return trial.suggest_float("x", 0, 1)

    study = in_optuna.run_study("Random", objective, 7, seed=0, at_once=at_once)
    assert out == [min(count, at_once) for count in range(1, 8)]
    assert [trial.value for trial in study.trials] == [trial.params["x"] for trial in study.trials]
