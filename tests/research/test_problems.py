import math
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

from dfds import problems

ALL = [
    problems.six_hump_camel(),
    problems.goldstein_price(),
    *(make(n) for make in (problems.ackley, problems.levy, problems.alpine) for n in (1, 2, 7)),
]
each_problem = pytest.mark.parametrize("problem", ALL, ids=lambda p: f"{p.name}{p.dimension}")


def sample(problem, count):
    low, high = np.transpose(problem.bounds)
    return np.random.default_rng(0).uniform(low, high, (count, problem.dimension))


@each_problem
@pytest.mark.parametrize("shift", [False, True])
def test_the_stated_minimum_is_reached_and_not_beaten(problem, shift):
    problem = problem.shifted(seed=1) if shift else problem
    assert problem(problem.minimizer) == pytest.approx(problem.minimum, rel=1e-12, abs=1e-12)
    assert problem(sample(problem, 20_000)).min() > problem.minimum
    polished = minimize(problem, problem.minimizer + 1e-3, bounds=problem.bounds)
    assert polished.fun >= problem.minimum - 1e-10


@each_problem
def test_rows_agree_with_single_points_and_survive_a_pickle(problem):
    problem = problem.shifted(seed=0)
    points = sample(problem, 2500)
    singles = [pickle.loads(pickle.dumps(problem))(list(x)) for x in points[:5]]
    assert all(type(value) is float for value in singles)
    np.testing.assert_allclose(problem(points)[:5], singles, rtol=1e-12)


def test_values_match_the_textbook_forms():
    x = [0.3, -7.1, 4.9]
    w = [1 + (xi - 1) / 4 for xi in x]
    levy = (
        math.sin(math.pi * w[0]) ** 2
        + sum((wi - 1) ** 2 * (1 + 10 * math.sin(math.pi * wi + 1) ** 2) for wi in w[:-1])
        + (w[-1] - 1) ** 2 * (1 + math.sin(2 * math.pi * w[-1]) ** 2)
    )
    assert problems.levy(3)(x) == pytest.approx(levy)
    assert problems.ackley(4)([1] * 4) == pytest.approx(20 - 20 * math.exp(-0.2))
    assert problems.ackley(1)([0.5]) == pytest.approx(20 - 20 / math.e**0.1 + math.e - 1 / math.e)
    assert problems.alpine(2)([1, 4]) == pytest.approx(-2 * math.sin(1) * math.sin(4))
    assert problems.six_hump_camel()([1, 1]) == pytest.approx(97 / 30)
    local_minima = [[-0.6, -0.4], [1.8, 0.2], [1.2, 0.8]]
    np.testing.assert_allclose(problems.goldstein_price()(local_minima), [30, 84, 840])


def test_shifts_add_up_and_leave_the_box_and_the_original_alone():
    original = problems.ackley(2)
    moved = original.shifted([1, -2]).shifted(0.5)
    assert moved.minimizer.tolist() == [1.5, -1.5]
    assert moved([2.5, 0.5]) == original([1, 2])
    assert moved.bounds == original.bounds
    assert original.minimizer.tolist() == [0, 0]


def test_a_seeded_shift_repeats_and_is_unrelated_to_a_solver_with_that_seed():
    shift = problems.ackley(500).shifted(seed=0).minimizer
    assert np.array_equal(shift, problems.ackley(500).shifted(seed=0).minimizer)
    assert 3.9 < np.abs(shift).max() <= 4
    assert abs(np.corrcoef(shift, np.random.default_rng(0).random(500))[0, 1]) < 0.2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: problems.levy(0), "dimension is 0"),
        (lambda: problems.levy(2.5), "dimension is 2.5"),
        (lambda: problems.alpine(688), "at most 687"),
        (lambda: problems.levy(3)([1, 2]), r"shape \(2,\)"),
        (lambda: problems.levy(3).shifted([1, 2]), "one finite number, or 3"),
        (lambda: problems.levy(3).shifted(math.nan), "offset=nan"),
        (lambda: problems.levy(3).shifted(9.5), "within the bounds"),
        (lambda: problems.levy(3).shifted(1, seed=0), "only one"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
