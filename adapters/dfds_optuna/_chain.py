"""Keeps this process's replica at the newest step in the storage, whoever wrote it.

Each step names its parent, so the steps of one search form a chain, and all workers drive that one
search. Two workers that extend it at the same moment make a fork. Everybody then follows the same
side, and the other side's trial is observed as an outside point. A step that cannot be repeated
here (another release, other options, other rounding) is passed over in the same way.
"""

from collections.abc import Mapping
from typing import Any

from ._history import History
from ._inference import SpaceInference
from ._replica import Replica, Snapshot
from ._results import Result
from ._space import Space
from ._start import start_replica
from ._steps import Step, StepId

_SNAPSHOT_LAG = 8  # Steps. A fork is rarely deeper, and then costs a replay from the beginning.
_MOST_FAILED_REPLAYS = 3  # In a row, before starting a new search from the results alone.


class Chain:
    def __init__(self, history: History, options: Mapping[str, Any]) -> None:
        self._history = history
        self._options = options
        self.height = 0  # Of the highest step seen, repeatable or not.
        self._head: Step | None = None
        self._rejected: set[StepId] = set()
        self._replica: Replica | None = None
        self._snapshot: Snapshot | None = None
        self._forked = False

    def take(self) -> Replica | None:
        """The replica at the newest repeatable step, if there is one.

        It is the caller's until `give_back`, so that an exception cannot leave it half changed.
        """
        self._note_new_steps()
        failures = 0
        while (head := self._head) is not None:
            replica, self._replica = self._replica, None
            if replica is not None and replica.step == head.id:
                return replica
            self._replica = self._advance(replica, head)
            if self._replica is None:
                failures += 1
                if failures == _MOST_FAILED_REPLAYS:
                    self._rejected.update(self._history.steps)
                self._head = None
                self._consider(list(self._history.steps.values()))
        return None

    def give_back(self, replica: Replica, step: Step | None = None) -> None:
        """With the step that the caller has applied to it and written, if any."""
        self._replica = replica
        if step is not None:
            self._head, self.height = step, step.height

    def start(self, told: list[int], peek: int | None, seed: int) -> Replica | None:
        """A new search, which has yet to be told those trials. None if it has no parameters."""
        space = self._history.infer_afresh(told).space if peek is None else self.peeked_space(peek)
        if not space.distributions:
            return None
        results = [self._history.finished[number] for number in told]
        # Before any trial has finished, x0 belongs to trial 0, which may still be drawing it.
        options = self._options if peek is None else {**self._options, "x0": None}
        return start_replica(space, results, seed, options)

    def peeked_space(self, number: int) -> Space:
        history = self._history
        trial = history.finished.get(number) or Result.of(history.unfinished[number], 1.0)
        return SpaceInference(history.held, [trial]).space

    def _note_new_steps(self) -> None:
        if self._history.new_steps:
            self._consider(self._history.new_steps)
            self._history.new_steps = []

    def _consider(self, steps: list[Step]) -> None:
        for step in sorted(steps, key=lambda step: step.id):
            self.height = max(self.height, step.height)
            if step.parent in self._rejected:
                self._rejected.add(step.id)
            elif step.id not in self._rejected and (self._head is None or _wins(step, self._head)):
                self._head = step

    def _advance(self, replica: Replica | None, head: Step) -> Replica | None:
        """Replay up to the head, from the nearest state at hand. On failure, reject a step."""
        path, step = [], head
        while True:
            if not self._is_readable(step):
                self._rejected.add(step.id)
                return None
            path.append(step)
            if step.parent is None:
                self._forked |= replica is not None
                replica = self.start(list(step.told_numbers()), step.peek, step.seed or 0)
                break
            if replica is not None and step.parent == replica.step:
                break
            snapshot = self._snapshot
            if snapshot is not None and step.parent == snapshot.step:
                replica = Replica.restore(snapshot)
                break
            step = self._history.steps[step.parent]
        while path:
            step = path.pop()
            if replica is None or not replica.replay(step, self._history.finished):
                self._rejected.add(step.id)
                return None
            if self._forked and len(path) == _SNAPSHOT_LAG:
                self._snapshot = replica.snapshot()
        return replica

    def _is_readable(self, step: Step) -> bool:
        if self._has_inputs(step):
            return True
        # What a step refers to was written before it, but one read need not see both.
        self._history.refresh(None)
        return self._has_inputs(step)

    def _has_inputs(self, step: Step) -> bool:
        history = self._history
        return (
            (step.parent is None or step.parent in history.steps)
            and (step.peek is None or 0 <= step.peek < history.count)
            and all(number in history.finished for number in step.told_numbers())
        )


def _wins(step: Step, other: Step) -> bool:
    """Of equal heights, the later trial's: it has set aside the points that earlier ones took."""
    return step.id > other.id
