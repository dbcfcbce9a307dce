"""The other unfinished trials, as one reading of the study shows them to a trial being sampled."""

from collections import Counter

from optuna.trial import FrozenTrial, TrialState

from dfds_optuna._shared.trial_cache import TrialCache
from dfds_optuna._space.space import Space


class ConcurrentTrials:
    def __init__(self, trials: TrialCache, own: FrozenTrial) -> None:
        self._trials = trials
        self._own = own.number
        self._others = trials.others_unfinished(own)

    def __len__(self) -> int:
        return len(self._others)

    def running_at(self, space: Space, x: list[float], digest: int) -> int | None:
        """The number of a trial that already has this point."""
        trials = self._trials
        for other in self._others:
            names = other.params.keys()
            has_all = space.distributions.keys() <= names or trials.inference.is_branch(names)
            if trials.digest_of(other.number) == digest or (has_all and space.agrees(other, x)):
                return other.number
        return None

    def choosing_earlier(self) -> list[int]:
        """Trials with lower numbers that have no point yet, or one that another trial has too."""
        digest_of = self._trials.digest_of
        holders = Counter(digest_of(number) for number in self._trials.unfinished)
        return sorted(
            other.number
            for other in self._others
            if other.number < self._own
            and other.state == TrialState.RUNNING
            and not other.params
            and ((digest := digest_of(other.number)) is None or holders[digest] > 1)
        )
