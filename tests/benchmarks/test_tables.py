"""Each table's quick mode, and the parts of its protocol that a wrong figure could hide in."""

import re

import numpy as np
import pytest

import bbob
import cost
import hardest
import harness
import noisy
import parallel
import real
import scale
import solvers
from bbob_runs import Scoreboard, add_options
from harness.publishing import DOCS
from suites import real as real_tasks
from suites.bbob import bbob_problem, percent_of_targets


def quick_tables(script, directory, *arguments):
    """The tables of a quick run by name, each as rows of cells under its header."""
    script.main(["--quick", "--output", str(directory), *arguments])
    tables = {}
    for file in (directory / "quick").glob("*.md"):
        assert f"<!-- table:{file.stem} -->" in (DOCS / "benchmarks.md").read_text()
        lines = [line for line in file.read_text().splitlines() if re.match(r"\| (?!---)", line)]
        tables[file.stem] = [line.replace("*", "")[2:-2].split(" | ") for line in lines[1:]]
    return tables


def test_bbob(tmp_path, capsys):
    rows = quick_tables(bbob, tmp_path, "--by-function")["bbob"]
    assert [row[0] for row in rows] == bbob.SOLVERS
    scores = {name: (float(early), float(late)) for name, early, late in rows}
    assert all(0 < early <= late <= 100 for early, late in scores.values())
    assert scores["SLSQP with restarts"][1] >= 50 > scores["Random search"][1]  # It solves f1.
    assert "| f3 |" in capsys.readouterr().out


def test_lq_cma_is_compared_only_on_the_instances_it_ran(tmp_path, monkeypatch):
    monkeypatch.setattr(bbob, "LQ_INSTANCES", {2: {3: 10, 6: 2}})
    monkeypatch.setattr("bbob_runs.BUDGETS", (3, 6))
    argv = ["--output", str(tmp_path), "--jobs", "1", "--dimensions", "2", "--functions", "1"]
    bbob.main([*argv, "--solvers", "Random search", bbob.LQ])
    table = (tmp_path / "bbob.md").read_text().replace("*", "")
    assert re.search(r"\| lq-CMA-ES \| [\d.]+ \| – \|", table)

    parser = harness.make_parser("")
    add_options(parser, [2])
    board = Scoreboard(harness.parse(parser, argv), [2])
    board.run([("Random search", 2, instance, 6) for instance in (6, 7)])
    expected = board.score("Random search", 2, 6, [6, 7])
    assert re.search(rf"\| 2-D, 6·N \| 6–7 \| [\d.]+ \| {expected:.1f} \(Random search\)", table)


def test_noisy(tmp_path):
    rows = quick_tables(noisy, tmp_path)["noisy"]
    assert [row[0] for row in rows] == ["Noisy", "Stepped"]
    assert all(0 < float(cell) <= 100 for row in rows for cell in row[1:])


def test_hardest(tmp_path):
    rows = quick_tables(hardest, tmp_path)["hardest"]
    assert [row[0] for row in rows] == ["Ackley 12-D", "Levy 14-D", "Alpine 8-D"]
    assert all(row[-1] == "unsolved (0/1)" for row in rows)  # Five generations of CMA-ES.


def test_real(tmp_path):
    rows = quick_tables(real, tmp_path)["real"]
    assert [row[0] for row in rows[-3:]] == real.QUICK_TASKS
    for row in rows[:1]:
        assert sum(map(float, row[1:])) == pytest.approx(15, abs=0.03)  # Ranks 1 to 5.


def test_four_atoms_on_a_tetrahedron_have_the_least_energy():
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / np.sqrt(8)
    assert real_tasks.lennard_jones_energy(2 ** (1 / 6) * corners.ravel()) == pytest.approx(-6)


def test_scale(tmp_path):
    rows = quick_tables(scale, tmp_path)["scale"]
    assert [row[0] for row in rows] == list(scale.UNITS)
    assert all(row[1].endswith("(1/1)") for row in rows)


def test_parallel(tmp_path):
    rows = quick_tables(parallel, tmp_path)["parallel"]
    assert [int(row[1]) for row in rows] == [1, 8, 32] * 2


def test_cost(tmp_path):
    tables = quick_tables(cost, tmp_path)
    assert [row[0] for row in tables["cost-cma"]] == ["f15, Rastrigin", "Mean"]
    assert [row[0] for row in tables["cost-long"]] == ["100", "200"]
    assert [row[0] for row in tables["cost-wide"]] == ["Levy 100-D", "Levy 1,000-D"]


def test_the_score_counts_five_targets_a_decade():
    reached = [percent_of_targets(gap) * 51 / 100 for gap in (101, 99, 0.99, 1.1e-8, 0)]
    assert reached == pytest.approx([0, 1, 11, 50, 51])


@pytest.mark.parametrize("solver", [harness.DEFAULT, harness.PAPER, *solvers.PEERS])
def test_a_solver_spends_its_budget_exactly_in_bounds_and_repeatably(solver):
    bounds = [(-5.0, -4.9), (0.0, 5.0)]

    def visited():
        function, points = bbob_problem(3, 1, 2).function, []
        objective = harness.CountedObjective(lambda x: points.append(x.copy()) or function(x), 23)
        solvers.solve(solver, objective, bounds, seed=0)
        assert function.state.evaluations == 23  # The suite's own count.
        return np.array(points)

    points = visited()
    low, high = np.transpose(bounds)
    assert np.all((low <= points) & (points <= high))
    np.testing.assert_array_equal(points, visited())
