"""The comparison by hypervolume, and the parts of its protocol that a wrong figure may hide in."""

import json

import numpy as np
import pytest

import several_objectives
import trade_off_cost
import trade_off_scales
import trade_offs as tables
from families import trade_offs as families
from solvers import several_objectives as solvers
from suites import trade_off_designs, trade_offs


def test_the_quick_mode_ranks_the_solvers_of_each_host(tmp_path):
    several_objectives.main(["--quick", "--output", str(tmp_path)])
    lines = (tmp_path / "quick" / "front-ranks.md").read_text().replace("*", "").splitlines()[2:]
    for host, (_, peers) in several_objectives.HOSTS.items():
        ranks = [float(line.split("|")[3]) for line in lines if line.startswith(f"| {host}:")]
        assert sum(ranks) == sum(range(len(peers) + 2))
    assert (tmp_path / "quick" / "front.png").stat().st_size > 10_000


def test_a_moved_problem_has_its_front_inside_the_box():
    problem = trade_offs.IN_HOSTS["ZDT1"](3)
    optimum = np.random.default_rng(3).uniform(0.05, 0.95, 19)
    assert problem.evaluate(np.append(0.25, optimum))[0] == pytest.approx([0.25, 0.5])
    assert problem.evaluate(np.append(0.25, 0 * optimum))[0][1] > 3


def test_infeasible_points_and_points_beyond_the_budget_do_not_count():
    problem = trade_offs.TradeOffProblem(lambda x: (x, 0.5 - x[:1]), [(0, 1)] * 2, [0, 0], [1, 1])

    def host(solver, problem, budget, seed):
        for x in [0, 0], [0.5, 0.5], [0.5, 0]:
            problem.evaluate(x)

    assert problem.hypervolume(solvers.feasible_values(host, "", problem, 2, 0), 1.0) == 0.25


def test_coco_s_corners_and_best_hypervolume_are_those_of_two_spheres():
    problem, best_known = trade_offs.bbob_biobj(1, 6, 5)
    assert best_known == pytest.approx(5 / 6, abs=1e-4)
    first, second = np.subtract(problem.nadir, problem.ideal)
    assert first == pytest.approx(second)  # Both are the squared distance between the minima.


def test_the_tables_by_problem_set_the_stored_peers_beside_us(tmp_path):
    tables.main(["--quick", "--output", str(tmp_path)])
    row = (tmp_path / "quick" / "trade-off-designs.md").read_text().splitlines()[2]
    name, early = row.replace("*", "").split(" | ")[:2]
    assert name == "| Four-bar truss (2, 4, 0)"
    assert all(70 < float(score) < 101 for score in early.split(" / "))


def test_the_cost_tables_hold_times_and_ratios(tmp_path):
    trade_off_cost.main(["--quick", "--output", str(tmp_path)])
    for name in "trade-off-time", "trade-off-growth":
        row = (tmp_path / "quick" / f"{name}.md").read_text().splitlines()[2]
        assert float(row.split("|")[2]) > 0


def test_a_short_run_finds_no_wider_front_than_the_stored_one(tmp_path):
    trade_off_scales.main(["--quick", "--output", str(tmp_path)])
    [(name, scale)] = json.loads((tmp_path / "quick" / "trade_off_scales.json").read_text()).items()
    assert (np.array(scale[0]) >= trade_off_designs.load(name)[0].ideal).all()


@pytest.mark.parametrize(("name", "best"), [("dtlz2", 0.5), ("wfg7", 0.35)])
def test_a_spherical_front_lies_where_it_was_moved_to(name, best):
    problem, _ = trade_offs.spherical(name, 5, seed=3)
    high = np.array(problem.bounds)[:, 1]
    x = np.append([0.2, 0.4, 0.6, 0.8], np.random.default_rng(3).uniform(0.05, 0.95, 5)) * high
    assert np.linalg.norm(problem.evaluate(x)[0] / problem.nadir) == pytest.approx(1)
    x[4:] = best * high[4:]
    assert np.linalg.norm(problem.evaluate(x)[0] / problem.nadir) > 1.01


def test_a_peer_s_noisy_front_is_scored_by_its_true_values(monkeypatch):
    monkeypatch.setattr(families, "NOISE", 100.0)  # Its measured values then lie far beyond 100%.
    [score] = families.measure_noisy(solvers.SMALL_NSGA2, "Four-bar truss", 0, [40])
    assert 0 < score < 90
