"""Noise: noticed without being told, and averaged out with `noisy=True`."""

import numpy as np
import pytest
from driving import distinct, run
from seeds import on_most_seeds, usually

import dfds

BOX = [(-2, 3)] * 3


def bowl(x):
    return float(np.sum((x - 1.7) ** 2))


def with_noise(objective, deviation, seed):
    rng = np.random.default_rng([seed, 1])
    return lambda x: objective(x) + deviation * rng.normal()


@on_most_seeds
def test_untold_noise_is_not_polished_and_nothing_is_repeated(seed):
    search = dfds.DFDS(BOX, seed=seed)
    points = run(search, with_noise(bowl, 0.3, seed), 250)
    assert distinct(points) == 250
    assert search.recommendation.value == search.best.value
    with usually():
        assert np.sum(np.abs(points - search.best.x).max(axis=1) < 0.01) < 10


@pytest.mark.parametrize("objective", [bowl, lambda x: 0.0], ids=["bowl", "flat"])
@on_most_seeds
def test_luck_does_not_bias_the_estimate(objective, seed):
    estimated, luckiest = [], []
    for each in range(8 * seed, 8 * seed + 8):
        search = dfds.DFDS(BOX, seed=each, noisy=True)
        run(search, with_noise(objective, 1.0, each), 80)
        estimated.append(search.recommendation.value - objective(search.recommendation.x))
        luckiest.append(search.best.value - objective(search.best.x))
    with usually():
        assert np.mean(luckiest) < -1.5
        assert abs(np.mean(estimated)) < 0.4


@on_most_seeds
def test_a_long_run_recommends_well_below_the_noise(seed):
    search = dfds.DFDS(BOX, seed=seed, noisy=True)
    run(search, with_noise(bowl, 0.5, seed), 1200)
    with usually():
        assert bowl(search.recommendation.x) < 0.5 / 4
        assert search.recommendation.value == pytest.approx(0, abs=0.2)


@on_most_seeds
def test_a_small_space_is_repeated_until_its_best_point_is_plain(seed):
    search = dfds.DFDS([dfds.Categorical(6)], seed=seed, noisy=True)
    run(search, with_noise(lambda x: float(x[0] != 4), 1.0, seed), 150)
    assert search.stop_reason is None
    with usually():
        assert search.recommendation.x.tolist() == [4]


def test_reading_the_recommendation_changes_no_point():
    watched = dfds.DFDS(BOX, seed=0, noisy=True)
    points = run(watched, with_noise(bowl, 0.3, 0), 50, until=lambda s: s.recommendation is False)
    unwatched = run(dfds.DFDS(BOX, seed=0, noisy=True), with_noise(bowl, 0.3, 0), 50)
    np.testing.assert_array_equal(points, unwatched)


@on_most_seeds
def test_an_exact_objective_loses_little_by_the_keyword(seed):
    search = dfds.DFDS(BOX, seed=seed, noisy=True)
    run(search, bowl, 100)
    with usually():
        assert bowl(search.recommendation.x) < 1e-10


def test_the_paper_variant_refuses_the_keyword():
    with pytest.raises(ValueError, match="not part of the published method"):
        dfds.DFDS(BOX, variant="paper", noisy=True)


@on_most_seeds(lead=3)
def test_a_young_population_does_not_displace_a_better_recommendation(seed):
    def slope(x):
        return np.log1p(10 * np.sum(3 - x))

    search = dfds.DFDS([(-2, 3)] * 5, seed=seed, noisy=True)
    run(search, with_noise(slope, 0.3, seed), 200)
    with usually():
        assert slope(search.recommendation.x) < 0.3


@on_most_seeds
def test_a_well_too_narrow_for_the_model_is_still_recommended(seed):
    def well(x):
        return -3.0 if np.abs(x).max() < 1e-3 else 0.0

    search, rng = dfds.DFDS(BOX, seed=seed, noisy=True), np.random.default_rng(seed)
    run(search, with_noise(well, 0.3, seed), 100)
    for x in rng.normal(0, 0.01, (60, 3)):
        search.observe(x, well(x) + 0.3 * rng.normal())
    search.observe(np.zeros(3), -3.0)
    with usually():
        assert well(search.recommendation.x) == -3


def with_outliers(objective, share, seed):
    rng = np.random.default_rng([seed, 2])
    return lambda x: rng.uniform(-5, 5) if rng.random() < share else objective(x)


@on_most_seeds(lead=2)
def test_outliers_spoil_neither_the_recommendation_nor_its_estimate(seed):
    def small_bowl(x):
        return float(np.sum((x - 0.3) ** 2))

    search = dfds.DFDS([(0, 1)] * 4, seed=seed, noisy=True)
    run(search, with_outliers(with_noise(small_bowl, 0.05, seed), 0.1, seed), 200)
    with usually():
        assert small_bowl(search.recommendation.x) < 0.016  # What Nevergrad's TBPSA reaches.
        assert search.recommendation.value == pytest.approx(0, abs=0.05)
        assert search.best.value < -1


@on_most_seeds
def test_among_outliers_a_narrow_well_counts_once_a_repeat_confirms_it(seed):
    def well(x):
        return bowl(x) if x.any() else -3.0

    search = dfds.DFDS(BOX, seed=seed, noisy=True)
    objective = with_outliers(with_noise(well, 0.1, seed), 0.1, seed)
    run(search, objective, 100)
    search.observe(np.ones(3), -8.0)
    search.observe(np.zeros(3), -3.0)
    at_first = search.recommendation
    run(search, objective, 15)
    with usually():
        assert at_first.value > -1
        assert well(search.recommendation.x) == -3
