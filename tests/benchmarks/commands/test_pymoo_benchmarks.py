"""The quick mode of each benchmark that runs inside pymoo, and its counting."""

import csv

import numpy as np
import pytest
from pymoo_problems import Recorded, bowl

import compare_pymoo
import constrained
import harness
import overhead_pymoo
from solvers import in_pymoo


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("solver", [*in_pymoo.ALGORITHMS, in_pymoo.SLSQP])
def test_each_solver_gets_the_same_budget_and_credit_only_for_feasible_points(solver):
    problem = Recorded(bowl, G=[lambda x: x[0]])
    objective = harness.CountedObjective(None, budget=130)
    in_pymoo.solve(solver, problem, objective, seed=0)
    assert objective.evaluations == 130
    feasible = [bowl(x) for x in problem.points[:130] if x[0] <= 0]
    assert objective.best == min(feasible, default=float("inf"))


def test_the_comparison_writes_a_table_a_csv_and_a_chart_for_each_suite(tmp_path):
    compare_pymoo.main(["--quick", "--seeds", "1", "--output", str(tmp_path)])
    for suite in (compare_pymoo.BOUNDED, compare_pymoo.CONSTRAINED):
        stem = tmp_path / "quick" / suite.name
        assert {row["solver"] for row in rows_of(stem.with_suffix(".csv"))} == set(suite.solvers)
        assert "Mean rank" in stem.with_suffix(".md").read_text(encoding="utf-8")
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_comparison_takes_a_users_function(tmp_path):
    own = ["--function", "pymoo_problems:bowl", "--bounds", "1", "2", "--solvers", "DFDS", "DE"]
    compare_pymoo.main(["--quick", "--output", str(tmp_path), *own])
    values = [float(row["best_value"]) for row in rows_of(tmp_path / "quick/pymoo-custom.csv")]
    assert values == pytest.approx([0.49] * 8, abs=0.3)


def test_the_constrained_table_reports_evaluations_to_solve(tmp_path):
    costs = constrained.main(["--quick", "--output", str(tmp_path)])
    assert [table.shape for table in costs.values()] == [(2, 1)] * 4
    assert np.isfinite(costs[in_pymoo.SLSQP]).any()
    for row in rows_of(tmp_path / "quick/constrained.csv"):
        minimum = float(row["minimum"])
        solved = float(row["best_feasible_value"]) - minimum <= 1e-3 * max(1, abs(minimum))
        assert solved == (float(row["evaluations_to_solve"]) <= 300)


def test_the_overhead_table_has_a_row_for_each_batch_size(tmp_path):
    overhead_pymoo.main(["--quick", "--output", str(tmp_path)])
    table = (tmp_path / "quick/overhead-pymoo.md").read_text(encoding="utf-8")
    assert all(f"| {size} | 220 |" in table for size in overhead_pymoo.BATCH_SIZES)
