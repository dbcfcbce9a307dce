"""Keeps this process's replica at the newest entry in the storage, whoever wrote it.

Each entry names its parent, so the entries of one search form a log, and all workers drive that one
search. Two workers that extend it at the same moment make a fork. Everybody then follows the same
side, and the other side's trial is observed as an outside point. An entry that cannot be repeated
here (another release, other options, other rounding) is passed over in the same way.
"""

from collections.abc import Mapping
from typing import Any

from dfds_optuna._shared.entries import Entry, EntryId
from dfds_optuna._shared.replica import Replica, Snapshot
from dfds_optuna._shared.start import start_replica
from dfds_optuna._shared.trial_cache import TrialCache

_SNAPSHOT_LAG = 8  # Entries. A fork is rarely deeper, and then costs a replay from the beginning.
_MOST_FAILED_REPLAYS = 3  # In a row, before starting a new search from the results alone.


class Log:
    def __init__(self, trials: TrialCache, options: Mapping[str, Any]) -> None:
        self._trials = trials
        self._options = options
        self.height = 0  # Of the highest entry seen, repeatable or not.
        self._head: Entry | None = None
        self._rejected: set[EntryId] = set()
        self._replica: Replica | None = None
        self._snapshot: Snapshot | None = None
        self._forked = False

    def take(self) -> Replica | None:
        """The replica at the newest repeatable entry, if there is one.

        It is the caller's until `give_back`, so that an exception cannot leave it half changed.
        """
        self._note_new_entries()
        failures = 0
        while (head := self._head) is not None:
            replica, self._replica = self._replica, None
            if replica is not None and replica.entry == head.id:
                return replica
            self._replica = self._advance(replica, head)
            if self._replica is None:
                failures += 1
                if failures == _MOST_FAILED_REPLAYS:
                    self._rejected.update(self._trials.entries)
                self._head = None
                self._consider(list(self._trials.entries.values()))
        return None

    def give_back(self, replica: Replica, entry: Entry | None = None) -> None:
        """With the entry that the caller has applied to it and written, if any."""
        self._replica = replica
        if entry is not None:
            self._head, self.height = entry, entry.height

    def start(self, told: list[int], space_from: int | None, seed: int) -> Replica | None:
        """A new search, which has yet to be told those trials. None if it has no parameters."""
        trials, options = self._trials, {**self._options, "seed": seed}
        if space_from is None:
            space = trials.infer_afresh(told).space
        else:
            space = trials.space_of(space_from)
            options["x0"] = None  # It belongs to trial 0, which may still be drawing it.
        if not space.distributions:
            return None
        results = [trials.finished[number] for number in told]
        return start_replica(space, results, trials.objectives, options)

    def _note_new_entries(self) -> None:
        if self._trials.new_entries:
            self._consider(self._trials.new_entries)
            self._trials.new_entries = []

    def _consider(self, entries: list[Entry]) -> None:
        for entry in sorted(entries, key=lambda entry: entry.id):
            self.height = max(self.height, entry.height)
            if entry.parent in self._rejected:
                self._rejected.add(entry.id)
            elif entry.id not in self._rejected and (
                self._head is None or _wins(entry, self._head)
            ):
                self._head = entry

    def _advance(self, replica: Replica | None, head: Entry) -> Replica | None:
        """Replay up to the head, from the nearest state at hand. On failure, reject an entry."""
        path, entry = [], head
        while True:
            if not self._is_readable(entry):
                self._rejected.add(entry.id)
                return None
            path.append(entry)
            if entry.parent is None:
                self._forked |= replica is not None
                replica = self.start(list(entry.told_numbers()), entry.space_from, entry.seed or 0)
                break
            if replica is not None and entry.parent == replica.entry:
                break
            snapshot = self._snapshot
            if snapshot is not None and entry.parent == snapshot.entry:
                replica = Replica.restore(snapshot)
                break
            entry = self._trials.entries[entry.parent]
        while path:
            entry = path.pop()
            if replica is None or not replica.replay(entry, self._trials.finished):
                self._rejected.add(entry.id)
                return None
            if self._forked and len(path) == _SNAPSHOT_LAG:
                self._snapshot = replica.snapshot()
        return replica

    def _is_readable(self, entry: Entry) -> bool:
        if self._has_inputs(entry):
            return True
        # What an entry refers to was written before it, but one read need not see both.
        self._trials.refresh(None)
        return self._has_inputs(entry)

    def _has_inputs(self, entry: Entry) -> bool:
        trials = self._trials
        return (
            (entry.parent is None or entry.parent in trials.entries)
            and (entry.space_from is None or 0 <= entry.space_from < trials.count)
            and all(number in trials.finished for number in entry.told_numbers())
        )


def _wins(entry: Entry, other: Entry) -> bool:
    """Of equal heights, the later trial's: it has set aside the points that earlier ones took."""
    return entry.id > other.id
