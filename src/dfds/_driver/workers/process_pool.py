"""The processes that a number of workers stands for.

Each is a loky pool of one, since a pool breaks as a whole when one of its processes dies or is
stopped, and the other evaluations must go on.
"""

from __future__ import annotations

import faulthandler
import math
import multiprocessing
import os
import pickle
import signal
import sys
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any

import cloudpickle
import loky
import psutil

from dfds._driver.evaluation.errors import describe
from dfds._driver.evaluation.objective import Evaluation
from dfds._driver.workers.executors import Workers
from dfds._driver.workers.process_tree import Guard, end_trees, is_alive
from dfds._driver.workers.task import Reply, Task
from dfds._strategy import Array

_CHECK_SECONDS = 0.5
_STDERR = 2
_task: Any  # Set in each worker, so that large arguments travel only once.


class ProcessPool(Workers):
    """Starts processes as points come. A thread waits on each, to see it hang or die."""

    def __init__(self, count: int, task: Task, timeout: float | None) -> None:
        super().__init__(ThreadPoolExecutor(count, "dfds"), task, count)
        self._timeout = timeout
        self._context, self._payload = _choose_start(task)
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._guard: Guard | None = None

    def submit(self, x: Array) -> Future[Reply]:
        while self._idle and not is_alive(self._idle[-1].process):
            self._retire(self._idle.pop())
        # Started by this thread: a fork by another could catch the search holding a lock.
        worker = self._idle.pop() if self._idle else self._start()
        return self.executor.submit(self._evaluate, worker, x)

    def cancel_queued(self, futures: Sequence[Future[Reply]]) -> list[Future[Reply]]:
        return []

    def close(self) -> None:
        end_trees([worker.process for worker in self._all.copy()])
        self.executor.shutdown()
        for worker in self._all:
            worker.pool.shutdown(kill_workers=True)
        if self._guard is not None:
            self._guard.close()

    def _start(self) -> _Worker:
        if self._guard is None and not getattr(sys, "frozen", False):  # There is no Python to run.
            self._guard = Guard()
        worker = _Worker(self._context, self._payload)
        self._all.add(worker)
        if self._guard is not None:
            self._guard.watch(worker.process.pid)
        return worker

    def _evaluate(self, worker: _Worker, x: Array) -> Reply:
        try:
            worker.ready.result()  # Starting up is neither timed nor the objective's failure.
        except BrokenProcessPool as error:
            raise BrokenProcessPool(
                "A worker process died while starting. In a script, call minimize under "
                "if __name__ == '__main__':"
            ) from error
        try:
            reply = worker.evaluate(x, self._timeout or math.inf)
        except TimeoutError:
            self._retire(worker)
            late = TimeoutError(f"It took longer than eval_timeout={self._timeout:g} seconds")
            return Evaluation(math.nan, error=describe(late))
        except BrokenProcessPool:
            self._retire(worker)
            death = BrokenProcessPool(f"The worker process died {worker.cause_of_death()}")
            return self.task.reply_for_lost_worker(death, x)
        self._idle.append(worker)
        return reply

    def _retire(self, worker: _Worker) -> None:
        end_trees([worker.process])
        worker.pool.shutdown(kill_workers=True)
        self._all.discard(worker)


class _Worker:
    def __init__(self, context: Any, payload: Task | bytes) -> None:
        self.pool = loky.ProcessPoolExecutor(
            1, context=context, initializer=_set_up, initargs=(payload,)
        )
        self.ready = self.pool.submit(_load)
        (self._child,) = self.pool._processes.values()  # loky has no public way to its processes.
        self.process = psutil.Process(self._child.pid)

    def evaluate(self, x: Array, timeout: float) -> Reply:
        future = self.pool.submit(_run, x)
        deadline = time.monotonic() + timeout
        while not wait([future], min(deadline - time.monotonic(), _CHECK_SECONDS)).done:
            if not is_alive(self.process):  # loky misses this while a fork of the worker lives.
                raise BrokenProcessPool
            if time.monotonic() >= deadline:
                raise TimeoutError
        return future.result()

    def cause_of_death(self) -> str:
        code = self._child.exitcode
        with suppress(TypeError, ValueError):
            return f"of {signal.Signals(-code).name}"
        return f"with exit code {code}"


def _choose_start(task: Task) -> tuple[Any, Task | bytes]:
    """Start as multiprocessing does, if the task can get there. Otherwise send it by value."""
    method = multiprocessing.get_start_method(allow_none=True)
    method = method or multiprocessing.get_all_start_methods()[0]
    if method == "fork":
        if not loky.process_executor._CURRENT_DEPTH:  # loky's own workers may not fork again.
            return multiprocessing.get_context(method), task
    elif method != "loky" and os.path.isfile(getattr(sys.modules["__main__"], "__file__", "")):
        with suppress(Exception):
            return multiprocessing.get_context(method), pickle.dumps(task)
    try:
        return loky.backend.get_context("loky"), cloudpickle.dumps(task)
    except Exception as error:
        raise TypeError(
            f"Worker processes must get a copy of the objective, its args and the constraints: "
            f"{error}. Open files and connections inside the objective, or pass "
            "workers=ThreadPoolExecutor(n)."
        ) from error


def _set_up(payload: Task | bytes) -> None:
    global _task
    _task = payload
    if hasattr(os, "setsid"):
        os.setsid()  # The session marks all that this worker starts, and keeps Ctrl-C away.
    else:
        signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A fork inherits the user's handler.
    faulthandler.enable(_STDERR)  # loky's own try kills the worker if sys.stderr is no real file.
    # loky would replace a worker whose memory has grown, by one that the guard does not know.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf


def _load() -> None:
    """Apart from `_set_up`, whose errors would not reach the user."""
    global _task
    if isinstance(_task, bytes):
        _task = pickle.loads(_task)


def _run(x: Array) -> Reply:
    reply = _task(x)
    for stream in (sys.stdout, sys.stderr):  # A worker is ended without a chance to flush.
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    return reply
