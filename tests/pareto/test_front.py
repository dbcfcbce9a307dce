"""The front stays within its limit, and its gaps are the right ones."""

import moocore
import numpy as np
import pytest
from pareto_support import values_of

import dfds
from dfds._pareto.front import Front
from dfds._pareto.gaps import Gaps
from dfds._pareto.results import Result
from dfds._pareto.scale import Scale


@pytest.mark.parametrize("count", [2, 4])
def test_a_front_beyond_the_limit_keeps_its_ends_and_its_hypervolume(count):
    points = np.random.default_rng(0).dirichlet(np.ones(count), 800)  # None dominates another.
    search, largest = dfds.ParetoSearch([(0, 1)] * count, count, seed=0), 0
    for x in points:
        search.observe(x, x)
        largest = max(largest, len(search.front))
    kept = values_of(search)
    assert largest == 500
    assert len(search._portfolio.state.recent) == 500
    assert kept.min(axis=0).tolist() == points.min(axis=0).tolist()
    assert moocore.hypervolume(kept, ref=1) > 0.99 * moocore.hypervolume(points, ref=1)


def test_with_two_objectives_a_gap_is_the_rectangle_between_neighbours():
    rows = np.array([[0, 1], [0.01, 0.99], [0.02, 0.9], [0.9, 0.1], [1, 0]])
    front = Front.of([Result(row, row, 0.0, None, None) for row in rows], 2)
    gaps = Gaps().renewed(front, Scale(np.zeros(2), np.ones(2)))
    assert [(a.x[0], b.x[0]) for a, b in gaps.ends] == list(
        zip(rows[:-1, 0], rows[1:, 0], strict=True)
    )
    assert gaps.areas == pytest.approx([1e-4, 9e-4, 0.704, 0.01])


def test_a_gap_that_remains_is_not_taken_for_new():
    rows = np.array([[0, 1], [0.2, 0.8], [1, 0]])
    front = Front.of([Result(row, row, 0.0, None, None) for row in rows], 2)
    scale = Scale(np.zeros(2), np.ones(2))
    gaps = Gaps().renewed(front, scale)
    (start, _), untried = gaps.take()
    assert (start.x[0], untried) == (0.2, True)
    (start, _), untried = gaps.renewed(front, scale).take()
    assert (start.x[0], untried) == (0.2, False)


def test_a_gain_is_the_hypervolume_that_a_point_adds():
    scale, front = Scale(np.zeros(2), np.array([1, 10])), np.array([[0, 10], [1, 0]])
    assert scale.gain(front, np.array([0.5, 2])) == pytest.approx(0.5 * 0.8)


def test_a_penalty_does_not_set_an_objective_s_range():
    front = np.array([[-1, 1e30], *([k, 8 - k] for k in range(9))])
    assert Scale.of(front, front).spread.tolist() == [9, 70]
