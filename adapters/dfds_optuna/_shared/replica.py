"""One process's copy of the study's search, and which trial each of its proposals went to."""

import math
import pickle
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import dfds
from dfds_optuna._results import Result
from dfds_optuna._shared.entries import Entry, EntryId
from dfds_optuna._space.space import Space
from dfds_optuna._space.switches import Switches

_MOST_RECALLS = 64  # In a row. A small conditional space runs out of new trials.
_FEWEST_RECALLS = 4


class _Outcome(NamedTuple):
    value: float
    constraints: list[float] | None
    unused: list[bool]


@dataclass(slots=True)
class _State:
    search: dfds.DFDS
    defaults: list[float]  # For parameters that a trial did not use, until there is a best point.
    switches: Switches
    entry: EntryId | None = None  # The last one applied.
    pending: dict[int, list[dfds.Proposal]] = field(default_factory=dict)  # By trial number.
    told_below: int = 0  # Trials below it have been told, except those in `skipped`.
    skipped: set[int] = field(default_factory=set)
    # Trials that used only some variables: by those variables' indices, then by their values.
    outcomes: dict[tuple[int, ...], dict[tuple[float, ...], _Outcome]] = field(default_factory=dict)
    branches: list[tuple[int, ...]] = field(default_factory=list)
    recall_limit: int = _MOST_RECALLS
    best_value: float = math.inf  # Of the feasible, complete trials.


class Snapshot(NamedTuple):
    entry: EntryId | None
    space: Space
    state: bytes  # Stays in this process's memory.


class Replica:
    def __init__(self, space: Space, state: _State) -> None:
        self.space = space
        self._state = state

    @classmethod
    def start(
        cls, space: Space, defaults: list[float], seed: int, options: Mapping[str, Any]
    ) -> Self:
        search = dfds.DFDS(space.variables(), seed=seed, **options)
        return cls(space, _State(search, defaults, Switches(space)))

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Self:
        return cls(snapshot.space, pickle.loads(snapshot.state))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.entry, self.space, pickle.dumps(self._state, pickle.HIGHEST_PROTOCOL))

    @property
    def search(self) -> dfds.DFDS:
        return self._state.search

    @property
    def entry(self) -> EntryId | None:
        return self._state.entry

    def untold(self, finished: Mapping[int, Result], count: int) -> list[int]:
        state = self._state
        return [
            n for n in (*sorted(state.skipped), *range(state.told_below, count)) if n in finished
        ]

    def tell(self, numbers: Iterable[int], finished: Mapping[int, Result]) -> None:
        state, numbers = self._state, list(numbers)
        # The complete trials show what to make of those that stopped early, whichever came first.
        for result in (finished[number] for number in numbers):
            if result.complete and (x := self.space.locate(result, state.defaults)) is not None:
                state.switches.add(self._used(result), x)
                if not result.rank[0]:
                    state.best_value = min(state.best_value, result.value)
        for number in numbers:
            self._tell(finished[number], state.pending.pop(number, []), state.best_value)
            if number < state.told_below:
                state.skipped.discard(number)
            else:
                state.skipped.update(range(state.told_below, number))
                state.told_below = number + 1

    def ask(self) -> dfds.Proposal:
        """Points that differ from a finished trial only where it never looked need no trial."""
        state = self._state
        proposal = state.search.ask()
        if not state.branches or state.search.settings.noisy:
            return proposal
        for _ in range(state.recall_limit):
            outcome = self._recall(proposal)
            if outcome is None:
                state.recall_limit = _MOST_RECALLS
                return proposal
            value, constraints, unused = outcome
            state.search.tell(proposal, value, inequalities=constraints, unused=unused)
            proposal = state.search.ask()
        state.recall_limit = max(state.recall_limit - 1, _FEWEST_RECALLS)
        return proposal

    def digest(self, proposal: dfds.Proposal) -> int:
        """Equal for points that differ only in variables which their trials will not use."""
        state, x = self._state, proposal.x
        if state.branches and (used := state.switches.used_at(x.tolist())):
            x = x[used]
        return zlib.crc32(x.tobytes())

    def assign(self, proposal: dfds.Proposal, trial: int) -> None:
        self._state.pending.setdefault(trial, []).append(proposal)

    def last_assigned(self, trial: int) -> dfds.Proposal | None:
        proposals = self._state.pending.get(trial)
        return proposals[-1] if proposals else None

    def conclude(self, entry: Entry, proposal: dfds.Proposal) -> None:
        if not entry.claim:
            self.assign(proposal, entry.trial)
        self._state.entry = entry.id

    def replay(self, entry: Entry, finished: Mapping[int, Result]) -> bool:
        """Repeat an entry. After False, which means another point came out, this copy is spoilt."""
        self.tell(entry.told_numbers(), finished)
        for trial in entry.shared:
            self.assign(self.ask(), trial)
        proposal = self.last_assigned(entry.trial) if entry.claim else self.ask()
        if proposal is None:
            return False
        self.conclude(entry, proposal)
        return self.digest(proposal) == entry.digest

    def _tell(self, result: Result, proposals: list[dfds.Proposal], best_value: float) -> None:
        """Learn from what the trial really used, which is not always what was proposed."""
        state, search = self._state, self._state.search
        best = search.best
        guess = proposals[-1].x if proposals else None if best is None else best.x
        x = self.space.locate(result, state.defaults if guess is None else guess.tolist())
        if x is None:
            for proposal in proposals:
                search.discard(proposal)
            return
        # A pruned trial's last report says how bad it was, but must never pass for the best.
        value = result.value if result.complete or result.value > best_value else math.nan
        used = self._used(result)
        possible = used if result.complete else state.switches.may_use(used, x)
        unused = [index not in possible for index in range(len(x))]
        outcome = _Outcome(value, result.constraints, unused)
        is_told = False
        for proposal in proposals:
            proposed = proposal.x.tolist()
            if self.space.locate(result, proposed) == proposed:
                search.tell(proposal, value, inequalities=result.constraints, unused=unused)
                is_told = True
            elif proposal is proposals[-1] and not is_told:
                search.tell(proposal, value, inequalities=result.constraints, unused=unused, x=x)
            else:
                search.discard(proposal)
        if not proposals:
            search.observe(x, value, inequalities=result.constraints, unused=unused)
        if len(used) < len(x):
            state.outcomes.setdefault(used, {})[tuple(x[i] for i in used)] = outcome
            if result.complete and used not in state.branches:
                state.branches.append(used)

    def _used(self, result: Result) -> tuple[int, ...]:
        return tuple(i for i, name in enumerate(self.space.distributions) if name in result.params)

    def _recall(self, proposal: dfds.Proposal) -> _Outcome | None:
        x = proposal.x.tolist()
        for used in self._state.branches:
            if outcome := self._state.outcomes[used].get(tuple(x[i] for i in used)):
                return outcome
        return None
