"""A repair may lead many proposals to one point, or to none."""

import pickle

import numpy as np
import pytest
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo_problems import Recorded, Repaired, bowl

from dfds_pymoo import DFDS, _algorithm


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(_algorithm, "MOST_REPEATS", 100)


@pytest.mark.parametrize(
    "options", [{}, {"batch_size": 8}, {"variant": "paper"}, {"sampling": LHS()}], ids=" ".join
)
def test_no_repeat_is_paid_for(options):
    problem = Recorded(bowl, n_var=3, xl=-5, xu=5, G=[np.sum])
    result = minimize(problem, DFDS(repair=RoundingRepair(), **options), ("n_eval", 60), seed=0)
    assert len(np.unique(problem.points, axis=0)) == len(problem.points) == 60
    assert result.algorithm.evaluator.n_eval == 60
    assert result.F[0] == bowl(result.X) == min(bowl(x) for x in problem.points if x.sum() <= 0)


@pytest.mark.parametrize("batch_size", [1, 8])
def test_a_run_ends_when_the_repair_has_no_new_point(batch_size, impatient):
    problem = Recorded(bowl, xl=0, xu=1)
    algorithm = DFDS(repair=RoundingRepair(), batch_size=batch_size)
    result = minimize(problem, algorithm, ("n_eval", 50), seed=0)
    assert sorted(problem.points.tolist()) == [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert (result.algorithm.evaluator.n_eval, result.X.tolist()) == (4, [0, 0])
    assert "repair" in result.message


def test_a_front_holds_only_repaired_points(impatient):
    problem, repair = get_problem("zdt1", n_var=2), Repaired(lambda x: x.round(1))
    result = minimize(problem, DFDS(repair=repair), ("n_eval", 25), seed=0)
    assert np.array_equal(result.X, result.X.round(1))
    assert np.array_equal(result.F, problem.evaluate(result.X))


def test_a_pickle_remembers_what_is_evaluated_and_what_is_out():
    algorithm = DFDS(repair=RoundingRepair(), batch_size=2).setup(Recorded(xl=-4, xu=4), seed=0)
    for _ in range(6):
        first = algorithm.ask()
        algorithm = pickle.loads(pickle.dumps(algorithm))
        for population in (algorithm.ask(), first):
            algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, population))
    assert len(np.unique(algorithm.problem.points, axis=0)) == len(algorithm.problem.points)


def test_an_interrupt_frees_the_points_and_their_repeats(impatient):
    problem = Recorded(lambda x: 1 / 0, xl=0, xu=1)
    algorithm = DFDS(repair=RoundingRepair(), batch_size=8).setup(problem, seed=0)
    with pytest.raises(ZeroDivisionError):
        algorithm.run()
    assert algorithm.search.pending == 0
    problem.function, problem.values = bowl, []
    algorithm.run()
    assert len(problem.values) == 4


def test_under_noise_repeats_are_evaluated():
    problem = Recorded(bowl, xl=0, xu=1)
    minimize(problem, DFDS(repair=RoundingRepair(), noisy=True), ("n_eval", 20), seed=0)
    assert len(problem.points) == 20


@pytest.mark.parametrize("wrong", [np.nan, 2.0])
@pytest.mark.parametrize("noisy", [False, True])
def test_a_point_that_the_repair_spoils_is_skipped(wrong, noisy):
    problem, repair = Recorded(bowl), Repaired(lambda x: np.where(x < -0.5, wrong, x))
    with pytest.warns(UserWarning, match="repair.*NaN or outside"):
        minimize(problem, DFDS(repair=repair, x0=[-1, 0], noisy=noisy), ("n_eval", 15), seed=0)
    assert len(problem.points) == 15
    assert np.all((problem.points >= -0.5) & (problem.points <= 1))


def test_a_repair_that_spoils_every_point_is_refused(impatient):
    problem = Recorded()
    with pytest.warns(UserWarning), pytest.raises(ValueError, match=r"repair has x\[0\].*outside"):
        minimize(problem, DFDS(repair=Repaired(lambda x: x + 5)), seed=0)
    assert problem.batches == []
