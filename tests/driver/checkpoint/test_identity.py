"""A checkpoint notices when it is resumed with another problem."""

import datetime
import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from driver.support import BOX, Spy, read_lines
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_matrix

import dfds

pytestmark = pytest.mark.filterwarnings("error:The checkpoint")


@pytest.fixture
def run(tmp_path):
    def run(fun=model, bounds=BOX, max_evals=2, **options):
        path = tmp_path / "run.jsonl"
        return dfds.minimize(fun, bounds, max_evals=max_evals, seed=0, checkpoint=path, **options)

    return run


def model(x, *args, **keywords):
    return 1.0


def other_model(x, *args, **keywords):
    return 2.0


@dataclass
class Config:
    rate: float


def named(names):
    return {"bounds": [dfds.Real(-5, 5, name=name) for name in names]}


@pytest.mark.parametrize(
    ("problem", "old", "new", "words"),
    [
        (lambda v: {"args": (Path(v),)}, "a.csv", "b.csv", r"args\[0\] 'a.csv'.*'b.csv'"),
        (lambda v: {"args": ({"files": [Path(v)]},)}, "a", "b", "args"),
        (lambda v: {"args": (Config(v),)}, 0.1, 0.2, "0.1.*0.2"),
        (lambda v: {"args": (SimpleNamespace(day=datetime.date(2000, 1, v)),)}, 1, 2, "2000-01-02"),
        (lambda v: {"args": ({v, "z"},)}, "a", "b", "args"),
        (lambda v: {"args": (csr_matrix(np.eye(2) * v),)}, 1, 2, "sparse"),
        (lambda v: {"args": (pd.DataFrame(np.eye(2), columns=list(v)),)}, "ab", "ba", "args"),
        (lambda v: {"args": (v,)}, model, other_model, "other_model"),
        (lambda v: {"fun": partial(v, scale=1)}, model, other_model, "other_model"),
        (lambda v: {"fun": partial(model, data=np.full(999, v))}, 1, 2, "objective"),
        (
            lambda v: {"constraints": NonlinearConstraint(v, 0, 9)},
            model,
            other_model,
            "constraints",
        ),
        (lambda v: {"region": v, "x0": [0, 0, 0]}, np.isrealobj, np.iterable, "region"),
        (named, "abc", "abd", "variable 2 named 'c'"),
    ],
)
def test_what_may_be_another_problem_gets_a_warning(run, problem, old, new, words):
    for max_evals in (1, 2):
        run(max_evals=max_evals, **problem(old))
    with pytest.warns(UserWarning, match=words) as caught:
        run(**problem(new))
    assert caught[0].filename == __file__


def test_swapped_variables_are_refused(run):
    run(**named("abc"))
    with pytest.raises(ValueError, match="variable 0 = 'a', and this call has 'b'"):
        run(**named("bac"))


def test_the_variable_whose_bounds_differ_is_named(run):
    run(bounds=[(0, 1)] * 20)
    with pytest.raises(ValueError, match=r"variable 19 = .*1.0.*2.0.*evaluated="):
        run(bounds=[(0, 1)] * 19 + [(0, 2)])


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"inequalities": [], "equalities": [0]},
        {"inequalities": [0], "equalities": [0]},
        {"inequalities": [0, 0]},
    ],
)
def test_a_line_without_all_its_constraints_cannot_win(run, tmp_path, fields):
    constraints = LinearConstraint(np.eye(3)[:2], [-9, 0], [9, 0])
    run(constraints=constraints)
    with (tmp_path / "run.jsonl").open("a") as file:
        file.write(json.dumps({"x": [1, 2, 3], "value": -1, **fields}) + "\n")
    with pytest.warns(UserWarning) as caught:
        result = run(constraints=constraints)
    assert "lacks 'inequalities'" in str(caught[0].message)
    assert (result.fun, result.nfev, result.nfail) == (1, 3, 1)


def test_a_noisy_run_records_its_setting_and_resumes_to_its_recommendation(run, tmp_path):
    rng = np.random.default_rng(0)
    spy = Spy(lambda x: x[0] + rng.normal())
    options = {"bounds": [dfds.Integer(0, 3)], "constraints": LinearConstraint([1], lb=1)}
    for max_evals in (10, 30):
        result = run(spy, max_evals=max_evals, noisy=True, **options)
    assert read_lines(tmp_path / "run.jsonl")[0]["noisy"] is True
    assert result.nfev == result.search.evaluations == len(spy.points)
    answer = result.search.recommendation
    assert (result.x.tolist(), result.fun, result.maxcv) == (answer.x.tolist(), answer.value, 0)
