"""A fast path for the commonest study: one worker, a fixed space, trials that simply complete.

It makes the calls and writes the notes that the general path would, but leaves the history unread.
When the streak ends, the history catches up as it would with another worker's trials.
"""

from typing import Any

from optuna.trial import TrialState

from . import _steps
from ._history import History
from ._replica import Replica
from ._results import ranges_of
from ._steps import Step

_COMPLETE = TrialState.COMPLETE


class Streak:
    def __init__(
        self, history: History, replica: Replica, step: Step, trial_id: int, values: dict[str, Any]
    ) -> None:
        self._storage, self._sign = history.storage, history.sign
        self.replica = replica
        self.height, self.number = step.id
        self.digest = step.digest
        self.values = values
        self._trial_id = trial_id
        self._ranges: object = None
        self._value = 0.0
        self.ready_for: int | None = None

    def reaches(self, number: int) -> bool:
        """Whether that trial is the next, and the last brought no news but its value."""
        if number != self.number + 1:
            return False
        last = self._storage.get_trial(self._trial_id)
        if last.state is not _COMPLETE or len(last.system_attrs) != 1 or last.params != self.values:
            return False
        if (ranges := ranges_of(last.distributions)) != self._ranges:
            if last.distributions != self.replica.space.distributions:
                return False
            self._ranges = ranges
        self._value, self.ready_for = self._sign * last.values[0], number
        return True

    def extend(self, trial_id: int) -> None:
        """Give the next trial its `values`."""
        height, last = self.height, self.number
        self.height, self.number, self._trial_id = height + 1, last + 1, trial_id
        proposal = self.replica.step_on(last, self._value, (height + 1, last + 1))
        self.values = self.replica.space.decode(proposal.x.tolist())
        self.digest = self.replica.digest(proposal)
        note = _steps.encode_successor(height, last, self.digest)
        self._storage.set_trial_system_attr(trial_id, _steps.ATTRIBUTE, note)
