import itertools
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import psutil
import pytest
from driver.support import BOX, Logged, Spy, forked, rastrigin, sphere, stored_points, wait_until
from scipy.optimize import NonlinearConstraint

import dfds


def raises_on_the_right(x):
    if x[0] > 0:
        raise ArithmeticError("the simulation crashed")
    return sphere(x)


def dies_on_the_right(x):
    if x[0] > 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return sphere(x)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_number_of_workers_is_that_many_processes_which_end_with_the_run(tmp_path):
    logged = Logged(tmp_path / "calls", seconds=0.01)
    result = dfds.minimize(logged, BOX, workers=3, max_evals=61, seed=0)
    pids = logged.seen("pid")
    assert result.nfev == len(pids) == 61
    assert len(set(pids) - {os.getpid()}) == 3
    assert all(has_ended(pid) for pid in pids)


def test_all_cores_with_constraints():
    near = NonlinearConstraint(sphere, 0, 4)
    result = dfds.minimize(rastrigin, BOX, workers=-1, constraints=near, max_evals=150, seed=0)
    assert (result.success, result.maxcv) == (True, 0)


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


def test_evaluations_running_at_an_exception_are_kept(tmp_path):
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


@pytest.mark.parametrize(
    ("objective", "error"),
    [(raises_on_the_right, ArithmeticError), (dies_on_the_right, BrokenProcessPool)],
)
def test_a_crash_in_a_process_reaches_the_user(objective, error):
    with pytest.raises(error) as caught:
        dfds.minimize(objective, BOX, workers=2, batch_size=1, x0=[-4, 0, 0], seed=0)
    assert caught.value.partial_result.fun <= sphere([-4, 0, 0])


def test_ctrl_c_does_not_wait_for_the_workers(tmp_path):
    logged = Logged(tmp_path / "calls", seconds=3600)

    def run():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with pytest.raises(KeyboardInterrupt) as caught:
            dfds.minimize(logged, BOX, workers=2)
        assert caught.value.partial_result.message.startswith("No evaluation finished")

    with forked(run) as process:
        wait_until(lambda: len(logged.seen("pid")) == 2)
        for pid in [*logged.seen("pid"), process.pid]:  # A terminal signals them all.
            os.kill(pid, signal.SIGINT)
        process.join(60)
        assert process.exitcode == 0
    assert all(has_ended(pid) for pid in logged.seen("pid"))


def test_the_workers_of_a_killed_run_end_too(tmp_path):
    logged = Logged(tmp_path / "calls", seconds=3600)
    with forked(dfds.minimize, logged, BOX, workers=2):
        wait_until(lambda: len(logged.seen("pid")) == 2)
    wait_until(lambda: all(has_ended(pid) for pid in logged.seen("pid")))


def test_an_objective_that_cannot_be_pickled_is_explained():
    with ProcessPoolExecutor(1) as executor:
        for workers in (2, executor):
            with pytest.raises(TypeError, match=r"lambda.*top level.*ThreadPoolExecutor"):
                dfds.minimize(lambda x: 0.0, BOX, workers=workers)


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
