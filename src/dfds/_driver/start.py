"""The search that a run begins with: new, warm from earlier results, or resumed from a file."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dfds._checks import warn
from dfds._driver.checkpoint.file import Checkpoint
from dfds._driver.checkpoint.format import Entry, encode_entry
from dfds._driver.evaluation.constraints import least_counts
from dfds._driver.evaluation.objective import Evaluation, Objective
from dfds._driver.recorded_search import RecordedSearch
from dfds._driver.tally import Tally
from dfds._machine.search import DFDS


@dataclass(frozen=True)
class Start:
    objective: Objective
    new_search: Callable[..., DFDS]
    new_tally: Callable[[DFDS], Tally]
    earlier: list[Entry]  # The results that were passed as `evaluated=`.

    def afresh(self, search: DFDS) -> RecordedSearch:
        if not self.earlier:
            return RecordedSearch(search, self.new_tally(search), ())
        return self._after(self._with_constraints(self.earlier), search.settings.seed)

    def resume(self, file: Checkpoint, seed: int, noisy: bool) -> RecordedSearch:
        """A search that holds all of the checkpoint's evaluations, and adds to them."""
        stored = self._fail_without_constraints(file)
        added = self._with_constraints(_not_among(self.earlier, stored))
        last = stored[-1] if stored else None
        if added or last is None or last.earlier:
            observed = len(stored)
        else:
            observed = last.position.observed if last.position else 0
            observed = observed if 0 <= observed < len(stored) else 0
        try:
            recorded = self._after(stored[:observed] + added, seed)
            if not (replayed := recorded.replay(stored[observed:])):
                recorded = self._after(stored, seed)
        except ValueError as error:
            raise ValueError(
                f"The checkpoint {file.path} belongs to another problem: {error} "
                "Give this call another path. The file was left as it is."
            ) from error
        if not replayed:
            cause = (
                "happens after a change of seed, settings or release, or on another kind of "
                "processor or build of NumPy or SciPy, which rounds differently"
                if file.noisy == noisy
                else f"it was begun with noisy={file.noisy}"
            )
            warn(
                f"The checkpoint {file.path} holds points that this search would not propose, as "
                f"{cause}. A new search goes on from all its {len(stored)} evaluations. For an "
                "independent run, give another path."
            )
        file.begin(seed, noisy)
        if added:
            file.append("".join(map(encode_entry, added)))
        recorded.checkpoint = file
        return recorded

    def _after(self, entries: Sequence[Entry], seed: int) -> RecordedSearch:
        # With the seed of the search that made the entries, this one would repeat its directions.
        search = self.new_search(
            seed=np.random.SeedSequence([seed, len(entries)]) if entries else seed
        )
        return RecordedSearch(search, self.new_tally(search), entries)

    def _lacks_constraints(self, entry: Entry) -> bool:
        if not self.objective.constraints or entry.evaluation.failed:
            return False
        needed = least_counts(self.objective.constraints, len(entry.x))
        given = (0 if part is None else part.size for part in entry.evaluation[1:3])
        return any(count < least for count, least in zip(given, needed, strict=True))

    def _with_constraints(self, entries: list[Entry]) -> list[Entry]:
        complete = self.objective.with_constraints
        return [
            entry._replace(evaluation=complete(entry.x, entry.evaluation.value))
            if self._lacks_constraints(entry)
            else entry
            for entry in entries
        ]

    def _fail_without_constraints(self, file: Checkpoint) -> list[Entry]:
        entries = list(file.entries)
        lacking = [i for i, entry in enumerate(entries) if self._lacks_constraints(entry)]
        for i in lacking:
            unknown = Evaluation(math.nan, error="Its line lacks the constraints' values")
            entries[i] = entries[i]._replace(evaluation=unknown)
        if lacking:
            warn(
                f"The checkpoint {file.path} lacks 'inequalities' or 'equalities' for "
                f"{len(lacking)} evaluation(s), the first at x = {entries[lacking[0]].x.tolist()}. "
                "They count as failed. Give such results as evaluated=(X, values) instead."
            )
        return entries


def _not_among(earlier: list[Entry], stored: list[Entry]) -> list[Entry]:
    """The same call resumes, so its earlier results may be in the file already."""
    if not earlier:
        return []
    unmatched = Counter(
        entry.x.tobytes() for entry in stored if entry.earlier or not entry.evaluation.failed
    )
    new = []
    for entry in earlier:
        unmatched[entry.x.tobytes()] -= 1
        if unmatched[entry.x.tobytes()] < 0:
            new.append(entry)
    return new
