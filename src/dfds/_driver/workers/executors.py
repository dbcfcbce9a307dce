"""What `workers=` may be, and one face for all that take a point and return a future."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from numbers import Integral
from typing import Any

from dfds._driver.evaluation.errors import add_note
from dfds._driver.evaluation.objective import Objective
from dfds._driver.workers.task import Reply, Task
from dfds._strategy import Array


class Workers:
    """The user's executor, which is left open. Subclasses stand for the other kinds."""

    def __init__(self, executor: Any, task: Task, batch_size: int | None) -> None:
        self.executor, self.task, self.batch_size = executor, task, batch_size

    def slots(self) -> int:
        """How many points to keep out."""
        return self.batch_size or capacity(self.executor)

    def submit(self, x: Array) -> Future[Reply]:
        return self.executor.submit(self.task, x)

    def reply(self, future: Future[Reply], x: Array) -> Reply:
        """What a finished future holds."""
        try:
            return future.result()
        except BrokenExecutor as error:
            add_note(
                error,
                "A dead worker breaks this executor for good. To count it as one failed evaluation "
                "and go on, pass a number as workers, with catch=BrokenProcessPool.",
            )
            raise

    def cancel_queued(self, futures: Sequence[Future[Reply]]) -> list[Future[Reply]]:
        """Cancel and return those, of the futures in their order, that have no worker yet."""
        return [future for future in futures[capacity(self.executor) :] if future.cancel()]

    def close(self) -> None:
        """Undo what was set up for the run."""


def read_workers(workers: Any, objective: Objective) -> Any:
    """A count of processes, an executor, or a map-like callable."""
    if isinstance(workers, Integral) and not isinstance(workers, bool):
        if int(workers) < 1 and workers != -1:
            raise ValueError(
                f"workers={workers!r}, but a number of processes must be at least 1. "
                "Use -1 for one on each core."
            )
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
    """The cores that a cluster job's affinity and a container's quota leave to this process."""
    import loky  # Slow to import.

    return loky.cpu_count()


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


def _check_picklable(objective: Objective) -> None:
    try:
        pickle.dumps(objective)
    except Exception as error:
        raise TypeError(
            f"A ProcessPoolExecutor must pickle the objective, its args and the constraints: "
            f"{error}. Pass a number as workers, which takes lambdas too, define the functions at "
            "the top level of a module, or pass workers=ThreadPoolExecutor(n)."
        ) from error
