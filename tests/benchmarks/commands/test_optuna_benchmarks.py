import csv

import pytest

import compare_optuna
import overhead_optuna

PEERS = ["TPE", "CMA-ES", "QMC", "Random"]


def test_the_quick_comparison_spends_equal_budgets_and_writes_its_files(tmp_path):
    outcomes = compare_optuna.main(["--quick", "--output", str(tmp_path)])
    tuning = (tmp_path / "quick" / "optuna-tuning.md").read_text()
    assert "| Tasks | Trials | DFDS | TPE | GP | CMA-ES | Random |" in tuning
    assert "–" not in tuning
    assert {"DFDS", "DFDS (paper)", *PEERS} <= set(outcomes.budgets)
    assert {trace["evaluations"] for runs in outcomes.traces.values() for trace in runs} == {12}
    with (tmp_path / "quick" / "optuna.csv").open() as file:
        problems = {row["problem"] for row in csv.DictReader(file)}
    assert problems == {"Levy 3-D", "Kernel ridge on digits"}
    assert (tmp_path / "quick" / "optuna.png").stat().st_size > 0


def test_a_user_s_function_is_compared(tmp_path):
    arguments = ["--quick", "--output", str(tmp_path), "--solvers", "DFDS", "Random"]
    outcomes = compare_optuna.main(
        [*arguments, "--function", "math:fsum", "--bounds", "1", "2", "3", "4", "--budgets", "40"]
    )
    assert outcomes.values("DFDS", "math:fsum", 40) == pytest.approx(4, abs=0.05)
    assert all(outcomes.values("Random", "math:fsum", 40) > 4)


def test_the_quick_overhead_benchmark_covers_each_storage(tmp_path):
    overhead_optuna.main(["--quick", "--output", str(tmp_path)])
    table = (tmp_path / "quick" / "optuna-overhead.md").read_text()
    assert all(row in table for row in [*overhead_optuna.STORAGES, "CmaEsSampler"])
    resuming = (tmp_path / "quick" / "optuna-resuming.md").read_text()
    assert all(f"| {study} | " in resuming for study in overhead_optuna.STUDIES)
