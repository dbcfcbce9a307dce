"""A study's trials and entries, read from its storage at a cost that does not grow with it."""

from collections.abc import Mapping
from typing import Any

from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial

from dfds_optuna._internals import StudyStorage
from dfds_optuna._results import Result
from dfds_optuna._shared.entries import ATTRIBUTE, Entry, EntryId, count_entries, decode, encode
from dfds_optuna._space.inference import SpaceInference
from dfds_optuna._space.space import Space

_FEW = 16  # New trials, up to which reading them one by one beats listing the study.


class TrialCache:
    def __init__(self, study: Study, fixed: Mapping[str, Any], has_constraints_func: bool) -> None:
        self._storage = StudyStorage(study)
        self.signs = [-1.0 if d == StudyDirection.MAXIMIZE else 1.0 for d in study.directions]
        self._has_constraints_func = has_constraints_func
        self.objectives = len(self.signs)
        self.fixed = fixed
        self.count = 0  # Every trial with a lower number is either finished or unfinished.
        self.finished: dict[int, Result] = {}
        self.has_unchecked = False  # Whether a finished trial ran without the constraints_func.
        self.unfinished: dict[int, FrozenTrial] = {}
        self.inference = SpaceInference(fixed)
        self.entries: dict[EntryId, Entry] = {}
        self.entries_of: dict[int, list[Entry]] = {}
        self.digests: set[int] = set()  # Of every entry.
        self.warned = False  # Whether any entry's writer has warned of noise.
        self.new_entries: list[Entry] = []  # Read from the storage; the reader empties it.

    def refresh(self, own: FrozenTrial | None) -> None:
        """Catch up with the storage. The trial being sampled needs no reading."""
        waiting = self.others_unfinished(own)
        if own is None or len(waiting) > 1 or own.number > self.count + _FEW or not self.count:
            self._read_all(waiting)
            return
        for trial in waiting:
            self._take(self._storage.reread(trial))
        while True:
            if self.count == own.number:
                self._take(own)
            if (newer := self._storage.trial_numbered(self.count)) is None:
                return
            self._take(newer)

    def others_unfinished(self, own: FrozenTrial | None) -> list[FrozenTrial]:
        others = self.unfinished.copy()
        if own is not None:
            others.pop(own.number, None)
        return list(others.values())

    def digest_of(self, number: int) -> int | None:
        """Of the point that a trial chose last."""
        entries = self.entries_of.get(number)
        return entries[-1].digest if entries else None

    def write(self, trial: FrozenTrial, entry: Entry) -> None:
        entries = [*self.entries_of.get(trial.number, ()), entry]
        self._storage.set_system_attr(trial, ATTRIBUTE, encode(entries))
        self.entries_of[trial.number] = entries
        self._index(entry)

    def infer_afresh(self, numbers: list[int]) -> SpaceInference:
        return SpaceInference(self.fixed, (self.finished[number] for number in numbers))

    def space_of(self, number: int) -> Space:
        """The space that one trial shows, finished or not."""
        result = self.finished.get(number) or self._result_of(self.unfinished[number])
        return SpaceInference(self.fixed, [result]).space

    def _result_of(self, trial: FrozenTrial) -> Result:
        return Result.of(trial, self.signs, self._has_constraints_func)

    def _index(self, entry: Entry) -> None:
        self.entries[entry.id] = entry
        self.digests.add(entry.digest)
        self.warned |= entry.warned

    def _read_all(self, waiting: list[FrozenTrial]) -> None:
        """One query, which beats several small ones on a database. Optuna caches what it can."""
        trials = self._storage.all_trials()
        for trial in waiting:
            if trial.number < len(trials) and trials[trial.number].number == trial.number:
                self._take(trials[trial.number])
            else:
                self._take(self._storage.reread(trial))
        for trial in trials[self.count :]:
            if trial.number != self.count:
                break  # A concurrent read left a hole: the next one fills it.
            self._take(trial)

    def _take(self, trial: FrozenTrial) -> None:
        number = trial.number
        known = self.entries_of.get(number, ())
        if count_entries(trial) > len(known):
            self.entries_of[number] = entries = decode(trial)
            for entry in entries[len(known) :]:
                self._index(entry)
                self.new_entries.append(entry)
        if trial.state.is_finished():
            self.finished[number] = result = self._result_of(trial)
            self.has_unchecked |= result.unchecked
            self.unfinished.pop(number, None)
            self.inference.add(result)
        else:
            self.unfinished[number] = trial
        if number == self.count:
            self.count += 1
