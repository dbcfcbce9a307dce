"""One process's copy of the study's search, and which trial each of its points went to."""

import math
import pickle
import re
import warnings
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

import dfds
from dfds_optuna._results import Result
from dfds_optuna._shared.entries import Entry, EntryId
from dfds_optuna._space.branches import Branches
from dfds_optuna._space.equivalence import EquivalentPoints
from dfds_optuna._space.space import Space

Search = dfds.DFDS | dfds.ParetoSearch

# In a row, for one trial. The limits fall while they are spent in vain: a space can be used up.
_MOST_RECALLS = 64
_MOST_DRAWS = 2000
_FEWEST_TRIES = 4

_RAISE_NOISE_WARNING = ("error", re.compile(".*noisy=True"), UserWarning, None, 0)


class TrialPoint(NamedTuple):
    x: list[float]
    proposal: dfds.Proposal | None  # None for a point drawn at random.


class _Outcome(NamedTuple):
    """The arguments of a tell."""

    value: float | tuple[float, ...]
    keywords: dict[str, Any]


@dataclass(slots=True)
class _State:
    search: Search
    defaults: list[float]  # For parameters that a trial did not use, until there is a best point.
    branches: Branches
    equivalents: EquivalentPoints[_Outcome]
    entry: EntryId | None = None  # The last one applied.
    pending: dict[int, list[TrialPoint]] = field(default_factory=dict)  # By trial number.
    told_below: int = 0  # Trials below it have been told, except those in `skipped`.
    skipped: set[int] = field(default_factory=set)
    recall_limit: int = _MOST_RECALLS
    draw_limit: int = _MOST_DRAWS
    noise_warning: str = ""


class Snapshot(NamedTuple):
    entry: EntryId | None
    space: Space
    state: bytes  # Stays in this process's memory.


class Replica:
    def __init__(self, space: Space, state: _State) -> None:
        self.space = space
        self._state = state

    @classmethod
    def start(cls, space: Space, search: Search, defaults: list[float]) -> Self:
        branches = Branches(space)
        return cls(space, _State(search, defaults, branches, EquivalentPoints(branches)))

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Self:
        return cls(snapshot.space, pickle.loads(snapshot.state))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.entry, self.space, pickle.dumps(self._state, pickle.HIGHEST_PROTOCOL))

    @property
    def search(self) -> Search:
        return self._state.search

    @property
    def entry(self) -> EntryId | None:
        return self._state.entry

    @property
    def noisy(self) -> bool:
        return self._state.search.settings.noisy

    @property
    def noise_warning(self) -> str:
        return self._state.noise_warning

    def untold(self, finished: Mapping[int, Result], count: int) -> list[int]:
        state = self._state
        numbers = (*sorted(state.skipped), *range(state.told_below, count))
        return [number for number in numbers if number in finished]

    def tell(self, numbers: Iterable[int], finished: Mapping[int, Result]) -> None:
        state, numbers = self._state, list(numbers)
        # A trial that stopped early is read by the branches of the complete ones, later ones too.
        for result in (finished[number] for number in numbers[1:]):
            if result.complete and (x := self.space.locate(result, state.defaults)) is not None:
                state.branches.add(self.space.used_by(result), x)
        for number in numbers:
            self._tell(finished[number], state.pending.pop(number, []))
            if number < state.told_below:
                state.skipped.discard(number)
            else:
                state.skipped.update(range(state.told_below, number))
                state.told_below = number + 1

    def ask(self) -> TrialPoint:
        """A proposal that would repeat a finished trial gets that trial's result at no cost."""
        state = self._state
        for _ in range(state.recall_limit):
            proposal = self._ask_search()
            x = proposal.x.tolist()
            if (outcome := state.equivalents.recall(x)) is None:
                state.recall_limit, state.draw_limit = _MOST_RECALLS, _MOST_DRAWS
                return TrialPoint(x, proposal)
            state.search.tell(proposal, outcome.value, **outcome.keywords)
        state.recall_limit = max(state.recall_limit // 2, _FEWEST_TRIES)
        rng = np.random.default_rng([state.search.settings.seed, proposal.id])
        for _ in range(state.draw_limit):
            x = self.space.at_positions(rng.random(len(x)).tolist())
            if state.equivalents.recall(x) is None:
                return TrialPoint(x, None)
        state.draw_limit = _FEWEST_TRIES
        return TrialPoint(x, None)

    def digest(self, point: TrialPoint) -> int:
        """Equal for points that are known to give the objective the same values."""
        return zlib.crc32(np.array(self._state.equivalents.canonical(point.x)).tobytes())

    def assign(self, point: TrialPoint, trial: int) -> None:
        self._state.pending.setdefault(trial, []).append(point)

    def last_assigned(self, trial: int) -> TrialPoint | None:
        points = self._state.pending.get(trial)
        return points[-1] if points else None

    def conclude(self, entry: Entry, point: TrialPoint) -> None:
        if not entry.claim:
            self.assign(point, entry.trial)
        self._state.entry = entry.id

    def replay(self, entry: Entry, finished: Mapping[int, Result]) -> bool:
        """Repeat an entry. After False, which means another point came out, this copy is spoilt."""
        self.tell(entry.told_numbers(), finished)
        for trial in entry.shared:
            self.assign(self.ask(), trial)
        point = self.last_assigned(entry.trial) if entry.claim else self.ask()
        if point is None:
            return False
        self.conclude(entry, point)
        return self.digest(point) == entry.digest

    def _ask_search(self) -> dfds.Proposal:
        """Hold back the warning of noise, which each replay and each new search would repeat."""
        # catch_warnings is unsafe under n_jobs, and makes Python show the user's warnings anew.
        filters: Any = warnings.filters
        filters.insert(0, _RAISE_NOISE_WARNING)
        try:
            return self.search.ask()
        except UserWarning as warning:  # A search warns once, and before it changes anything.
            self._state.noise_warning = str(warning)
            return self.search.ask()
        finally:
            filters.remove(_RAISE_NOISE_WARNING)

    def _tell(self, result: Result, points: list[TrialPoint]) -> None:
        """Learn from what the trial really used, which is not always what was proposed."""
        state, search = self._state, self._state.search
        proposals = [point.proposal for point in points if point.proposal is not None]
        x = self.space.locate(result, points[-1].x if points else self._unused_values())
        if x is None:
            for proposal in proposals:
                search.discard(proposal)
            return
        if result.complete:
            state.branches.add(self.space.used_by(result), x)
        value, keywords = outcome = self._outcome(result, x)
        is_told = False
        for proposal in proposals:
            proposed = proposal.x.tolist()
            fits = proposed == x or self.space.locate(result, proposed) == proposed
            # Under noise, a trial is one sample, and must not pass for several.
            if fits and not (is_told and self.noisy):
                search.tell(proposal, value, **keywords)
                is_told = True
            elif not is_told and proposal is points[-1].proposal:
                search.tell(proposal, value, x=x, **keywords)
                is_told = True
            else:
                search.discard(proposal)
        if not is_told:
            search.observe(x, value, **keywords)
        if not self.noisy:
            state.equivalents.add(self.space, result, x, outcome)

    def _outcome(self, result: Result, x: list[float]) -> _Outcome:
        used = self.space.used_by(result)
        possible = set(used) if result.complete else self._state.branches.may_use(used, x)
        unused = [index not in possible for index in range(len(x))]
        return _Outcome(self._value(result), {"inequalities": result.constraints, "unused": unused})

    def _value(self, result: Result) -> float | tuple[float, ...]:
        """A pruned trial's last report says how bad it was, but must never pass for the best."""
        search = self._state.search
        if isinstance(search, dfds.ParetoSearch):
            return result.values if result.complete else math.nan
        (value,) = result.values
        if result.complete or ((best := search.best) and best.feasible and value > best.value):
            return value
        return math.nan

    def _unused_values(self) -> list[float]:
        """Where an outside trial is taken to lie in the variables that it did not use."""
        search = self._state.search
        best = search.best if isinstance(search, dfds.DFDS) else None
        return self._state.defaults if best is None else best.x.tolist()
