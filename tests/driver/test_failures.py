import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from driver.support import BOX, Spy, raises_on_the_right, read_lines, sphere
from scipy.optimize import NonlinearConstraint

import dfds


@pytest.mark.parametrize(
    "workers", [1, 2, map, ThreadPoolExecutor(2)], ids=["one", "two", "map", "threads"]
)
def test_a_caught_exception_is_one_failed_evaluation(workers):
    options = {"workers": workers, "max_evals": 30, "seed": 0, "history": True}
    result = dfds.minimize(raises_on_the_right, BOX, [1, 0, 0], catch=ArithmeticError, **options)
    on_the_right = result.history["x0"] > 0
    assert (result.nfev, result.nfail, result.success) == (30, on_the_right.sum(), True)
    assert np.isnan(result.history["value"]).tolist() == on_the_right.tolist()
    assert result.first_error.startswith(
        "ArithmeticError: the simulation crashed (support.py, line"
    )
    assert f"{result.nfail} of 30 evaluations failed" in result.message
    assert result.first_error in result.message


@pytest.mark.parametrize("variant", ["refined", "paper"])
def test_a_vectorized_call_that_raises_fails_its_rows_also_in_a_resume(variant, tmp_path):
    spy = Spy(lambda x: sphere(x) + 1 / (len(spy.points) != 10))
    options = {"vectorized": True, "batch_size": 5, "variant": variant, "catch": ZeroDivisionError}
    for _ in range(2):
        result = dfds.minimize(spy, BOX, max_evals=20, checkpoint=tmp_path / "run", **options)
        assert (result.nfev, result.nfail, len(spy.points)) == (20, 5, 20)
        assert result.first_error.startswith("ZeroDivisionError")


def test_a_constraints_exception_or_masked_value_is_a_failure():
    for function in (lambda x: 1 / 0, lambda x: np.ma.array([0.5], mask=True)):
        limit = NonlinearConstraint(function, 0, 1)
        result = dfds.minimize(sphere, BOX, constraints=limit, catch=Exception, max_evals=3)
        assert (result.nfail, result.success) == (3, False)


def test_an_exit_can_be_caught():
    assert dfds.minimize(lambda x: sys.exit(2), BOX, catch=SystemExit, max_evals=2).nfail == 2


@pytest.mark.parametrize(
    ("objective", "catch", "error"),
    [
        (Spy(fail_at=1, error=OSError), ValueError, OSError),
        (Spy(fail_at=1, error=KeyboardInterrupt), BaseException, KeyboardInterrupt),
        (lambda x: None, Exception, TypeError),
    ],
)
def test_other_errors_ctrl_c_and_a_missing_return_still_end_the_run(objective, catch, error):
    with pytest.raises(error):
        dfds.minimize(objective, BOX, catch=catch)


def test_catch_gets_a_checkpoint_past_the_point_that_raises(tmp_path):
    path = tmp_path / "run.jsonl"
    options = {"x0": [1, 0, 0], "max_evals": 8, "checkpoint": path}
    for _ in range(2):
        with pytest.raises(ArithmeticError, match=r"x = \[1.0, 0.0, 0.0\].*catch=ArithmeticError"):
            dfds.minimize(raises_on_the_right, BOX, **options)
    first = dfds.minimize(raises_on_the_right, BOX, catch=[ArithmeticError], **options)
    assert read_lines(path)[1]["error"] == first.first_error
    again = dfds.minimize(raises_on_the_right, BOX, **options)
    assert (again.nfev, again.nfail, again.message) == (8, first.nfail, first.message)


@pytest.mark.parametrize(
    ("objective", "words"), [(lambda x: x[7], "IndexError"), (lambda x: np.nan, "NaN")]
)
def test_a_run_in_which_everything_fails_says_so_early_and_once(objective, words):
    with pytest.warns(UserWarning, match=f"All 10 evaluations so far have failed.*{words}") as seen:
        result = dfds.minimize(objective, BOX, catch=IndexError, max_evals=25)
    assert [warning.filename for warning in seen] == [__file__]
    assert result.message.startswith("Every evaluation failed")
    assert words in result.message


@pytest.mark.filterwarnings("error")
def test_one_success_is_enough_for_silence():
    values = iter([np.nan] * 9 + [1.0] + [np.inf] * 10)
    result = dfds.minimize(lambda x: next(values), BOX, max_evals=20)
    assert (result.nfail, result.first_error) == (19, None)
