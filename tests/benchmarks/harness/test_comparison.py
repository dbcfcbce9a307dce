"""The report that the comparisons inside the hosts share."""

import csv
import dataclasses
import sys

import numpy as np
import pytest

import harness


def solve(solver, problem, objective, seed):
    """Solvers whose order is known: one walks to the minimum, and the others stay in a corner."""
    corner = np.array(problem.bounds)[:, 1]
    for step in range(1000):
        objective(corner / 2**step if solver == "walker" else corner)


def bowl(seed):
    return harness.Problem(lambda x: x @ x, [(-1.0, 1.0)], minimum=0.0)


COMPARISON = harness.Comparison(
    name="demo",
    page="demo.md",
    solvers=["walker", "idler", "slow idler"],
    solve=solve,
    problems={"Bowl": bowl},
    budgets=[2, 4],
    quick_budgets=[2],
    budget_caps={"slow idler": 2},
    seeds=2,
)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    sys.modules.pop("my_model", None)


def test_a_comparison_writes_its_table_csv_and_chart(workspace):
    COMPARISON.main(["--jobs", "1", "--output", "."])
    table = (workspace / "demo.md").read_text()
    assert "| 2 | **1.00** | 2.50 | 2.50 |\n| 4 | **1.00** | 2.00 | – |" in table
    assert "| Bowl | 2 | **0.25** | 1 | 1 |\n|  | 4 | **0.0156** | 1 | – |" in table
    rows = list(csv.DictReader((workspace / "demo.csv").read_text().splitlines()))
    assert [float(row["gap"]) for row in rows] == [1 / 4] * 2 + [1 / 64] * 2 + [1] * 6
    assert (workspace / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_a_solver_that_plans_by_its_budget_has_a_run_for_each(workspace):
    def report_the_budget(solver, problem, objective, seed):
        objective(np.array([float(objective.budget)]))

    comparison = dataclasses.replace(COMPARISON, solve=report_the_budget, planners=["walker"])
    outcomes = comparison.main(["--jobs", "1"])
    assert [outcomes.values("walker", "Bowl", budget)[0] for budget in (2, 4)] == [2**2, 4**2]
    assert [outcomes.values("idler", "Bowl", budget)[0] for budget in (2, 4)] == [4**2, 4**2]


def test_a_solver_that_cannot_run_here_is_skipped_but_never_in_a_published_table(workspace, capsys):
    comparison = dataclasses.replace(COMPARISON, unavailable={"idler": "needs a hammock."})
    assert list(comparison.main(["--quick"]).budgets) == ["walker", "slow idler"]
    assert "Skipped: idler needs a hammock." in capsys.readouterr().err
    with pytest.raises(SystemExit, match="idler needs a hammock"):
        comparison.main(["--publish"])


def test_a_users_function_is_run_again_once_edited(workspace):
    def best(formula):
        (workspace / "my_model.py").write_text(f"def loss(x):\n    return {formula}\n")
        sys.modules.pop("my_model", None)
        argv = ["--quick", "--function", "my_model:loss", "--bounds", "-4", "4", "--dimension", "3"]
        return COMPARISON.main(argv).values("walker", "my_model:loss", 2)[0]

    assert best("x.sum()") == 6
    assert best("x.sum() - 10") == -4


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--function math:fsum", "give both"),
        ("--dimension 3", "give both"),
        ("--function fsum --bounds 0 1", "MODULE:NAME"),
        ("--function no_such_module:f --bounds 0 1", "no_such_module"),
        ("--function math:pi --bounds 0 1", "no function 'pi'"),
        ("--function math:fsum --bounds 0 1 2", "3 numbers"),
        ("--function math:fsum --bounds 1 0", "lower first"),
        ("--function math:fsum --bounds 0 inf", "finite"),
        ("--function math:fsum --bounds 0 1 0 1 --dimension 3", "2 pairs"),
        ("--function math:fsum --bounds 0 1 --publish", "built-in"),
        ("--problems Bowel", "Bowl"),
    ],
)
def test_a_bad_problem_is_refused(workspace, arguments, complaint):
    with pytest.raises(SystemExit, match=complaint):
        COMPARISON.main(arguments.split())
