"""What a Dask cluster needs beyond any other executor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from dfds._driver.workers.executors import Workers, capacity
from dfds._driver.workers.task import Reply, Task
from dfds._strategy import Array

Places = list[tuple[int, int]]  # Each is a function (0 is the objective) and an index in its args.


def is_dask(executor: Any) -> bool:
    return hasattr(getattr(executor, "_client", None), "nthreads")


class DaskWorkers(Workers):
    def __init__(self, executor: Any, task: Task, batch_size: int | None, room: float) -> None:
        # Dask puts in the data for a future only where that is an argument of the submitted call.
        functions: list[Any] = [task.objective, *task.objective.constraints]
        self._places = [
            (which, index)
            for which, function in enumerate(functions)
            for index, argument in enumerate(function.args)
            if _holds_future(argument)
        ]
        self._scattered = [functions[which].args[index] for which, index in self._places]
        super().__init__(
            executor, _with_args(task, self._places, [None] * len(self._places)), batch_size
        )

        # An adaptive cluster grows with its backlog, but points that wait in one are chosen
        # blind. So the cluster is held at its largest size instead, where it has one.
        self._adaptive = None if batch_size else _active_adaptive(executor._client.cluster)
        if self._adaptive is not None:
            self._minimum = self._adaptive.minimum
            if self._adaptive.maximum < math.inf:
                self._adaptive.minimum = max(self._minimum, min(self._adaptive.maximum, room))

    def slots(self) -> int:
        needs_backlog = self._adaptive is not None and self._adaptive.maximum == math.inf
        return self.batch_size or capacity(self.executor) * (2 if needs_backlog else 1)

    def submit(self, x: Array) -> Future[Reply]:
        # Not pure: a noisy search repeats points, and Dask would repeat their results.
        arguments = (self.task, x, self._places, *self._scattered)
        return self.executor.submit(evaluate, *arguments, pure=False)

    def reply(self, future: Future[Reply], x: Array) -> Reply:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            return self.task.reply_for_lost_worker(error, x)

    def cancel_queued(self, futures: Sequence[Future[Reply]]) -> list[Future[Reply]]:
        return []  # Dask's futures do not show whether they are running.

    def close(self) -> None:
        if self._adaptive is not None:
            self._adaptive.minimum = self._minimum


def evaluate(task: Task, x: Array, places: Places, *scattered: Any) -> Reply:
    return _with_args(task, places, scattered)(x)


def _active_adaptive(cluster: Any) -> Any:
    adaptive = getattr(cluster, "_adaptive", None)
    return adaptive if getattr(adaptive, "periodic_callback", None) else None


def _holds_future(argument: Any) -> bool:
    from distributed import Future as DaskFuture

    if type(argument) in (list, tuple, dict):
        return any(map(_holds_future, argument.values() if type(argument) is dict else argument))
    return isinstance(argument, DaskFuture)


def _with_args(task: Task, places: Places, values: Sequence[Any]) -> Task:
    functions: list[Any] = [task.objective, *task.objective.constraints]
    for (which, index), value in zip(places, values, strict=True):
        args = functions[which].args
        functions[which] = replace(
            functions[which], args=(*args[:index], value, *args[index + 1 :])
        )
    return replace(task, objective=replace(functions[0], constraints=tuple(functions[1:])))
