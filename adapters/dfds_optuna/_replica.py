"""One process's copy of the study's search, and which trial each of its proposals went to."""

import math
import pickle
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import dfds

from ._results import Result
from ._space import Space
from ._steps import Step, StepId
from ._switches import Switches

_MOST_RECALLS = 64  # In a row. A small conditional space runs out of new trials.
_FEWEST_RECALLS = 4


class _Outcome(NamedTuple):
    value: float
    constraints: list[float] | None


@dataclass(slots=True)
class _State:
    search: dfds.DFDS
    filler: list[float]  # For parameters that a trial did not use, until there is a best point.
    switches: Switches
    step: StepId | None = None  # The last one applied.
    pending: dict[int, list[dfds.Proposal]] = field(default_factory=dict)  # By trial number.
    horizon: int = 0  # Trials below it have been told, except those in `behind`.
    behind: set[int] = field(default_factory=set)
    # Trials that used only some variables: by those variables' indices, then by their values.
    outcomes: dict[tuple[int, ...], dict[tuple[float, ...], _Outcome]] = field(default_factory=dict)
    branches: list[tuple[int, ...]] = field(default_factory=list)
    recall_limit: int = _MOST_RECALLS


class Snapshot(NamedTuple):
    step: StepId | None
    space: Space
    state: bytes  # Stays in this process's memory.


class Replica:
    def __init__(self, space: Space, state: _State) -> None:
        self.space = space
        self._state = state

    @classmethod
    def start(
        cls, space: Space, filler: list[float], seed: int, options: Mapping[str, Any]
    ) -> Self:
        search = dfds.DFDS(space.variables(), seed=seed, **options)
        return cls(space, _State(search, filler, Switches(space)))

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Self:
        return cls(snapshot.space, pickle.loads(snapshot.state))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.step, self.space, pickle.dumps(self._state, pickle.HIGHEST_PROTOCOL))

    @property
    def search(self) -> dfds.DFDS:
        return self._state.search

    @property
    def step(self) -> StepId | None:
        return self._state.step

    def untold(self, finished: Mapping[int, Result], count: int) -> list[int]:
        state = self._state
        return [n for n in (*sorted(state.behind), *range(state.horizon, count)) if n in finished]

    def tell(self, numbers: Iterable[int], finished: Mapping[int, Result]) -> None:
        state = self._state
        for number in numbers:
            self._tell(finished[number], state.pending.pop(number, []))
            if number < state.horizon:
                state.behind.discard(number)
            else:
                state.behind.update(range(state.horizon, number))
                state.horizon = number + 1

    def ask(self) -> dfds.Proposal:
        """Points that differ from a finished trial only where it never looked need no trial."""
        state = self._state
        proposal = state.search.ask()
        if not state.branches:
            return proposal
        for _ in range(state.recall_limit):
            outcome = self._recall(proposal)
            if outcome is None:
                state.recall_limit = _MOST_RECALLS
                return proposal
            state.search.tell(proposal, outcome.value, inequalities=outcome.constraints)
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

    def conclude(self, step: Step, proposal: dfds.Proposal) -> None:
        if not step.claim:
            self.assign(proposal, step.trial)
        self._state.step = step.id

    def step_on(self, last: int, value: float, step: StepId) -> dfds.Proposal:
        """A whole step, for when the newest trial ran its one proposal and no other is out."""
        state = self._state
        state.search.tell(state.pending.pop(last)[0], value)
        proposal = self.ask()
        state.horizon, state.step, state.pending[step[1]] = last + 1, step, [proposal]
        return proposal

    def replay(self, step: Step, finished: Mapping[int, Result]) -> bool:
        """Repeat a step. After False, which means another point came out, this copy is spoilt."""
        self.tell(step.told_numbers(), finished)
        for trial in step.shared:
            self.assign(self.ask(), trial)
        proposal = self.last_assigned(step.trial) if step.claim else self.ask()
        if proposal is None:
            return False
        self.conclude(step, proposal)
        return self.digest(proposal) == step.digest

    def _tell(self, result: Result, proposals: list[dfds.Proposal]) -> None:
        """Learn from what the trial really used, which is not always what was proposed."""
        search = self._state.search
        value, constraints = self._value(result), result.constraints
        told = None
        for proposal in proposals:
            proposed = proposal.x.tolist()
            x = self.space.locate(result, proposed)
            if x == proposed:
                search.tell(proposal, value, inequalities=constraints)
            elif x is not None and told is None and proposal is proposals[-1]:
                search.tell(proposal, value, inequalities=constraints, x=x)
            else:
                search.discard(proposal)
                continue
            told = x
        if not proposals:
            best = search.best
            told = self.space.locate(
                result, self._state.filler if best is None else best.x.tolist()
            )
            if told is not None:
                search.observe(told, value, inequalities=constraints)
        # Until a trial has left a variable out, there is nothing to learn about branches.
        if told is not None and (
            self._state.branches or not self.space.distributions.keys() <= result.params.keys()
        ):
            self._remember(result, told, _Outcome(value, constraints))

    def _value(self, result: Result) -> float:
        """A pruned trial's last report says how bad it was, but must never pass for the best."""
        if result.complete:
            return result.value
        best = self._state.search.best
        if best is not None and best.feasible and result.value > best.value:
            return result.value
        return math.nan

    def _remember(self, result: Result, x: list[float], outcome: _Outcome) -> None:
        state = self._state
        used = tuple(i for i, name in enumerate(self.space.distributions) if name in result.params)
        if result.complete:
            state.switches.add(used, x)
        if len(used) < len(x):
            state.outcomes.setdefault(used, {})[tuple(x[i] for i in used)] = outcome
            if result.complete and used not in state.branches:
                state.branches.append(used)

    def _recall(self, proposal: dfds.Proposal) -> _Outcome | None:
        x = proposal.x.tolist()
        for used in self._state.branches:
            if outcome := self._state.outcomes[used].get(tuple(x[i] for i in used)):
                return outcome
        return None
