import csv
import math

import numpy as np
import pytest
from seeds import on_most_seeds, usually

import harness
import paper
from dfds import problems
from harness.publishing import DOCS
from reproduction import runs as paper_runs
from reproduction.results import METHODS, Results, cell_interval, mean_and_margin, published_cases


def test_quick_mode_writes_every_table_that_the_docs_show(tmp_path):
    paper.main(["--quick", "--output", str(tmp_path)])
    tables = list((tmp_path / "quick").glob("*.md"))
    page = (DOCS / "paper.md").read_text(encoding="utf-8")
    assert len(tables) == page.count("<!-- table:")
    assert all(f"<!-- table:{table.stem} -->" in page for table in tables)
    rows = list(csv.DictReader((tmp_path / "quick" / "paper.csv").read_text().splitlines()))
    assert len(rows) == 6 * 4
    assert all(float(row["low"]) <= float(row["percent"]) <= float(row["high"]) for row in rows)
    assert [row["published_percent"] for row in rows[:4]] == ["70", "100", "90", ""]


def test_the_published_table_is_whole():
    rates = [[case.published[method] for case in published_cases()] for method in METHODS]
    assert np.shape(rates) == (3, 29, 3)
    assert np.mean(rates, axis=(1, 2)).round(1).tolist() == [87.9, 73.2, 34.8]


@pytest.mark.parametrize("method", METHODS)
def test_a_run_spends_exactly_its_budget_and_counts_every_call(method):
    problem, calls = problems.levy(5), []

    def counted(x):
        calls.append(len(np.atleast_2d(x)))
        return problem(x)

    search = paper_runs.make_search(method, problem, seed=0)
    surplus = paper_runs.spend(search, counted, 2001)
    assert sum(calls) == search.evaluations == 2001
    assert max(calls) > 1
    assert 0 <= surplus < 100


def test_the_steps_are_the_published_ones():
    for problem, length in [(problems.six_hump_camel(), 0.5), (problems.alpine(8), 1.0)]:
        search = paper_runs.make_search(harness.PAPER, problem, seed=0)
        start, first = search.ask(), search.ask()
        assert np.linalg.norm(first.x - start.x) == pytest.approx(length)


def test_larger_budgets_continue_a_run_and_gain_nothing_from_earlier_polishes():
    problem = {"name": "six_hump_camel", "dimension": 2, "run": 0}
    shared = paper_runs.run_as_published(harness.PAPER, budgets=[50, 100], **problem)
    alone = paper_runs.run_as_published(harness.PAPER, budgets=[100], **problem)
    assert shared["evaluations"] == 100
    assert shared["gaps"][1:] == alone["gaps"]
    assert shared["polished_gaps"][1] < shared["gaps"][1]


def test_a_default_run_counts_only_in_the_cells_whose_budget_it_kept():
    case = published_cases()[0]
    results = Results([case])
    for cost in (125, 126, math.inf):
        results.add(harness.DEFAULT, case, {"to_success": cost})
    assert results.successes(harness.DEFAULT, case).tolist() == [[1, 1, 1], [0, 1, 1], [0, 0, 0]]


@on_most_seeds
def test_the_intervals_cover_the_true_rate(seed):
    assert cell_interval(np.array([1] * 9 + [0])) == pytest.approx((90, 59.58, 98.21), abs=0.01)
    # One draw decides all three budgets.
    luck = np.random.default_rng(seed).random((400, 10, 20, 1))
    estimates = [mean_and_margin(list(1 * (table < [0.6, 0.7, 0.8]))) for table in luck]
    with usually():
        assert 0.91 < np.mean([abs(mean - 70) <= margin for mean, margin in estimates]) < 0.98
