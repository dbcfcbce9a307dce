"""Problems as users state them: a guess in loose bounds, limited precision, bits and integers."""

import sys

import numpy as np
import pytest
from driving import below, run
from scipy.optimize import LinearConstraint, rosen
from seeds import on_most_seeds, usually

import dfds

LARGEST = sys.float_info.max


def solve(objective, bounds, budget, target, seed, **options):
    """The points up to the one that reaches the target. The seed has missed if none does."""
    search = dfds.DFDS(bounds, seed=seed, **options)
    points = run(search, objective, budget, until=below(target))
    with usually():
        assert below(target)(search), search
    return points


@pytest.mark.parametrize("start", [0.0, 1e-4, 3.0, -200.0])
@on_most_seeds
def test_rosenbrock_from_any_guess_in_loose_bounds(start, seed):
    solve(rosen, [(-1e6, 1e6)] * 4, 4000, 1e-8, seed, x0=[start] * 4)


@pytest.mark.parametrize("bounds", [(-LARGEST, LARGEST), (0, LARGEST), (0, 1e6)])
@on_most_seeds
def test_steps_resolve_however_wide_the_box(bounds, seed):
    solve(lambda x: np.abs(x - 0.5).max(), [bounds] * 2, 600, 1e-5, seed, x0=[2, 2])


@pytest.mark.parametrize("start", [0.0, 1e-3])
@on_most_seeds
def test_a_poor_guess_does_not_lose_the_search_in_the_widest_box(start, seed):
    bounds = [(-LARGEST, LARGEST)] * 2
    solve(lambda x: np.abs(x - 3e4).max(), bounds, 600, 1e-3, seed, x0=[start] * 2)


@pytest.mark.parametrize("guess", [[2e-10, 1, 4e10], [0, 0, 0]], ids=["fair", "zero"])
@on_most_seeds
def test_variables_twenty_orders_of_magnitude_apart(guess, seed):
    truth = np.array([3e-10, 0.7, 5e10])
    solve(lambda x: np.sum((x / truth - 1) ** 2), [(0, 1e15)] * 3, 500, 1e-10, seed, x0=guess)


@pytest.mark.parametrize("reach", [1e6, 1e18, LARGEST])
@on_most_seeds
def test_a_guess_in_a_small_region_of_loose_bounds(reach, seed):
    def bowl(x):
        assert x.sum() <= 3 + 1e-9
        return np.sum((x - 2) ** 2)

    region = LinearConstraint([1, 1], ub=3)
    solve(bowl, [(0, reach)] * 2, 300, 0.5001, seed, x0=[1, 0.5], region=region)


@on_most_seeds
def test_long_rays_find_a_better_valley_far_from_the_guess(seed):
    def two_valleys(x):
        return min(np.sum((x - 1) ** 2), np.sum((x / 1e5 - 4) ** 2) / 10 - 1)

    solve(two_valleys, [(0, 1e6)] * 2, 3000, -0.999, seed, x0=[2, 2])


@on_most_seeds
def test_a_default_start_in_the_centre_of_an_ordinary_box_is_no_guess(seed):
    def schwefel(x):
        return np.sum(418.9829 - x * np.sin(np.sqrt(np.abs(x))))

    solve(schwefel, [(-500, 500)] * 4, 1000, 1e-3, seed, x0=[0] * 4)


@pytest.mark.parametrize("reach", [1e6, 1e16, 1e18])
@on_most_seeds
def test_an_integer_guess_in_loose_bounds(reach, seed):
    bounds = [dfds.Integer(-reach, reach)] * 2
    points = solve(lambda x: np.sum((x - [7, -300]) ** 2), bounds, 400, 0, seed, x0=[3, 2])
    assert points[0].tolist() == [3, 2]


@on_most_seeds
def test_a_guess_just_outside_what_is_allowed_leads_inside_at_once(seed):
    def positive_only(x):
        return x.sum() if ((x > 0) & (x <= 1)).all() else np.nan

    solve(positive_only, [dfds.Unbounded(0, 1)] * 12, 3, LARGEST, seed, x0=[0] * 12)


@on_most_seeds(lead=2)
def test_single_precision_above_forty_variables(seed):
    weights = np.logspace(0, 2, 41, dtype=np.float32)
    center = np.random.default_rng(seed).uniform(-5, 5, 41).astype(np.float32)

    def bowl(x):
        return float(np.sum(weights * (x.astype(np.float32) - center) ** 2))

    points = solve(bowl, [(-5, 5)] * 41, 3000, 1e-4, seed)
    with usually():
        assert len(np.unique(points.astype(np.float32), axis=0)) > 0.9 * len(points)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda value: float(f"{value:.6g}"),
        lambda value: round(value, 7),
        lambda value: value + 1e-7 * np.sin(1e12 * value),
    ],
    ids=["six digits", "seven decimals", "tolerance"],
)
@pytest.mark.parametrize("dimension", [8, 45])
@on_most_seeds
def test_values_of_limited_precision(spoil, dimension, seed):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    weights, center = np.logspace(0, 2, dimension), rng.uniform(-5, 5, dimension)

    def bowl(x):
        return spoil(weights @ (turn @ (x - center)) ** 2)

    solve(bowl, [(-5, 5)] * dimension, 100 * dimension, 1e-4, seed)


@on_most_seeds
def test_two_valued_variables_are_one_thing(seed):
    hidden = np.random.default_rng(seed).integers(2, size=30)
    runs = [
        solve(lambda x: np.sum(x != hidden), [variable] * 30, 70, 0, seed)
        for variable in (dfds.Integer(0, 1), dfds.Categorical(2), dfds.Real(0, 1, step=1))
    ]
    for points in runs[1:]:
        np.testing.assert_array_equal(points, runs[0])


@on_most_seeds
def test_bits_that_pay_only_three_at_a_time(seed):
    hidden = np.random.default_rng(seed).integers(2, size=24)

    def wrong_blocks(x):
        return np.sum((x != hidden).reshape(-1, 3).any(axis=1))

    solve(wrong_blocks, [dfds.Categorical(2)] * 24, 1500, 0, seed)


@on_most_seeds(lead=2)
def test_a_neighbouring_integer_wins_once_the_real_variables_are_tuned_to_it(seed):
    def ridge(x):
        return 0.01 * (x[0] - 6) ** 2 + 50 * np.sum((x[1:] - np.sin(x[0] * np.array([1, 2]))) ** 2)

    bounds = [dfds.Integer(0, 9), (-1, 1), (-1, 1)]
    start = [3, np.sin(3), np.sin(6)]
    solve(ridge, bounds, 1000, 1e-6, seed, x0=start)  # The cost varies tenfold from seed to seed.
