"""ask_batch and tell_batch, and the paper variant's block path behind them."""

import pickle

import numpy as np
import pytest
from driving import both_variants, distinct, run

import dfds

BOX = [(-2, 2)] * 4


@both_variants
def test_batches_keep_the_books(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0, x0=[0.1] * 4)
    batches = [search.ask_batch(size) for size in (7, 1, 20)]
    assert search.pending == 28
    points = np.vstack([batch.x for batch in batches])
    assert points[0].tolist() == [0.1] * 4
    assert distinct(points) == 28
    for batch in reversed(batches):
        values = batch.x.sum(axis=1)
        batch.x[:] = np.nan
        search.tell_batch(pickle.loads(pickle.dumps(batch)), values)
    assert (search.pending, search.evaluations) == (0, 28)
    assert search.best.x.tolist() == points[points.sum(axis=1).argmin()].tolist()


@both_variants
def test_a_bad_batch_changes_nothing(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0)
    batch = search.ask_batch(3)
    with pytest.raises(ValueError, match="each of the batch's 3"):
        search.tell_batch(batch, [1, 2])
    with pytest.raises(TypeError, match="None"):
        search.tell_batch(batch, [1, 2, None])
    with pytest.raises(ValueError, match="inequalities"):
        search.tell_batch(batch, [1, 2, 3], inequalities=[[0], [0]])
    with pytest.raises(TypeError, match="'high'"):
        search.tell_batch(batch, [1, 2, 3], inequalities=[[0], [0], ["high"]])
    with pytest.raises(ValueError, match="unknown"):
        dfds.DFDS(BOX, variant=variant, seed=0).tell_batch(batch, [1, 2, 3])
    assert (search.pending, search.evaluations) == (3, 0)
    search.discard(batch)
    assert search.pending == 0
    with pytest.raises(ValueError, match="already told or discarded"):
        search.tell_batch(batch, [1, 2, 3])


@both_variants
def test_failures_and_constraints_in_a_batch(variant):
    search = dfds.DFDS(BOX, variant=variant, seed=0)
    search.tell_batch(search.ask_batch(3), [np.nan, np.inf, np.nan])
    assert search.best is None
    batch = search.ask_batch(4)
    search.tell_batch(batch, [-9, 5, 4, -9], inequalities=[1, 0, -1, np.nan])
    assert (search.best.value, search.best.feasible) == (4, True)
    assert search.best.x.tolist() == batch.x[2].tolist()


def test_a_block_moves_to_its_first_improvement_and_keeps_its_best():
    search = dfds.DFDS(BOX, variant="paper", seed=0)
    search.tell(search.ask(), 5.0)
    batch = search.ask_batch(100)
    values = np.full(100, 9.0)
    values[[40, 70]] = 4, 1
    search.tell_batch(batch, values)
    assert search.iterate.x.tolist() == batch.x[40].tolist()
    assert search.best.x.tolist() == batch.x[70].tolist()
    assert (search.failed_directions, search.evaluations) == (0, 101)


@pytest.mark.parametrize("extended", [False, True])
def test_a_block_holds_the_same_rays_as_single_asks(extended):
    options = {"variant": "paper", "seed": 3, "step": 0.07, "extended": extended}
    single, blocked = dfds.DFDS(BOX, **options), dfds.DFDS(BOX, **options)
    expected = run(single, lambda x: 0.0, 60)
    batch = blocked.ask_batch(60)
    blocked.tell_batch(batch, np.zeros(60))
    np.testing.assert_allclose(batch.x, expected, atol=1e-12)
    assert blocked.failed_directions == single.failed_directions > 3


@pytest.mark.parametrize("x0", [[0.5] * 12, [0] * 12])
@pytest.mark.parametrize("size", [1, 7, 500])
def test_rays_are_whole_across_blocks(x0, size):
    search = dfds.DFDS([(0, 1)] * 12, variant="paper", x0=x0, seed=0)
    search.tell(search.ask(), 0.0)
    batches = [search.ask_batch(size) for _ in range(500 // size)]
    for batch in reversed(batches):
        search.tell_batch(batch, np.ones(size))
    points = np.vstack([*(batch.x for batch in batches), search.ask().x])
    steps = np.rint(np.linalg.norm(points - x0, axis=1) / search.settings.step)
    ends = np.flatnonzero(steps[1:] == 1)
    assert ((steps[1:] == 1) | (np.diff(steps) == 1)).all()
    assert search.failed_directions == len(ends)
    beyond = x0 + (points[ends] - x0) * (1 + 1 / steps[ends, None])
    assert ((beyond < 0) | (beyond > 1)).any(axis=1).all()
    assert ((points >= 0) & (points <= 1)).all()


@pytest.mark.parametrize("step", [1.3, 1e200])
def test_blocks_with_a_step_that_is_too_long(step):
    search = dfds.DFDS(BOX, variant="paper", step=step, seed=0)
    points = search.ask_batch(200).x
    assert distinct(points) == 200
    assert np.abs(points).max() <= 2


def test_extended_blocks_end_on_the_projection():
    search = dfds.DFDS(BOX, variant="paper", extended=True, step=0.1, max_directions=40, seed=0)
    while search.stop_reason is None:
        batch = search.ask_batch(50)
        search.tell_batch(batch, batch.x[:, 0])
    assert search.iterate.x[0] < -2
    assert search.best.value == -2
