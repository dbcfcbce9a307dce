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

    The run ends at the first of `max_evals`, `target`, `max_time` and `patience` that it meets.

    Args:
        fun: Gets its own copy of `x`, an array of floats, and returns one number. NaN, +inf and
            masked values count as failed evaluations. -inf wins and ends the run.
        bounds: For each variable a (low, high) pair, `Real`, `Integer`, `Categorical` or
            `Unbounded`; or a SciPy `Bounds`.
        x0: A guess, which is evaluated first. If it proves good, it sets the scale of the search.
        args: Further arguments of `fun`.
        max_evals: The most evaluations, a checkpoint's included. By default 1,000 for each free
            variable, or no limit if `max_time` is given.
        target: Stop at a feasible value this low. With `noisy`, it is compared with the estimate.
        max_time: Start no evaluation after this many seconds. Running ones are waited for.
        patience: Stop after this many evaluations in a row without a real gain, which is more
            than 1e-8 of the best value's size, or more than `epsilon` if that is set. Until a
            point is feasible, coming closer to feasibility is a gain.
        seed: A whole number that makes the run repeatable.
        noisy: Whether the same point gives different values. If so, the result is the point
            believed best, with an estimate of its value.
        variant: "refined" joins rays with local search; "paper" is the published algorithm.
        step: The distance between ray points, as for `DFDS`.
        epsilon: The gain that counts as a success, as for `DFDS`.
        max_directions: Stop after this many failed directions in a row.
        extended: The form of the paper variant that its theory assumes, as for `DFDS`. The last
            evaluation of the budget is kept for the iterate's projection into the bounds.
        integrality: Which variables are integers, as in SciPy.
        region: Where `fun` may be called, as for `DFDS`.
        constraints: One or more of SciPy's `NonlinearConstraint`, `LinearConstraint`, `Bounds` and
            dicts, evaluated at each point along with `fun`, in the same worker. Equal limits make
            an equality. A NaN fails the evaluation. Jacobians are ignored, and `keep_feasible` is
            refused: use `region` for that.
        equality_tolerance: How far from 0 an equality constraint may be and still hold.
        callback: Called after each evaluation or batch with the best x or, if its parameter is
            named `intermediate_result`, the result so far. True or StopIteration stops the run.
        progress: Show a bar with the best value and the failures. It is a widget in a notebook
            that has `ipywidgets`, and text elsewhere.
        history: Keep every evaluation in `result.history`, which `pandas.DataFrame` takes.
        catch: Exception types that count as failed evaluations, in `fun` or in a constraint. A
            worker process that dies is a `BrokenProcessPool`, or on Dask a `KilledWorker`. Ctrl-C
            is never caught, nor is a returned value that is not a number.
        eval_timeout: Stop an evaluation after this many seconds, and count it as failed. `fun`
            then runs in another process, even with one worker. `workers` must be a number.
        vectorized: `fun` and the constraints get one point per row (SciPy passes columns). For S
            rows, `fun` returns S values, and a constraint returns shape (S,) or (S, M). Every row
            counts as an evaluation, and a caught exception fails all rows of its call. On workers,
            each call gets one row.
        workers: A number of processes (-1 for all cores, within a container's quota), an
            executor, a Dask client, or a map-like callable.
        batch_size: How many points are out at once. With `workers`, the default is their number,
            or the number of cores if an executor or a map does not show it; for a number of
            processes it can only be lowered. With `vectorized`, the default variant takes 8 to 32
            rows, since points asked together cannot learn from each other. The paper variant's
            blocks grow to thousands of rows as successes become rare.
        evaluated: Earlier results to start from, which cost no budget: `(X, values)` with a row
            for each point, the path of another run's checkpoint, or a table such as an earlier
            history. The best of them can be the answer. See the note on tables below.
        checkpoint: A file that gets every finished evaluation. The same call resumes from it. See
            the note on resuming below.

    Returns:
        A SciPy result with `x`, `fun`, `nfev`, `nfail`, `first_error`, `success`, `message`,
            `stop_reason`, the `search` itself and, with constraints, `maxcv`. An exception that
            ends a run that has begun, Ctrl-C included, carries the result so far as its
            `partial_result`.

    Note: Tables of earlier results
        A table is a data frame, a dict of columns or a list of dicts. Its columns are matched to
        those of `result.history`, in upper or lower case, and other columns are ignored.

        - A row with an empty value is a failed evaluation. So is one with text or True under
          `error`, with a warning if it also has a value. Numbers, and words such as "none" and
          "ok", are not errors.
        - Points outside the bounds or the region, or off a variable's steps, are left out with a
          warning.
        - If the constraints' values are not given, the constraints are called to get them. After
          changing a constraint, give `(X, values)`.
        - Optuna's `study.trials_dataframe()` gives its complete and failed trials, matched by the
          variables' names. It does not show the direction, so negate the values of a study that
          maximized. Turn categorical parameters into indices first.
        - A table with no value in any row, or with fractions for an index, brings a warning.
          pandas shifts the columns of a file whose rows end in a comma, unless you pass
          `index_col=False`.

    Note: Resuming from a checkpoint
        With the same call on the same kind of machine, a sequential run ends just as an unbroken
        one does. An unseeded run keeps the seed that it drew, and the number of workers may
        change. `max_time` starts afresh. A file that is refused is left untouched.

        - With another seed, setting, release, kind of processor or build of NumPy, the points
          differ. There is a warning, and a new search goes on from all the evaluations.
        - Other bounds, `integrality`, `region` or constraint limits raise a `ValueError` that
          names the difference. So do variables in another order, and other numbers, text or
          arrays in `args`.
        - A difference that may be harmless brings only a warning: another name of a function or
          a variable, other paths, dates, sets or dataclasses in `args`, or other data in a
          `functools.partial`.
        - A torn last line is dropped. A line without its constraints' values counts as failed,
          with a warning. Any other damaged line raises a `ValueError` that names it; delete that
          line, and the rest is taken.
        - A file of a newer format, or one that is no checkpoint, raises `ValueError`. A file in
          use by another run raises `BlockingIOError`, until that run's process ends.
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
