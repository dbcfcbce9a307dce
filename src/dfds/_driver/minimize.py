"""The one-call driver: it checks its arguments, and picks a loop over ask and tell."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from dfds import _checks
from dfds._driver import loops
from dfds._driver.checkpoint import open_checkpoint
from dfds._driver.constraints import read_constraints
from dfds._driver.journal import Journal, resume
from dfds._driver.objective import Objective
from dfds._driver.pools import evaluate_in_worker, process_pool, read_workers
from dfds._driver.problem import describe_problem
from dfds._driver.run import Limits, Run
from dfds._driver.watch import Callback, ProgressBar
from dfds._machine.search import DFDS
from dfds._machine.settings import Seed, Variant
from dfds._space.bounds import parse_bounds
from dfds._space.variables import Variable
from dfds._strategy import Array

if TYPE_CHECKING:
    from scipy.optimize import Bounds, OptimizeResult

EVALS_PER_VARIABLE = 1000
_OTHERS_KEYWORDS = {
    **dict.fromkeys(["maxiter", "maxfun", "maxfev", "budget", "n_trials"], "max_evals"),
    **dict.fromkeys(["rng", "random_state"], "seed"),
    **dict.fromkeys(["n_jobs", "num_workers"], "workers"),
    **dict.fromkeys(["disp", "verbose"], "progress"),
    "timeout": "max_time",
}


def minimize(
    fun: Callable[..., Any],
    bounds: Bounds | Iterable[Variable | Sequence[float] | Array],
    x0: ArrayLike | None = None,
    *,
    args: Any = (),
    max_evals: float | None = None,
    target: float | None = None,
    max_time: float | None = None,
    seed: Seed | None = None,
    variant: Variant = "refined",
    step: float | None = None,
    epsilon: float | None = None,
    max_directions: int | None = None,
    extended: bool = False,
    integrality: ArrayLike | None = None,
    region: Any = None,
    constraints: Any = (),
    equality_tolerance: float = 1e-4,
    callback: Callable[..., Any] | None = None,
    progress: bool = False,
    vectorized: bool = False,
    workers: int | Executor | Callable[..., Iterable[Any]] = 1,
    batch_size: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **unknown: Any,
) -> OptimizeResult:
    """Search for the global minimum of `fun(x, *args)` within the bounds.

    `bounds`, `x0`, `seed`, `variant`, `step`, `epsilon`, `max_directions`, `extended`,
    `integrality`, `region` and `equality_tolerance` are those of `DFDS`.

    Args:
        fun: Returns one number. NaN and +inf count as failed evaluations.
        args: Further arguments of `fun`.
        max_evals: The most evaluations, a checkpoint's included. By default 1,000 for each free
            variable, or no limit if `max_time` is given.
        target: Stop at a feasible value this low.
        max_time: Start no evaluation after this many seconds.
        constraints: SciPy's constraint classes or dicts, evaluated at each point along with `fun`.
        callback: Called after each evaluation or batch with the best x or, if its parameter is
            named `intermediate_result`, the result so far. True or StopIteration stops the run.
        progress: Show a bar with the best value.
        vectorized: `fun` and the constraints get one point per row (SciPy passes columns).
        workers: A number of processes (-1 for all cores), an executor, or a map-like callable.
        batch_size: How many points are out at once, with `vectorized` or `workers`.
        checkpoint: A file that gets every finished evaluation. The same call resumes from it.

    Returns:
        A SciPy result with `x`, `fun`, `nfev`, `success`, `message`, `stop_reason`, the `search`
        itself and, with constraints, `maxcv`. An exception that ends the run, Ctrl-C included,
        carries the result so far as its `partial_result`.
    """
    _refuse_keywords(unknown)
    if not callable(fun):
        raise TypeError(
            f"The objective is {_checks.show(fun)}, but must be a function. "
            "Call minimize(fun, bounds), in that order."
        )
    if isinstance(bounds, Iterator):
        bounds = list(bounds)
    new_search = partial(
        DFDS,
        bounds,
        x0=x0,
        variant=variant,
        step=step,
        epsilon=epsilon,
        max_directions=max_directions,
        extended=extended,
        integrality=integrality,
        region=region,
        equality_tolerance=equality_tolerance,
    )
    search = new_search(seed=seed)
    axes = parse_bounds(bounds, integrality, x0)
    limits = _read_limits(max_evals, target, max_time, search.settings.dimension)
    objective = Objective(
        fun,
        args if isinstance(args, tuple) else (args,),
        read_constraints(constraints, len(axes)),
        _checks.flag(vectorized, "vectorized"),
    )
    if batch_size is not None:
        batch_size = _checks.whole(batch_size, "batch_size", least=1)
        if workers == 1 and not vectorized:
            raise ValueError(
                f"batch_size is {batch_size}, but points are evaluated one at a time. "
                "Pass vectorized=True or workers= with it, or leave it out."
            )
    workers = read_workers(workers, objective)
    watcher = None if callback is None else Callback(callback)
    progress = _checks.flag(progress, "progress")

    with ExitStack() as stack:
        if checkpoint is None:
            journal = Journal(search)
        else:
            file = stack.enter_context(
                open_checkpoint(checkpoint, describe_problem(axes, region, objective))
            )
            run_seed = file.seed if seed is None and file.seed is not None else search.settings.seed
            journal = resume(file, new_search, run_seed)
            file.begin(getattr(fun, "__name__", type(fun).__name__), run_seed)
        run = Run(journal, limits, len(axes), bool(objective.constraints), watcher)
        if progress:
            run.bar = ProgressBar(limits.max_evals, run.so_far())
            stack.callback(run.bar.close)
        # A finite space can run out in the middle of a block.
        blocks = variant == "paper" and any(a.low < a.high and not a.step for a in axes)
        try:
            _spend(run, objective, workers, batch_size, blocks)
        except BaseException as error:
            _attach_result(error, run)
            raise
        return run.result()


def _spend(run: Run, objective: Objective, workers: Any, size: int | None, blocks: bool) -> None:
    if hasattr(workers, "submit"):
        loops.run_on_executor(run, objective, workers, size)
    elif callable(workers):
        loops.run_on_map(run, objective, workers, size)
    elif workers > 1:
        with process_pool(workers, objective) as pool:
            loops.run_on_executor(run, evaluate_in_worker, pool, size)
    elif objective.vectorized:
        loops.run_vectorized(run, objective, size, blocks)
    else:
        loops.run_in_turn(run, objective)


def _refuse_keywords(unknown: dict[str, Any]) -> None:
    for keyword in unknown.keys() & _OTHERS_KEYWORDS.keys():
        raise TypeError(f"Unknown keyword {keyword!r}. Did you mean {_OTHERS_KEYWORDS[keyword]!r}?")
    if unknown:
        _checks.refuse_keywords(unknown, list(inspect.signature(minimize).parameters)[:-1])


def _read_limits(max_evals: Any, target: Any, max_time: Any, dimension: int) -> Limits:
    if max_evals is not None:
        max_evals = _checks.whole(max_evals, "max_evals", least=1)
    elif max_time is None:
        max_evals = EVALS_PER_VARIABLE * max(dimension, 1)
    if target is not None and math.isnan(target := _checks.number(target, "target")):
        raise ValueError("target is nan, which no value can reach. Give a number, or None.")
    if max_time is not None:
        max_time = _checks.positive(max_time, "max_time (in seconds; None for no limit)")
    return Limits(max_evals, target, max_time)


def _attach_result(error: BaseException, run: Run) -> None:
    result, file = run.result(error), run.journal.checkpoint
    resuming = f" The same call resumes from {file.path}." if file else ""
    with suppress(AttributeError):  # A frozen exception must still reach the user as it is.
        error.partial_result = result  # type: ignore[attr-defined]
        error.add_note(
            f"dfds.minimize had finished {result.nfev} evaluations, with best value {result.fun}. "
            f"This exception's partial_result holds the result so far.{resuming}"
        )
