"""G and H."""

import numpy as np
import pytest
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.individual import Individual, default_config
from pymoo.optimize import minimize
from pymoo_problems import Recorded, bowl
from seeds import on_most_seeds, usually

from dfds_pymoo import DFDS


def above_line(x):
    return 1 - x.sum()  # The bowl's lowest point on or above the line is (0.5, 0.5).


@pytest.mark.parametrize("kind", ["G", "H"])
@on_most_seeds
def test_an_optimum_on_a_constraint_is_found(kind, seed):
    result = minimize(Recorded(bowl, **{kind: [above_line]}), DFDS(), ("n_eval", 600), seed=seed)
    assert result.success
    assert result.CV[0] == 0
    assert np.array_equal(result.algorithm.search.best.x, result.X)
    with usually():
        assert result.F[0] == pytest.approx(0.08, abs=1e-3)


@pytest.mark.parametrize("variant", ["refined", "paper"])
def test_a_feasible_point_outranks_every_infeasible_one(variant):
    problem = Recorded(bowl, G=[above_line])
    result = minimize(
        problem, DFDS(variant=variant, x0=[0.3, 0.3], step=0.15), ("n_eval", 150), seed=0
    )
    assert result.F[0] == min(bowl(x) for x in problem.points if above_line(x) <= 0)


def test_a_run_with_no_feasible_point_says_so():
    problem = Recorded(bowl, G=[lambda x: 2 + x[0]])
    result = minimize(problem, DFDS(), ("n_eval", 50), seed=0)
    assert (result.success, result.X, result.F) == (False, None, None)
    assert "No feasible point" in result.message
    least = 2 + problem.points[:, 0].min()
    assert result.algorithm.opt[0].cv == least

    result = minimize(problem, DFDS(), ("n_eval", 50), seed=0, return_least_infeasible=True)
    assert (result.success, result.CV[0]) == (False, least)


@pytest.mark.parametrize("kind", ["G", "H"])
def test_a_nan_constraint_is_infeasible(kind):
    problem = Recorded(bowl, **{kind: [lambda x: np.nan if x[0] > 0 else 0.0]})
    result = minimize(problem, DFDS(x0=[0.3, 0.3]), ("n_eval", 100), seed=0)
    assert result.F[0] == min(bowl(x) for x in problem.points if x[0] <= 0)


def test_an_objective_may_be_undefined_where_a_constraint_is_violated():
    problem = Recorded(lambda x: np.nan if above_line(x) > 0 else bowl(x), G=[above_line])
    result = minimize(problem, DFDS(x0=[-1, -1]), ("n_eval", 400), seed=0)
    assert result.F[0] == np.nanmin(problem.values) < 0.12


def test_pymoos_tolerance_for_equalities_is_the_searchs(monkeypatch):
    def lenient():
        return default_config() | {"cv_eq": default_config()["cv_eq"] | {"eps": 0.5}}

    monkeypatch.setattr(Individual, "default_config", lenient)
    result = minimize(Recorded(bowl, H=[above_line]), DFDS(x0=[0.3, 0.3]), ("n_eval", 5), seed=0)
    assert result.F[0] == 0
    assert result.algorithm.search.best.value == 0


@on_most_seeds
def test_constraints_as_a_penalty(seed):
    problem = ConstraintsAsPenalty(Recorded(bowl, G=[above_line]), penalty=10)
    result = minimize(problem, DFDS(), ("n_eval", 400), seed=seed)
    with usually():
        assert 0.08 - 1e-12 <= result.F[0] < 0.12


def test_the_adaptive_epsilon_wrapper_ends_on_a_feasible_point():
    algorithm = AdaptiveEpsilonConstraintHandling(DFDS(batch_size=5, x0=[0.3, 0.3]))
    problem = Recorded(bowl, G=[above_line])
    result = minimize(problem, algorithm, ("n_eval", 200), seed=0)
    assert len(problem.points) == 200
    assert above_line(result.X) <= 0
