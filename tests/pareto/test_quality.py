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


@pytest.mark.parametrize("count", [2, 4])
@on_most_seeds
def test_a_concave_front_is_covered_better_than_by_four_times_as_many_random_points(count, seed):
    bounds = [(0, 1)] * (count - 1) + [(-1, 1)] * 2
    search = dfds.ParetoSearch(bounds, count, seed=seed)
    run(search, lambda x: sphere_front(x, count), 100)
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
    run(search, lambda x: bowls(x.clip(-1e100, 1e100)), 200)
    with usually():
        assert moocore.hypervolume(values_of(search) / 3, ref=1) > 0.95 * 5 / 6  # The true front's.


@on_most_seeds
def test_a_front_on_a_constraint_is_filled(seed):
    search = dfds.ParetoSearch([(0, 2)] * 2, seed=seed)
    run(search, lambda x: x, 80, inequalities=lambda x: [1 - x @ x])
    assert all(point.x @ point.x >= 1 for point in search.front)
    with usually():
        assert moocore.hypervolume(values_of(search), ref=1) > 0.85 * (1 - np.pi / 4)


@on_most_seeds
def test_sixteen_points_out_at_once_still_fill_the_front(seed):
    search = dfds.ParetoSearch([(-5, 5)] * 3, seed=seed)
    for _ in range(8):
        for proposal in [search.ask() for _ in range(16)]:
            search.tell(proposal, bowls(proposal.x))
    with usually():
        assert moocore.hypervolume(values_of(search) / 3, ref=1) > 0.95 * 5 / 6


@on_most_seeds
def test_each_branch_gets_its_part_of_the_front_and_no_repeat(seed):
    search = dfds.ParetoSearch([dfds.Categorical(2), *[(0, 1)] * 4], seed=seed)
    tried = set()
    for _ in range(100):
        proposal = search.ask()
        branch = int(proposal.x[0])
        along, off = proposal.x[1 + 2 * branch : 3 + 2 * branch]
        tried.add((branch, along, off))
        values = np.array([branch + along, 2 - branch - along]) / 2 + (off - 0.7) ** 2
        search.tell(proposal, values, unused=[False, *[branch == 1] * 2, *[branch == 0] * 2])
    assert len(tried) == 100
    with usually():
        assert moocore.hypervolume(values_of(search), ref=1) > 0.9 * 0.5


@on_most_seeds
def test_ten_objectives_are_brought_near_their_front(seed):
    """Each is the distance from a corner of a simplex in the first nine variables."""
    corners = np.pad(np.eye(10, 9), [(0, 0), (0, 3)], constant_values=0.7)
    search = dfds.ParetoSearch([(-3, 3)] * 12, 10, seed=seed)
    points = run(search, lambda x: np.sum((x - corners) ** 2, axis=1), 90)
    with usually():  # The centre of the box lies 1.2 from the front, and a random point 3.
        assert np.median(np.linalg.norm(points[-20:, 9:] - 0.7, axis=1)) < 0.9


@on_most_seeds
def test_sixty_variables_are_no_cliff(seed):
    first, second = np.random.default_rng(seed).uniform(-4, 4, (2, 60))
    search = dfds.ParetoSearch([(-5, 5)] * 60, seed=seed)
    run(search, lambda x: [np.sum((x - first) ** 2), np.sum((x - second) ** 2)], 130)
    with usually():  # The centre of the box has 0.25, and the true front 0.83.
        assert moocore.hypervolume(values_of(search) / np.sum((first - second) ** 2), ref=1) > 0.5


@on_most_seeds
def test_the_model_finds_a_small_feasible_region_among_many_constraints(seed):
    normals = np.random.default_rng(seed).normal(size=(20, 4))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    search = dfds.ParetoSearch([(-5, 5)] * 4, seed=seed)
    run(search, lambda x: x[:2], 30, inequalities=lambda x: normals @ (x - 2) - 0.4)
    with usually():  # Fewer than one random point in 5,000 is feasible.
        assert search.front[0].feasible


@on_most_seeds
def test_a_front_on_the_edge_of_the_region_is_filled(seed):
    search = dfds.ParetoSearch([(0, 2)] * 2, x0=[1, 1], region=lambda x: x @ x >= 1, seed=seed)
    run(search, lambda x: x, 60)
    with usually():
        assert moocore.hypervolume(values_of(search), ref=1) > 0.85 * (1 - np.pi / 4)
