"""The search finds and fills fronts of every shape. The margins are wide."""

import moocore
import numpy as np
import pytest
from pareto_support import bowls, run, values_of
from seeds import on_most_seeds, usually

import dfds


def sphere_front(x, count):
    """A concave front: the unit sphere's positive part, reached where the last two are 0.3."""
    direction = np.append(x[: count - 1], 1 - x[: count - 1].mean()) + 1e-9
    return (1 + np.sum((x[-2:] - 0.3) ** 2)) * direction / np.linalg.norm(direction)


@pytest.mark.parametrize("count", [2, 3, 4])
@on_most_seeds
def test_a_concave_front_is_covered_better_than_by_twice_as_many_random_points(count, seed):
    bounds = [(0, 1)] * (count - 1) + [(-1, 1)] * 2
    search = dfds.ParetoSearch(bounds, count, seed=seed)
    run(search, lambda x: sphere_front(x, count), 200)
    points = np.random.default_rng(seed).uniform(*np.transpose(bounds), (400, len(bounds)))
    by_chance = moocore.hypervolume([sphere_front(x, count) for x in points], ref=1.1)
    with usually():
        assert moocore.hypervolume(values_of(search), ref=1.1) > by_chance


@pytest.mark.parametrize(
    ("bounds", "x0"),
    [
        ([(-5, 5)] * 3, None),
        ([dfds.Unbounded(-8, 0.5)] * 3, None),
        ([(-1e6, 1e6)] * 3, [2, -1, 3]),
        ([(-1e300, 1e300)] * 3, [2, -1, 3]),
    ],
    ids=["box", "unbounded", "loose", "vast"],
)
@on_most_seeds
def test_the_front_of_two_bowls_is_filled(bounds, x0, seed):
    search = dfds.ParetoSearch(bounds, x0=x0, seed=seed)
    run(search, lambda x: bowls(x.clip(-1e100, 1e100)), 350)
    with usually():
        assert moocore.hypervolume(values_of(search) / 3, ref=1) > 0.95 * 5 / 6  # The true front's.


@on_most_seeds
def test_a_front_on_a_constraint_is_filled(seed):
    search = dfds.ParetoSearch([(0, 2)] * 2, seed=seed)
    run(search, lambda x: x, 200, inequalities=lambda x: [1 - x @ x])
    assert all(point.x @ point.x >= 1 for point in search.front)
    with usually():
        assert moocore.hypervolume(values_of(search), ref=1) > 0.85 * (1 - np.pi / 4)


@on_most_seeds
def test_sixteen_points_out_at_once_still_fill_the_front(seed):
    search = dfds.ParetoSearch([(-5, 5)] * 3, seed=seed)
    for _ in range(16):
        for proposal in [search.ask() for _ in range(16)]:
            search.tell(proposal, bowls(proposal.x))
    with usually():
        assert moocore.hypervolume(values_of(search) / 3, ref=1) > 0.95 * 5 / 6


@on_most_seeds
def test_each_branch_gets_its_part_of_the_front_and_no_repeat(seed):
    search = dfds.ParetoSearch([dfds.Categorical(2), *[(0, 1)] * 4], seed=seed)
    tried = set()
    for _ in range(200):
        proposal = search.ask()
        branch = int(proposal.x[0])
        along, off = proposal.x[1 + 2 * branch : 3 + 2 * branch]
        tried.add((branch, along, off))
        values = np.array([branch + along, 2 - branch - along]) / 2 + (off - 0.7) ** 2
        search.tell(proposal, values, unused=[False, *[branch == 1] * 2, *[branch == 0] * 2])
    assert len(tried) == 200
    with usually():
        assert moocore.hypervolume(values_of(search), ref=1) > 0.9 * 0.5
