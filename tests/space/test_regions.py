"""Known regions: the objective is never called outside, and their boundary is reached."""

import itertools

import numpy as np
import pytest
from driving import below, both_variants, bowl, distinct, run, stopped
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array
from seeds import on_most_seeds, usually

import dfds
from dfds._space.domain import Domain


def ring(x):
    return 1 <= x @ x <= 2


def simplex(x):
    return sum(x) <= 1 and x[0] - x[1] >= -0.5


CASES = {
    "ball": (dfds.Ball([0.5, 0, 0], 1), None, lambda x: np.linalg.norm(x - [0.5, 0, 0]) <= 1),
    "linear": (
        LinearConstraint([[1, 1, 1], [1, -1, 0]], [-np.inf, -0.5], [1, np.inf]),
        None,
        simplex,
    ),
    "test": (ring, [1, 0, 0], ring),
}


@both_variants
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    "last", [(-2, 2), (0, 0), dfds.Real(-2, 2, step=0.5), dfds.Unbounded(0, 1)]
)
def test_no_point_is_outside(variant, case, last):
    region, x0, inside = CASES[case]
    search = dfds.DFDS([(-2, 2), (-2, 2), last], region=region, x0=x0, variant=variant, seed=0)
    points = run(search, lambda x: -x.sum(), 80)
    assert all(map(inside, points))
    assert distinct(points) == 80


@pytest.mark.parametrize(
    ("case", "least"),
    [
        ("ball", (np.sqrt(10.25) - 1) ** 2),
        ("linear", 16 / 3),
        ("test", (np.sqrt(12) - 2**0.5) ** 2),
    ],
)
@on_most_seeds
def test_an_optimum_on_the_boundary_is_found(case, least, seed):
    region, x0, _ = CASES[case]
    target = np.array([2, 2, 1 if case == "linear" else 2])
    search = dfds.DFDS([(-2, 2)] * 3, region=region, x0=x0, seed=seed)
    run(search, lambda x: np.sum((x - target) ** 2), 4000, until=below(least + 1e-3))
    assert search.best.value >= least - 1e-9
    with usually():
        assert search.best.value <= least + 1e-3


@both_variants
def test_rays_step_over_gaps(variant):
    search = dfds.DFDS(
        [(0, 1)] * 2, region=lambda x: abs(x[0] - 0.5) > 0.3, x0=[0.1, 0.5], variant=variant, seed=0
    )
    run(search, lambda x: (x[0] - 0.1) ** 2 if x[0] < 0.5 else -1.0, 2000, until=below(-1))
    assert search.best.value == -1


@both_variants
@pytest.mark.parametrize(
    ("bounds", "region", "inside"),
    [
        ([(-1, 1)] * 20, dfds.Ball(0.5, 0.01), lambda x: np.linalg.norm(x - 0.5) <= 0.01),
        ([(0, 1)] * 12, LinearConstraint(csr_array(np.ones((1, 12))), ub=1), lambda x: sum(x) <= 1),
        ([dfds.Unbounded(0, 1)] * 2, dfds.Ball(100, 1), lambda x: np.linalg.norm(x - 100) <= 1),
        ([dfds.Unbounded(0, 1)] * 2, [LinearConstraint([1, 1], lb=50)], lambda x: sum(x) >= 50),
        ([(-1e200, 1e200)] * 2, dfds.Ball(0, 1e199), lambda x: np.hypot(*x) <= 1e199),
        ([(0, 1e9)] * 3, LinearConstraint([1, 1, 1], ub=1), lambda x: sum(x) <= 1),
        ([(0, 9), dfds.Integer(0, 1)], LinearConstraint([1, -5], ub=0), lambda x: x[0] <= 5 * x[1]),
        ([(0, 1)] * 2, LinearConstraint([1, 1]), lambda x: True),
        ([(0, 1)] * 3, dfds.Ball([2, 2, 2], 1.75), lambda x: np.linalg.norm(x - 2) <= 1.75),
    ],
)
def test_a_small_or_far_region_needs_no_start(variant, bounds, region, inside):
    points = run(dfds.DFDS(bounds, region=region, variant=variant, seed=0), sum, 15)
    assert all(map(inside, points))
    assert distinct(points) == 15


@both_variants
@pytest.mark.parametrize(
    ("high", "region", "inside"),
    [
        (1000, dfds.Ball([2, 2, 2], 1), lambda x: np.sum((np.array(x) - 2) ** 2) <= 1),
        (1000, LinearConstraint([1, 1, 1], ub=2), lambda x: sum(x) <= 2),
        (4, LinearConstraint([1, 1, 1], 4, 4), lambda x: sum(x) == 4),
        (4, lambda x: x.prod() == 4, lambda x: np.prod(x) == 4),
    ],
)
def test_a_region_of_a_grid_is_used_up(variant, high, region, inside):
    x0 = [1, 2, 2] if callable(region) else None
    search = dfds.DFDS(
        [(0, high)] * 3, integrality=True, region=region, x0=x0, variant=variant, seed=0
    )
    points = run(search, bowl, 100, until=stopped)
    assert sorted(map(tuple, points)) == list(filter(inside, itertools.product(range(5), repeat=3)))
    assert all(map(inside, run(search, bowl, 3)))


@both_variants
@pytest.mark.parametrize("case", CASES)
def test_a_start_on_the_boundary_and_a_fixed_point(variant, case):
    region, _, inside = CASES[case]
    x0 = [0.5, 1, 0] if case == "ball" else [1, 0, 0]
    for bounds in [(0, 2)] * 3, list(zip(x0, x0, strict=True)):
        search = dfds.DFDS(bounds, region=region, x0=x0, variant=variant, seed=0)
        points = run(search, bowl, 20)
        assert points[0].tolist() == x0
        assert all(map(inside, points))


@both_variants
def test_a_region_of_one_point_still_answers(variant):
    search = dfds.DFDS(
        [(0, 1)] * 2, region=lambda x: not x.any(), x0=[0, 0], variant=variant, seed=0
    )
    assert not run(search, bowl, 3).any()


@pytest.mark.parametrize("case", ["ball", "linear"])
def test_limits_agree_with_membership_and_their_own_slopes(case):
    bounds = [dfds.Real(0.1, 2, log=True), (0.2, 0.2), (-2, 2)]
    region = Domain.parse(bounds, None, None, CASES[case][0]).region
    assert region.contains(region.anchor)
    for u in np.random.default_rng(0).random((20, 2)):
        values, jacobian = region.limits(u)
        assert region.contains(u) == (values <= 0).all()
        slopes = [(region.limits(u + move)[0] - values) / 1e-7 for move in 1e-7 * np.eye(2)]
        np.testing.assert_allclose(np.transpose(slopes), jacobian, atol=1e-4)
        if not region.contains(u):
            assert -1e-9 < region.limits(region.pull_inside(region.anchor, u))[0].max() <= 0


@both_variants
def test_a_test_that_overwrites_its_argument_does_no_harm(variant):
    def careless(x):
        inside = x[0] < 0.5
        x[:] = 9
        return inside

    search = dfds.DFDS([(0, 1)] * 2, region=careless, x0=[0.1, 0.1], variant=variant, seed=0)
    assert run(search, bowl, 30)[:, 0].max() < 0.5
    with pytest.raises(ValueError, match="inside the region"):
        search.observe([0.9, 0.9], 0.0)


@pytest.mark.parametrize(
    ("region", "x0", "message"),
    [
        (dfds.Ball([5, 5], 1), None, "region is empty.*radius is 1"),
        (dfds.Ball([0, 0, 0], 1), None, "each of the 2 variables"),
        (dfds.Ball([0, 0], -1), None, "radius.* is -1"),
        (dfds.Ball([0, 0], 0.5), [1, 1], r"x0 is \[1.0, 1.0\].*inside the region"),
        (LinearConstraint([1, 1], ub=-1), None, "region is empty"),
        (LinearConstraint([1, 1], 2, 1), None, "region is empty"),
        (LinearConstraint([1, 1], 1, 1), [0.5, 0.5], "no interior"),
        (LinearConstraint([1, 1, 1], ub=1), None, "one column for each"),
        (lambda x: True, None, "Pass x0"),
        (lambda x: False, [0, 0], "inside the region"),
        (lambda x: x[0] - 0.5, [0, 0], "returned -0.5"),
        (lambda x: x < 1, [0, 0], "one True or False"),
        ("ball", None, "region is 'ball'"),
    ],
)
def test_bad_regions(region, x0, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dfds.DFDS([(0, 1)] * 2, region=region, x0=x0)


def test_a_small_ball_is_found_among_integers_with_far_bounds():
    search = dfds.DFDS([dfds.Integer(-(10**18), 10**18)], region=dfds.Ball([3], 1), seed=0)
    assert search.ask().x[0] in (2, 3, 4)
