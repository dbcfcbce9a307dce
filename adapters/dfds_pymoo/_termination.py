"""When a run ends: the default rule, and the evaluation budget that any rule implies."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import moocore
import numpy as np
from pymoo.core.termination import TerminateIfAll, Termination
from pymoo.termination.delta import DeltaToleranceTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.robust import RobustTermination
from pymoo.util.misc import termination_from_tuple

from dfds_pymoo._host import criteria
from dfds_pymoo._numbers import Array
from dfds_pymoo._outcome import Rank, rank_of

PATIENCE_PER_VARIABLE = 500
LEAST_PATIENCE = 1000
FTOL = 1e-8
FRONT_FTOL = 1e-3  # A front can always be filled in a little more.


class DFDSTermination(Termination):
    """Stop when the result has not improved for many evaluations. The default of `DFDS`.

    pymoo's own default allows 30 generations without progress, which is about one ray when a
    generation is one point. This rule counts evaluations, whatever the batch size.

    Args:
        patience: Evaluations without improvement that end the run. By default 500 for each
            variable, and at least 1,000.
        ftol: The relative fall that counts as an improvement: in the objective, or in the
            constraint violation while no point is feasible. With several objectives, it is the
            relative growth of the front's hypervolume in `patience` evaluations. By default 1e-8
            for a fall, and 1e-3 for a hypervolume.
        n_max_evals: The run ends after this many evaluations in any case.
    """

    _recorded_front: Array | None = None

    def __init__(
        self,
        *,
        patience: int | None = None,
        ftol: float | None = None,
        n_max_evals: float = 100_000,
    ) -> None:
        super().__init__()
        if patience is not None:
            _check_positive("patience", patience)
        _check_positive("n_max_evals", n_max_evals)
        if ftol is not None and not (_is_number(ftol) and 0 <= ftol < 1):
            raise ValueError(f"ftol is {ftol!r}, but it must be in [0, 1). Try 1e-8.")
        self.patience = patience
        self.ftol = ftol
        self.n_max_evals = n_max_evals
        self._record: Rank | None = None
        self._recorded_at = 0

    def _update(self, algorithm: Any) -> float:
        n_eval = algorithm.evaluator.n_eval
        patience = self.patience or max(
            LEAST_PATIENCE, PATIENCE_PER_VARIABLE * algorithm.problem.n_var
        )
        rank = rank_of(algorithm.opt[0])
        if algorithm.problem.n_obj > 1 and rank[:2] == (False, 0.0):
            # A hypervolume is too costly for every generation.
            if self._recorded_front is None or n_eval - self._recorded_at >= patience:
                front = algorithm.opt.get("F")
                if self._front_improves(front):
                    self._recorded_front, self._recorded_at = front, n_eval
        elif self._improves(rank):
            self._record, self._recorded_at = rank, n_eval
        return max((n_eval - self._recorded_at) / patience, n_eval / self.n_max_evals)

    def _improves(self, rank: Rank) -> bool:
        if self._record is None or rank[0] < self._record[0]:
            return True
        measure = 1 if self._record[1] > 0 else 2
        old, new = self._record[measure], rank[measure]
        ftol = FTOL if self.ftol is None else self.ftol
        return new < old and (math.isinf(old) or old - new > ftol * abs(old))

    def _front_improves(self, front: Array) -> bool:
        if self._recorded_front is None:
            return True
        fronts = [np.clip(each, -1e300, 1e300) for each in (self._recorded_front, front)]
        both = np.vstack(fronts)
        ideal, spread = both.min(axis=0), np.ptp(both, axis=0)
        old, new = (_hypervolume((each - ideal) / np.where(spread, spread, 1)) for each in fronts)
        return new - old > (FRONT_FTOL if self.ftol is None else self.ftol) * old


def _hypervolume(front: Array) -> float:
    """The exact volume can take hours beyond five objectives. An estimate's errors mostly cancel
    between two fronts, since one seed gives both the same samples.
    """
    corner = np.full(front.shape[1], 1.1)
    if len(corner) <= 5:
        return moocore.hypervolume(front, ref=corner)
    return moocore.hv_approx(front, ref=corner, nsamples=2**15, seed=1)


def read_termination(termination: Any) -> Termination:
    """Any of pymoo's ways to give a termination, or None for our default."""
    if termination is None:
        return DFDSTermination()
    if not isinstance(termination, Termination | tuple | list | str):
        raise TypeError(
            f"termination is {termination!r}, but it must be a Termination or a tuple. "
            "For a budget, write ('n_eval', 1000)."
        )
    termination = termination_from_tuple(termination)
    _check_limits(termination)
    return termination


def evaluation_budget(termination: Termination) -> float:
    """The number of evaluations at which this termination is sure to fire; inf if none is."""
    if isinstance(termination, MaximumFunctionCallTermination | DFDSTermination):
        return math.inf if termination.n_max_evals is None else termination.n_max_evals
    combine = max if isinstance(termination, TerminateIfAll) else min
    return combine(map(evaluation_budget, criteria(termination)), default=math.inf)


def counts_generations(termination: Termination) -> bool:
    """Whether it limits the generations, or those without progress."""
    limit = getattr(termination, "n_max_gen", None) or math.inf
    if isinstance(termination, RobustTermination | DeltaToleranceTermination) or limit < math.inf:
        return True
    return any(map(counts_generations, criteria(termination)))


def _check_limits(termination: Termination) -> None:
    """Refuse a limit that pymoo would divide by, or assert on, only after evaluating."""
    for attribute, name in (("n_max_evals", "n_eval"), ("n_max_gen", "n_gen")):
        if (limit := getattr(termination, attribute, None)) is not None:
            _check_positive(name, limit)
    for part in criteria(termination):
        _check_limits(part)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _check_positive(name: str, limit: Any) -> None:
    if not (_is_number(limit) and limit >= 1):
        raise ValueError(f"{name} is {limit!r}, but it must be a number of at least 1. Try 1000.")
