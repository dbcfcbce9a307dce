import numpy as np
import pytest
from driver.support import BOX, OPTIMUM, Spy, sphere
from scipy.optimize import Bounds, minimize

import dfds


def run(objective=sphere, x0=(0, 0, 0), options=None, **keywords):
    options = {"max_evals": 200, "seed": 0} if options is None else options
    return minimize(objective, x0, method=dfds.scipy_method, options=options, **keywords)


@pytest.mark.parametrize("bounds", [BOX, Bounds(-5, 5), [(-5, 5)], np.array(BOX)])
def test_is_dfds_minimize(bounds):
    ours, scipys, seen = Spy(), Spy(), []
    dfds.minimize(ours, BOX, [0, 0, 0], max_evals=15, seed=0)
    result = run(scipys, bounds=bounds, callback=seen.append, options={"maxfev": 15, "seed": 0})
    assert scipys.points == ours.points
    assert (result.nfev, len(seen), result.status) == (15, 15, 0)


@pytest.mark.parametrize("bounds", [None, [(0, None), (None, np.inf), (-1, 1)]])
def test_bounds_may_be_missing(bounds):
    assert run(bounds=bounds).x == pytest.approx(OPTIMUM, abs=0.05)


def test_takes_args_constraints_a_gradient_and_a_start_outside():
    result = run(
        lambda x, scale: (scale * sphere(x), 2 * scale * (x - OPTIMUM)),
        x0=[9, 0, 0],
        args=(2,),
        jac=True,
        bounds=BOX,
        constraints={"type": "ineq", "fun": lambda x: -x[0]},
    )
    assert (result.maxcv, result.fun) == (0, pytest.approx(2 * 1.3**2, abs=0.1))


def test_what_has_no_meaning_here_is_said():
    with pytest.warns(UserWarning, match="ignores tol"):
        run(tol=1e-3, options={"max_evals": 1})
    with pytest.raises(TypeError, match="Unknown keyword 'xatol'"):
        run(options={"xatol": 10})


@pytest.mark.parametrize(
    "options",
    [{"maxiter": 7}, {"maxiter": 8000, "max_evals": 7}, {"maxiter": np.inf, "maxfun": 7}],
)
def test_the_lowest_limit_bounds_the_evaluations(options):
    assert run(options={"maxfev": None, "disp": 0, **options}).nfev == 7


def test_maxiter_alone_does_not_raise_the_default_budget():
    assert run(options={"maxiter": 16_000, "variant": "paper", "epsilon": 0}).nfev == 3000


@pytest.mark.parametrize("collection", [iter, np.array, lambda all: dict(enumerate(all)).values()])
def test_constraints_may_come_in_any_collection(collection):
    limits = [{"type": "ineq", "fun": lambda x, i=i: x[i] - i - 1} for i in range(2)]
    assert run(constraints=collection(limits), options={"maxiter": 1}).maxcv == 2
