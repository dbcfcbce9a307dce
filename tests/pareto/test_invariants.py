"""Mixes of variable kinds, with regions, constraints, failures and late tells."""

import copy
import itertools
import math
import pickle

import moocore
import numpy as np
import pytest
from pareto_support import listed
from scipy.optimize import LinearConstraint

import dfds

# Each lies within [0, 4] and has 1 among its values: the variable, and all of those if finite.
KINDS = {
    "real": ((0, 4), None),
    "log": (dfds.Real(0.01, 4, log=True), None),
    "stepped": (dfds.Real(0, 4, step=0.5), np.arange(9) / 2),
    "integer": (dfds.Integer(1, 4, log=True), range(1, 5)),
    "bit": (dfds.Integer(0, 1), range(2)),
    "category": (dfds.Categorical(4), range(4)),
    "unbounded": (dfds.Unbounded(1, 0.05, low=0, high=4), None),
    "unbounded integer": (dfds.Unbounded(1, 0.1, low=0, high=4, integer=True), range(5)),
    "fixed": ((1, 1), [1]),
}
MIXES = (
    [(kind,) * 3 for kind in KINDS] + list(itertools.combinations(KINDS, 2))[::2] + [tuple(KINDS)]
)


def below_the_diagonal(x):
    return x.sum() <= 2 * len(x)


def draw_region(rng, kinds):
    """The region, and its test. Only a function may speak of categories or fixed variables."""
    size = len(kinds)
    regions = [(None, lambda x: True), (below_the_diagonal, below_the_diagonal)]
    if not {"category", "fixed"} & set(kinds):
        regions += [
            (LinearConstraint(np.ones(size), ub=2 * size), lambda x: x.sum() <= 2 * size + 1e-9),
            (dfds.Ball(np.ones(size), 2.2), lambda x: np.linalg.norm(x - 1) <= 2.2 + 1e-9),
        ]
    return regions[rng.integers(len(regions))]


@pytest.mark.usefixtures("short_phases")
@pytest.mark.parametrize("kinds", MIXES, ids=", ".join)
@pytest.mark.filterwarnings("error")
def test_a_disorderly_run_keeps_every_promise(kinds):
    seed = MIXES.index(kinds)
    rng = np.random.default_rng(seed)
    bounds, grids = zip(*(KINDS[kind] for kind in kinds), strict=True)
    region, inside = draw_region(rng, kinds)
    count, constrained = int(rng.choice([2, 2, 3, 4, 7])), rng.random() < 0.5
    centers = rng.uniform(0, 4, (count, len(kinds)))
    x0 = np.ones(len(kinds)) if callable(region) or rng.random() < 0.3 else None
    search = dfds.ParetoSearch(bounds, count, region=region, x0=x0, seed=seed)
    finite = all(grid is not None for grid in grids)
    size = sum(inside(np.array(x)) for x in itertools.product(*grids)) if finite else math.inf
    out, told, good = [], set(), []

    def result_at(x):
        values = np.sum((x - centers) ** 2, axis=1)
        values[0] += math.nan if rng.random() < 0.1 else 0
        inequalities = [x[0] - x[-1] - 0.6] if constrained else None
        told.add(tuple(x))
        if not np.isnan(values[0]) and not (constrained and inequalities[0] > 0):
            good.append(values)
        unused = (np.arange(len(x)) == 1) & (x[0] > 2) if seed % 3 == 0 else None
        return {"values": values, "inequalities": inequalities, "unused": unused}

    for step in range(70):
        taken = told | {tuple(proposal.x) for proposal in out}
        assert (search.stop_reason is dfds.StopReason.EXHAUSTED) == (len(taken) == size)
        twin = copy.deepcopy(pickle.loads(pickle.dumps(search))) if step % 23 == 22 else None
        out.append(proposal := search.ask())
        x = proposal.x
        assert twin is None or twin.ask().x.tolist() == x.tolist()
        assert tuple(x) not in taken or len(taken) == size
        assert inside(x) and x.min() >= 0 and x.max() <= 4
        assert all(grid is None or value in grid for value, grid in zip(x, grids, strict=True))

        while out and rng.random() < 0.5:
            late, chance = out.pop(rng.integers(len(out))), rng.random()
            if chance < 0.8:
                search.tell(late, **result_at(late.x))
            elif chance < 0.85:
                search.tell(late, x=np.ones(len(x)), **result_at(np.ones(len(x))))
            else:
                search.discard(late)
                if chance < 0.9:
                    search.observe(late.x, **result_at(late.x))
        assert search.pending == len(out)

    expected = sorted(moocore.filter_dominated(np.array(good)).tolist()) if good else []
    assert sorted(values for _, values, violation in listed(search) if not violation) == expected


@pytest.mark.parametrize("kinds", MIXES[3::5], ids=", ".join)
@pytest.mark.filterwarnings("error")
def test_a_noisy_run_stays_in_its_space_and_returns_a_front_of_told_points(kinds):
    rng = np.random.default_rng(MIXES.index(kinds))
    bounds, grids = zip(*(KINDS[kind] for kind in kinds), strict=True)
    region, inside = draw_region(rng, kinds)
    x0, centers = np.ones(len(kinds)), rng.uniform(0, 4, (3, len(kinds)))
    search = dfds.ParetoSearch(bounds, 3, region=region, x0=x0, noisy=True, seed=0)
    told = set()
    for _ in range(8):
        for proposal in [search.ask() for _ in range(4)]:
            told.add(x := tuple(proposal.x))
            assert inside(proposal.x) and min(x) >= 0 and max(x) <= 4
            assert all(grid is None or value in grid for value, grid in zip(x, grids, strict=True))
            values = np.sum((proposal.x - centers) ** 2, axis=1) + rng.normal(size=3)
            unused = (np.arange(len(x)) == 1) & (x[0] > 2)
            search.tell(proposal, values, inequalities=[x[0] - 3 + rng.normal()], unused=unused)
    assert search.front and {tuple(point.x) for point in search.front} <= told
    assert moocore.is_nondominated([point.values for point in search.front]).all()
