"""Runs a benchmark's runs on several processes, skipping those already cached or stored."""

import os
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from . import stored_peers
from .cache import CacheEntry


@dataclass(frozen=True)
class Run:
    """The call `function(solver, **arguments)`.

    The function must be picklable. Its arguments and result must be JSON data (NumPy values
    become lists and floats). The solver and the arguments are the cache key, so whatever decides
    the result, the budget above all, belongs in the arguments.
    """

    solver: str
    function: Callable[..., Any]
    arguments: Mapping[str, Any]
    adapter: str = ""  # The package of ours that the run goes through, besides dfds.


def run_all(benchmark: str, runs: Sequence[Run], options: Namespace) -> list[Any]:
    """The results of the runs, in their order. Each is cached as soon as it is known."""
    entries = [_find(benchmark, run, options) for run in runs]
    waiting = [
        (run, entry)
        for run, entry in zip(runs, entries, strict=True)
        if options.fresh or not entry.exists()
    ]
    with tqdm(
        desc=benchmark,
        total=len(runs),
        initial=len(runs) - len(waiting),
        unit="run",
        smoothing=0,
        mininterval=0.2 if sys.stderr.isatty() else 20,
        disable=not waiting,
    ) as bar:
        try:
            if options.jobs == 1:
                _run_here(waiting, bar)
            elif waiting:
                _run_in_workers(waiting, bar, options.jobs)
        except KeyboardInterrupt:
            raise SystemExit("Interrupted. The same command resumes from here.") from None
    results = [entry.load() for entry in entries]
    if options.remake_peers:
        finished = zip(runs, results, strict=True)
        stored_peers.update(benchmark, [(r.solver, r.arguments, result) for r, result in finished])
    return results


def is_finished(benchmark: str, run: Run, options: Namespace) -> bool:
    """Whether `run_all` would only have to read the run's result."""
    return not options.fresh and _find(benchmark, run, options).exists()


def _find(benchmark: str, run: Run, options: Namespace) -> CacheEntry | stored_peers.StoredEntry:
    stored = stored_peers.StoredEntry(benchmark, run.solver, run.arguments)
    if not (options.fresh or options.remake_peers) and stored.exists():
        return stored
    return CacheEntry(options.output / "cache" / benchmark, run.solver, run.arguments, run.adapter)


def run_grid(
    benchmark: str,
    function: Callable[..., float],
    options: Namespace,
    solvers: Sequence[str],
    axes: Mapping[str, Sequence],
    **fixed: Any,
) -> np.ndarray:
    """Run every combination of the axes' values. The result is indexed by solver, then by axis."""
    runs = [
        Run(solver, function, dict(zip(axes, values, strict=True)) | fixed)
        for solver, *values in product(solvers, *axes.values())
    ]
    return np.reshape(run_all(benchmark, runs, options), (len(solvers), *map(len, axes.values())))


def _run_here(waiting: list[tuple[Run, CacheEntry]], bar: tqdm) -> None:
    with threadpool_limits(1):
        for run, entry in waiting:
            _execute(run, entry)
            bar.update()


def _run_in_workers(waiting: list[tuple[Run, CacheEntry]], bar: tqdm, jobs: int) -> None:
    pool = ProcessPoolExecutor(jobs, initializer=_prepare_worker)
    try:
        for future in as_completed([pool.submit(_execute, *job) for job in waiting]):
            future.result()
            bar.update()
    finally:
        pool.shutdown(cancel_futures=True)


def _execute(run: Run, entry: CacheEntry) -> None:
    started = time.process_time()
    try:
        result = run.function(run.solver, **run.arguments)
    except Exception as error:
        error.add_note(f"in the run of {run.solver} with {dict(run.arguments)}")
        raise
    entry.store(result, time.process_time() - started)


def _prepare_worker() -> None:
    # Ctrl-C ends a worker at once. As an exception, it would only move it on to its next run.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threadpool_limits(1)
    # For libraries that a run loads later, such as torch.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
