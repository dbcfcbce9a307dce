"""Each table's quick mode, and the parts of its protocol that a wrong figure could hide in."""

import re

import numpy as np
import pytest

import bbob
import cost
import hardest
import harness
import many_variables
import noisy
import parallel
import real
import scale
import sweeps
from harness.publishing import DOCS


def rows_of(text):
    lines = [line for line in text.splitlines() if re.match(r"\| (?!---)", line)]
    return [line.replace("*", "")[2:-2].split(" | ") for line in lines[1:]]


def quick_tables(script, directory, *arguments):
    """The tables of a quick run by name, each as rows of cells under its header."""
    script.main(["--quick", "--output", str(directory), *arguments])
    tables = {}
    pages = "".join(page.read_text() for page in (DOCS / "benchmarks").glob("*.md"))
    for file in (directory / "quick").glob("*.md"):
        assert pages.count(f"<!-- table:{file.stem} -->") == 1
        tables[file.stem] = rows_of(file.read_text())
    return tables


def test_bbob(tmp_path, capsys):
    rows = quick_tables(bbob, tmp_path, "--by-function")["bbob"]
    assert [row[0] for row in rows] == bbob.SOLVERS
    scores = {name: (float(early), float(late)) for name, early, late in rows}
    assert all(0 < early <= late <= 100 for early, late in scores.values())
    assert scores["SLSQP with restarts"][1] >= 50 > scores["Random search"][1]  # It solves f1.
    assert "| f3 |" in capsys.readouterr().out


def test_the_standard_bbob_table_runs_no_peer_and_shows_lq_cma_where_it_ran(tmp_path):
    bbob.main(["--output", str(tmp_path), "--solvers", *bbob.SOLVERS[1:]])
    assert not (tmp_path / "cache").exists()
    table = (tmp_path / "bbob.md").read_text().replace("*", "")
    assert re.search(r"\| lq-CMA-ES \| [\d.]+ \| [\d.]+ \| – \|", table)
    assert re.search(r"\| 5 \| 1,000 per variable \| 6–7 \| [\d.]+ \|", table)


@pytest.mark.pinned_seed
def test_a_stored_bbob_score_is_what_its_runs_give(tmp_path):
    argv = ["--output", str(tmp_path), "--jobs", "1", "--solvers", "Random search"]
    results = bbob.Results(harness.parse(bbob.make_parser(), argv))
    results.budgets = [20]
    cell = "Random search", 2, 20, results.instances
    assert np.mean(results.by_function(*cell)) == pytest.approx(results.score(*cell), abs=0.05)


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
    assert [row[0] for row in tables["cost-tpe"]] == ["Sphere 3-D", "Levy 3-D"]


def test_sweeps(tmp_path, capsys):
    quick_tables(sweeps, tmp_path)
    rows = rows_of(capsys.readouterr().out)
    counts = (tmp_path / "quick" / "sweeps.md").read_text()
    assert f"of the {sum(len(row[1].split(' / ')) for row in rows)} points" in counts
    assert rows[0][:2] == ["Variables", "10 / 20 / 40 / 41 / 60 / 100 / 200"]
    for _, cells, ours, peers, _ in rows:
        assert cells.count("/") == ours.count("/") == peers.count("/")
        assert "–" not in ours + peers
    assert (tmp_path / "quick" / "sweeps.png").stat().st_size > 0


def test_many_variables(tmp_path):
    [row] = quick_tables(many_variables, tmp_path)["many-variables"]
    assert len(row) == 5
    assert all(-50 < float(cell) <= 100 for cell in row[1:])


@pytest.mark.pinned_seed
def test_a_stored_scale_starts_at_what_random_search_gives():
    name, runs = "Rover 30-D", many_variables.RANDOM_RUNS
    random, _ = many_variables.measure_scale("Random search", name=name, runs=runs, budget=1)
    assert many_variables.FAMILY.score(random, (name, 0)) == pytest.approx(0, abs=0.01)
