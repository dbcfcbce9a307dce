"""Every use of a private part of Optuna."""

from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers import PartialFixedSampler
from optuna.study import Study
from optuna.trial import FrozenTrial

CONSTRAINTS_ATTRIBUTE = "constraints"  # The system attribute for a constraints_func's values.


class StudyStorage:
    """Optuna has no public call to read one trial or to write on one. Its samplers do the same."""

    def __init__(self, study: Study) -> None:
        self._storage = _private(study, "_storage")
        self._study_id = _private(study, "_study_id")

    def all_trials(self) -> list[FrozenTrial]:
        return _private(self._storage, "get_all_trials")(self._study_id, deepcopy=False)

    def trial_numbered(self, number: int) -> FrozenTrial | None:
        """None if there is no such trial yet."""
        find_id = _private(self._storage, "get_trial_id_from_study_id_trial_number")
        try:
            trial_id = find_id(self._study_id, number)
        except KeyError:
            return None
        return _private(self._storage, "get_trial")(trial_id)

    def reread(self, trial: FrozenTrial) -> FrozenTrial:
        return _private(self._storage, "get_trial")(_private(trial, "_trial_id"))

    def set_system_attr(self, trial: FrozenTrial, key: str, value: Any) -> None:
        _private(self._storage, "set_trial_system_attr")(_private(trial, "_trial_id"), key, value)


def whole_study(study: Study) -> Study:
    """HyperbandPruner hands samplers a new proxy for each call, which shows only one bracket."""
    return getattr(study, "_study", study)


def is_enqueued(trial: FrozenTrial) -> bool:
    return bool(trial.system_attrs.get("fixed_params"))


def fixed_params(study: Study) -> dict[str, Any]:
    """PartialFixedSampler tells its base sampler which parameters it fixes, but not at what."""
    fixed: dict[str, Any] = {}
    sampler = study.sampler
    while isinstance(sampler, PartialFixedSampler):
        fixed = {**_private(sampler, "_fixed_params"), **fixed}  # The outer one answers first.
        sampler = _private(sampler, "_base_sampler")
    return fixed


def contains(distribution: BaseDistribution, coordinate: float) -> bool:
    return _private(distribution, "_contains")(coordinate)


def _private(owner: object, name: str) -> Any:
    try:
        return getattr(owner, name)
    except AttributeError:
        raise RuntimeError(
            f"DFDSSampler relies on {type(owner).__name__}.{name}, which Optuna "
            f"{optuna.__version__} does not have. Upgrade dfds, or install a version of Optuna "
            "from 4.0 to 5.1."
        ) from None
