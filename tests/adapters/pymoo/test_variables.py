"""Mixed, integer and fixed variables; starting points; repair."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.mixed import MixedVariableGA, MixedVariableSampling
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo_problems import Mixed, Recorded, bowl
from seeds import on_most_seeds, usually

import dfds
from dfds_pymoo import DFDS


@pytest.mark.parametrize("batch_size", [1, 8])
@on_most_seeds
def test_mixed_variables_are_solved_and_arrive_as_python_values(batch_size, seed):
    problem = Mixed()
    result = minimize(problem, DFDS(batch_size=batch_size), ("n_eval", 600), seed=seed)
    assert {tuple(map(type, X.values())) for X in problem.points} == {(float, int, bool, str)}
    assert len({tuple(X.values()) for X in problem.points}) == 600
    with usually():
        assert pytest.approx(Mixed.BEST, abs=1e-2) == result.X


def test_options_may_be_any_objects():
    options = [None, 1, True, 1.0, (1, 2), [3], np.arange(3), {"a": 1}, max]
    problem = Mixed({"option": Choice(options=options)}, lambda X: float(X["option"] is not max))
    result = minimize(problem, DFDS(x0={"option": np.arange(3)}), seed=0)
    assert problem.points[0]["option"] is options[6]
    assert sorted(id(X["option"]) for X in problem.points) == sorted(map(id, options))
    assert result.X["option"] is max


@pytest.mark.parametrize("variant", ["refined", "paper"])
@pytest.mark.parametrize("batch_size", [1, 5, 50])
def test_a_finite_space_is_seen_once_and_the_run_ends(variant, batch_size):
    variables = {"n": Integer(bounds=(1, 3)), "b": Binary(), "c": Choice(options=["x", "y"])}
    problem = Mixed(variables, lambda X: X["n"] - X["b"])
    algorithm = DFDS(variant=variant, batch_size=batch_size)
    result = minimize(problem, algorithm, ("n_eval", 100), seed=0)
    assert len({tuple(X.values()) for X in problem.points}) == len(problem.points) == 12
    assert result.message == dfds.StopReason.EXHAUSTED.message


def test_an_objective_may_overwrite_its_dictionary():
    problem = Mixed({"x": Real(bounds=(0, 1))}, lambda X: (X.pop("x") - 0.3) ** 2)
    result = minimize(problem, DFDS(), ("n_eval", 20), seed=0)
    assert (result.X["x"] - 0.3) ** 2 == result.F[0]


@pytest.mark.parametrize("vtype", [int, np.int32])
def test_an_integer_vtype_gives_integers(vtype):
    problem = Recorded(lambda x: bowl(x - [4, -7]), xl=-20, xu=20, vtype=vtype)
    result = minimize(problem, DFDS(), ("n_eval", 300), seed=0)
    assert problem.points.dtype == int
    assert result.X.tolist() == [4, -7]


def bits_of(kind):
    return Mixed({index: kind() for index in range(12)}, lambda X: sum(X.values()))


@pytest.mark.parametrize(
    "make",
    [
        lambda: bits_of(Binary),
        lambda: bits_of(lambda: Integer(bounds=(0, 1))),
        lambda: bits_of(lambda: Choice(options=[0, 1])),
        lambda: Recorded(np.sum, n_var=12, xl=None, xu=None, vtype=bool),
    ],
    ids=["Binary", "Integer", "Choice", "vtype"],
)
def test_bits_in_any_form_reach_the_search_with_two_values(make):
    bounds = DFDS().setup(make())._variables.bounds
    assert {replace(each, name=None) for each in bounds} < {dfds.Integer(0, 1), dfds.Categorical(2)}


@pytest.mark.parametrize(
    "kind", [Binary, lambda: Integer(bounds=(0, 1)), lambda: Choice(options=[0, 1])]
)
@on_most_seeds
def test_hidden_bits_are_found_in_any_form(kind, seed):
    hidden = np.random.default_rng(seed).integers(2, size=30)
    problem = Mixed({i: kind() for i in range(30)}, lambda X: np.sum(list(X.values()) != hidden))
    with usually():
        assert minimize(problem, DFDS(), ("n_eval", 80), seed=seed).F[0] == 0


def test_a_boolean_vtype_gives_booleans():
    problem = create_random_knapsack_problem(8)
    result = minimize(problem, DFDS(), seed=0)
    F, G = problem.evaluate(np.indices([2] * 8).reshape(8, -1).T)
    assert result.X.dtype == bool
    assert result.F[0] == F[G <= 0].min()


@pytest.mark.parametrize("variant", ["refined", "paper"])
@on_most_seeds
def test_equal_bounds_fix_a_variable(variant, seed):
    problem = Recorded(bowl, n_var=3, xl=np.array([-1, 0.1, 0.7]), xu=np.array([1, 0.1, 0.7]))
    result = minimize(
        problem, DFDS(variant=variant, x0=[0.15, 0.1, 0.7]), ("n_eval", 150), seed=seed
    )
    assert np.all(problem.points[:, 1:] == [0.1, 0.7])
    with usually():
        assert result.X[0] == pytest.approx(0.3, abs=0.05)


def test_bounds_assigned_after_construction_may_be_lists_or_numbers():
    problem = Recorded()
    problem.xl, problem.xu = [0, 0.5], 1
    minimize(problem, DFDS(), ("n_eval", 30), seed=0)
    assert np.all((problem.points >= [0, 0.5]) & (problem.points <= 1))


def test_x0_is_the_first_point():
    problem, start = Mixed(), {"kind": np.str_("b"), "rate": 0.1, "layers": 3, "bias": False}
    minimize(problem, DFDS(x0=start), ("n_eval", 1))
    assert problem.points == [start]


def test_a_series_and_a_table_are_matched_by_name():
    start = dict(reversed(Mixed.BEST.items()))
    rows = [start | {"layers": 2}, start | {"rate": -0.5}]
    problem = Mixed()
    minimize(problem, DFDS(x0=pd.Series(start), sampling=pd.DataFrame(rows)), ("n_eval", 3))
    assert problem.points == [*rows, start]
    assert {type(X["layers"]) for X in problem.points} == {int}


def test_an_evaluated_population_that_lacks_the_constraints_is_refused_at_setup():
    earlier = minimize(Recorded(), DE(pop_size=5), ("n_gen", 1), seed=0)
    with pytest.raises(ValueError, match=r"G=\[\]"):
        DFDS(sampling=earlier.pop).setup(Recorded(G=[bowl]))


ONE_POINT = Population.new(X=np.array([[0.7]]))


@pytest.mark.parametrize("x0", [0.7, [0.7], np.array([[0.7]]), ONE_POINT, ONE_POINT[0]])
def test_x0_may_come_in_any_of_pymoos_forms(x0):
    assert minimize(Recorded(n_var=1), DFDS(x0=x0), ("n_eval", 1)).X.tolist() == [0.7]


@pytest.mark.parametrize(("peer", "make"), [(DE, Recorded), (MixedVariableGA, Mixed)])
def test_it_takes_over_another_algorithms_population_for_free(peer, make):
    earlier = minimize(make(), peer(pop_size=20), ("n_gen", 2), seed=0)
    problem = make()
    result = minimize(problem, DFDS(sampling=earlier.pop, batch_size=4), ("n_eval", 10), seed=0)
    assert len(problem.points) == result.algorithm.evaluator.n_eval == 10
    assert result.algorithm.search.evaluations == 30
    assert result.F[0] <= earlier.F[0]


@pytest.mark.parametrize("budget", [2, 8])
def test_sampling_points_come_first_within_the_budget(budget):
    problem, starts = Recorded(), np.array([[0.1, 0.2], [0.3, 0.3], [-1, 1]])
    result = minimize(problem, DFDS(sampling=starts), ("n_eval", budget), seed=0)
    assert np.array_equal(problem.batches[0], starts[:budget])
    assert len(problem.points) == budget
    assert result.algorithm.search.best.value == 0


@pytest.mark.parametrize(
    ("sampling", "make"), [(LHS(), Recorded), (MixedVariableSampling(), Mixed)]
)
def test_a_sampling_operator_fills_the_first_generation(sampling, make):
    runs = [minimize(make(), DFDS(sampling=sampling), ("n_gen", 1), seed=0) for _ in range(2)]
    assert len(runs[0].pop) == 20
    assert np.array_equal(runs[0].pop.get("F"), runs[1].pop.get("F"))


class Ascending(Repair):
    def _do(self, problem, X, **kwargs):
        return np.sort(X, axis=1)


@pytest.mark.parametrize("batch_size", [1, 4])
def test_every_point_is_repaired_before_it_is_evaluated(batch_size):
    problem = Recorded(lambda x: bowl(x - [-0.5, 0.2]))
    algorithm = DFDS(repair=Ascending(), sampling=[[0.9, 0.1]], batch_size=batch_size)
    result = minimize(problem, algorithm, ("n_eval", 300), seed=0)
    assert np.all(np.diff(problem.points) >= 0)
    assert np.array_equal(result.algorithm.search.best.x, result.X)
    assert result.F[0] < 1e-3


def test_points_lost_to_an_interrupt_are_proposed_again():
    def interrupted(X):
        raise KeyboardInterrupt

    problem = Mixed({"n": Integer(bounds=(1, 6))}, interrupted)
    algorithm = DFDS(batch_size=4).setup(problem, seed=0)
    with pytest.raises(KeyboardInterrupt):
        algorithm.run()
    problem.function, problem.points = lambda X: X["n"], []
    algorithm.run()
    assert sorted(X["n"] for X in problem.points) == [1, 2, 3, 4, 5, 6]
