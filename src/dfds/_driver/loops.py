"""The ways to spend a run's budget: in turn, in blocks, through a map, or on workers."""

from __future__ import annotations

import math
import queue
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

import numpy as np

from dfds._driver.evaluation.errors import Raised
from dfds._driver.evaluation.objective import Objective
from dfds._driver.run import Run
from dfds._driver.workers.executors import Workers
from dfds._driver.workers.task import Reply, Task, log_error
from dfds._machine.records import Proposal

_RECOUNT_SECONDS = 1.0  # How often workers are counted, since a cluster gains and loses them.
_SMALLEST_BATCH = 8
_LARGEST_REFINED_BATCH = 32
_LARGEST_BLOCK_ENTRIES = 2**15  # Points times variables: about what a processor's cache holds.
# After an error the running evaluations are waited for, as they may have run for hours. One may
# hang, so the wait is limited to this multiple of the longest evaluation so far.
_WAIT_IN_LONGEST_EVALUATIONS = 3
_SHORTEST_WAIT_SECONDS = 5.0


def run_in_turn(run: Run, objective: Objective) -> None:
    while run.room():
        proposal = run.ask()
        run.recorded.tell(proposal, objective(proposal.x))
        run.report()


def run_vectorized(run: Run, objective: Objective, size: int | None, blocks: bool) -> None:
    recorded = run.recorded
    while room := run.room():
        count = size or _batch_size(run)
        if blocks and not recorded.has_unfinished and not run.at_final:
            batch = recorded.search.ask_batch(int(min(count, room)))
            recorded.tell_block(batch, objective.evaluate_rows(batch.x))
        elif proposals := _ask_up_to(run, count):
            evaluations = objective.evaluate_rows(np.array([each.x for each in proposals]))
            for i, proposal in enumerate(proposals):
                recorded.tell(proposal, evaluations.row(i))
        run.report()


def run_on_map(run: Run, task: Task, mapper: Callable[..., Iterable[Any]], size: int) -> None:
    while proposals := _ask_up_to(run, size):
        replies = mapper(task, [each.x for each in proposals])
        errors = [_take(run, *pair) for pair in zip(proposals, replies, strict=False)]
        for error in errors:
            if error is not None:
                raise error
        if len(errors) < len(proposals):
            raise ValueError(
                f"workers={mapper!r} gave {len(errors)} results for {len(proposals)} points. "
                "Like map, it must return one result for each point, in their order."
            )
        run.report()


def run_on_workers(run: Run, workers: Workers) -> None:
    """Give each worker a new point as soon as it is free, and wait for all that were given."""
    out = _PointsOut(run, workers)
    slots, counted = 1, -math.inf
    try:
        while True:
            if time.monotonic() - counted >= _RECOUNT_SECONDS:
                slots, counted = workers.slots(), time.monotonic()
            while len(out) < slots and run.room(len(out)):
                out.submit(run.ask())
            if run.stopped is not None:
                out.cancel_queued()
            if not out:
                return
            if out.collect(_RECOUNT_SECONDS):
                run.report()
    except Exception as error:
        out.finish_after(error)
        raise
    finally:  # Ctrl-C waits for nobody.
        out.abandon()


class _PointsOut:
    """The points that workers have, by their futures."""

    def __init__(self, run: Run, workers: Workers) -> None:
        self._run, self._workers = run, workers
        self._futures: dict[Future[Reply], tuple[Proposal, float]] = {}  # With when it was sent.
        # Not concurrent.futures.wait, which sleeps on when a shutdown cancels a future.
        self._done: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        self._longest = 0.0

    def __len__(self) -> int:
        return len(self._futures)

    def submit(self, proposal: Proposal) -> None:
        future = self._workers.submit(proposal.x)
        self._futures[future] = proposal, time.monotonic()
        future.add_done_callback(self._done.put)

    def collect(self, timeout: float) -> bool:
        """Wait for a result, and take all that are in. False if none came."""
        taken = False
        while True:
            try:
                future = self._done.get(timeout=0 if taken else timeout)
            except queue.Empty:
                return taken
            if future in self._futures:
                self._take(future)
                taken = True

    def cancel_queued(self) -> None:
        for future in self._workers.cancel_queued(list(self._futures)):
            del self._futures[future]

    def finish_after(self, error: Exception) -> None:
        """Show the error, and keep what the other workers still bring in good time."""
        self.cancel_queued()
        wait = max(_WAIT_IN_LONGEST_EVALUATIONS * self._longest, _SHORTEST_WAIT_SECONDS)
        if running := sum(not future.done() for future in self._futures):
            log_error(
                error,
                f"Before raising it, it waits up to {wait:.0f} seconds for {running} more "
                "evaluation(s). Ctrl-C ends the wait.",
            )
        deadline = time.monotonic() + wait
        while self._futures and (left := deadline - time.monotonic()) > 0:
            with suppress(Exception):  # Only the first error is raised.
                self.collect(left)

    def abandon(self) -> None:
        for future in list(self._futures):
            if future.done():
                with suppress(BaseException):
                    self._take(future)
            else:
                future.cancel()

    def _take(self, future: Future[Reply]) -> None:
        proposal, submitted = self._futures.pop(future)
        self._longest = max(self._longest, time.monotonic() - submitted)
        if future.cancelled():
            raise CancelledError("An evaluation was cancelled, as when its executor is shut down.")
        error = _take(self._run, proposal, self._workers.reply(future, proposal.x))
        if error is not None:
            raise error


def _take(run: Run, proposal: Proposal, reply: Reply) -> BaseException | None:
    """Tell a worker's reply, or return the exception that it is."""
    if isinstance(reply, Raised):
        return reply.error
    if reply is None:
        run.time_is_up()
    else:
        run.recorded.tell(proposal, reply)
    return None


def _ask_up_to(run: Run, count: int) -> list[Proposal]:
    proposals: list[Proposal] = []
    while len(proposals) < count and run.room(len(proposals)):
        proposals.append(run.ask())
    return proposals


def _batch_size(run: Run) -> int:
    search, spent = run.recorded.search, run.recorded.tally.evaluations
    if search.settings.variant == "paper":
        # A success wastes the rest of its block, so blocks grow as successes become rare.
        failed = search.failed_directions
        to_stop = (search.settings.max_directions or math.inf) - failed
        if to_stop <= 0:  # Only the extended reading's projection is left.
            return 1
        size = min(max(failed, spent // 16), _LARGEST_BLOCK_ENTRIES // run.dimension, to_stop)
    else:
        # Points asked together cannot learn from each other: keep them a small share of the run.
        size = min(spent // 200, _LARGEST_REFINED_BATCH)
    count = max(int(size), _SMALLEST_BATCH)
    # In a square batch, an objective written for SciPy's columns would go unnoticed.
    return count + (count == run.dimension)
