import itertools
import multiprocessing
import threading
import time
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest
from driver.support import (
    BOX,
    Spy,
    dies_on_the_right,
    raises_on_the_right,
    rastrigin,
    sphere,
    stored_points,
    wait_until,
)

import dfds


def test_a_spawning_executor_is_left_open():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert dfds.minimize(sphere, BOX, workers=executor, max_evals=9).nfev == 9
        assert executor.submit(abs, -1).result() == 1


def test_an_executor_is_filled_and_the_search_converges():
    all_busy, calls = threading.Barrier(6, timeout=60), itertools.count()

    def meets_the_others_first(x):
        if next(calls) < 6:
            all_busy.wait()
        return sphere(x)

    with ThreadPoolExecutor(6) as executor:
        result = dfds.minimize(meets_the_others_first, BOX, workers=executor, target=1e-6, seed=0)
    assert result.success
    assert result.nfev == next(calls)


def test_a_slow_evaluation_holds_up_no_other_worker():
    others_done, calls = threading.Event(), itertools.count()

    def first_is_slowest(x):
        call = next(calls)
        if call == 39:
            others_done.set()
        assert call > 0 or others_done.wait(60)
        return sphere(x)

    with ThreadPoolExecutor(2) as executor:
        assert dfds.minimize(first_is_slowest, BOX, workers=executor, max_evals=40).nfev == 40


def test_evaluations_running_at_a_stop_are_waited_for_and_counted():
    stopped, calls = threading.Event(), itertools.count()

    def late_ones_are_better(x):
        return 1.0 if next(calls) == 0 else -float(stopped.wait(60))

    with ThreadPoolExecutor(4) as executor:
        result = dfds.minimize(
            late_ones_are_better, BOX, workers=executor, callback=lambda x: stopped.set() or True
        )
    assert (result.nfev, result.fun, next(calls)) == (4, -1, 4)


def test_evaluations_running_at_an_exception_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("dfds._driver.loops._SHORTEST_WAIT_SECONDS", 120)
    path, calls = tmp_path / "run.jsonl", itertools.count()

    def first_raises_and_the_rest_end_in_turn(x):
        call = next(calls)
        if call == 0:
            raise ArithmeticError
        wait_until(lambda: len(stored_points(path)) >= call - 1)
        return 1.0

    with ThreadPoolExecutor(4) as executor, pytest.raises(ArithmeticError) as caught:
        dfds.minimize(first_raises_and_the_rest_end_in_turn, BOX, workers=executor, checkpoint=path)
    assert caught.value.partial_result.nfev == len(stored_points(path)) == next(calls) - 1 >= 3


def test_a_map_gives_a_run_that_the_seed_fixes():
    with multiprocessing.Pool(3) as pool:
        pooled = dfds.minimize(rastrigin, BOX, workers=pool.map, max_evals=50, seed=0)
    plain = dfds.minimize(rastrigin, BOX, workers=map, batch_size=3, max_evals=50, seed=0)
    assert (pooled.nfev, pooled.x.tolist()) == (50, plain.x.tolist())


def test_an_exception_in_a_map_keeps_the_rest_of_its_batch():
    spy = Spy(raises_on_the_right)
    with pytest.raises(ArithmeticError) as caught:
        dfds.minimize(spy, BOX, workers=lambda f, xs: list(map(f, xs)), batch_size=20, seed=0)
    assert caught.value.partial_result.nfev == sum(x[0] <= 0 for x in spy.points) > 0


def test_a_map_that_drops_results_is_refused():
    with pytest.raises(ValueError, match="1 results for 4 points"):
        dfds.minimize(sphere, BOX, workers=lambda f, xs: [f(xs[0])], batch_size=4)


def test_an_objective_that_an_executor_cannot_pickle_is_explained():
    with ProcessPoolExecutor(1) as executor, pytest.raises(TypeError, match="Pass a number"):
        dfds.minimize(lambda x: 0.0, BOX, workers=executor)


def test_a_broken_executor_is_not_a_run_of_failures():
    with ProcessPoolExecutor(1) as executor, pytest.raises(BrokenProcessPool, match="a number"):
        dfds.minimize(dies_on_the_right, BOX, [1, 0, 0], workers=executor, catch=Exception)


def test_an_error_is_shown_at_once_and_raised_though_another_worker_hangs(caplog, monkeypatch):
    monkeypatch.setattr("dfds._driver.loops._SHORTEST_WAIT_SECONDS", 0.05)
    released, both_run = threading.Event(), threading.Barrier(2, timeout=60)

    def one_hangs(x):
        if both_run.wait():
            raise ArithmeticError("diverged")
        return released.wait()

    with ThreadPoolExecutor(2) as executor:
        try:
            with pytest.raises(ArithmeticError):
                dfds.minimize(one_hangs, BOX, workers=executor)
        finally:
            released.set()
    assert "ArithmeticError: diverged" in caplog.text
    assert "for 1 more" in caplog.text


def test_an_executor_that_is_shut_down_ends_the_run():
    executor, is_down, calls = ThreadPoolExecutor(2), threading.Event(), itertools.count()

    def shuts_down(x):
        if next(calls) == 0:
            wait_until(lambda: executor._work_queue.qsize() == 2)
            executor.shutdown(wait=False, cancel_futures=True)
            is_down.set()
        return float(is_down.wait(60))

    with pytest.raises((CancelledError, RuntimeError)) as caught:
        dfds.minimize(shuts_down, BOX, workers=executor, batch_size=4)
    assert caught.value.partial_result.nfev == next(calls) >= 1


@pytest.mark.parametrize("kind", ["executor", "map"])
def test_no_queued_evaluation_starts_after_max_time(kind):
    spy = Spy(lambda x: time.sleep(0.3) or 1.0)
    with ThreadPoolExecutor(1) as executor:
        workers = executor if kind == "executor" else executor.map
        result = dfds.minimize(spy, BOX, workers=workers, batch_size=8, max_time=0.25)
    assert result.nfev == len(spy.points) <= 1
    assert result.stop_reason is dfds.StopReason.MAX_TIME


def test_queued_evaluations_are_cancelled_at_a_stop():
    futures = []

    class Noting(ThreadPoolExecutor):
        def submit(self, *call):
            futures.append(super().submit(*call))
            return futures[-1]

    def later_ones_await_the_stop(x):
        wait_until(lambda: len(spy.points) == 1 or futures[-1].cancelled())
        return 1.0

    spy = Spy(later_ones_await_the_stop)
    with Noting(1) as executor:
        result = dfds.minimize(spy, BOX, workers=executor, batch_size=10, target=1)
    assert (len(futures), result.nfev, len(spy.points)) == (10, 2, 2)
