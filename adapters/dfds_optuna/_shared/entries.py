"""What the sampler stores on a trial: the calls that led to its point, as plain JSON.

The search is deterministic, so any process can repeat the calls and arrive at the same state.
Values and parameters are not repeated here: they are Optuna's, and stay usable without this note.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from optuna.trial import FrozenTrial

ATTRIBUTE = "dfds"
VERSION = 1

EntryId = tuple[int, int]  # (height, trial number)


class Entry(NamedTuple):
    """Tell the search some results, then ask it for one trial's point."""

    trial: int
    height: int  # Above every entry that its writer had seen.
    parent: EntryId | None  # None starts a new search.
    told: list[list[int]]  # Trial numbers, as runs [first, last].
    shared: list[int]  # Running trials that were given the points which were asked for first.
    digest: int  # A CRC-32 of the point's used parameters: it shows whether a replay is faithful.
    seed: int | None = None  # Of a new search.
    space_from: int | None = None  # The running trial that showed a new search its space ("peek").
    claim: bool = False  # Asks for nothing: an earlier entry set this trial's point aside.
    warned: bool = False  # Its writer gave the study's one warning of noise.

    @property
    def id(self) -> EntryId:
        return self.height, self.trial

    def told_numbers(self) -> Iterator[int]:
        for first, last in self.told:
            yield from range(first, last + 1)


def to_runs(numbers: Iterable[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs


def encode(entries: list[Entry]) -> dict[str, Any]:
    """One trial's entries. Several only if another worker took its point at the same time."""
    return {"version": VERSION, "trial": entries[0].trial, "steps": [_encode(s) for s in entries]}


def _encode(entry: Entry) -> dict[str, Any]:
    fields: dict[str, Any] = {"height": entry.height, "told": entry.told, "digest": entry.digest}
    if entry.parent is None:
        fields.update(seed=entry.seed, peek=entry.space_from)
    else:
        fields["parent"] = list(entry.parent)
    optional = {"shared": entry.shared, "claim": entry.claim, "warned": entry.warned}
    return fields | {name: value for name, value in optional.items() if value}


def count_entries(trial: FrozenTrial) -> int:
    """Zero for a note of another version, and for one that was copied from another trial."""
    try:
        note = trial.system_attrs[ATTRIBUTE]
        return (
            len(note["steps"]) if (note["version"], note["trial"]) == (VERSION, trial.number) else 0
        )
    except (KeyError, TypeError):
        return 0


def decode(trial: FrozenTrial) -> list[Entry]:
    """A damaged note has no entries, and leaves an ordinary trial."""
    try:
        return [_decode(trial.number, fields) for fields in trial.system_attrs[ATTRIBUTE]["steps"]]
    except (KeyError, TypeError, ValueError):
        return []


def _decode(trial: int, fields: dict[str, Any]) -> Entry:
    height, parent, seed, space_from = int(fields["height"]), None, None, None
    if "parent" in fields:
        parent_height, parent_trial = map(int, fields["parent"])
        if parent_height >= height:
            raise ValueError("an entry must be higher than its parent")
        parent = parent_height, parent_trial
    else:
        seed = abs(int(fields["seed"]))
        space_from = None if fields["peek"] is None else int(fields["peek"])
    told = [[int(first), int(last)] for first, last in fields["told"]]
    shared = [int(number) for number in fields.get("shared", ())]
    digest, claim, warned = int(fields["digest"]), "claim" in fields, "warned" in fields
    return Entry(trial, height, parent, told, shared, digest, seed, space_from, claim, warned)
