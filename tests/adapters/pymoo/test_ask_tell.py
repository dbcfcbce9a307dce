"""A loop of the user's own around ask and tell."""

import pickle

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.result import Result
from pymoo.optimize import minimize
from pymoo.problems.static import StaticProblem
from pymoo_problems import Mixed, Recorded, valleys

from dfds_pymoo import DFDS


def set_up(budget=30, problem=None, **options):
    return DFDS(**options).setup(problem or Recorded(), termination=("n_eval", budget), seed=0)


def values_of(population):
    return np.array([[valleys(x)] for x in population.get("X")])


def evaluated(population):
    return population.set("F", values_of(population))


def by_our_evaluator(algorithm, population):
    return algorithm.evaluator.eval(algorithm.problem, population)


def by_another_evaluator(algorithm, population):
    return Evaluator().eval(StaticProblem(algorithm.problem, F=values_of(population)), population)


ANSWERS = {
    "our evaluator": by_our_evaluator,
    "another evaluator": by_another_evaluator,
    "set F": lambda _, population: evaluated(population),
    "set flat F": lambda _, population: population.set("F", values_of(population).ravel()),
    "set F to lists": lambda _, population: population.set("F", values_of(population).tolist()),
    "another process": lambda _, population: pickle.loads(pickle.dumps(evaluated(population))),
    "new population": lambda _, population: evaluated(Population.new(X=population.get("X"))),
    "list": lambda _, population: list(evaluated(population)),
}


@pytest.mark.parametrize("batch_size", [1, 7])
@pytest.mark.parametrize("answer", ANSWERS.values(), ids=ANSWERS)
def test_every_way_to_answer_gives_the_run_of_minimize(answer, batch_size):
    """https://github.com/anyoptimization/pymoo/issues/404"""
    algorithm, points, returned = set_up(batch_size=batch_size), [], []
    while algorithm.has_next():
        population = algorithm.ask()
        assert isinstance(population, Population)
        assert population.get("X").shape == (len(population), 2)
        points += list(population.get("X"))
        returned.append(algorithm.tell(infills=answer(algorithm, population)))

    problem = Recorded()
    expected = minimize(problem, DFDS(batch_size=batch_size), ("n_eval", 30), seed=0)
    assert np.array_equal(points, problem.points)
    assert all(isinstance(optimum, Population) for optimum in returned[:-1])
    assert isinstance(returned[-1], Result)
    assert np.array_equal(returned[-1].F, expected.F)
    assert (algorithm.evaluator.n_eval, algorithm.search.pending) == (30, 0)


@pytest.mark.parametrize("variant", ["refined", "paper"])
def test_tells_may_come_late_singly_in_any_order_or_never(variant):
    algorithm, rng = set_up(60, variant=variant, batch_size=3), np.random.default_rng(0)
    waiting, asked, told = [], [], []
    while algorithm.has_next():
        while len(waiting) < 6:  # So it asks twice before the first tell.
            population = evaluated(algorithm.ask())
            waiting += list(population)
            asked += list(population.get("X"))
        individual = waiting.pop(rng.integers(len(waiting)))
        if rng.random() < 0.8:
            algorithm.tell(infills=individual)
            told.append(individual.f)
    assert len(told) == algorithm.search.evaluations == 60
    assert len(np.unique(asked, axis=0)) == len(asked)
    assert algorithm.result().f == min(told)


def test_pending_batches_count_against_the_budget():
    algorithm = set_up(10, batch_size=4)
    assert [len(algorithm.ask()) for _ in range(3)] == [4, 4, 2]


def test_asking_after_the_end_gives_valid_new_points():
    algorithm = set_up(10, batch_size=4)
    algorithm.run()
    X = algorithm.ask().get("X")
    assert np.all(np.abs(X) <= 1)
    assert len(np.unique([*algorithm.problem.points, *X], axis=0)) == 14


def test_outside_points_may_be_told_before_any_ask():
    algorithm = set_up()
    algorithm.tell(infills=evaluated(Population.new(X=np.array([[0.3, 0.3], [0.9, 0.1]]))))
    assert algorithm.result().X.tolist() == [0.3, 0.3]
    assert algorithm.search.best.value == 0
    assert algorithm.run().exec_time >= 0
    assert len(algorithm.problem.points) == 28


def test_individuals_of_another_run_are_outside_points():
    earlier = minimize(Recorded(), DFDS(batch_size=5), ("n_eval", 5), seed=1)
    algorithm = set_up(batch_size=5)
    algorithm.ask()
    algorithm.tell(infills=earlier.pop)
    assert (algorithm.search.evaluations, algorithm.search.pending) == (5, 5)


def test_a_point_moved_by_the_user_is_taken_where_it_was_evaluated():
    algorithm = set_up()
    population = algorithm.ask()
    population[0].X[:] = 0.25
    algorithm.tell(infills=evaluated(population))
    assert algorithm.search.best.x.tolist() == [0.25, 0.25]
    assert algorithm.search.pending == 0


def test_a_moved_copy_of_a_told_individual_is_an_outside_point():
    algorithm = set_up()
    algorithm.next()
    neighbour = algorithm.opt[0].copy()
    neighbour.X = np.array([0.3, 0.3])
    algorithm.tell(infills=evaluated(Population([neighbour])))
    assert algorithm.result().f == 0


def test_an_empty_tell_changes_nothing():
    algorithm = set_up()
    algorithm.ask()
    algorithm.tell(infills=Population.empty())
    assert (algorithm.n_gen, algorithm.search.evaluations) == (1, 0)


def outside(X, F=1.0):
    return Population.new(X=[np.array(X)], F=[F])[0]


@pytest.mark.parametrize(
    ("make_bad", "message"),
    [
        (lambda told, fresh: told[0], "told already"),
        (lambda told, fresh: fresh[0], "told already"),
        (lambda told, fresh: outside([0.1, 0.2], F=None), r"F=\[\].*Evaluate"),
        (lambda told, fresh: outside([0.1, 0.2], F=[1, 2]), r"F=\[1.0, 2.0\]"),
        (lambda told, fresh: outside([0.1, 7.0]), r"x\[1\] = 7.0, outside"),
        (lambda told, fresh: outside([0.1, np.nan]), r"x\[1\] = nan"),
        (lambda told, fresh: outside([0.1]), "2 numbers"),
    ],
)
def test_a_bad_tell_is_refused_whole_and_nothing_is_lost(make_bad, message):
    algorithm = set_up(batch_size=3)
    told = evaluated(algorithm.ask())
    algorithm.tell(infills=told)
    fresh = evaluated(algorithm.ask())
    with pytest.raises(ValueError, match=message):
        algorithm.tell(infills=[*fresh, make_bad(told, fresh)])
    assert (algorithm.n_gen, algorithm.evaluator.n_eval, algorithm.search.pending) == (2, 3, 3)
    algorithm.tell(infills=fresh)
    assert (algorithm.search.evaluations, algorithm.search.pending) == (6, 0)


@pytest.mark.parametrize("key", ["F", "G"])
def test_a_masked_value_is_a_failed_evaluation(key):
    algorithm = set_up(problem=Recorded(G=[lambda x: x[0]]), batch_size=2)
    values = {"F": np.array([[-9.0], [1.0]]), "G": np.full((2, 1), -1.0)}
    values[key] = np.ma.array(values[key], mask=[[True], [False]])
    algorithm.tell(infills=algorithm.ask().set(**values))
    assert algorithm.result().f == algorithm.search.best.value == 1


@pytest.mark.parametrize("value", ["1.0", np.array([1j]), {"cost": 1.0}])
def test_a_value_that_is_no_real_number_is_refused(value):
    algorithm = set_up()
    with pytest.raises(TypeError, match=r"F=.*real numbers"):
        algorithm.tell(infills=algorithm.ask()[0].set("F", value))


def test_a_copy_of_a_feasible_individual_is_judged_by_its_own_constraints():
    algorithm = set_up(problem=Recorded(G=[lambda x: x[0]]), x0=[-0.5, 0])
    algorithm.next()
    neighbour = algorithm.opt[0].copy()
    neighbour.set_by_dict(X=np.array([0.3, 0.3]), F=np.zeros(1), G=np.array([0.3]))
    algorithm.tell(infills=neighbour)
    assert algorithm.result().X.tolist() == [-0.5, 0]


def test_a_tell_without_the_constraints_is_refused():
    algorithm = set_up(problem=Recorded(G=[lambda x: x[0]]))
    with pytest.raises(ValueError, match=r"G=\[\].*has 1"):
        algorithm.tell(infills=evaluated(algorithm.ask()))


def test_mixed_points_are_matched_and_checked():
    algorithm = set_up(problem=Mixed())
    algorithm.tell(infills=Population.new(X=[dict(algorithm.ask()[0].X)], F=[3.0]))
    assert algorithm.search.pending == 0
    with pytest.raises(ValueError, match="dictionary with the keys"):
        algorithm.tell(infills=Population.new(X=[{"rate": 0.0}], F=[0.0]))
    algorithm.tell(infills=Population.new(X=[Mixed.BEST], F=[0.0]))
    assert algorithm.search.best.x.tolist() == [0.3, 7, 1, 2]


def test_calls_out_of_turn_say_what_to_do():
    with pytest.raises(RuntimeError, match="setup"):
        DFDS().ask()
    algorithm = set_up()
    with pytest.raises(ValueError, match="infills=None"):
        algorithm.tell()
    algorithm.next()
    with pytest.raises(RuntimeError, match="make a new DFDS"):
        algorithm.setup(Recorded(n_var=3))
    assert len(algorithm.run().X) == 2
