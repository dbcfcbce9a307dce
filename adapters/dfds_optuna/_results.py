"""A finished trial in the search's terms."""

import math
from dataclasses import dataclass
from typing import Any, Self

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState


@dataclass(slots=True)
class Result:
    params: dict[str, Any]
    distributions: dict[str, BaseDistribution]
    value: float  # To be minimized. The last report of a pruned trial; NaN if there is none.
    complete: bool  # Only then are the value final and the parameters all there.
    constraints: list[float] | None

    @classmethod
    def of(cls, trial: FrozenTrial, sign: float) -> Self:
        values = trial.values
        has_value = values is not None and trial.state != TrialState.FAIL
        return cls(
            trial.params,
            trial.distributions,
            sign * values[0] if has_value and values[0] is not None else math.nan,
            trial.state == TrialState.COMPLETE,
            _constraints(trial),
        )

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better, and a feasible trial outranks an infeasible one."""
        violation = sum(max(value, 0.0) for value in self.constraints or ())
        return violation, self.value


def _constraints(trial: FrozenTrial) -> list[float] | None:
    named = getattr(trial, "constraints", None)
    if named is None:  # Optuna 4 has only the sequence that a sampler's constraints_func left.
        return list(trial.system_attrs.get("constraints") or ()) or None
    return [named[key] for key in sorted(named)] if named else None
