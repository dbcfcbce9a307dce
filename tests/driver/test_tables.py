"""`history` and `evaluated`."""

import io

import numpy as np
import optuna
import pandas as pd
import pytest
from driver.support import BOX, OPTIMUM, Spy, raises_on_the_right, read_lines, sphere
from scipy.optimize import LinearConstraint, NonlinearConstraint

import dfds

pytestmark = pytest.mark.filterwarnings("error")
NAMED = [dfds.Real(-5, 5, name=name) for name in "abc"]
X = np.array([[0.0, 1.0, 2.0], OPTIMUM, [3.0, 3.0, 3.0]])
VALUES = [5.0, -1.0, np.nan]
FRAME = pd.DataFrame(X, columns=list("abc")).assign(value=VALUES)


def from_csv(text):
    return pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize("way", [{}, {"vectorized": True, "variant": "paper"}])
def test_the_history_has_every_evaluation_of_a_resumed_run(way, tmp_path):
    spy, options = Spy(sphere), {"checkpoint": tmp_path / "run.jsonl", "seed": 0, **way}
    assert "history" not in dfds.minimize(spy, NAMED, max_evals=10, **options)
    table = pd.DataFrame(dfds.minimize(spy, NAMED, max_evals=20, history=True, **options).history)
    assert list(table) == ["a", "b", "c", "value", "error"]
    assert table[["a", "b", "c"]].to_numpy().tolist() == spy.points
    assert table["value"].tolist() == sphere(np.array(spy.points)).tolist()


def test_a_partial_result_has_its_history_and_no_name_hides_a_column():
    bounds = [dfds.Real(0, 1, name="value"), dfds.Real(0, 1, name="rate"), (0, 1)]
    with pytest.raises(RuntimeError) as caught:
        dfds.minimize(Spy(fail_at=1), bounds, history=True)
    table = pd.DataFrame(caught.value.partial_result.history)
    assert (list(table), len(table)) == (["x0", "rate", "x2", "value", "error"], 0)
    assert "history" in repr(caught.value.partial_result)


@pytest.mark.parametrize(
    "evaluated",
    [
        (X, VALUES),
        [X.tolist(), [5, -1, None]],
        (X, np.ma.array([5, -1, -9], mask=[0, 0, 1])),
        (X, np.array(VALUES)[:, None]),
        (FRAME[["c", "a", "b"]], FRAME["value"]),
        (pd.DataFrame(X), FRAME[["value"]]),
        FRAME[["value", "c", "b", "a"]].assign(note="text"),
        FRAME.convert_dtypes(),
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        FRAME.to_records(),
        {"x": list(X), "value": VALUES},
        from_csv("\ufeff A ,b, c,Value\n0,1,2,5\n,,,\n1.3,-2.1,0.7,-1\n3,3,3, \n"),
        FRAME.assign(error=[0.1, 0.2, None]),
        FRAME.assign(error=["0.1", " None", "diverged"]),
        FRAME.assign(error=[False, False, True]),
    ],
)
def test_earlier_results_can_win_and_cost_no_budget(evaluated):
    spy = Spy(sphere)
    result = dfds.minimize(spy, NAMED, X[0], evaluated=evaluated, max_evals=4, history=True)
    assert (result.x.tolist(), result.fun) == (OPTIMUM.tolist(), -1)
    assert (result.nfev, result.nfail, len(spy.points), result.search.evaluations) == (4, 0, 4, 7)
    assert result.history["earlier"].tolist() == [True] * 3 + [False] * 4
    assert not any(x in X.tolist() for x in spy.points)


@pytest.mark.parametrize(
    ("evaluated", "words"),
    [
        (X, "Pass \\(X, values\\)"),
        ((X, VALUES[:2]), r"shape \(3, 3\) and values of shape \(2,\)"),
        ((X[:, :2], VALUES), "each of the 3 variables"),
        ((X, [1, "1,5", 2]), "row 1.*'1,5'"),
        ((X + 100, VALUES), "No point.*row 0.*variable 'a'"),
        ((FRAME[["a", "b", "c"]], FRAME["value"][::-1]), "different orders"),
        ((FRAME.rename(columns={"a": "z"}), VALUES), "one for each variable"),
        (FRAME.rename(columns={"value": "loss"}), "'loss'.*none named 'value'"),
        (FRAME.assign(b=[1, None, 2]), "Row 1"),
        (FRAME.to_dict("list") | {"a": [1]}, "one length"),
        (from_csv("a;b;c;value\n0;1;2;5\n"), "'a;b;c;value'"),
        (FRAME.assign(d=1, e=1, f=1, last=1).drop(columns="a"), "'last'"),
        (__file__, "read_csv"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(evaluated, words):
    with pytest.raises((TypeError, ValueError), match=words):
        dfds.minimize(Spy(fail_at=1), NAMED, evaluated=evaluated)


@pytest.mark.parametrize("header", ["a,b,value,error", "A,B,Value,Error"])
@pytest.mark.parametrize("error", ["solver diverged", "True"])
def test_a_row_with_an_error_has_failed_whatever_its_value(header, error):
    table = from_csv(f"{header}\n1,2,5,\n3,4,0,{error}\n")
    with pytest.warns(UserWarning, match=f"row 1 with '{error}'. They count as failed"):
        result = dfds.minimize(Spy(fail_at=1), NAMED[:2], evaluated=table, target=5, history=True)
    assert (result.fun, result.history["error"].tolist()) == (5, [None, error])


@pytest.mark.parametrize("text", ["a,b,value\n1,2,3,\n", "a,b,value,seconds\n1.5,2,3,4,\n"])
def test_columns_that_pandas_has_shifted_are_noticed(text):
    with pytest.warns(UserWarning, match="end in a comma.*index_col=False"):
        dfds.minimize(np.sum, NAMED[:2], evaluated=from_csv(text), max_evals=1)


def test_a_variable_is_never_taken_for_the_value():
    with pytest.raises(ValueError, match="none named 'value'"):
        dfds.minimize(np.sum, [dfds.Real(0, 1, name="Value")], evaluated={"Value": [0], "y": [1]})


def test_a_warm_start_from_no_rows_has_the_same_columns():
    result = dfds.minimize(sphere, NAMED, evaluated=FRAME[:0], max_evals=2, history=True)
    assert result.history["earlier"].tolist() == [False, False]


def test_optunas_table_gives_its_finished_trials():
    study, states = optuna.create_study(), optuna.trial.TrialState
    ends = {1: (5, None), 2: (None, states.FAIL), 3: (None, states.PRUNED)}
    for a, end in ends.items():
        study.enqueue_trial({"a": a, "b": -a})
        trial = study.ask({name: optuna.distributions.FloatDistribution(-5, 5) for name in "ab"})
        trial.report(0, step=0)
        study.tell(trial, *end)
    study.tell(study.ask(), state=states.FAIL)
    study.ask()
    options = {"evaluated": study.trials_dataframe(), "target": 5, "history": True}
    history = dfds.minimize(Spy(fail_at=1), NAMED[1::-1], **options).history
    np.testing.assert_equal(
        [history[k] for k in ("a", "b", "value")], [[1, 2], [-1, -2], [5, np.nan]]
    )
    with pytest.raises(ValueError, match=r"'params_a'.*indices"):
        dfds.minimize(np.sum, [dfds.Categorical(4, name="a"), NAMED[1]], **options)


def test_points_outside_narrower_bounds_are_left_out():
    with pytest.warns(UserWarning, match="2 of the 3 points.*row 1"):
        result = dfds.minimize(Spy(fail_at=1), [(0, 2)] * 3, evaluated=(X, VALUES), target=5)
    assert (result.fun, result.nfev, result.success) == (5, 0, True)


@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_are_computed_for_earlier_points_that_lack_them(vectorized):
    options = {"constraints": LinearConstraint([1, 0, 0], ub=1), "vectorized": vectorized}
    result = dfds.minimize(Spy(fail_at=1), BOX, evaluated=(X, VALUES), target=5, **options)
    assert (result.fun, result.maxcv) == (5, 0)


@pytest.mark.parametrize("carrier", ["path", "json", "history", "csv"])
def test_a_run_carries_over_to_wider_bounds(carrier, tmp_path):
    old, new, limit = tmp_path / "old.jsonl", tmp_path / "new.jsonl", Spy(lambda x: x[1])
    options = {"constraints": NonlinearConstraint(limit, -np.inf, 0), "catch": ArithmeticError}
    options |= {"seed": 0, "history": True}
    first = dfds.minimize(
        raises_on_the_right, [(-2, 1)] * 3, max_evals=12, checkpoint=old, **options
    )
    evaluated = {
        "path": old,
        "json": pd.read_json(old, lines=True, precise_float=True),
        "history": first.history,
        "csv": from_csv(pd.DataFrame(first.history).to_csv()),
    }[carrier]
    limit.points.clear()
    spy, unbroken = Spy(sphere), Spy(sphere)
    for max_evals in (3, 3, 8):
        result = dfds.minimize(
            spy, BOX, max_evals=max_evals, evaluated=evaluated, checkpoint=new, **options
        )
    assert (result.nfev, len(read_lines(new))) == (8, 1 + 12 + 8)
    assert limit.points == spy.points
    pd.testing.assert_frame_equal(
        pd.DataFrame(result.history)[:12].drop(columns="earlier"), pd.DataFrame(first.history)
    )
    dfds.minimize(unbroken, BOX, max_evals=8, evaluated=evaluated, **options)
    assert spy.points == unbroken.points
    # The new file is whole without the old one.
    assert dfds.minimize(spy, BOX, max_evals=8, checkpoint=new, **options).fun == result.fun


def test_results_may_join_a_checkpoint_later(tmp_path):
    spy, options = Spy(sphere), {"checkpoint": tmp_path / "run.jsonl"}
    dfds.minimize(spy, BOX, max_evals=3, **options)
    for max_evals in (3, 5, 7):
        result = dfds.minimize(spy, BOX, max_evals=max_evals, evaluated=(X, VALUES), **options)
    assert (result.fun, len(spy.points), result.search.evaluations) == (-1, 7, 10)


def test_a_checkpoints_variables_are_matched_by_name(tmp_path):
    path = tmp_path / "run.jsonl"
    dfds.minimize(sphere, NAMED, [1, 2, 3], max_evals=1, checkpoint=path)
    result = dfds.minimize(sphere, NAMED[::-1], evaluated=path, target=99)
    assert result.x.tolist() == [3, 2, 1]
    with pytest.raises(ValueError, match="has the variables"):
        dfds.minimize(sphere, NAMED[:2], evaluated=path)
