"""What an adapter costs, beside its host's own loop and the search, early and late in a run."""

import gc
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import dfds

from .publishing import report
from .tables import markdown_table

Loop = Callable[[int], object]  # Makes so many more evaluations.
PAGE = "benchmarks/cost.md"
TURNS = 50
_TIMED_METHODS = ("ask", "tell", "ask_batch", "tell_batch", "observe")


def cpu_seconds(function: Callable, *arguments: object) -> float:
    started = time.process_time()
    function(*arguments)
    return time.process_time() - started


def _turn_seconds(loop: Loop, count: int) -> float:
    """As in `timeit`, garbage waits: collecting it would charge one loop for the other's too."""
    gc.disable()
    try:
        return cpu_seconds(loop, count)
    finally:
        gc.enable()


def measure(
    idle: Loop, ours: Loop, marks: Sequence[int], window: int, batch: int = 1
) -> dict[int, np.ndarray]:
    """Seconds for each evaluation in the host, the adapter and the search, just before each mark.

    `idle` is the host's loop around a solver that computes nothing. The two loops take short turns,
    of whole batches, so that a busy machine and a cold cache slow both alike.
    """
    costs, done, turn = {}, 0, batch * max(window // (TURNS * batch), 1)
    watch = _cost_of_timing()
    with threadpool_limits(1), _search_timer() as in_search:
        for mark in marks:
            for loop in (idle, ours) if mark - window > done else ():
                loop(mark - window - done)
            turns = []
            for _ in range(window // turn):
                host = _turn_seconds(idle, turn)
                in_search.clear()
                whole = _turn_seconds(ours, turn)
                search = sum(in_search)
                turns.append([host, whole - len(in_search) * watch - search - host, search])
            costs[mark], done = np.mean(turns, axis=0) / turn, mark
    return costs


def table(costs: Mapping[str, Mapping[int, np.ndarray]], title: str) -> str:
    rows = [
        [case, f"{mark:,}", *(f"{1e6 * part:,.0f}" for part in parts), f"{parts[1] / parts[0]:.0%}"]
        for case, by_mark in costs.items()
        for mark, parts in by_mark.items()
    ]
    header = [title, "Evaluations", "Host, µs", "Adapter, µs", "Search, µs", "Adapter ÷ host"]
    return markdown_table(header, rows)


def publish(name: str, text: str, costs: Mapping, options: Namespace) -> None:
    """Report the text, then fail if an adapter costs more than its host."""
    report(name, text, options, PAGE)
    dear = [case for case, marks in costs.items() if any(p[1] > p[0] for p in marks.values())]
    if dear and not options.quick:
        raise SystemExit(f"The adapter costs more than its host's own loop: {', '.join(dear)}.")


def _timed(function: Callable, seconds: list[float]) -> Callable:
    def call(*args, **kwargs):
        earlier, started = len(seconds), time.process_time()
        result = function(*args, **kwargs)
        seconds[earlier:] = [time.process_time() - started]  # It covers any nested calls.
        return result

    return call


def _cost_of_timing(calls: int = 10_000) -> float:
    """The seconds that timing a call takes outside of it, which are not the adapter's."""
    seconds: list[float] = []
    nothing = _timed(lambda _: None, seconds)
    return (cpu_seconds(list, map(nothing, range(calls))) - sum(seconds)) / calls


@contextmanager
def _search_timer() -> Iterator[list[float]]:
    """Collects the CPU seconds of each call into any search."""
    seconds: list[float] = []
    with ExitStack() as stack:
        for name in _TIMED_METHODS:
            timed = _timed(getattr(dfds.DFDS, name), seconds)
            stack.enter_context(patch.object(dfds.DFDS, name, timed))
        yield seconds
