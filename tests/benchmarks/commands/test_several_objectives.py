"""The comparison by hypervolume, and the parts of its protocol that a wrong figure may hide in."""

import numpy as np
import pytest

import several_objectives
from solvers import several_objectives as solvers
from suites import trade_offs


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
