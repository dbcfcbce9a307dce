"""The processes that a number of workers stands for.

Each has a pipe of its own. A ready-made pool breaks as a whole when one of its processes dies or is
stopped, and the other evaluations must go on.
"""

from __future__ import annotations

import faulthandler
import logging
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any

import psutil

from dfds._driver.evaluation.errors import Raised, describe
from dfds._driver.evaluation.objective import Evaluation
from dfds._driver.workers import thread_pools
from dfds._driver.workers.executors import Workers, cpu_count
from dfds._driver.workers.process_tree import Guard, end_trees, is_alive, is_idle
from dfds._driver.workers.start_method import choose_start
from dfds._driver.workers.task import Reply, Task
from dfds._strategy import Array

_CHECK_SECONDS = 0.5
_STUCK_SECONDS = 10.0  # A first evaluation that does nothing is reported after this long.
_TIDYING_SECONDS = 5.0
_STDERR = 2
_children_lock = threading.Lock()  # Runs in several threads share multiprocessing's state.


class ProcessPool(Workers):
    """Starts processes as points come. A thread waits on each, to see it hang or die."""

    def __init__(self, count: int, task: Task, timeout: float | None) -> None:
        super().__init__(ThreadPoolExecutor(count, "dfds"), task, count)
        self._timeout = timeout or math.inf
        self._context, self._payload = choose_start(task)
        self._threads = max(cpu_count() // count, 1) if count > 1 else None
        self._first_fork = self._payload is task
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._guard: Guard | None = None

    def submit(self, x: Array) -> Future[Reply]:
        while self._idle and not is_alive(self._idle[-1].process):
            self._retire(self._idle.pop())
        # Started by this thread: a fork by another could catch the search holding a lock.
        worker = self._idle.pop() if self._idle else self._start()
        # OpenBLAS and OpenMP have ended their threads for the fork, so any others are at risk.
        at_risk = self._first_fork and psutil.Process().num_threads() > 1
        self._first_fork = False
        return self.executor.submit(self._evaluate, worker, x, at_risk)

    def close(self) -> None:
        deadline = time.monotonic() + _TIDYING_SECONDS
        with suppress(EOFError, OSError):
            for worker in self._idle:
                worker.pipe.send(None)
                worker.answers_by(deadline)
        end_trees([worker.process for worker in self._all.copy()])
        self.executor.shutdown()
        for worker in self._all:
            worker.close()
        if self._guard is not None:
            self._guard.close()

    def _start(self) -> _Worker:
        if self._guard is None and not getattr(sys, "frozen", False):  # There is no Python to run.
            self._guard = Guard()
        worker = _Worker(self._context, self._payload, self._threads)
        self._all.add(worker)
        if self._guard is not None:
            self._guard.watch(worker.process.pid)
        return worker

    def _evaluate(self, worker: _Worker, x: Array, at_risk: bool) -> Reply:
        if failure := worker.wait_for_start():  # Neither timed nor the objective's failure.
            return failure
        deadline = time.monotonic() + self._timeout
        try:
            worker.pipe.send(x)
            if at_risk:
                worker.report_if_stuck(min(deadline, time.monotonic() + _STUCK_SECONDS))
            if worker.answers_by(deadline):
                reply = worker.pipe.recv()
                self._idle.append(worker)
                return reply
        except (EOFError, OSError):
            self._retire(worker)
            death = BrokenProcessPool(f"The worker process died {worker.cause_of_death()}")
            return self.task.reply_for_lost_worker(death, x)
        self._retire(worker)
        late = TimeoutError(f"It took longer than eval_timeout={self._timeout:g} seconds")
        return Evaluation(math.nan, error=describe(late))

    def _retire(self, worker: _Worker) -> None:
        end_trees([worker.process])
        worker.close()
        self._all.discard(worker)


class _Worker:
    def __init__(self, context: Any, payload: Task | bytes, threads: int | None) -> None:
        if isinstance(payload, Task):
            thread_pools.prepare_fork()
        parent = multiprocessing.current_process()
        with _children_lock:
            # A daemon, such as a worker of a Pool or of Dask, may have no children, lest they
            # outlive it. Ours cannot: `Guard` ends them.
            daemon, parent.daemon = parent.daemon, False
            try:
                self.pipe, far_end = multiprocessing.Pipe()
                with far_end:
                    self._child = context.Process(target=_serve, args=(far_end, payload, threads))
                    self._child.start()
            finally:
                parent.daemon = daemon
        self.process = psutil.Process(self._child.pid)
        self._started = False

    def wait_for_start(self) -> Raised | None:
        """What kept the worker from starting, if anything."""
        if self._started:
            return None
        self._started = True
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            advice = "In a script, call minimize under if __name__ == '__main__':"
            return Raised(BrokenProcessPool(f"A worker process died while starting. {advice}"))

    def answers_by(self, deadline: float) -> bool:
        while not self.pipe.poll(max(min(deadline - time.monotonic(), _CHECK_SECONDS), 0)):
            # The pipe stays open for as long as a fork of the worker lives.
            if not is_alive(self.process):
                raise EOFError
            if time.monotonic() >= deadline:
                return False
        return True

    def report_if_stuck(self, deadline: float) -> None:
        if not self.answers_by(deadline) and is_idle(self.process) and not self.pipe.poll():
            logging.getLogger("dfds").warning(
                "dfds.minimize: the first evaluation is doing nothing. Its worker is a fork, which "
                "lacks this program's other threads. If the objective needs those, as with Polars, "
                "JAX or a pool of your own, call multiprocessing.set_start_method('spawn') first."
            )

    def cause_of_death(self) -> str:
        code = self._child.exitcode
        with suppress(TypeError, ValueError):
            return f"of {signal.Signals(-code).name}"
        return f"with exit code {code}"

    def close(self) -> None:
        with _children_lock:
            self._child.join(_TIDYING_SECONDS)
        self.pipe.close()


def _serve(pipe: Any, payload: Task | bytes, threads: int | None) -> None:
    """A worker's life: it reports how its start went, answers each point, and tidies at None."""
    global _children_lock
    _children_lock = threading.Lock()  # A fork inherits it locked.
    if hasattr(os, "setsid"):
        os.setsid()  # The session marks all that this worker starts, and keeps Ctrl-C away.
    else:
        signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A fork inherits the user's handler.
    faulthandler.enable(_STDERR)  # sys.stderr may be no real file.
    try:
        if isinstance(payload, Task):
            thread_pools.recover_from_fork()
        if threads is not None:
            thread_pools.limit(threads)
        task = payload if isinstance(payload, Task) else pickle.loads(payload)
        pipe.send(None)
        while True:
            x = pipe.recv()
            reply = None if x is None else task(x)
            if x is None:
                thread_pools.release()
            for stream in (sys.stdout, sys.stderr):  # A worker is ended without a chance to flush.
                with suppress(AttributeError, OSError, ValueError):
                    stream.flush()
            pipe.send(reply)
    except BaseException as error:
        with suppress(OSError):  # The run's own process is gone.
            pipe.send(Raised(error))
