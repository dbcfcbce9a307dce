"""The paper variant against a plain loop, and the traps of a literal reading."""

import numpy as np
import pytest
from driving import bowl, distinct, ripples, run, stopped

import dfds


def plain_dfds(f, low, high, seed, step, epsilon, limit, extended, x0=None):
    """The published algorithm, on a cube in the user's units. Empty rays are not counted."""
    rng = np.random.default_rng(seed)
    radius = step * (high[0] - low[0])
    iterate = low + rng.random(len(low)) * (high - low) if x0 is None else np.array(x0)
    value, failed = f(iterate), 0
    points, counts = [iterate], [0]

    def in_region(x):
        return np.linalg.norm(x - np.clip(x, low, high)) <= (radius if extended else 0)

    while failed < limit:
        direction = rng.standard_normal(len(low))
        direction /= np.linalg.norm(direction)
        k = 1
        while in_region(x := iterate + k * radius * direction):
            points.append(x)
            counts.append(failed)
            if f(x) <= value - epsilon / 3 if extended else f(x) < value - epsilon:
                iterate, value, failed = x, f(x), 0
                break
            k += 1
        else:
            failed += k > 1
        counts[-1] = failed
    if (np.clip(iterate, low, high) != iterate).any():
        points.append(np.clip(iterate, low, high))
        counts.append(failed)
    return np.array(points), counts, iterate


def slope(x):
    return float(x[0] + np.sum(x[1:] ** 2))


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize(
    ("objective", "dimension", "x0"),
    [(ripples, 2, None), (ripples, 5, [1.0] * 5), (slope, 3, None)],
)
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_matches_a_plain_loop_point_for_point(extended, objective, dimension, x0, seed):
    low, high = np.full(dimension, -2.0), np.full(dimension, 3.0)
    expected, counts, iterate = plain_dfds(objective, low, high, seed, 0.06, 0.05, 12, extended, x0)
    search = dfds.DFDS(
        [(-2, 3)] * dimension,
        variant="paper",
        x0=x0,
        seed=seed,
        step=0.06,
        epsilon=0.05,
        max_directions=12,
        extended=extended,
    )
    for x, count in zip(expected, counts, strict=True):
        assert search.stop_reason is None
        proposal = search.ask()
        np.testing.assert_allclose(proposal.x, x, rtol=0, atol=1e-11)
        search.tell(proposal, objective(proposal.x))
        assert search.failed_directions == count
    assert search.stop_reason is dfds.StopReason.MAX_DIRECTIONS
    np.testing.assert_allclose(search.iterate.x, iterate, atol=1e-11)
    inside = [x for x in expected if ((x >= low) & (x <= high)).all()]
    assert search.best.value == pytest.approx(min(map(objective, inside)))


def test_defaults_are_the_papers():
    settings = dfds.DFDS([(-10, 10)] * 8 + [(1, 1)], variant="paper").settings
    assert (settings.step, settings.epsilon, settings.max_directions) == (1 / 20, 1e-4, None)


@pytest.mark.parametrize(
    ("extended", "gain", "moves"),
    [(False, 0.75, False), (False, 0.76, True), (True, 0.25, True), (True, 0.24, False)],
)
def test_the_threshold_of_each_reading(extended, gain, moves):
    options = {"variant": "paper", "epsilon": 0.75, "extended": extended}
    search = dfds.DFDS([(0, 1)] * 2, x0=[0.5, 0.5], seed=0, **options)
    search.tell(search.ask(), 1.0)
    search.tell(search.ask(), 1 - gain)
    assert search.iterate.value == (1 - gain if moves else 1)
    assert search.best.value == 1 - gain


def outside_iterate(**options):
    search = dfds.DFDS([(0, 1)] * 2, variant="paper", extended=True, step=0.1, seed=0, **options)
    run(search, lambda x: x[0], 2000, until=lambda s: s.iterate and s.iterate.x[0] < 0)
    assert search.iterate.x[0] < 0 <= search.best.x[0]
    return search


def test_a_budget_can_end_on_the_projection():
    search = outside_iterate()
    final = search.ask_final()
    assert final.x.tolist() == np.clip(search.iterate.x, 0, 1).tolist()
    assert search.ask_final() is None
    search.tell(final, 0.0)
    assert search.best.x.tolist() == final.x.tolist()
    assert dfds.DFDS([(0, 1)], variant="paper").ask_final() is None


def test_a_projection_that_beats_the_iterate_still_ends_the_run():
    search = outside_iterate(max_directions=50)
    run(search, lambda x: 1.0, 5000, until=lambda s: s.failed_directions == 50)
    assert search.stop_reason is None
    search.tell(search.ask(), -5.0)
    assert search.stop_reason is dfds.StopReason.MAX_DIRECTIONS
    assert search.best.value == -5


def test_extended_observes_as_far_as_it_proposes():
    search = dfds.DFDS([(0, 10)] * 2, variant="paper", extended=True, step=0.1)
    search.observe([-0.9, 5], 1.0)
    assert search.best is None
    with pytest.raises(ValueError, match="within the bounds"):
        search.observe([-0.9, -0.9], 1.0)


def test_a_huge_constant_is_no_improvement_on_itself():
    search = dfds.DFDS([(0, 1)] * 2, variant="paper", extended=True, max_directions=5, seed=0)
    assert len(run(search, lambda x: 1e300, 1000, until=stopped)) < 1000


@pytest.mark.parametrize("dimension", [30, 500])
def test_rays_leave_an_exact_corner(dimension):
    corner = np.arange(dimension) % 2.0
    search = dfds.DFDS([(0, 1)] * dimension, variant="paper", x0=corner, seed=0)
    points = run(search, lambda x: 0.0, 100)[1:]
    steps = np.linalg.norm(points - corner, axis=1) / search.settings.step
    np.testing.assert_allclose(steps, np.rint(steps))
    assert search.failed_directions >= 2
    assert ((points > 0) & (points < 1)).all()


@pytest.mark.parametrize(("dimension", "step"), [(1, None), (1, 3), (3, 1.2), (3, 1e9)])
def test_a_line_or_a_long_step_neither_spins_nor_repeats(dimension, step):
    search = dfds.DFDS([(0, 1)] * dimension, variant="paper", step=step, seed=0)
    points = run(search, bowl, 300)
    assert distinct(points) == 300
    assert ((points >= 0) & (points <= 1)).all()
    limited = dfds.DFDS([(0, 1)] * dimension, variant="paper", step=step, max_directions=9, seed=0)
    run(limited, lambda x: 0.0, 300, until=stopped)
    assert limited.stop_reason is dfds.StopReason.MAX_DIRECTIONS


def test_a_line_is_walked_on_its_lattice_until_both_rays_fail():
    search = dfds.DFDS([(0, 1)], variant="paper", x0=[0], step=1 / 128, max_directions=2, seed=0)
    points = run(search, lambda x: abs(x[0] - 0.75), 129)
    assert sorted(points[:, 0] * 128) == list(range(129))
    assert search.iterate.x[0] == 0.75


def test_a_ray_fails_only_when_all_its_points_are_in():
    search = dfds.DFDS([(0, 1)], variant="paper", x0=[0.5], step=0.2, seed=0)
    start, first, second = search.ask(), search.ask(), search.ask()
    assert [start.phase, first.phase] == [dfds.Phase.START, dfds.Phase.RAY]
    search.tell(start, 1.0)
    search.tell(second, 2.0)
    assert search.failed_directions == 0
    search.tell(first, 2.0)
    assert (search.iterate.value, search.failed_directions) == (1, 1)


def test_rays_from_an_old_iterate_do_not_count():
    search = dfds.DFDS([(0, 1)] * 2, variant="paper", step=0.2, seed=0)
    search.tell(search.ask(), 1.0)
    late = [search.ask() for _ in range(30)]
    search.observe([0.5, 0.5], 0.0)
    for proposal in late:
        search.tell(proposal, 2.0)
    assert search.failed_directions == 0
