"""Gains in hypervolume, against moocore's exact volumes and against sampling."""

import moocore
import numpy as np
import pytest

from dfds._numerics import hypervolume
from dfds._numerics.hypervolume import gain, log_expected_gain


def added(point, front):
    return moocore.hypervolume([*front, point], ref=1.1) - moocore.hypervolume(front, ref=1.1)


def simplex(rng, count, objectives):
    return rng.dirichlet(np.ones(objectives), count)


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_gain_is_exact_up_to_four_objectives(objectives):
    rng = np.random.default_rng(0)
    front = simplex(rng, 20, objectives)
    for point in simplex(rng, 10, objectives) + rng.uniform(-0.2, 0.2, (10, objectives)):
        assert gain(point, front, 1.1) == pytest.approx(added(point, front), abs=1e-12)


def test_the_nearest_points_of_a_large_front_give_the_whole_gain():
    front = simplex(np.random.default_rng(0), 500, 2)
    point = np.array([0.4, 0.59])
    assert gain(point, front, 1.1) == pytest.approx(added(point, front))


@pytest.mark.parametrize("objectives", [5, 7])
def test_with_many_directions_an_estimated_gain_nears_the_exact_one(objectives, monkeypatch):
    monkeypatch.setattr(hypervolume, "_DIRECTIONS", 10_000)
    monkeypatch.setattr(hypervolume, "_directions", hypervolume._directions.__wrapped__)
    rng = np.random.default_rng(0)
    front, points = simplex(rng, 8, objectives), simplex(rng, 40, objectives) - 0.1
    exact = [added(point, front) for point in points]
    assert np.mean([gain(p, front, 1.1) for p in points]) == pytest.approx(np.mean(exact), rel=0.1)
    assert gain(front[0] + 0.01, front, 1.1) == 0


@pytest.mark.parametrize("floor", [-10.0, 0.2])
@pytest.mark.parametrize("objectives", [2, 3])
def test_the_expected_gain_is_the_mean_gain_of_samples(objectives, floor):
    rng = np.random.default_rng(0)
    front = np.maximum(simplex(rng, 6, objectives), floor)
    means, deviations = np.full(objectives, 0.35), np.linspace(0.1, 0.3, objectives)
    samples = np.maximum(rng.normal(means, deviations, (3000, objectives)), floor)
    gains = [added(sample, front) for sample in samples]
    found = log_expected_gain(means[None], deviations[None], front, 1.1, np.full(objectives, floor))
    assert np.exp(found[0]) == pytest.approx(np.mean(gains), abs=5 * np.std(gains) / 3000**0.5)


def test_without_a_front_a_certain_point_gains_its_whole_box():
    nothing, floor = np.zeros((0, 2)), np.full(2, -10.0)
    found = log_expected_gain(np.array([[0.1, 0.6]]), np.full((1, 2), 1e-9), nothing, 1.1, floor)
    assert np.exp(found) == pytest.approx([0.5])
