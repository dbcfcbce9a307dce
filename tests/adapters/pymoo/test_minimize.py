"""Runs through pymoo's `minimize`: results, seeds, budgets and termination."""

import numpy as np
import pytest
from pymoo.core.termination import NoTermination, TerminateIfAll, TerminateIfAny
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultSingleObjectiveTermination
from pymoo_problems import Recorded, bowl
from seeds import on_most_seeds, usually

import dfds
from dfds_pymoo import DFDS, DFDSTermination

VARIANTS = ["refined", "paper"]


def points_of(algorithm, budget=40, **keywords):
    problem = Recorded()
    minimize(problem, algorithm, ("n_eval", budget), **keywords)
    return problem.points


@on_most_seeds
def test_no_arguments_find_the_global_minimum(seed):
    result = minimize(Recorded(), DFDS(), seed=seed)
    assert result.success
    # pymoo's default would have stopped after about 100, or at 1,000 generations.
    with usually():
        assert result.F[0] < 1e-8
        assert pytest.approx([0.3, 0.3], abs=1e-4) == result.X
        assert 1000 < result.algorithm.evaluator.n_eval < 10_000


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_result_is_the_best_point_of_the_whole_run(variant):
    problem = Recorded()
    result = minimize(problem, DFDS(variant=variant), ("n_eval", 100), seed=0)
    assert result.F.tolist() == [min(problem.values)]
    assert np.array_equal(result.X, problem.points[np.argmin(problem.values)])
    assert result.algorithm.search.best.value == result.F[0]


@pytest.mark.parametrize(
    "options", [{}, {"x0": [0.5, -0.5], "variant": "paper", "step": 0.1, "epsilon": 0.05}]
)
def test_the_points_are_those_of_the_core(options):
    problem, search = Recorded(), dfds.DFDS([(-1, 1)] * 2, seed=3, **options)
    for x in points_of(DFDS(**options), seed=3):
        proposal = search.ask()
        assert np.array_equal(proposal.x, x)
        search.tell(proposal, problem.function(x))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_seed_fixes_the_run(seed):
    """https://github.com/anyoptimization/pymoo/issues/282"""
    first = points_of(DFDS(), seed=seed)
    assert np.array_equal(first, points_of(DFDS(), seed=seed))
    assert np.array_equal(first, points_of(DFDS(seed=seed)))
    assert np.array_equal(first, points_of(DFDS(seed=seed), seed=None))
    assert np.array_equal(first, points_of(DFDS(seed=99), seed=seed))
    assert not np.array_equal(first, points_of(DFDS(), seed=seed + 1))


def test_unseeded_runs_differ_and_leave_the_algorithm_reusable():
    algorithm = DFDS()
    assert not np.array_equal(points_of(algorithm), points_of(algorithm))
    assert algorithm.search is None


def test_keywords_of_minimize_replace_those_of_the_constructor():
    options = {"variant": "paper", "step": 0.2, "batch_size": 3, "seed": 0}
    assert np.array_equal(points_of(DFDS(), **options), points_of(DFDS(**options)))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(
    ("batch_size", "budget"), [(1, 1), (1, 30), (20, 50), (100, 10), (7, 50.0)]
)
def test_the_budget_is_met_exactly(variant, batch_size, budget):
    """https://github.com/anyoptimization/pymoo/issues/564"""
    problem = Recorded()
    algorithm = DFDS(variant=variant, batch_size=batch_size)
    result = minimize(problem, algorithm, ("n_eval", budget), seed=0)
    assert len(problem.points) == result.algorithm.evaluator.n_eval == budget
    assert result.algorithm.search.evaluations == budget
    assert all(len(batch) == batch_size for batch in problem.batches[:-1])


def test_a_long_budget_is_spent_after_the_search_has_converged():
    problem = Recorded(bowl)
    minimize(problem, DFDS(batch_size=64), ("n_eval", 2500), seed=0)
    assert len(np.unique(problem.points, axis=0)) == len(problem.points) == 2500


N_EVAL, N_GEN = get_termination("n_eval", 50), get_termination("n_gen", 4)


@pytest.mark.parametrize(
    ("termination", "evaluations"),
    [
        (TerminateIfAny(N_GEN, N_EVAL), 50),
        (TerminationCollection(get_termination("time", 60), TerminateIfAny(N_EVAL)), 50),
        (TerminateIfAll(N_EVAL, get_termination("n_eval", 30)), 50),
        (TerminateIfAll(N_EVAL, N_GEN), 80),
        (DefaultSingleObjectiveTermination(n_max_evals=50), 50),
        (DFDSTermination(n_max_evals=50), 50),
        (("n_gen", 3), 60),
    ],
)
def test_a_budget_inside_another_termination_is_met_exactly(termination, evaluations):
    problem = Recorded()
    minimize(problem, DFDS(batch_size=20), termination, seed=0)
    assert len(problem.points) == evaluations


def test_the_constructor_takes_a_termination():
    result = minimize(Recorded(), DFDS(termination=("n_eval", 12)), seed=0)
    assert result.algorithm.evaluator.n_eval == 12


def test_pymoos_other_terminations_work():
    raised = Recorded(lambda x: 1 + bowl(x))
    assert minimize(raised, DFDS(), ("fmin", 1.001), seed=0).F[0] <= 1.001
    assert minimize(Recorded(), DFDS(), ("time", 1e-9), seed=0).algorithm.evaluator.n_eval == 1


@pytest.mark.parametrize("batch_size", [1, 10])
@pytest.mark.parametrize("value", [1.0, 0.0, np.nan, np.inf])
def test_patience_counts_evaluations_since_the_last_gain(batch_size, value):
    problem = Recorded(lambda x: value)
    minimize(problem, DFDS(batch_size=batch_size), DFDSTermination(patience=30), seed=0)
    assert len(problem.points) == batch_size + 30


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
def test_patience_restarts_on_a_relative_gain(scale):
    values = iter([np.nan] * 4 + [5.0] * 4 + [4.0] * 4 + [3.999] * 100)
    problem = Recorded(lambda x: scale * next(values))
    minimize(problem, DFDS(), DFDSTermination(patience=6, ftol=0.01), seed=0)
    assert len(problem.points) == 9 + 6


def test_patience_restarts_as_the_violation_falls_and_vanishes():
    violations = iter([3.0] * 4 + [2.0] * 4 + [-1.0] * 100)
    problem = Recorded(lambda x: 1.0, G=[lambda x: next(violations)])
    minimize(problem, DFDS(), DFDSTermination(patience=6), seed=0)
    assert len(problem.points) == 9 + 6


def test_max_directions_ends_the_run_and_says_so():
    algorithm = DFDS(variant="paper", max_directions=5)
    result = minimize(Recorded(), algorithm, NoTermination(), seed=0)
    assert result.message == dfds.StopReason.MAX_DIRECTIONS.message
    assert result.algorithm.failed_directions >= 5

    stopped = result.algorithm
    budget = stopped.evaluator.n_eval + 25
    stopped.termination = ("n_eval", budget)
    assert stopped.run().success
    assert len(stopped.problem.points) == budget


@pytest.mark.parametrize("failure", [np.nan, np.inf])
@pytest.mark.parametrize("batch_size", [1, 8])
def test_a_failed_evaluation_never_wins(failure, batch_size):
    problem = Recorded(lambda x: failure if x[0] < 0 else bowl(x))
    result = minimize(problem, DFDS(x0=[-0.5, 0], batch_size=batch_size), ("n_eval", 300), seed=0)
    assert not np.isfinite(problem.values[0])
    assert result.F[0] == np.nanmin(problem.values) < 0.01


@pytest.mark.parametrize("failure", [np.nan, np.inf])
@pytest.mark.parametrize("termination", [("n_eval", 20), "soo"])
def test_a_run_of_failures_is_no_success(failure, termination):
    algorithm = DFDS(return_least_infeasible=True)
    result = minimize(Recorded(lambda x: failure), algorithm, termination, seed=0, verbose=True)
    assert (result.success, result.X, result.F, result.opt) == (False, None, None, None)
    assert "No evaluation succeeded" in result.message


def test_minus_infinity_wins_and_ends_the_run():
    problem = Recorded(lambda x: -np.inf if x[0] > 0.5 else -x[0])
    result = minimize(problem, DFDS(), ("n_eval", 500), seed=0)
    assert result.F[0] == problem.values[-1] == -np.inf
    assert result.message == dfds.StopReason.MINUS_INFINITY.message


def test_an_objective_may_overwrite_its_argument():
    def spoiling(x):
        value = bowl(x)
        x[:] = 99
        return value

    result = minimize(Recorded(spoiling), DFDS(), ("n_eval", 50), seed=0)
    assert bowl(result.X) == result.F[0]


def test_a_run_goes_on_after_an_exception_in_the_objective():
    problem = Recorded()
    algorithm = DFDS(batch_size=4).setup(problem, termination=("n_eval", 30), seed=0)
    algorithm.next()
    working, problem.function = problem.function, lambda x: 1 / 0
    with pytest.raises(ZeroDivisionError):
        algorithm.run()
    assert algorithm.result().F[0] == min(problem.values)
    problem.function = working
    algorithm.run()
    assert len(problem.values) == 30


@pytest.mark.parametrize("name", ["ackley", "himmelblau", "schwefel", "g3", "pressure_vessel"])
def test_pymoos_own_problems_run_with_verbose_output(name):
    problem = get_problem(name)
    algorithm = DFDS(batch_size=5, return_least_infeasible=True)
    result = minimize(problem, algorithm, ("n_eval", 30), seed=0, verbose=True)
    assert problem.evaluate(result.X, return_values_of=["F"]) == pytest.approx(result.F)
