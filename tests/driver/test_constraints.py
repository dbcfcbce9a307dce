import numpy as np
import pytest
from driver.support import BOX, OPTIMUM, Spy, sphere
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array
from seeds import on_most_seeds, usually

import dfds


def first(x):
    return x[..., 0]


FIRST_AT_MOST_ZERO = {
    "upper": NonlinearConstraint(first, -np.inf, 0),
    "lower": NonlinearConstraint(lambda x: -first(x), 0, np.inf),
    "two-sided vector": NonlinearConstraint(lambda x: x[..., :2], [-1, -4], [0, np.inf]),
    "linear": LinearConstraint([1, 0, 0], ub=0),
    "sparse": LinearConstraint(csr_array([[1.0, 0, 0]]), ub=0),
    "bounds": Bounds(-np.inf, [0, 9, 9]),
    "dict": {"type": "ineq", "fun": lambda x, limit: limit - first(x), "args": (0,)},
    "list": [LinearConstraint([0, 1, 0], ub=4), NonlinearConstraint(first, -np.inf, 0)],
}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("form", FIRST_AT_MOST_ZERO)
@on_most_seeds
def test_each_of_scipys_forms_cuts_off_the_same_side(form, vectorized, seed):
    options = {"variant": "paper", "max_evals": 600, "seed": seed, "vectorized": vectorized}
    result = dfds.minimize(sphere, BOX, constraints=FIRST_AT_MOST_ZERO[form], **options)
    assert (result.success, result.maxcv) == (True, 0)
    assert result.x[0] <= 0
    with usually():
        assert result.x[0] > -1


@pytest.mark.parametrize(
    "equality",
    [LinearConstraint([0, 1, 1], 2, 2), {"type": "eq", "fun": lambda x: x[1] + x[2] - 2}],
)
@on_most_seeds
def test_an_optimum_on_an_inequality_and_an_equality_is_found(equality, seed):
    constraints = [FIRST_AT_MOST_ZERO["upper"], equality]
    result = dfds.minimize(sphere, BOX, constraints=constraints, max_evals=600, seed=seed)
    with usually():
        assert result.success
        assert result.x == pytest.approx([0, -0.4, 2.4], abs=0.02)
        assert result.maxcv == abs(result.x[1] + result.x[2] - 2) <= 1e-4


@pytest.mark.parametrize("variant", ["refined", "paper"])
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_run_with_no_feasible_point_says_so(variant, vectorized):
    impossible = NonlinearConstraint(lambda x: x[..., :2] ** 2, -np.inf, [-1, -2])
    options = {"variant": variant, "vectorized": vectorized, "max_evals": 50, "seed": 0}
    result = dfds.minimize(sphere, BOX, constraints=impossible, target=1e9, **options)
    assert (result.success, result.nfev) == (False, 50)
    assert "No feasible point" in result.message
    assert result.maxcv == max(result.x[:2] ** 2 + [1, 2])


def test_a_constraint_is_called_once_a_point_and_may_overwrite_it():
    spy = Spy(lambda x: x.fill(np.nan) or -1.0)
    constraints = [NonlinearConstraint(spy, -np.inf, 0), LinearConstraint([1, 0, 0], ub=9)]
    result = dfds.minimize(sphere, BOX, constraints=constraints, max_evals=20, x0=OPTIMUM)
    assert len(spy.points) == 20
    assert (result.success, result.x.tolist()) == (True, OPTIMUM.tolist())


def test_a_constraint_that_gives_nan_is_not_met():
    unknown = NonlinearConstraint(lambda x: np.nan, 0, 1)
    result = dfds.minimize(sphere, BOX, constraints=unknown, max_evals=5, seed=0)
    assert not result.success
    assert result.maxcv == np.inf


@pytest.mark.parametrize(
    ("constraints", "error", "words"),
    [
        (first, TypeError, r"write NonlinearConstraint\(g"),
        ([{"type": "le", "fun": first}], ValueError, r"constraints\[0\].*'ineq'"),
        ({"type": "eq", "fun": first, "arg": ()}, ValueError, "'arg'.*'args'"),
        ({"type": "eq"}, TypeError, "fun of constraints is None"),
        (NonlinearConstraint(first, 1, 0), ValueError, "lb=1 and ub=0"),
        (NonlinearConstraint(first, np.nan, 0), ValueError, "lb=nan"),
        (NonlinearConstraint(first, None, 0), ValueError, "lb=None.*-np.inf"),
        (NonlinearConstraint(first, [0, 0], [1, 1, 1]), ValueError, "equally many"),
        (NonlinearConstraint(first, 0, 1, keep_feasible=True), ValueError, "region="),
        (LinearConstraint([1, 0], 0, 1), ValueError, "3 columns"),
        (Bounds([0, 0], [1, 1]), ValueError, "2 limits.*3 variables"),
    ],
)
def test_a_bad_constraint_is_refused_before_any_evaluation(constraints, error, words):
    spy = Spy()
    with pytest.raises(error, match=words):
        dfds.minimize(spy, BOX, constraints=constraints)
    assert not spy.points


@pytest.mark.parametrize(
    ("constraint", "vectorized", "error", "words"),
    [
        (NonlinearConstraint(lambda x: x, [0, 0], 1), False, ValueError, "3 values.*2 limits"),
        (NonlinearConstraint(lambda x: None, 0, 1), False, TypeError, "returned None"),
        ({"type": "ineq", "fun": lambda x: x[0] > 0}, False, TypeError, "region="),
        (NonlinearConstraint(lambda x: x[0], 0, 1), True, ValueError, "one point per row"),
    ],
)
def test_a_constraint_that_returns_the_wrong_thing_is_named(constraint, vectorized, error, words):
    with pytest.raises(error, match=f"constraints.*{words}"):
        dfds.minimize(sphere, BOX, constraints=constraint, vectorized=vectorized)
