"""A study's trials and steps, read from its storage at a cost that does not grow with it.

Optuna has no public call to read one trial or to write on one, so this module, like its built-in
samplers, goes through `study._storage`.
"""

from collections.abc import Mapping
from typing import Any

from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial

from . import _steps
from ._inference import SpaceInference
from ._results import Result
from ._steps import Step, StepId

_FEW = 16  # New trials, up to which reading them one by one beats listing the study.


class History:
    def __init__(self, study: Study, held: Mapping[str, Any]) -> None:
        self.storage = study._storage
        self._study_id = study._study_id
        self.sign = -1.0 if study.direction == StudyDirection.MAXIMIZE else 1.0
        self.held = held
        self.count = 0  # Every trial with a lower number is either finished or unfinished.
        self.finished: dict[int, Result] = {}
        self.unfinished: dict[int, FrozenTrial] = {}
        self.inference = SpaceInference(held)
        self.steps: dict[StepId, Step] = {}
        self.steps_of: dict[int, list[Step]] = {}
        self.digests: set[int] = set()  # Of every step.
        self.new_steps: list[Step] = []  # Read from the storage; the reader empties it.

    def refresh(self, own: FrozenTrial | None) -> None:
        """Catch up with the storage. The trial being sampled needs no reading."""
        own_number = -1 if own is None else own.number
        waiting = self.others_unfinished(own)
        if own is None or len(waiting) > 1 or own_number > self.count + _FEW or not self.count:
            self._read_all(waiting)
            return
        for trial in waiting:
            self._take(self.storage.get_trial(trial._trial_id))
        while True:
            if self.count == own_number:
                self._take(own)
            if (trial_id := self.trial_id(self.count)) is None:
                return
            self._take(self.storage.get_trial(trial_id))

    def trial_id(self, number: int) -> int | None:
        """None if there is no such trial yet."""
        try:
            return self.storage.get_trial_id_from_study_id_trial_number(self._study_id, number)
        except KeyError:
            return None

    def others_unfinished(self, own: FrozenTrial | None) -> list[FrozenTrial]:
        others = self.unfinished.copy()
        if own is not None:
            others.pop(own.number, None)
        return list(others.values())

    def digest_of(self, number: int) -> int | None:
        """Of the point that a trial chose last."""
        steps = self.steps_of.get(number)
        return steps[-1].digest if steps else None

    def write(self, trial: FrozenTrial, step: Step) -> None:
        steps = [*self.steps_of.get(trial.number, ()), step]
        self.storage.set_trial_system_attr(trial._trial_id, _steps.ATTRIBUTE, _steps.encode(steps))
        self.steps_of[trial.number] = steps
        self._index(step)

    def infer_afresh(self, numbers: list[int]) -> SpaceInference:
        return SpaceInference(self.held, (self.finished[number] for number in numbers))

    def _index(self, step: Step) -> None:
        self.steps[step.id] = step
        self.digests.add(step.digest)

    def _read_all(self, waiting: list[FrozenTrial]) -> None:
        """One query, which beats several small ones on a database. Optuna caches what it can."""
        trials = self.storage.get_all_trials(self._study_id, deepcopy=False)
        for trial in waiting:
            if trial.number < len(trials) and trials[trial.number].number == trial.number:
                self._take(trials[trial.number])
            else:
                self._take(self.storage.get_trial(trial._trial_id))
        for trial in trials[self.count :]:
            if trial.number != self.count:
                break  # A concurrent read left a hole: the next one fills it.
            self._take(trial)

    def _take(self, trial: FrozenTrial) -> None:
        number = trial.number
        known = self.steps_of.get(number, ())
        if _steps.count(trial) > len(known):
            self.steps_of[number] = steps = _steps.decode(trial)
            for step in steps[len(known) :]:
                self._index(step)
                self.new_steps.append(step)
        if trial.state.is_finished():
            self.finished[number] = result = Result.of(trial, self.sign)
            self.unfinished.pop(number, None)
            self.inference.add(result)
        else:
            self.unfinished[number] = trial
        if number == self.count:
            self.count += 1
