"""The harness's counting, ranking, caching and publishing."""

import copy
import math
import os
from argparse import Namespace

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import harness
from harness import cache, problems, publishing, stored_peers
from harness.fingerprint import fingerprint
from harness.tables import median_count


def test_the_budget_is_hard_even_for_a_solver_that_swallows_exceptions():
    calls = []
    with harness.CountedObjective(lambda x: calls.append(x) or x, budget=4) as objective:
        for value in [5, math.nan, 7, 3, 1, 0]:
            try:
                copy.deepcopy(objective)(value)
            except Exception:
                continue
    assert len(calls) == 4
    assert objective.trace() == {"counts": [1, 4], "values": [5, 3], "evaluations": 4}


def test_a_run_ends_at_a_feasible_target():
    with harness.CountedObjective(float, budget=10, target=1) as objective:
        objective.record(0, feasible=False)
        for value in [3, 1, 0]:
            objective(value)
    trace = objective.trace()
    assert [harness.best_after(trace, count) for count in (1, 2, 3, 10)] == [math.inf, 3, 1, 1]
    assert [harness.evaluations_to(trace, target) for target in (3, 1, 0)] == [2, 3, math.inf]


def test_ranks_are_shared_below_the_floor_within_rounding_and_among_failures():
    gaps = [[1e-9, 2.0, math.inf], [1e-15, 2.0 + 1e-12, math.inf], [1e-7, 1.0, 5.0]]
    expected = [(1.5 + 2.5 + 2.5) / 3, (1.5 + 2.5 + 2.5) / 3, (3 + 1 + 1) / 3]
    assert harness.mean_ranks(gaps) == pytest.approx(expected)


def test_words_are_aligned_left_and_figures_right():
    table = harness.markdown_table("abcd", [[1, "**TPE**", "-0.5 ± 0.1", "unsolved (0/1)"]])
    assert table.splitlines()[1] == "| --- | --- | ---: | ---: |"


def test_cells_show_ties_and_failures():
    assert harness.bold_best([1.01, 1.04, 2, None], ".1f") == ["**1.0**", "**1.0**", "2.0", "–"]
    assert median_count([1000, 2000, math.inf]) == "2,000 (2/3)"
    assert median_count([1000, math.inf]) == "unsolved (1/2)"


@pytest.mark.parametrize("name", [*problems.FUNCTIONS, "rotated rastrigin"])
def test_a_shifted_problem_is_least_at_its_minimizer(name):
    problem = harness.shifted(name, 4, seed=1)
    minimizer = problem.function.minimizer
    points = np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (50, 4))
    assert problem.function(minimizer) == pytest.approx(problem.minimum, abs=1e-12)
    assert min(map(problem.function, [*points, np.zeros(4), minimizer + 0.01])) > 1e-6
    assert harness.shifted(name, 4, seed=2).function(minimizer) > 1e-6


def test_minima_are_spread_over_the_whole_box():
    minimizer = harness.shifted("levy", 1000, seed=0).function.minimizer
    assert np.histogram(minimizer, bins=10, range=(-10, 10))[0] == pytest.approx(100, abs=35)


def test_a_method_has_one_colour_under_all_its_names():
    assert harness.style_of("CMAES") == harness.style_of("CMA") != harness.style_of("TPE")


def test_a_fingerprint_follows_the_code_alone(tmp_path):
    def of(source):
        (tmp_path / "module.py").write_text(source)
        return fingerprint([tmp_path / "module.py"])

    plain = of("def f():\n    return 1\n")
    assert of('"""Module."""\n\ndef f():\n    """Why."""\n    return (1)  # Note.\n') == plain
    assert of("def f():\n    return 2\n") != plain


def run_options(output, jobs=1, fresh=False, remake_peers=False):
    return Namespace(output=output, jobs=jobs, fresh=fresh, remake_peers=remake_peers)


def test_an_interrupted_benchmark_repeats_no_finished_run(tmp_path):
    calls = []

    def measure(solver, *, seed):
        calls.append(seed)
        if calls == [0, 1]:
            raise KeyboardInterrupt
        return np.array([seed, math.inf])

    runs = [harness.Run("peer", measure, {"seed": seed}) for seed in range(3)]
    with pytest.raises(SystemExit, match="resumes"):
        harness.run_all("test", runs, run_options(tmp_path))
    assert harness.run_all("test", runs, run_options(tmp_path)) == [[k, math.inf] for k in range(3)]
    assert calls == [0, 1, 1, 2]
    harness.run_all("test", runs, run_options(tmp_path, fresh=True))
    assert calls[4:] == [0, 1, 2]


def test_a_changed_search_repeats_only_its_own_runs(tmp_path, monkeypatch):
    calls = []
    names = [harness.DEFAULT, "DFDS, noisy=True", harness.PAPER, "DFDSPaper", "TPE"]
    runs = [harness.Run(name, calls.append, {}) for name in names]
    harness.run_all("test", runs, run_options(tmp_path))
    monkeypatch.setattr(cache, "package_fingerprint", lambda name: "edited")
    harness.run_all("test", runs, run_options(tmp_path))
    assert calls == names + names[:2]


def test_a_changed_adapter_repeats_only_the_runs_that_go_through_it(tmp_path, monkeypatch):
    calls = []
    runs = [
        harness.Run(harness.DEFAULT, lambda solver, host: calls.append(host), {"host": host}, host)
        for host in ("", "dfds_optuna", "dfds_pymoo")
    ]
    for edited in (None, "dfds_optuna"):
        monkeypatch.setattr(cache, "package_fingerprint", lambda name, e=edited: name == e)
        harness.run_all("test", runs, run_options(tmp_path))
    assert calls == ["", "dfds_optuna", "dfds_pymoo", "dfds_optuna"]


def test_stored_peers_are_not_run_in_a_new_checkout_unless_asked(tmp_path, monkeypatch):
    monkeypatch.setattr(stored_peers, "DIRECTORY", tmp_path / "peers")
    calls = []

    def measure(solver):
        calls.append(solver)
        return [len(calls), math.inf]

    runs = [harness.Run(name, measure, {}) for name in ("TPE", harness.DEFAULT)]
    harness.run_all("test", runs, run_options(tmp_path / "first", remake_peers=True))
    stored_peers._read.cache_clear()
    results = harness.run_all("test", runs, run_options(tmp_path / "second"))
    assert results == [[1, math.inf], [3, math.inf]]
    harness.run_all("test", runs, run_options(tmp_path / "second", fresh=True))
    assert calls[2:] == [harness.DEFAULT, "TPE", harness.DEFAULT]


def test_workers_are_other_processes_with_one_thread(tmp_path):
    runs = [harness.Run("peer", worker_facts, {"seed": seed}) for seed in range(4)]
    seeds, processes, threads = zip(
        *harness.run_all("test", runs, run_options(tmp_path, jobs=2)), strict=True
    )
    assert seeds == (0, 1, 2, 3)
    assert os.getpid() not in processes
    assert set(threads) == {1}


def worker_facts(solver, *, seed):
    return seed, os.getpid(), max(pool["num_threads"] for pool in threadpool_info())


def test_publishing_rewrites_one_block_and_copies_the_chart(tmp_path, monkeypatch):
    docs = tmp_path / "docs"
    page = docs / "folder" / "page.md"
    page.parent.mkdir(parents=True)
    monkeypatch.setattr(publishing, "DOCS", docs)
    other = "<!-- table:other -->\nkept\n<!-- /table -->\n"
    page.write_text(f"Intro\n<!-- table:mine -->\nold\n<!-- /table -->\n{other}")
    (tmp_path / "mine.png").write_bytes(b"chart")
    options = Namespace(output=tmp_path, publish=True)

    harness.report("mine", "new", options, "folder/page.md", [tmp_path / "mine.png"])
    published = f"Intro\n<!-- table:mine -->\n\nnew\n\n<!-- /table -->\n{other}"
    assert page.read_text() == published
    assert (docs / "images" / "mine.png").read_bytes() == b"chart"

    with pytest.raises(SystemExit, match="table:absent"):
        harness.report("absent", "new", options, "folder/page.md")
    assert page.read_text() == published


@pytest.mark.parametrize("argv", [["--quick", "--publish"], ["--jobs", "0"], ["--solvers", "b"]])
def test_bad_options_are_refused(argv, tmp_path):
    with pytest.raises(SystemExit, match="2"):
        harness.parse(harness.make_parser("", ["a"]), [*argv, "--output", str(tmp_path)])
