"""A finished trial in the search's terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from dfds_optuna._constraints import constraints_of
from dfds_optuna._internals import is_enqueued


@dataclass(slots=True)
class Result:
    params: dict[str, Any]
    distributions: dict[str, BaseDistribution]
    values: tuple[float, ...]  # To be minimized. A pruned trial's last report; NaN for none.
    complete: bool  # Only then are the values final and the parameters all there.
    constraints: list[float] | None
    unchecked: bool  # It ran without the sampler's constraints_func, so it may be infeasible.
    enqueued: bool  # The user chose its parameters.

    @classmethod
    def of(cls, trial: FrozenTrial, signs: Sequence[float], has_constraints_func: bool) -> Self:
        failed, constraints = trial.state == TrialState.FAIL, constraints_of(trial)
        values = [math.nan] * len(signs) if failed or not trial.values else trial.values
        return cls(
            trial.params,
            trial.distributions,
            tuple(sign * value for sign, value in zip(signs, values, strict=True)),
            complete=trial.state == TrialState.COMPLETE,
            constraints=constraints or None,
            unchecked=has_constraints_func and constraints is None and not failed,
            enqueued=is_enqueued(trial),
        )

    @property
    def violation(self) -> float:
        return math.inf if self.unchecked else sum(max(c, 0.0) for c in self.constraints or ())

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better, and a feasible trial outranks an infeasible one."""
        return self.violation, *self.values
