"""The other unfinished trials, as one reading of the study shows them to a trial being sampled."""

from collections import Counter
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from ._history import History


class Rivals:
    def __init__(self, history: History, own: FrozenTrial) -> None:
        self._history = history
        self._own = own.number
        self._trials = history.others_unfinished(own)

    def __len__(self) -> int:
        return len(self._trials)

    def running_at(self, digest: int, values: dict[str, Any]) -> int | None:
        """The number of a trial that already has this point."""
        history = self._history
        values = {**values, **history.held}
        for rival in self._trials:
            params = rival.params
            if history.digest_of(rival.number) == digest or (
                params
                and params.items() <= values.items()
                and (len(params) == len(values) or history.inference.is_branch(params))
            ):
                return rival.number
        return None

    def choosing_earlier(self) -> list[int]:
        """Trials with lower numbers that have no point yet, or one that another trial has too."""
        digest_of = self._history.digest_of
        holders = Counter(digest_of(number) for number in self._history.unfinished)
        return sorted(
            rival.number
            for rival in self._trials
            if rival.number < self._own
            and rival.state == TrialState.RUNNING
            and not rival.params
            and ((digest := digest_of(rival.number)) is None or holders[digest] > 1)
        )
