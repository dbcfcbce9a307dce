import csv

import numpy as np

import compare_nevergrad
import overhead_nevergrad

PEERS_CRASH = np.lib.NumpyVersion(np.__version__) >= "2.4.0"


def test_quick_comparison(tmp_path, capsys):
    outcomes = compare_nevergrad.COMPARISON.main(["--quick", "--output", str(tmp_path)])
    expected = set(compare_nevergrad.COMPARISON.solvers)
    if PEERS_CRASH:
        expected -= {"NGOpt", "NgIohTuned"}
        assert "Skipped: NGOpt cannot run on NumPy" in capsys.readouterr().err
    with (tmp_path / "quick" / "nevergrad.csv").open() as file:
        assert {row["solver"] for row in csv.DictReader(file)} == expected
    assert {trace["evaluations"] for runs in outcomes.traces.values() for trace in runs} == {20}
    assert (tmp_path / "quick" / "nevergrad.png").stat().st_size > 0


def test_comparison_on_a_function_of_the_user(tmp_path):
    own = ["--function", "math:fsum", "--bounds", "1", "2", "--dimension", "3", "--minimum", "3"]
    solvers = ["--solvers", "DFDS", "RandomSearch"]
    outcomes = compare_nevergrad.COMPARISON.main(
        ["--quick", "--output", str(tmp_path), *own, *solvers]
    )
    for solver in solvers[1:]:
        values = outcomes.values(solver, "math:fsum", 20)
        assert np.all((values >= 3) & (values < 4.5))


def test_the_full_comparison_runs_no_peer(tmp_path):
    peers = compare_nevergrad.COMPARISON.solvers[1:]
    outcomes = compare_nevergrad.COMPARISON.main(["--output", str(tmp_path), "--solvers", *peers])
    assert list(outcomes.budgets) == peers
    assert {(solver, budget) for solver, _, budget in outcomes.shorter} == {
        ("NGOpt", 100),
        ("NgIohTuned", 100),
    }
    assert not (tmp_path / "cache").exists()


def test_quick_overhead(tmp_path):
    costs = overhead_nevergrad.main(["--quick", "--output", str(tmp_path)])
    table = (tmp_path / "quick" / "overhead-nevergrad.md").read_text(encoding="utf-8")
    for space in overhead_nevergrad.SPACES:
        assert f"| {space} | 20 | {1e6 * costs[space][20][0]:,.0f} |" in table
