"""From the arguments that say where evaluations run, to the loop that runs them there."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import closing
from numbers import Integral
from typing import Any

from dfds import _checks
from dfds._driver import loops
from dfds._driver.evaluation.objective import Objective
from dfds._driver.run import Run
from dfds._driver.workers.dask_cluster import DaskWorkers, is_dask
from dfds._driver.workers.executors import Workers, capacity, read_workers
from dfds._driver.workers.task import Task


def choose_loop(
    objective: Objective, workers: Any, size: Any, timeout: Any, blocks: bool
) -> Callable[[Run], None]:
    alone = isinstance(workers, Integral) and workers == 1
    workers = read_workers(workers, objective)
    if size is not None:
        size = _checks.whole(size, "batch_size", least=1)
        if alone and not objective.vectorized:
            raise ValueError(
                f"batch_size is {size}, but points are evaluated one at a time. "
                "Pass vectorized=True or workers= with it, or leave it out."
            )
    if timeout is not None:
        timeout = _checks.positive(timeout, "eval_timeout (in seconds; None for no limit)")
        if not isinstance(workers, int):
            raise ValueError(
                f"eval_timeout is {timeout:g}, but minimize can stop only its own processes, not "
                "an executor's or a map's. Pass a number as workers, or set the limit inside the "
                "objective, as in subprocess.run(..., timeout=...), and name its error in catch."
            )
    # Only in another process can an evaluation be stopped, or die without taking the run along.
    isolated = timeout is not None or any(issubclass(k, BrokenExecutor) for k in objective.catch)

    def spend(run: Run) -> None:
        task = Task(objective, run.deadline)
        pool: Workers
        if is_dask(workers):
            pool = DaskWorkers(workers, task, size, run.room())
        elif hasattr(workers, "submit"):
            pool = Workers(workers, task, size)
        elif callable(workers):
            task = Task(objective, run.deadline, logs_errors=True)
            return loops.run_on_map(run, task, workers, size or capacity(workers))
        elif workers > 1 or isolated:
            from dfds._driver.workers.process_pool import ProcessPool  # Slow to import.

            pool = ProcessPool(min(workers, size or workers), task, timeout)
        elif objective.vectorized:
            return loops.run_vectorized(run, objective, size, blocks)
        else:
            return loops.run_in_turn(run, objective)
        with closing(pool):
            loops.run_on_workers(run, pool)

    return spend
