"""Several objectives: the front in X and F."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.nds.non_dominated_sorting import find_non_dominated
from pymoo_problems import Mixed, Recorded, bowl
from seeds import on_most_seeds, usually

from dfds_pymoo import DFDS, DFDSTermination


def two_bowls(x):
    return [bowl(x), bowl(x + 0.6)]


def front_of(values):
    F = np.unique(values, axis=0)
    return F[find_non_dominated(F)].tolist()


@on_most_seeds
def test_zdt1_gives_a_front_near_the_true_one(seed):
    problem = get_problem("zdt1", n_var=5)
    result = minimize(problem, DFDS(), ("n_eval", 100), seed=seed)
    assert result.success
    assert result.X.shape == (len(result.F), 5)
    assert problem.evaluate(result.X) == pytest.approx(result.F)
    with usually():
        assert IGD(problem.pareto_front())(result.F) < 0.2


@pytest.mark.parametrize(("n_obj", "batch_size"), [(2, 1), (3, 7), (4, 25)])
def test_the_result_is_the_front_of_the_whole_run(n_obj, batch_size):
    problem = Recorded(lambda x: [*two_bowls(x), *np.abs(x - [0.8, -0.8])][:n_obj], n_obj=n_obj)
    result = minimize(problem, DFDS(batch_size=batch_size), ("n_eval", 60), seed=0)
    assert len(problem.points) == 60
    assert sorted(result.F.tolist()) == front_of(problem.values)


@pytest.mark.parametrize("name", ["welded_beam", "truss2d"])
def test_a_constrained_front_is_feasible(name):
    problem = get_problem(name)
    result = minimize(problem, DFDS(), ("n_eval", 100), seed=0)
    F, G = problem.evaluate(result.X)
    assert (pytest.approx(result.F), pytest.approx(result.G)) == (F, G)
    assert len(F) > 1
    assert np.all(result.G <= 0)


def test_mixed_variables_come_back_as_dictionaries():
    problem = Mixed(function=lambda X: [Mixed().distance(X), X["layers"]])
    problem.n_obj = 2
    result = minimize(problem, DFDS(), ("n_eval", 60), seed=0)
    assert [problem.function(X) for X in result.X] == result.F.tolist()
    assert result.F.tolist() == front_of([problem.function(X) for X in problem.points])


@pytest.mark.parametrize("failure", [[np.nan, -9], [-9, np.inf]])
def test_failures_stay_off_the_front(failure):
    problem = Recorded(lambda x: failure if x[0] < 0 else two_bowls(x), n_obj=2)
    result = minimize(problem, DFDS(x0=[-0.5, 0]), ("n_eval", 40), seed=0, verbose=True)
    assert result.F.tolist() == front_of([F for F in problem.values if -9 not in F])


def test_a_run_without_a_front_says_so():
    failing = Recorded(lambda x: [0, np.nan], n_obj=2)
    result = minimize(failing, DFDS(), DFDSTermination(patience=5), seed=0)
    assert (result.success, result.X) == (False, None)
    assert "No evaluation succeeded" in result.message

    problem = Recorded(two_bowls, n_obj=2, G=[lambda x: 2 + x[0]])
    result = minimize(problem, DFDS(return_least_infeasible=True), ("n_eval", 20), seed=0)
    assert "No feasible point" in result.message
    assert result.G.tolist() == [[2 + problem.points[:, 0].min()]]


@pytest.mark.parametrize(
    ("problem", "indicator"), [(get_problem("bnh"), "igd"), (Recorded(two_bowls, n_obj=2), "eps")]
)
def test_verbose_output_and_the_history_follow_the_front(problem, indicator, capsys):
    result = minimize(problem, DFDS(), ("n_eval", 25), seed=0, verbose=True, save_history=True)
    lines = [line for line in capsys.readouterr().out.splitlines() if "|" in line]
    header, *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    assert {"n_nds", indicator, "phase"} <= set(header)
    feasible = []
    for snapshot, row in zip(result.history, rows, strict=True):
        feasible += [each.F for each in snapshot.pop if each.feas]
        assert int(row[header.index("n_nds")]) == len(snapshot.opt)
        assert not feasible or snapshot.opt.get("F").tolist() == front_of(feasible)


def test_a_pickle_between_ask_and_tell_changes_nothing():
    unbroken = minimize(Recorded(two_bowls, n_obj=2), DFDS(batch_size=5), ("n_eval", 40), seed=0)
    algorithm = DFDS(batch_size=5, seed=0, termination=("n_eval", 40))
    algorithm.setup(Recorded(two_bowls, n_obj=2))
    while algorithm.has_next():
        population = algorithm.ask()
        algorithm = pickle.loads(pickle.dumps(algorithm))
        algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, population))
    assert np.array_equal(algorithm.result().X, unbroken.X)


def test_it_takes_over_the_population_of_nsga2():
    earlier = minimize(Recorded(two_bowls, n_obj=2), NSGA2(pop_size=10), ("n_gen", 2), seed=0)
    problem = Recorded(two_bowls, n_obj=2)
    result = minimize(problem, DFDS(sampling=earlier.pop), ("n_eval", 10), seed=0)
    assert result.F.tolist() == front_of([*earlier.pop.get("F"), *problem.values])


def test_a_point_told_twice_may_be_on_the_front_twice():
    algorithm = DFDS().setup(Recorded(n_obj=2))
    F = [[-0.0, 1.0], [1.0, 0.0]]
    algorithm.tell(infills=Population.new(X=np.array([[-0.0, 0.5]] * 2), F=np.array(F)))
    assert algorithm.result().F.tolist() == F


def test_the_default_termination_waits_while_the_hypervolume_grows():
    ends = [[0.0, 9.0], [9.0, 0.0]]
    values = iter(ends * 7 + [[2.0, 2.0]] * 10 + [[2.0, 1.9999]] * 99)
    problem = Recorded(lambda x: next(values), n_obj=2)
    minimize(problem, DFDS(), DFDSTermination(patience=10), seed=0)
    assert len(problem.points) == 31  # It had grown at the checks after 11 and 21.


@pytest.mark.parametrize("option", [{"variant": "paper"}, {"max_directions": 3}])
def test_options_for_one_objective_are_named(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))}=.*several objectives"):
        minimize(Recorded(two_bowls, n_obj=2), DFDS(**option))


def test_another_number_of_values_is_refused():
    algorithm = DFDS().setup(Recorded(n_obj=2))
    with pytest.raises(ValueError, match=r"F=\[1.0, 2.0, 3.0\].*has 2"):
        algorithm.tell(infills=algorithm.ask().set("F", np.array([[1, 2, 3]])))


def test_ten_objectives_run_to_the_default_termination():
    """An exact hypervolume of these 200 points would take hours."""
    rows = np.random.default_rng(0).dirichlet(np.ones(10), 200)
    algorithm = DFDS().setup(Recorded(n_obj=10, n_var=10), termination=DFDSTermination(patience=10))
    algorithm.tell(infills=Population.new(X=rows, F=rows))
    for _ in range(10):
        infills = algorithm.ask()
        algorithm.tell(infills=infills.set("F", np.ones((len(infills), 10))))
    assert not algorithm.has_next()
    assert len(algorithm.result().F) == 200


def test_eleven_objectives_are_refused():
    with pytest.raises(ValueError, match=r"11 objectives.*at most 10"):
        minimize(Recorded(n_obj=11), DFDS())


@on_most_seeds
def test_under_noise_the_front_holds_estimates_and_the_measured_constraints(seed):
    rng = np.random.default_rng(seed)
    problem = Recorded(lambda x: two_bowls(x) + rng.normal(0, 0.1, 2), n_obj=2, G=[lambda x: x[0]])
    result = minimize(problem, DFDS(noisy=True), ("n_eval", 60), seed=seed)
    assert result.G.tolist() == result.X[:, :1].tolist()
    assert (result.G <= 0).all()
    assert result.F.tolist() == front_of(result.F)
    with usually():  # One measurement errs by 0.08.
        assert np.abs(result.F - [two_bowls(x) for x in result.X]).mean() < 0.05
