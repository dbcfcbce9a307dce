"""Kinds of variable, the map to the cube, no repeats, and boxes that grow."""

import itertools
import sys

import numpy as np
import pytest
from driving import below, both_variants, bowl, distinct, run, stopped
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds

import dfds
from dfds._space.domain import Domain

HUGE = sys.float_info.max
MIXED = [
    dfds.Real(1e-6, 1, log=True),
    dfds.Integer(1, 1000, log=True),
    (2.5, 2.5),
    dfds.Real(-1, 1, step=0.1),
    dfds.Categorical(5),
    dfds.Integer(-7, 20, step=3),
]


def domain_of(*bounds):
    return Domain.parse(bounds, None, None, None)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    ends=st.lists(st.floats(-HUGE, HUGE), min_size=2, max_size=2, unique=True).map(sorted),
    u=st.floats(0, 1) | st.just(1 - 2**-53),
    log=st.booleans(),
)
def test_the_cube_maps_onto_the_bounds_exactly(ends, u, log):
    low, high = ends
    domain = domain_of(dfds.Real(low, high, log=log and low > 0))
    first, x, last = domain.to_user(np.array([[0], [u], [1]]))[:, 0]
    assert low == first <= x <= last == high
    assert 0 <= domain.to_unit(np.array([x]))[0] <= 1
    assert domain.to_unit(np.array([[low], [high]])).tolist() == [[0], [1]]


@pytest.mark.parametrize(
    ("variable", "values"),
    [
        (dfds.Real(0, 0.5, step=0.1), [0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        (dfds.Real(-0.3, 0.35, step=0.3), [-0.3, 0, 0.3]),
        (dfds.Real(0, 1, step=1 / 3), [0, 1 / 3, 2 / 3, 1]),
        (dfds.Real(0, 1, step=5), [0]),
        (dfds.Real(0.1, 3.1, log=True, step=1), [0.1, 1.1, 2.1, 3.1]),
        (dfds.Integer(-2.5, 1.5), [-2, -1, 0, 1]),
        (dfds.Integer(1, 9, step=3), [1, 4, 7]),
        (dfds.Integer(1, 20, log=True), list(range(1, 21))),
        (dfds.Integer(10**15, 10**15 + 2), [10**15, 10**15 + 1, 10**15 + 2]),
        (dfds.Categorical(3), [0, 1, 2]),
    ],
)
def test_a_grid_holds_just_its_values(variable, values):
    search = dfds.DFDS([variable], variant="paper", seed=0)
    assert sorted(run(search, bowl, 100, until=stopped)[:, 0]) == values
    for value in values:
        search.observe([value], 0.0)


def test_what_a_variant_sees_of_a_mixed_space():
    domain = domain_of(*MIXED)
    assert domain.levels.tolist() == [0, 1000, 21, 5, 10]
    assert domain.categorical.tolist() == [False, False, False, True, False]
    for u in np.random.default_rng(0).random((50, 5)) * 0.79:
        snapped, x = domain.realize(u)
        np.testing.assert_array_equal(domain.snap(u), snapped)
        np.testing.assert_array_equal(domain.snap(snapped), snapped)
        assert snapped[3] == pytest.approx((x[4] + 0.5) / 5)
        moved = domain.to_user(snapped + domain.spacing(snapped))
        np.testing.assert_allclose(moved - x, [0, 1, 0, 0.1, 1, 3], atol=1e-12)
    assert domain.to_user(np.full(5, 0.5))[0] == pytest.approx(1e-3)


@both_variants
@pytest.mark.parametrize(
    "pair", [(-HUGE, HUGE), (0, 5e-324), (1e-300, 2e-300), (1, 1 + 1e-15), (1e15, 1e15 + 1)]
)
@pytest.mark.filterwarnings("error")
def test_huge_and_tiny_ranges(variant, pair):
    search = dfds.DFDS([pair] * 2, variant=variant, seed=0)
    points = run(search, lambda x: float(x[0] > x[1]), 40)
    assert ((points >= pair[0]) & (points <= pair[1])).all()


def test_integer_bounds_that_no_float_holds():
    domain = domain_of(dfds.Integer(-(2**63) + 1, 2**63 - 1))
    first, last = domain.to_user(np.array([[0.0], [1.0]]))[:, 0]
    assert -(2**63) < int(first) < -(2**62)
    assert 2**62 < int(last) < 2**63


@both_variants
def test_x0_is_evaluated_first_and_exactly(variant):
    x0 = [0.123456789e-3, 17, 2.5, 0.7, 4, 2]
    proposal = dfds.DFDS(MIXED, x0=x0, variant=variant).ask()
    assert (proposal.x.tolist(), proposal.phase) == (x0, dfds.Phase.START)
    assert dfds.DFDS([(-1e9, 1e9)], x0=[1e-9], variant=variant).ask().x[0] == 1e-9


@both_variants
def test_bounds_and_integrality_as_in_scipy(variant):
    search = dfds.DFDS(
        Bounds([0.5, 0], [3.5, 1]), integrality=[True, False], variant=variant, seed=0
    )
    points = run(search, bowl, 60)
    assert set(points[:, 0]) <= {1, 2, 3}
    assert distinct(points[:, 1:]) > 10
    assert dfds.DFDS(Bounds(0, 1), x0=[0, 0.5, 1], variant=variant).ask().x.tolist() == [0, 0.5, 1]


@both_variants
def test_all_variables_fixed(variant):
    search = dfds.DFDS([(1, 1), dfds.Categorical(1)], variant=variant)
    assert run(search, sum, 9, until=stopped).tolist() == [[1, 0]]
    assert search.stop_reason is dfds.StopReason.EXHAUSTED
    assert search.iterate.value == search.best.value == 1
    assert search.ask().x.tolist() == [1, 0]


@both_variants
@pytest.mark.parametrize("at_once", [1, 7, 60])
def test_a_finite_space_is_used_up_without_a_repeat(variant, at_once):
    bounds = [dfds.Integer(1, 5, log=True), dfds.Categorical(3), dfds.Real(0, 0.3, step=0.1)]
    everything = set(itertools.product(range(1, 6), range(3), [0, 0.1, 0.2, 0.3]))
    search = dfds.DFDS(bounds, variant=variant, seed=0)
    search.observe([2, 1, 0.1 * 3], 1.0)
    seen, out = [(2, 1, 0.3)], []
    while not stopped(search):
        out.append(search.ask())
        seen.append(tuple(out[-1].x))
        if len(out) == at_once:
            proposal = out.pop(0)
            search.tell(proposal, bowl(proposal.x))
    assert sorted(seen) == sorted(everything)
    assert search.stop_reason is dfds.StopReason.EXHAUSTED
    assert {tuple(x) for x in run(search, bowl, 20)} <= everything


@both_variants
def test_a_discarded_or_replaced_point_is_unseen_again(variant):
    search = dfds.DFDS([dfds.Integer(0, 39)], variant=variant, seed=0)
    out = sorted((search.ask() for _ in range(40)), key=lambda proposal: proposal.x[0])
    search.discard(out[0])
    search.tell(out[1], 1.0, x=[5])
    assert search.stop_reason is None
    assert {search.ask().x[0], search.ask().x[0]} == {0, 1}


def test_a_mixed_optimum_is_found_without_repeats():
    def objective(x):
        logs = (np.log10(x[0]) + 4) ** 2 + np.log(x[1] / 30) ** 2
        return logs + (x[3] - 0.4) ** 2 + [3, 1, 4, 0, 2][int(x[4])] + abs(x[5] - 11)

    search = dfds.DFDS(MIXED, seed=0)
    points = run(search, objective, 3000, until=below(1e-4))
    assert search.best.x[1:].tolist() == [30, 2.5, 0.4, 3, 11]
    assert distinct(points) == len(points)


def test_memory_is_bounded_and_keeps_the_best():
    search = dfds.DFDS([(0, 1)] * 4000, variant="paper", seed=0, step=0.01)
    values = itertools.count()
    first = run(search, lambda x: next(values), 1)[0]
    for _ in range(2000):
        search.tell(search.ask(), next(values))
    ledger = search._engine.ledger
    assert len(ledger.recent) + len(ledger.older) < 1400
    assert ledger.recall(first.tobytes())[1] == 0


@pytest.mark.parametrize("integer", [False, True])
def test_a_far_optimum_is_reached(integer):
    optimum = np.array([1e6, -3e5, 1])
    search = dfds.DFDS([dfds.Unbounded(0, 1, integer=integer)] * 3, seed=0)
    run(search, lambda x: np.sum((x - optimum) ** 2), 4000, until=below(0.01))
    np.testing.assert_allclose(search.best.x, optimum, atol=0.1)


@both_variants
@pytest.mark.filterwarnings("error")
def test_an_endless_fall_stays_finite_and_within_hard_limits(variant):
    search = dfds.DFDS([dfds.Unbounded(1e90, 1e70, low=0)], variant=variant, seed=0)
    search.observe([1e109], -1e109)
    points = run(search, lambda x: -x[0], 700, until=below(-5e109))
    points = np.vstack([points, run(search, lambda x: -x[0], 30)])
    assert search.best.value < -5e109
    assert ((points >= 0) & (points < 1e111)).all()


@both_variants
def test_growth_keeps_pending_proposals_and_the_best(variant):
    search = dfds.DFDS([dfds.Unbounded(0, 1, high=500), (0, 1)], variant=variant, seed=0)
    early = [search.ask() for _ in range(5)]
    assert all(abs(proposal.x[0]) <= 3 for proposal in early)
    search.observe([400, 0.5], 1.0)
    assert search.iterate.x.tolist() == [400, 0.5]
    for proposal in early:
        search.tell(proposal, 2.0)
    points = run(search, lambda x: 3.0, 50)
    assert 100 < points[:, 0].max() <= 500
    assert (search.best.value, search.evaluations) == (1, 56)
    with pytest.raises(ValueError, match="501"):
        search.observe([501, 0.5], 0.0)


@both_variants
def test_rejected_points_lead_to_a_feasible_set_beyond_the_box(variant):
    search = dfds.DFDS([dfds.Unbounded(0, 1)], variant=variant, seed=0)
    for _ in range(1500):
        proposal = search.ask()
        shortfall = 20 - proposal.x[0]
        search.tell(proposal, np.nan if shortfall > 0 else 1.0, inequalities=[shortfall])
        if search.best:
            break
    assert search.best.x[0] >= 20


@both_variants
def test_unbounded_integers_never_run_out(variant):
    search = dfds.DFDS([dfds.Unbounded(0, 1, low=-5, integer=True)], variant=variant, seed=0)
    points = run(search, bowl, 60, until=stopped)
    assert distinct(points) == 60
    assert points.min() >= -5


@pytest.mark.parametrize("options", [["a", "b"], "ab", range(3), np.array([1, 2])])
def test_options_in_place_of_their_count_are_refused_at_once(options):
    with pytest.raises(TypeError, match=r"Categorical\(len\(options\)\)"):
        dfds.Categorical(options)
