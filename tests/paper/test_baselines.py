import copy
import math
import pickle

import numpy as np
import pytest
from driving import run
from scipy import stats
from seeds import on_most_seeds, usually

import dfds
from dfds import problems
from dfds.baselines import IHR, PRS

BOX = [(-3, 5), (10, 12), (0, 1)]
LOW, HIGH = np.transpose(BOX)
each_baseline = pytest.mark.parametrize("baseline", [PRS, IHR])
singly_or_not = pytest.mark.parametrize("singly", [True, False])


def draws(search, count, singly):
    """Points asked for after the start, none of which is told."""
    search.tell(search.ask(), 0.0)
    return np.array([search.ask().x for _ in range(count)]) if singly else search.ask_batch(count).x


@singly_or_not
@on_most_seeds
def test_prs_draws_uniformly(singly, seed):
    u = (draws(PRS(BOX, seed=seed), 1000, singly) - LOW) / (HIGH - LOW)
    with usually():
        assert min(stats.kstest(column, "uniform").pvalue for column in u.T) > 0.001


@singly_or_not
@on_most_seeds
def test_ihr_draws_a_uniform_direction_and_a_uniform_point_of_the_whole_chord(singly, seed):
    origin = np.array([0.2, 0.9])
    moves = draws(IHR([(0, 1)] * 2, x0=origin, seed=seed), 2000, singly) - origin
    angles = np.arctan2(moves[:, 1], moves[:, 0]) % np.pi
    lines = np.column_stack([np.cos(angles), np.sin(angles)])
    crossings = np.array([-origin / lines, (1 - origin) / lines])
    first, last = crossings.min(axis=0).max(axis=1), crossings.max(axis=0).min(axis=1)
    along = ((moves * lines).sum(axis=1) - first) / (last - first)
    with usually():
        assert min(stats.kstest(each, "uniform").pvalue for each in (angles / np.pi, along)) > 0.001


def test_ihr_moves_only_for_a_gain_above_epsilon():
    search = IHR(BOX, seed=0, epsilon=0.5)
    states = []
    for value in [10, 9.6, 9.5, 9.4, 11]:
        search.tell(search.ask(), value)
        states.append((search.iterate.value, search.best.value, search.failed_directions))
    assert states == [(10, 10, 0), (10, 9.6, 1), (10, 9.5, 2), (9.4, 9.4, 0), (9.4, 9.4, 1)]


def test_prs_is_the_same_search_in_batches_as_singly():
    problem = problems.levy(3)
    singly, batched = PRS(problem.bounds, seed=3), PRS(problem.bounds, seed=3)
    points = run(singly, problem, 200)
    batch = batched.ask_batch(200)
    batched.tell_batch(batch, problem(batch.x))
    np.testing.assert_array_equal(batch.x, points)
    assert batched.iterate.value == batched.best.value == problem(points).min()


@singly_or_not
@pytest.mark.parametrize("bounds", [[(0, 1)] * 60, [(0, 1)], [(0, 1), (0, 0), (0, 1)]])
def test_ihr_leaves_a_corner_with_new_points_in_bounds(bounds, singly):
    points = draws(IHR(bounds, x0=np.zeros(len(bounds)), seed=0), 50, singly)
    assert len(np.unique(points, axis=0)) == 50
    assert ((points >= 0) & (points <= np.transpose(bounds)[1])).all()


@each_baseline
def test_a_copy_or_a_pickle_continues_identically(baseline):
    search = baseline(BOX, seed=0)
    run(search, np.sum, 20)
    twins = [copy.deepcopy(search), pickle.loads(pickle.dumps(search))]
    expected = run(search, np.sum, 20)
    for twin in twins:
        np.testing.assert_array_equal(run(twin, np.sum, 20), expected)


def test_a_pickle_of_another_release_is_still_the_baseline():
    search = PRS(BOX, seed=0)
    run(search, np.sum, 20)
    state = search.__getstate__()
    state["variant"]["layout"] = -1
    loaded = PRS.__new__(PRS)
    loaded.__setstate__(state)
    assert loaded.iterate.value == search.best.value
    assert {loaded.ask().phase for _ in range(5)} == {dfds.Phase.START}


@each_baseline
def test_late_failed_and_outside_results_are_handled_as_in_dfds(baseline):
    search = baseline(BOX, seed=0)
    first, second, _never_told = search.ask(), search.ask(), search.ask()
    search.tell(second, math.nan)
    search.tell(first, 2.0)
    search.observe(LOW, 1.0)
    with pytest.raises(ValueError, match="already told"):
        search.tell(first, 0.0)
    assert (search.iterate.value, search.evaluations, search.pending) == (1.0, 3, 1)


@each_baseline
def test_bad_input_is_named(baseline):
    with pytest.raises(TypeError, match="Did you mean 'seed'"):
        baseline(BOX, sed=0)
    with pytest.raises(ValueError, match="finite range"):
        baseline([dfds.Unbounded(0, 1)])
