"""A trial's constraints, from `trial.set_constraint` or from a sampler's `constraints_func`."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial

from dfds_optuna._internals import CONSTRAINTS_ATTRIBUTE, StudyStorage

ConstraintsFunc = Callable[[FrozenTrial], Sequence[float]]


def store_constraints(function: ConstraintsFunc, study: Study, trial: FrozenTrial) -> None:
    """Where Optuna's own samplers do, so that `best_trial` and the plots obey them."""
    # Optuna completes the trial even if the function raises, and takes none for feasible.
    constraints = [math.inf]
    try:
        constraints = _as_floats(function(trial), trial.number)
    finally:
        StudyStorage(study).set_system_attr(trial, CONSTRAINTS_ATTRIBUTE, constraints)


def constraints_of(trial: FrozenTrial) -> list[float] | None:
    """None if they were never computed. One that could not be computed is infinite."""
    listed = trial.system_attrs.get(CONSTRAINTS_ATTRIBUTE, ())
    if listed is None:  # What Optuna's samplers leave when their constraints_func raises.
        return [math.inf]
    named = getattr(trial, "constraints", None)  # From Optuna 5 on. It includes the listed ones.
    values = [float(c) for c in ([named[key] for key in sorted(named)] if named else listed)]
    if not values and CONSTRAINTS_ATTRIBUTE not in trial.system_attrs:
        return None
    return [math.inf if math.isnan(value) else value for value in values]


def _as_floats(returned: Any, number: int) -> list[float]:
    subject = f"constraints_func returned {returned!r} for trial {number}"
    try:
        if isinstance(returned, str | bytes | Mapping):
            raise TypeError
        values = [math.nan if value is np.ma.masked else float(value) for value in returned]
    except (TypeError, ValueError):
        raise TypeError(f"{subject}, but must return a sequence of numbers.") from None
    if any(map(math.isnan, values)):
        raise ValueError(f"{subject}, but a constraint cannot be NaN or masked. Use inf instead.")
    return values
