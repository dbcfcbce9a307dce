"""Seeds, constraints at tell, rough objectives and stopping."""

from fractions import Fraction

import numpy as np
import pytest
from driving import both_variants, bowl, distinct, ripples, run, stopped

import dfds

BOX = [(-1, 1)] * 2


@both_variants
def test_a_seed_fixes_the_run(variant):
    def points(seed):
        return run(dfds.DFDS(BOX, seed=seed, variant=variant), ripples, 60).tolist()

    assert points(0) == points(np.int64(0)) != points(1)
    assert points(np.random.default_rng(5)) == points(np.random.default_rng(5))
    unseeded = dfds.DFDS(BOX, variant=variant)
    assert run(unseeded, ripples, 60).tolist() == points(unseeded.settings.seed) != points(None)


@pytest.mark.parametrize(
    "value", [2, np.float32(2), np.array(2.0), np.array([[2]]), [2], Fraction(2)]
)
def test_any_single_number_is_a_value(value):
    search = dfds.DFDS(BOX, variant="paper")
    search.tell(search.ask(), value)
    assert type(search.best.value) is float
    assert search.best.value == 2


@both_variants
def test_feasible_outranks_infeasible_outranks_failed(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0, equality_tolerance=0.25)
    for value, constraints, best in [
        (0.0, {"inequalities": [np.nan]}, None),
        (0.0, {"equalities": [-np.inf]}, None),
        (np.nan, {"inequalities": [0.1]}, None),
        (1.0, {"inequalities": [2, -1], "equalities": [-1.25]}, (1, 3)),
        (-np.inf, {"inequalities": 4}, (1, 3)),
        (2.0, {"equalities": [0.75]}, (2, 0.5)),
        (np.nan, {"inequalities": [-1]}, (2, 0.5)),
        (9.0, {"inequalities": [0, -np.inf], "equalities": [0.25]}, (9, 0)),
        (-9.0, {"inequalities": [1e-300]}, (9, 0)),
        (8.0, {"inequalities": []}, (8, 0)),
    ]:
        search.tell(search.ask(), value, **constraints)
        assert (search.best and (search.best.value, search.best.violation)) == best
        assert (search.iterate is None) == (best is None)
        assert best is None or search.best.feasible == (best[1] == 0)
    assert search.stop_reason is None


@both_variants
def test_the_point_really_evaluated_is_the_one_kept(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0)
    search.tell(search.ask(), 1.0, x=[0.25, 0.5])
    search.best.x[:] = search.iterate.x[:] = 9
    assert search.best.x.tolist() == search.iterate.x.tolist() == [0.25, 0.5]


def overwriting(x):
    value = bowl(x)
    x[:] = np.nan
    return value


ROUGH = {
    "nan region": lambda x: np.nan if x[0] < 0 else bowl(x),
    "inf region": lambda x: np.inf if x[0] < 0 else bowl(x),
    "minus inf region": lambda x: -np.inf if x[0] > 0.2 else bowl(x),
    "constant": lambda x: 7.0,
    "huge": lambda x: 1e300 * (1 + bowl(x)),
    "huge of both signs": lambda x: 1.7e308 * x[0],
    "tiny": lambda x: 1e-310 * bowl(x),
    "overwriting": overwriting,
}


@both_variants
@pytest.mark.parametrize("name", ROUGH)
@pytest.mark.filterwarnings("error")
def test_rough_objectives(variant, name):
    search = dfds.DFDS(BOX, variant=variant, seed=0, x0=[-0.5, -0.5])
    points = run(search, ROUGH[name], 250)
    assert distinct(points) == 250
    assert np.abs(points).max() <= 1
    least = np.nanmin([ROUGH[name](x.copy()) for x in points])
    assert search.best.value == ROUGH[name](search.best.x) == least < np.inf
    assert search.stop_reason is (dfds.StopReason.MINUS_INFINITY if least == -np.inf else None)


@both_variants
def test_a_run_of_failures_has_no_best(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0)
    assert distinct(run(search, lambda x: np.nan, 150)) == 150
    assert (search.best, search.iterate, search.evaluations) == (None, None, 150)


@both_variants
def test_a_stopped_search_says_why_and_goes_on(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0, max_directions=3)
    before = run(search, bowl, 3000, until=stopped)
    assert search.failed_directions >= 3
    after = run(search, ripples, 50)
    assert distinct([*before, *after]) == len(before) + 50
    assert search.stop_reason is dfds.StopReason.MAX_DIRECTIONS
    assert all(reason.message.endswith(".") for reason in dfds.StopReason)


@both_variants
def test_asking_never_needs_a_tell(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0)
    proposals = [search.ask() for _ in range(300)]
    assert [proposal.id for proposal in proposals] == list(range(300))
    assert distinct(proposal.x for proposal in proposals) == search.pending == 300
