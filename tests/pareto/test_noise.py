"""With `noisy=True` the front is made of estimates."""

import copy
import math
import pickle

import moocore
import numpy as np
import pytest
from pareto_support import bowls, listed, run, values_of
from seeds import on_most_seeds, usually

import dfds

BOX = [(-1, 2)] * 2


def with_noise(seed, deviation=0.2):
    rng = np.random.default_rng(seed)
    return lambda x: bowls(x) + rng.normal(0, deviation, 2)


@on_most_seeds
def test_the_front_is_truly_good_and_its_values_are_not_lucky(seed):
    search = dfds.ParetoSearch(BOX, noisy=True, seed=seed)
    run(search, with_noise(seed), 100)
    true = np.array([bowls(point.x) for point in search.front])
    with usually():
        assert moocore.hypervolume(true / 2, ref=1) > 0.92 * 5 / 6
        assert np.abs(values_of(search) - true).mean() < 0.08  # One measurement errs by 0.16.


@on_most_seeds
def test_a_point_that_was_lucky_once_loses_its_place(seed):
    search = dfds.ParetoSearch(BOX, noisy=True, seed=seed)
    search.observe([2, -1], [-100, -100])
    run(search, with_noise(seed, 0.05), 80)
    with usually():
        assert [2, -1] not in [point.x.tolist() for point in search.front]
        assert len(search.front) > 5


def test_a_finite_space_is_measured_again_and_again():
    search = dfds.ParetoSearch([dfds.Categorical(3)], noisy=True, seed=0)
    rng, true = np.random.default_rng(0), np.array([[0, 3], [3, 0], [5, 5]])
    run(search, lambda x: true[int(x[0])] + rng.normal(0, 0.3, 2), 120)
    assert search.stop_reason is None
    assert [point.x[0] for point in search.front] == [0, 1]
    assert values_of(search) == pytest.approx(true[:2], abs=0.4)


def test_repeats_are_pooled_and_a_failure_undoes_none_of_them():
    search = dfds.ParetoSearch(BOX, noisy=True, seed=0)
    search.observe([0, 0], [1, 4], inequalities=[-1])
    search.observe([0, 0], [3, 2], inequalities=[2])
    search.observe([0, 0], math.nan)
    assert listed(search) == [([0, 0], [2, 3], 0.5)]
    assert search.evaluations == 3


def test_reading_the_front_and_storing_the_search_change_no_point():
    search = dfds.ParetoSearch(BOX, noisy=True, seed=0)
    run(search, with_noise(0), 20)
    twin = pickle.loads(pickle.dumps(search))
    assert listed(search)
    assert run(twin, with_noise(1), 15).tolist() == run(search, with_noise(1), 15).tolist()


def test_another_layout_keeps_every_measurement():
    search = dfds.ParetoSearch(BOX, noisy=True, seed=0)
    for values in [1, 4], [3, 2]:
        search.observe([0, 0], values)
    later = object.__new__(dfds.ParetoSearch)
    later.__setstate__(copy.deepcopy(search).__getstate__() | {"layout": -1, "working": None})
    later.observe([0, 0], [9, 9])
    assert listed(later) == [([0, 0], [3, 4], 0)]


@pytest.mark.parametrize(
    "objectives",
    [
        lambda x: [1, 1],
        lambda x: [x[0], -math.inf],
        lambda x: [1.7e308 * np.sign(x[0]), -8e307 * x[1]],
        lambda x: bowls(x) if x[0] > 0.2 else [1e30, 1e30],
        lambda x: bowls(x) if x[0] > 0.2 else math.nan,
        lambda x: math.nan,
    ],
    ids=["constant", "minus inf", "huge", "penalty", "half failing", "failing"],
)
@pytest.mark.filterwarnings("error")
def test_degenerate_objectives_bring_no_warning(objectives):
    search = dfds.ParetoSearch(BOX, noisy=True, seed=0)
    assert np.isfinite(run(search, objectives, 30)).all()
    assert not np.isnan(values_of(search)).any()
