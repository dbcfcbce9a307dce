import json
import os
import shutil
import signal
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from driver.support import (
    BOX,
    Logged,
    Spy,
    forked,
    rastrigin,
    read_lines,
    sphere,
    stored_points,
    wait_until,
)
from scipy.optimize import LinearConstraint, NonlinearConstraint
from seeds import on_most_seeds, usually

import dfds

SAMPLE = Path(__file__).parents[2] / "samples" / "checkpoint-v1.jsonl"
pytestmark = pytest.mark.filterwarnings("error:The checkpoint")
variants = pytest.mark.parametrize("variant", ["refined", "paper"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@contextmanager
def other_points_allowed():
    """Today's search need not propose a sample's points. Any other warning is still an error."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* holds points that this search would not propose")
        yield


def takes_all_as_outside_points(count):
    return pytest.warns(UserWarning, match=f"kind of processor.*from all its {count} evaluations")


@variants
@pytest.mark.parametrize(
    "way",
    [
        {},
        {"vectorized": True},
        {"constraints": LinearConstraint(np.eye(3)[:2], [-1, 0], [1, 0]), "vectorized": True},
        {"integrality": [1, 0, 0], "region": dfds.Ball([0, 0, 0], 4)},
    ],
)
def test_a_run_broken_by_exceptions_ends_as_an_unbroken_one(path, variant, way):
    options = {"max_evals": 150, "seed": 0, "variant": variant, **way}
    unbroken, broken = Spy(), Spy()
    expected = dfds.minimize(unbroken, BOX, **options)
    for broken.fail_at, broken.error in [(1, OSError), (30, KeyboardInterrupt), (99, OSError)]:
        with pytest.raises(broken.error):
            dfds.minimize(broken, BOX, checkpoint=path, **options)
    broken.fail_at = None
    for _ in range(2):  # The second call finds nothing left to do.
        result = dfds.minimize(broken, BOX, checkpoint=path, **options)
        assert broken.points == unbroken.points == stored_points(path)
        assert result.x.tolist() == expected.x.tolist()
        for field in ("fun", "nfev", "success", "message", "maxcv"):
            assert result.get(field) == expected.get(field)


@variants
def test_a_run_killed_again_and_again_ends_as_an_unbroken_one(path, tmp_path, variant):
    options = {"max_evals": 200, "seed": 0, "variant": variant}
    logged, unbroken = Logged(tmp_path / "calls", seconds=0.0005), Spy()
    kills = (1, 20, 21, 70, 120)
    for calls in kills:
        with forked(dfds.minimize, logged, BOX, checkpoint=path, **options):
            wait_until(lambda calls=calls: len(logged.seen("x")) >= calls)
        assert all(x in stored_points(path) for x in logged.seen("x") if x != logged.seen("x")[-1])
    result = dfds.minimize(logged, BOX, checkpoint=path, **options)
    assert result.fun == dfds.minimize(unbroken, BOX, **options).fun
    assert stored_points(path) == unbroken.points
    assert len(logged.seen("x")) <= 200 + len(kills)


def test_an_unseeded_run_goes_on_with_the_seed_it_drew(path, tmp_path):
    broken, unbroken = Spy(), Spy()
    for max_evals in (20, 50):
        dfds.minimize(broken, BOX, max_evals=max_evals, checkpoint=path)
    dfds.minimize(unbroken, BOX, max_evals=50, seed=int(read_lines(path)[0]["seed"]))
    assert broken.points == unbroken.points
    dfds.minimize(Spy(), BOX, max_evals=50, checkpoint=tmp_path / "other.jsonl")
    assert stored_points(tmp_path / "other.jsonl") != broken.points


def test_a_smaller_budget_or_a_met_target_evaluates_nothing(path):
    spy = Spy()
    first = dfds.minimize(spy, BOX, max_evals=30, seed=0, checkpoint=path)
    for limit in ({"max_evals": 10}, {"target": first.fun}):
        again = dfds.minimize(spy, BOX, seed=0, checkpoint=path, **limit)
        assert (again.fun, again.nfev, len(spy.points)) == (first.fun, 30, 30)


@variants
def test_a_killed_parallel_run_resumes_with_any_number_of_workers(path, tmp_path, variant):
    logged = Logged(tmp_path / "calls", seconds=0.002)
    options = {"checkpoint": path, "variant": variant}
    with forked(dfds.minimize, logged, BOX, workers=4, max_evals=10**6, **options):
        wait_until(lambda: len(stored_points(path)) >= 30)
    finished = stored_points(path)
    later = Logged(tmp_path / "later calls")
    with ThreadPoolExecutor(3) as executor:
        for more, workers in ((2, 1), (30, executor), (40, map)):
            result = dfds.minimize(
                later, BOX, workers=workers, max_evals=len(finished) + more, **options
            )
    assert len(later.seen("x")) == 40
    assert result.nfev == len(stored_points(path)) == len(finished) + 40
    assert not any(x in finished for x in later.seen("x"))


def test_points_that_were_out_are_not_skipped_in_a_finite_space(path):
    spy = Spy(np.sum, fail_at=4)
    options = {"integrality": True, "workers": map, "batch_size": 9, "checkpoint": path}
    with pytest.raises(RuntimeError):
        dfds.minimize(spy, [(0, 5)], **options)
    spy.fail_at = None
    assert dfds.minimize(spy, [(0, 5)], **options).stop_reason is dfds.StopReason.EXHAUSTED
    assert sorted(spy.points) == [[i] for i in range(6)]


@pytest.mark.parametrize("way", [{}, {"vectorized": True}, {"workers": map, "batch_size": 3}])
@on_most_seeds
def test_the_extended_readings_projection_is_replayed(path, way, seed):
    path.unlink(missing_ok=True)
    options = {"variant": "paper", "extended": True, "step": 0.2, "seed": seed, "checkpoint": path}
    spy = Spy(lambda x: np.sum(x, axis=-1))
    for max_evals in (80, 80, 81, 90):
        dfds.minimize(spy, [(0, 1)] * 2, max_evals=max_evals, **options, **way)
        assert len(spy.points) == max_evals
    with usually():
        assert 0 in spy.points[79]


def test_the_lock_dies_with_the_run_though_its_workers_live_on(path, tmp_path):
    logged = Logged(tmp_path / "calls", seconds=3600)
    try:
        with forked(
            lambda: dfds.minimize(logged, BOX, workers=ProcessPoolExecutor(2), checkpoint=path)
        ) as process:
            wait_until(lambda: len(logged.seen("pid")) == 2)
            before = path.read_bytes()
            with pytest.raises(BlockingIOError, match="in use by another run"):
                dfds.minimize(logged, BOX, checkpoint=path)
            assert path.read_bytes() == before
        assert process.exitcode == -signal.SIGKILL
        quick = Logged(tmp_path / "later calls")
        assert dfds.minimize(quick, BOX, max_evals=5, checkpoint=path).nfev == 5
    finally:
        for pid in logged.seen("pid"):
            os.kill(pid, signal.SIGKILL)  # Raises for a worker that did not live on.


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("change", [{"seed": 1}, {"variant": "refined"}, {"step": 0.11}])
def test_a_changed_search_takes_every_evaluation_and_repeats_none(path, change, vectorized):
    options = {"seed": 0, "variant": "paper", "x0": [1, 1, 1], "vectorized": vectorized}
    spy = Spy()
    first = dfds.minimize(spy, BOX, max_evals=40, checkpoint=path, **options)
    options.update(change)
    with takes_all_as_outside_points(40):
        dfds.minimize(spy, BOX, max_evals=60, checkpoint=path, **options)
    # The new search is replayed in its turn: a second warning would fail the test.
    result = dfds.minimize(spy, BOX, max_evals=80, checkpoint=path, **options)
    assert len(set(map(tuple, spy.points))) == len(spy.points) == result.nfev == 80
    assert result.fun == rastrigin(np.array(spy.points)).min() <= first.fun


@pytest.mark.parametrize("hint", [None, "other", [0, 5, 10**12, 0], [0, 0, 1, -1], [-3, 9, 2, 7]])
def test_the_replay_hints_are_not_needed(path, hint):
    first = dfds.minimize(Spy(), BOX, max_evals=20, seed=0, checkpoint=path)
    header, *records = read_lines(path)
    lines = [header, *({**record, "replay": hint} for record in records)]
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    with takes_all_as_outside_points(20):
        result = dfds.minimize(Spy(fail_at=1), BOX, max_evals=20, seed=0, checkpoint=path)
    assert (result.fun, result.nfev) == (first.fun, 20)


def test_a_block_that_was_half_written_keeps_its_finished_rows(path):
    options = {"variant": "paper", "vectorized": True, "seed": 0, "checkpoint": path}
    dfds.minimize(Spy(), BOX, max_evals=60, batch_size=20, **options)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:51])[:-9])
    kept, spy = stored_points(path), Spy()
    with takes_all_as_outside_points(49):
        dfds.minimize(spy, BOX, max_evals=60, **options)
    assert stored_points(path) == kept + spy.points
    assert len(spy.points) == 11


def test_a_checkpoint_of_the_first_release_gives_all_its_evaluations(path):
    shutil.copy(SAMPLE, path)
    bounds = [(-5, 5), dfds.Integer(-5, 5), dfds.Real(0.01, 5, log=True), dfds.Categorical(3)]
    bounds.append(dfds.Unbounded(0, 1))
    problem = {
        "args": (2.5, "mesh", np.arange(3)),
        "region": LinearConstraint([1, 1, 0, 0, 0], ub=8),
        "constraints": NonlinearConstraint(lambda x: x[:2], [-np.inf, -2], [4, -2]),
    }
    calls = []

    def simulation(x, *args):
        calls.append(x.tolist())
        return np.nan if x[3] == 2 else sphere(x[:3]) + x[4] ** 2

    stored = read_lines(SAMPLE)[1:]
    with other_points_allowed():
        result = dfds.minimize(simulation, bounds, max_evals=40, checkpoint=path, **problem)
        assert (result.nfev, result.search.evaluations, calls) == (40, 40, [])
        feasible = [r for r in stored if r["x"][0] <= 4 and r["x"][1] == -2 and r["x"][3] != 2]
        assert result.fun == min(record["value"] for record in feasible)
        dfds.minimize(simulation, bounds, max_evals=50, checkpoint=path, **problem)
    assert stored_points(path) == [record["x"] for record in stored] + calls
    assert len(calls) == 10


def test_a_checkpoint_with_every_optional_field_resumes_whole(path):
    shutil.copy(SAMPLE.with_stem("checkpoint-v1-all-fields"), path)
    bounds = [dfds.Integer(0, 3, name="cells"), dfds.Integer(0, 1, name="order")]
    options = {"args": (Path("data.csv"),), "noisy": True, "history": True, "checkpoint": path}
    with other_points_allowed():
        result = dfds.minimize(lambda x, data: 1 / 0, bounds, max_evals=6, **options)
    assert (result.nfev, result.search.evaluations) == (6, 8)
    assert result.first_error.startswith("ValueError: no mesh for {3}")
    assert result.history["value"][result.history["earlier"]].tolist() == [2.1, 1.9]
