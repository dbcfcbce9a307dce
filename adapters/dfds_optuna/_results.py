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
    rank: tuple[float, float]  # Lower is better, and a feasible trial outranks an infeasible one.

    @classmethod
    def of(cls, trial: FrozenTrial, sign: float) -> Self:
        values, state = trial.values, trial.state
        value = math.nan if not values or state == TrialState.FAIL else sign * values[0]
        constraints = _constraints(trial)
        violation = sum(max(c, 0.0) for c in constraints) if constraints else 0.0
        complete = state == TrialState.COMPLETE
        return cls(
            trial.params, trial.distributions, value, complete, constraints, (violation, value)
        )


def _constraints(trial: FrozenTrial) -> list[float] | None:
    named = getattr(trial, "constraints", None)
    if named is None:  # Optuna 4 has only the sequence that a sampler's constraints_func left.
        return list(trial.system_attrs.get("constraints") or ()) or None
    return [named[key] for key in sorted(named)] if named else None
