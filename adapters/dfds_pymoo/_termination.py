"""When a run ends: the default rule, and the evaluation budget that any rule implies."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

from pymoo.core.termination import TerminateIfAll, Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.misc import termination_from_tuple

from dfds_pymoo._host import criteria
from dfds_pymoo._outcome import rank_of

PATIENCE_PER_VARIABLE = 500
LEAST_PATIENCE = 1000


class DFDSTermination(Termination):
    """Stop when the best point has not improved for many evaluations. The default of `DFDS`.

    pymoo's own default allows 30 generations without progress, which is about one ray when a
    generation is one point. This rule counts evaluations, whatever the batch size.

    Args:
        patience: Evaluations without improvement that end the run. By default 500 for each
            variable, and at least 1,000.
        ftol: The relative fall that counts as an improvement: in the objective, or in the
            constraint violation while no point is feasible.
        n_max_evals: The run ends after this many evaluations in any case.
    """

    def __init__(
        self, *, patience: int | None = None, ftol: float = 1e-8, n_max_evals: float = 100_000
    ) -> None:
        super().__init__()
        if patience is not None:
            _check_positive("patience", patience)
        _check_positive("n_max_evals", n_max_evals)
        if not (_is_number(ftol) and 0 <= ftol < 1):
            raise ValueError(f"ftol is {ftol!r}, but it must be in [0, 1). Try 1e-8.")
        self.patience = patience
        self.ftol = ftol
        self.n_max_evals = n_max_evals
        self._record: tuple[bool, float, float] | None = None
        self._recorded_at = 0

    def _update(self, algorithm: Any) -> float:
        n_eval = algorithm.evaluator.n_eval
        rank = rank_of(algorithm.opt[0])
        if self._improves(rank):
            self._record, self._recorded_at = rank, n_eval
        patience = self.patience or max(
            LEAST_PATIENCE, PATIENCE_PER_VARIABLE * algorithm.problem.n_var
        )
        return max((n_eval - self._recorded_at) / patience, n_eval / self.n_max_evals)

    def _improves(self, rank: tuple[bool, float, float]) -> bool:
        if self._record is None or rank[0] < self._record[0]:
            return True
        measure = 1 if self._record[1] > 0 else 2
        old, new = self._record[measure], rank[measure]
        return new < old and (math.isinf(old) or old - new > self.ftol * abs(old))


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
