"""Noise: noticed without being told, and averaged out with `noisy=True`."""

import numpy as np
import pytest
from driving import distinct, run

import dfds

BOX = [(-2, 3)] * 3


def bowl(x):
    return float(np.sum((x - 1.7) ** 2))


def with_noise(objective, deviation, seed):
    rng = np.random.default_rng([seed, 1])
    return lambda x: objective(x) + deviation * rng.normal()


def test_untold_noise_is_not_polished_and_nothing_is_repeated():
    search = dfds.DFDS(BOX, seed=0)
    points = run(search, with_noise(bowl, 0.3, 0), 250)
    assert distinct(points) == 250
    assert np.sum(np.abs(points - search.best.x).max(axis=1) < 0.01) < 10
    assert search.recommendation.value == search.best.value


@pytest.mark.parametrize("objective", [bowl, lambda x: 0.0], ids=["bowl", "flat"])
def test_luck_does_not_bias_the_estimate(objective):
    estimated, luckiest = [], []
    for seed in range(8):
        search = dfds.DFDS(BOX, seed=seed, noisy=True)
        run(search, with_noise(objective, 1.0, seed), 80)
        estimated.append(search.recommendation.value - objective(search.recommendation.x))
        luckiest.append(search.best.value - objective(search.best.x))
    assert np.mean(luckiest) < -1.5
    assert abs(np.mean(estimated)) < 0.4


def test_a_long_run_recommends_well_below_the_noise():
    search = dfds.DFDS(BOX, seed=0, noisy=True)
    run(search, with_noise(bowl, 0.5, 0), 1200)
    assert bowl(search.recommendation.x) < 0.5 / 4
    assert search.recommendation.value == pytest.approx(0, abs=0.2)


def test_a_small_space_is_repeated_until_its_best_point_is_plain():
    search = dfds.DFDS([dfds.Categorical(6)], seed=0, noisy=True)
    run(search, with_noise(lambda x: float(x[0] != 4), 1.0, 0), 150)
    assert search.stop_reason is None
    assert search.recommendation.x.tolist() == [4]


def test_reading_the_recommendation_changes_no_point():
    watched = dfds.DFDS(BOX, seed=0, noisy=True)
    points = run(watched, with_noise(bowl, 0.3, 0), 50, until=lambda s: s.recommendation is False)
    unwatched = run(dfds.DFDS(BOX, seed=0, noisy=True), with_noise(bowl, 0.3, 0), 50)
    np.testing.assert_array_equal(points, unwatched)


def test_an_exact_objective_loses_little_by_the_keyword():
    search = dfds.DFDS(BOX, seed=0, noisy=True)
    run(search, bowl, 100)
    assert bowl(search.recommendation.x) < 1e-10


def test_the_paper_variant_refuses_the_keyword():
    with pytest.raises(ValueError, match="not part of the published method"):
        dfds.DFDS(BOX, variant="paper", noisy=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_young_population_does_not_displace_a_better_recommendation(seed):
    def slope(x):
        return np.log1p(10 * np.sum(3 - x))

    search = dfds.DFDS([(-2, 3)] * 5, seed=seed, noisy=True)
    run(search, with_noise(slope, 0.3, seed), 200)
    assert slope(search.recommendation.x) < 0.3


def test_a_well_too_narrow_for_the_model_is_still_recommended():
    def well(x):
        return -3.0 if np.abs(x).max() < 1e-3 else 0.0

    search, rng = dfds.DFDS(BOX, seed=0, noisy=True), np.random.default_rng(0)
    run(search, with_noise(well, 0.3, 0), 100)
    for x in rng.normal(0, 0.01, (60, 3)):
        search.observe(x, well(x) + 0.3 * rng.normal())
    search.observe(np.zeros(3), -3.0)
    assert well(search.recommendation.x) == -3
