"""The search for several objectives, as a user drives it."""

import math

import numpy as np
import pytest
from pareto_support import bowls, listed, run, values_of
from seeds import on_most_seeds, usually

import dfds

BOX = [(-2, 2)] * 2


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"objectives": 1}, ValueError, "Use dfds.DFDS"),
        ({"objectives": 11}, ValueError, "11 objectives, but DFDS takes at most 10"),
        ({"objectives": 2.5}, ValueError, "whole number"),
        ({"objectives": [bowls, bowls]}, TypeError, "how many there are"),
        ({"variant": "paper"}, ValueError, "variant='paper' does not work with several"),
        ({"noisy": "yes"}, TypeError, "noisy"),
        ({"max_directions": 9}, ValueError, "max_directions=9 does not work"),
        ({"objective": 2}, TypeError, "Did you mean 'objectives'"),
        ({"directions": ["maximize"] * 2}, TypeError, "negate"),
        ({"x0": [0, 3]}, ValueError, "x0 has 3.0"),
    ],
)
def test_bad_options_are_refused(keywords, error, message):
    with pytest.raises(error, match=message):
        dfds.ParetoSearch(BOX, **keywords)


def test_the_options_of_one_objective_may_come_at_their_defaults():
    options = {"variant": "refined", "step": None, "noisy": False}
    search = dfds.ParetoSearch(iter(BOX), 3, seed=4, **options)
    assert search.settings == dfds.DFDS(BOX, seed=4).settings
    assert (search.objectives, search.front, search.stop_reason) == (3, (), None)


@pytest.mark.parametrize(
    ("values", "keywords", "error", "message"),
    [
        ([1, 2, 3], {}, ValueError, "each of the 2 objectives"),
        ([1, 2, math.nan], {}, ValueError, "each of the 2 objectives"),
        (1.0, {}, ValueError, "each of the 2 objectives"),
        ([], {}, ValueError, "each of the 2 objectives"),
        (None, {}, TypeError, "lack a return"),
        ([1, None], {}, TypeError, "real number"),
        ([1, 2], {"inequalities": ["a"]}, TypeError, "inequalities"),
        ([1, 2], {"x": [9, 9]}, ValueError, "within the bounds"),
        ([1, 2], {"unused": [True]}, ValueError, "unused"),
    ],
)
def test_a_refused_result_changes_nothing(values, keywords, error, message):
    search = dfds.ParetoSearch(BOX, seed=0)
    proposal = search.ask()
    with pytest.raises(error, match=message):
        search.tell(proposal, values, **keywords)
    with pytest.raises(error, match=message):
        search.observe(values=values, **{"x": [0, 0]} | keywords)
    assert (search.evaluations, search.pending, search.front) == (0, 1, ())
    search.tell(proposal, np.array([[1, 2]]))
    assert listed(search) == [(proposal.x.tolist(), [1, 2], 0)]


def test_a_proposal_is_told_once_to_the_search_that_asked_it():
    search, other = dfds.ParetoSearch(BOX, seed=0), dfds.ParetoSearch(BOX, seed=0)
    told, dropped = search.ask(), search.ask()
    search.tell(told, [1, 2])
    search.discard(dropped)
    for proposal in told, dropped:
        with pytest.raises(ValueError, match="already told or discarded"):
            search.tell(proposal, [0, 0])
    with pytest.raises(ValueError, match="unknown to this search"):
        search.discard(other.ask())
    with pytest.raises(TypeError, match="observe"):
        search.tell(told.x, [0, 0])


def test_the_start_comes_first_even_after_outside_results():
    search = dfds.ParetoSearch(BOX, x0=[0.1, 0.7], seed=0)
    for x in np.random.default_rng(0).uniform(-2, 2, (20, 2)):
        search.observe(x, bowls(x))
    first = search.ask()
    assert (first.x.tolist(), first.phase) == ([0.1, 0.7], dfds.Phase.START)


def test_the_front_prefers_feasible_points_and_ignores_failures():
    search = dfds.ParetoSearch(BOX, equality_tolerance=0.1)
    search.observe([0, 0], math.nan)
    search.observe([0, 1], [-9, math.inf])
    search.observe([0, 2], [-9, -9], inequalities=[math.nan])
    search.observe([0, -1], np.ma.array([-9, -9], mask=[False, True]))
    assert search.front == ()
    search.observe([1, 0], [1, 1], inequalities=[3])
    search.observe([1, 1], [2, 2], inequalities=[2])
    search.observe([1, 2], [0, 0], equalities=[-5])
    assert listed(search) == [([1, 1], [2, 2], 2)]
    assert not search.front[0].feasible
    search.observe([2, 0], [7, 5], equalities=[0.05])
    search.observe([2, 1], [-math.inf, 8])
    search.observe([2, 2], [7, 5])
    assert listed(search) == [([2, 1], [-math.inf, 8], 0), ([2, 0], [7, 5], 0)]
    assert search.stop_reason is None


def test_nothing_that_the_caller_holds_can_change_the_front():
    search = dfds.ParetoSearch(BOX, seed=0)
    proposal, values = search.ask(), np.array([1.0, 2.0])
    asked = proposal.x.tolist()
    proposal.x[:] = 0
    search.tell(proposal, values)
    values[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        search.front[0].values[0] = 0
    assert listed(search) == [(asked, [1, 2], 0)]


@on_most_seeds
def test_the_units_of_an_objective_have_no_bearing_on_the_quality(seed):
    search = dfds.ParetoSearch(BOX, seed=seed)
    run(search, lambda x: np.multiply(bowls(x), [1e-12, 1e9]) + np.array([0, 1e12]), 120)
    points = np.array([point.x for point in search.front])
    with usually():
        assert np.median(np.abs(points[:, 0] - points[:, 1])) < 0.1
        assert np.diff([0, *np.sort(points.mean(axis=1)), 1]).max() < 0.15


@pytest.mark.parametrize(
    "objectives",
    [
        lambda x: [1, 1],
        lambda x: [x[0], 2 * x[0]],
        lambda x: [x[0], -math.inf],
        lambda x: [1.7e308 * np.sign(x[0]), -8e307 * x[1]],
        lambda x: [5e-324 * round(x[0]), -x[0]],
        lambda x: bowls(x) if x[0] > 0.2 else [-1, 1e30],
        lambda x: math.nan,
    ],
    ids=["constant", "agreeing", "minus inf", "huge", "tiny", "penalty", "failing"],
)
@pytest.mark.filterwarnings("error")
def test_degenerate_objectives_bring_no_warning_and_no_repeat(objectives):
    search = dfds.ParetoSearch(BOX, seed=0)
    points = run(search, objectives, 70)
    assert len(np.unique(points, axis=0)) == 70
    assert not np.isnan(values_of(search)).any()


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.filterwarnings("error")
def test_a_search_that_was_told_one_point_many_times_goes_on(noisy):
    search = dfds.ParetoSearch(BOX, noisy=noisy, seed=0)
    for k in range(8):
        search.observe([0, 0], [k, -k])
    assert len(np.unique(run(search, bowls, 12), axis=0)) > 6
