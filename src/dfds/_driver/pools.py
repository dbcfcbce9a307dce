"""What `workers=` may be, and the process pool that a number stands for."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from dfds._driver.objective import Objective, Outcome
from dfds._strategy import Array

_worker_objective: Objective  # Set in each worker, so that large arguments travel only once.


def read_workers(workers: Any, objective: Objective) -> Any:
    """A count of processes (1 for none), an executor, or a map-like callable."""
    if isinstance(workers, Integral) and not isinstance(workers, bool):
        if int(workers) < 1 and workers != -1:
            raise ValueError(
                f"workers={workers!r}, but a number of processes must be at least 1. "
                "Use -1 for one on each core."
            )
        if workers != 1:
            _check_picklable(objective)
        return cpu_count() if workers == -1 else int(workers)
    if isinstance(workers, ProcessPoolExecutor):
        _check_picklable(objective)
    if hasattr(workers, "get_executor"):  # A Dask client's own futures are of another kind.
        return workers.get_executor()
    is_executor_class = isinstance(workers, type) and hasattr(workers, "submit")
    if (hasattr(workers, "submit") or callable(workers)) and not is_executor_class:
        return workers
    raise TypeError(
        f"workers={workers!r}, but it must be a number of processes, a concurrent.futures "
        "executor or a map-like callable. Pass, say, 4, ThreadPoolExecutor(4) or pool.map."
    )


def cpu_count() -> int:
    if hasattr(os, "sched_getaffinity"):  # A cluster job may use only some of a node's cores.
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def capacity(workers: Any) -> int:
    """How many evaluations run at once. Executors have no public way to tell."""
    pool = getattr(workers, "__self__", workers)  # pool.map stands for its pool.
    client = getattr(pool, "_client", pool)
    if hasattr(client, "nthreads"):  # Dask, whose workers may not have started yet.
        return max(1, sum(client.nthreads().values()))
    for name in ("_max_workers", "num_workers", "_processes"):
        if isinstance(count := getattr(pool, name, None), int):
            return count
    return cpu_count()


@contextmanager
def process_pool(count: int, objective: Objective) -> Iterator[Executor]:
    """Processes that run `evaluate_in_worker`, and never outlive the run."""
    pool = ProcessPoolExecutor(count, initializer=_start_worker, initargs=(objective,))
    try:
        yield pool
    except BaseException:
        # Shutting down alone would make Ctrl-C wait for evaluations that take minutes.
        for process in list((pool._processes or {}).values()):
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def evaluate_in_worker(x: Array) -> Outcome:
    return _worker_objective(x)


def _start_worker(objective: Objective) -> None:
    global _worker_objective
    _worker_objective = objective
    # Ctrl-C is the parent's to handle. SIG_IGN would pass on to programs the objective starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _check_picklable(objective: Objective) -> None:
    try:
        pickle.dumps(objective)
    except Exception as error:
        raise TypeError(
            f"Worker processes must pickle the objective, its args and the constraints: {error}. "
            "Define the functions at the top level of a module, not as lambdas or inside "
            "functions, or pass workers=ThreadPoolExecutor(n)."
        ) from error
