"""The ways to spend a run's budget: in turn, in blocks, through a map, or on an executor."""

from __future__ import annotations

import math
import time
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, as_completed, wait
from functools import partial
from typing import Any

import numpy as np

from dfds._driver.journal import Ticket
from dfds._driver.objective import Objective, Outcome
from dfds._driver.pools import capacity
from dfds._driver.run import Run
from dfds._strategy import Array

_RECOUNT_SECONDS = 1.0  # A cluster gains and loses workers.
_SMALLEST_BATCH = 8
_LARGEST_REFINED_BATCH = 32
_LARGEST_BLOCK_ENTRIES = 2**15  # Points times variables: about what a processor's cache holds.


def run_in_turn(run: Run, objective: Objective) -> None:
    journal = run.journal
    while run.room():
        ticket = run.ask()
        journal.tell(ticket, objective(ticket[1].x))
        run.report()


def run_vectorized(run: Run, objective: Objective, size: int | None, blocks: bool) -> None:
    journal = run.journal
    while room := run.room():
        count = size or _batch_size(run)
        if blocks and not journal.has_unfinished and not run.at_final:
            batch = journal.ask_block(int(min(count, room)))
            journal.tell_block(batch, objective.evaluate_rows(batch.x))
        elif tickets := _ask_up_to(run, count):
            outcomes = objective.evaluate_rows(np.array([proposal.x for _, proposal in tickets]))
            for i, ticket in enumerate(tickets):
                journal.tell(ticket, outcomes.row(i))
        run.report()


def run_on_map(
    run: Run, objective: Objective, mapper: Callable[..., Iterable[Any]], size: int | None
) -> None:
    size = size or capacity(mapper)
    while tickets := _ask_up_to(run, size):
        results = mapper(partial(_outcome_or_error, objective), [p.x for _, p in tickets])
        errors = []
        returned = 0
        for ticket, result in zip(tickets, results, strict=False):
            returned += 1
            if isinstance(result, Exception):
                errors.append(result)
            else:
                run.journal.tell(ticket, result)
        if errors:
            raise errors[0]
        if returned < len(tickets):
            raise ValueError(
                f"workers={mapper!r} gave {returned} results for {len(tickets)} points. "
                "Like map, it must return one result for each point, in their order."
            )
        run.report()


def run_on_executor(
    run: Run, task: Callable[[Array], Outcome], executor: Executor, size: int | None
) -> None:
    """Give each worker a new point as soon as it is free, and wait for all that were given."""
    running: dict[Future[Outcome], Ticket] = {}

    def keep(futures: Iterable[Future[Outcome]]) -> None:
        for future in futures:
            if not future.cancelled() and future.exception() is None:
                run.journal.tell(running.pop(future), future.result())

    slots, counted = size or 1, -math.inf
    try:
        while True:
            if size is None and time.monotonic() - counted >= _RECOUNT_SECONDS:
                slots, counted = capacity(executor), time.monotonic()
            while len(running) < slots and run.room(len(running)):
                ticket = run.ask()
                running[executor.submit(task, ticket[1].x)] = ticket
            if not running:
                return
            done = wait(running, _RECOUNT_SECONDS, FIRST_COMPLETED).done
            keep([future for future in running if future in done])
            for failed in done & running.keys():
                failed.result()
            if done:
                run.report()
    except Exception:
        keep(as_completed(list(running)))  # They may have been running for hours.
        raise
    finally:  # Ctrl-C waits for nobody.
        keep([future for future in running if future.done()])
        for future in running:
            future.cancel()


def _ask_up_to(run: Run, count: int) -> list[Ticket]:
    tickets: list[Ticket] = []
    while len(tickets) < count and run.room(len(tickets)):
        tickets.append(run.ask())
    return tickets


def _batch_size(run: Run) -> int:
    search, spent = run.journal.search, run.journal.evaluations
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


def _outcome_or_error(objective: Objective, x: Array) -> Outcome | Exception:
    """A pool's map would drop the other results of a batch if one point raised."""
    try:
        return objective(x)
    except Exception as error:
        # A traceback does not survive the way back from another process.
        error.add_note("".join(["In the worker:\n", *traceback.format_tb(error.__traceback__)]))
        return error
