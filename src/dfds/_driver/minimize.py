"""The one-call driver: it checks its arguments, and picks a loop over ask and tell."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import ArrayLike

from dfds import _checks
from dfds._driver.checkpoint.file import open_checkpoint
from dfds._driver.checkpoint.problem import describe_problem
from dfds._driver.evaluation.constraints import read_constraints
from dfds._driver.evaluation.objective import Catch, Objective, read_catch
from dfds._driver.monitors import Callback, ProgressBar
from dfds._driver.run import Run, StopRules
from dfds._driver.start import Start
from dfds._driver.tables.evaluated import read_evaluated
from dfds._driver.tables.history import History
from dfds._driver.tally import Tally
from dfds._driver.workers.choice import choose_loop
from dfds._machine.search import DFDS
from dfds._machine.settings import Seed, Variant
from dfds._space.bounds import list_variables, parse_bounds
from dfds._space.domain import Domain
from dfds._space.variables import Variable
from dfds._strategy import Array

if TYPE_CHECKING:
    from scipy.optimize import Bounds

    from dfds._driver.result import MinimizeResult


class DaskClient(Protocol):
    def get_executor(self) -> Executor: ...


@_checks.explains_keywords
def minimize(
    fun: Callable[..., Any],
    bounds: Bounds | Iterable[Variable | Sequence[float] | Array],
    x0: ArrayLike | Mapping[str, float] | None = None,
    *,
    args: Any = (),
    max_evals: float | None = None,
    target: float | None = None,
    max_time: float | None = None,
    patience: int | None = None,
    seed: Seed | None = None,
    noisy: bool = False,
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
    history: bool = False,
    catch: Catch = (),
    eval_timeout: float | None = None,
    vectorized: bool = False,
    workers: int | Executor | DaskClient | Callable[..., Iterable[Any]] = 1,
    batch_size: int | None = None,
    evaluated: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> MinimizeResult:
    """Search for the global minimum of `fun(x, *args)` within the bounds.

        result = dfds.minimize(lambda x: (x[0] - 1) ** 2 + x[1] ** 2, [(-5, 5)] * 2, max_evals=200)
        print(result.x, result.fun)

    `variant`, `step`, `epsilon`, `max_directions`, `extended`, `integrality`, `region` and
    `equality_tolerance` are those of `DFDS`.

    Args:
        fun: Returns one number. NaN, +inf and masked values count as failed evaluations.
        bounds: For each variable a (low, high) pair, `Real`, `Integer`, `Categorical` or
            `Unbounded`; or a SciPy `Bounds`.
        x0: A guess, which is evaluated first.
        args: Further arguments of `fun`.
        max_evals: The most evaluations, a checkpoint's included. By default 1,000 for each free
            variable, or no limit if `max_time` is given.
        target: Stop at a feasible value this low.
        max_time: Start no evaluation after this many seconds.
        patience: Stop after this many evaluations in a row without a real gain.
        seed: A whole number that makes the run repeatable.
        noisy: Whether the same point gives different values. If so, the result is the point
            believed best, with an estimate of its value.
        constraints: SciPy's constraint classes or dicts, evaluated at each point along with `fun`.
        callback: Called after each evaluation or batch with the best x or, if its parameter is
            named `intermediate_result`, the result so far. True or StopIteration stops the run.
        progress: Show a bar with the best value.
        history: Keep every evaluation in `result.history`, which `pandas.DataFrame` takes.
        catch: Exception types that count as failed evaluations. A worker process that dies is a
            `BrokenProcessPool`.
        eval_timeout: Stop an evaluation after this many seconds, and count it as failed. `fun`
            then runs in another process, even with one worker.
        vectorized: `fun` and the constraints get one point per row (SciPy passes columns).
        workers: A number of processes (-1 for all cores), an executor, a Dask client, or a
            map-like callable.
        batch_size: How many points are out at once, with `vectorized` or `workers`.
        evaluated: Earlier results to start from, which cost no budget: `(X, values)`, a table
            such as an earlier history, or the path of another run's checkpoint.
        checkpoint: A file that gets every finished evaluation. The same call resumes from it.

    Returns:
        A SciPy result with `x`, `fun`, `nfev`, `nfail`, `first_error`, `success`, `message`,
        `stop_reason`, the `search` itself and, with constraints, `maxcv`. An exception that ends a
        run that has begun, Ctrl-C included, carries the result so far as its `partial_result`.
    """
    if not callable(fun):
        raise TypeError(
            f"The objective is {_checks.show(fun)}, but must be a function. "
            "Call minimize(fun, bounds), in that order."
        )
    if isinstance(bounds, Iterator):
        bounds = list(bounds)
    guess: Any = x0
    new_search = partial(
        DFDS,
        bounds,
        x0=guess,
        variant=variant,
        step=step,
        epsilon=epsilon,
        max_directions=max_directions,
        noisy=noisy,
        extended=extended,
        integrality=integrality,
        region=region,
        equality_tolerance=equality_tolerance,
    )
    search = new_search(seed=seed)
    settings = search.settings
    axes = parse_bounds(bounds, integrality, x0)
    names = [None if each.name is None else str(each.name) for each in list_variables(bounds, x0)]
    rules = StopRules.read(max_evals, target, max_time, patience, settings.dimension)
    objective = Objective(
        fun,
        args if isinstance(args, tuple) else (args,),
        read_constraints(constraints, len(axes)),
        _checks.flag(vectorized, "vectorized"),
        read_catch(catch),
    )
    constrained = bool(objective.constraints)
    # A finite space can run out in the middle of a block.
    blocks = variant == "paper" and any(a.low < a.high and not a.step for a in axes)
    spend = choose_loop(objective, workers, batch_size, eval_timeout, blocks)
    watcher = None if callback is None else Callback(callback)
    progress, history = _checks.flag(progress, "progress"), _checks.flag(history, "history")
    earlier = []
    if evaluated is not None:
        domain = Domain.parse(bounds, integrality, x0, region)
        read_point = partial(domain.read_evaluated, reach=settings.step if extended else None)
        categorical = [axis.categorical for axis in axes]
        earlier = read_evaluated(evaluated, names, categorical, read_point, constrained)

    def new_tally(search: DFDS) -> Tally:
        table = History(names, constrained, warm=evaluated is not None) if history else None
        return Tally(search, table, bool(patience))

    start = Start(objective, new_search, new_tally, earlier)
    with ExitStack() as stack:
        if checkpoint is None:
            recorded = start.afresh(search)
        else:
            problem = describe_problem(axes, names, region, objective)
            file = stack.enter_context(open_checkpoint(checkpoint, problem))
            run_seed = file.seed if seed is None and file.seed is not None else settings.seed
            recorded = start.resume(file, run_seed, settings.noisy)
        run = Run(recorded, rules, len(axes), constrained, watcher)
        if progress:
            run.bar = ProgressBar(rules.max_evals, run.so_far)
            stack.callback(run.bar.close)
        try:
            spend(run)
        except BaseException as error:
            _attach_result(error, run)
            raise
        return run.result()


def _attach_result(error: BaseException, run: Run) -> None:
    result, file = run.result(error), run.recorded.checkpoint
    resuming = f" The same call resumes from {file.path}." if file else ""
    with suppress(AttributeError):  # A frozen exception must still reach the user as it is.
        error.partial_result = result  # type: ignore[attr-defined]
        error.add_note(
            f"dfds.minimize had finished {result.nfev} evaluations, with best value {result.fun}. "
            f"This exception's partial_result holds the result so far.{resuming}",
        )
