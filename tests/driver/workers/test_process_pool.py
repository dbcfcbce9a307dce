import ctypes
import os
import signal
import subprocess
import threading
from concurrent.futures.process import BrokenProcessPool

import numpy as np
import psutil
import pytest
from driver.support import (
    BOX,
    OPTIMUM,
    Logged,
    Spy,
    dies_on_the_right,
    forked,
    raises_on_the_right,
    rastrigin,
    read_lines,
    sphere,
    stored_points,
    wait_until,
)
from scipy.optimize import NonlinearConstraint

import dfds
from dfds._driver.workers import process_pool


@pytest.fixture
def hang(tmp_path, monkeypatch):
    """A call that hangs. Only such a call can time out, however slow the machine is."""
    answers_by = process_pool._Worker.answers_by

    def patiently(worker, deadline):
        wait_until(lambda: worker.pipe.poll() or (tmp_path / str(worker.process.pid)).exists())
        return answers_by(worker, deadline)

    def hang(_):
        (tmp_path / str(os.getpid())).touch()
        hold_the_interpreter(None)

    monkeypatch.setattr(process_pool._Worker, "answers_by", patiently)
    return hang


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_number_of_workers_is_that_many_processes_which_end_with_the_run(tmp_path):
    logged = Logged(tmp_path / "calls", processes=3)
    result = dfds.minimize(logged, BOX, workers=3, max_evals=61, seed=0)
    pids = logged.seen("pid")
    assert result.nfev == len(pids) == 61
    assert len(set(pids) - {os.getpid()}) == 3
    assert all(has_ended(pid) for pid in pids)


def test_all_cores_with_constraints():
    near = NonlinearConstraint(sphere, 0, 4)
    result = dfds.minimize(np.sum, BOX, OPTIMUM, workers=-1, constraints=near, max_evals=30)
    assert (result.success, result.maxcv) == (True, 0)
    assert sphere(result.x) <= 4


def test_all_cores_are_those_of_a_containers_quota(monkeypatch):
    monkeypatch.setattr("loky.backend.context._cpu_count_cgroup", lambda cores: 1)
    assert dfds.minimize(lambda x: os.getpid(), BOX, workers=-1, max_evals=1).fun == os.getpid()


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
        # A terminal signals its foreground group, which the workers have left.
        assert os.getpgid(process.pid) not in map(os.getpgid, logged.seen("pid"))
        os.kill(process.pid, signal.SIGINT)
        process.join(60)
        assert process.exitcode == 0
    assert all(has_ended(pid) for pid in logged.seen("pid"))


class StartsPrograms:
    """Starts a program in the worker's session and one outside it, and then does `then`."""

    def __init__(self, path, then):
        self.path, self.then = path, then
        path.touch()

    def __call__(self, x):
        deaf = subprocess.Popen(["sh", "-c", "trap '' TERM; exec sleep 600"], process_group=0)
        detached = subprocess.Popen(["sleep", "600"], start_new_session=True)
        with self.path.open("a") as file:
            file.write(f"{[os.getpid(), deaf.pid, detached.pid]}\n")
        return self.then(detached)

    def pids(self):
        return [pid for line in read_lines(self.path) for pid in line]


def hold_the_interpreter(_):
    ctypes.PyDLL(None).sleep(600)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_workers_and_their_programs_end_with_a_killed_run(tmp_path, how):
    objective = StartsPrograms(tmp_path / "pids", hold_the_interpreter)
    with forked(dfds.minimize, objective, BOX, workers=2) as process:
        wait_until(lambda: len(objective.pids()) == 6)
        os.kill(process.pid, how)
        wait_until(lambda: all(map(has_ended, objective.pids())))


def crash(detached):
    detached.kill()  # Once its parent is dead, nothing would tie it to the run.
    os._exit(1)


@pytest.mark.parametrize(
    ("then", "options"),
    [
        (lambda _: 1.0, {"workers": 2}),
        (None, {"eval_timeout": 0.01}),
        (crash, {"catch": BrokenProcessPool}),
    ],
    ids=["returns", "hangs", "dies"],
)
def test_no_program_outlives_the_run(tmp_path, hang, then, options):
    objective, before = StartsPrograms(tmp_path / "pids", then or hang), psutil.Process().children()
    dfds.minimize(objective, BOX, max_evals=1, **options)
    assert len(objective.pids()) == 3
    wait_until(lambda: all(map(has_ended, objective.pids())))  # A signal takes time to act.
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("trouble", "options", "words"),
    [
        (None, {"eval_timeout": 0.01}, "TimeoutError: It took longer than eval_timeout=0.01"),
        (os._exit, {"catch": BrokenProcessPool}, "died with exit code 0"),  # As Fortran's STOP.
    ],
)
def test_a_hung_or_dead_worker_is_one_failed_evaluation(
    tmp_path, hang, workers, trouble, options, words
):
    def objective(x):
        return (trouble or hang)(0) if x[0] > 4 else sphere(x)

    path = tmp_path / "run.jsonl"
    options = {"variant": "paper", "seed": 0, "workers": workers, "checkpoint": path, **options}
    result = dfds.minimize(objective, BOX, [4.001, 0, 0], max_evals=5, step=0.3, **options)
    failed = [line for line in read_lines(path)[1:] if line["value"] == "nan"]
    assert (result.nfev, result.success) == (5, True)
    assert result.nfail == len(failed) == sum(x[0] > 4 for x in stored_points(path)) >= 1
    assert words in result.first_error
    assert result.first_error == failed[0]["error"]


def test_a_death_names_its_signal_and_the_way_past_it(tmp_path):
    options = {"workers": 2, "max_evals": 4, "x0": [1, 0, 0], "checkpoint": tmp_path / "run.jsonl"}
    with pytest.raises(BrokenProcessPool, match=r"(?s)of SIGKILL.*catch=BrokenProcessPool"):
        dfds.minimize(dies_on_the_right, BOX, **options)
    assert dfds.minimize(dies_on_the_right, BOX, catch=Exception, **options).nfev == 4


def test_a_timeout_alone_changes_no_point():
    spy, options = Spy(), {"max_evals": 20, "seed": 0, "history": True}
    dfds.minimize(spy, BOX, **options)
    history = dfds.minimize(rastrigin, BOX, eval_timeout=600, **options).history
    assert history["x0"].tolist() == [x[0] for x in spy.points]


class Diverged(Exception):
    def __init__(self, step, size):
        super().__init__(f"size {size} at step {step}")
        self.step = step


class Wordy(Exception):
    def __init__(self, step):
        super().__init__(f"at step {step}")
        self.lock = threading.Lock()


@pytest.mark.parametrize(
    "error", [Diverged(3, 1e9), Wordy(3), subprocess.CalledProcessError(2, "sim"), SystemExit(3)]
)
def test_an_exception_arrives_with_its_type_text_and_place(error):
    def simulation(x):
        raise error

    with pytest.raises(type(error)) as caught:
        dfds.minimize(simulation, BOX, workers=2, max_evals=1)
    assert str(caught.value) == str(error)
    assert getattr(caught.value, "step", None) == getattr(error, "step", None)
    assert "in simulation" in str(caught.value.__cause__)


def test_a_worker_may_have_workers():
    def inner(x):
        return dfds.minimize(lambda y: 7.0, BOX, workers=2, max_evals=1).fun

    assert dfds.minimize(inner, BOX, workers=2, max_evals=1).fun == 7
