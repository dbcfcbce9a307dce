"""Gives each trial of one study its point, as one of any number of workers."""

import secrets
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial

import dfds
from dfds_optuna._shared.concurrent import ConcurrentTrials
from dfds_optuna._shared.entries import Entry, to_runs
from dfds_optuna._shared.log import Log
from dfds_optuna._shared.replica import Replica
from dfds_optuna._shared.trial_cache import TrialCache
from dfds_optuna._space.space import Space

_MOST_ATTEMPTS = 8  # At a point of its own, for a trial that keeps meeting another worker's.


Suggestion = tuple[Space, dict[str, Any]]  # A trial's point, as `Space.decode` gives it.


class Worker:
    """A cache only: all of it can be rebuilt from the storage."""

    def __init__(
        self, study: Study, fixed: Mapping[str, Any], seed: int | None, options: Mapping[str, Any]
    ) -> None:
        self.trials = TrialCache(study, fixed)
        self._log = Log(self.trials, options)
        self._entropy = secrets.randbits(64) if seed is None else seed
        self._has_collided = False
        self.suggestions: dict[int, Suggestion] = {}  # By trial number, until the trial is told.
        self.stop_reason: dfds.StopReason | None = None

    def space_for(self, trial: FrozenTrial) -> Space:
        self.trials.refresh(trial)
        return self._wanted_space(trial)[0]

    def suggest(self, trial: FrozenTrial) -> Suggestion | None:
        """None while nothing is known about the space."""
        self.trials.refresh(trial)
        return None if self._choose_own_point(trial) is None else self.suggestions[trial.number]

    def random_position(self, trial: FrozenTrial, name: str) -> float:
        """Mixes in the trial's number, so that workers with one seed draw different values."""
        key = [self._entropy, trial.number, zlib.crc32(name.encode(errors="replace"))]
        return np.random.default_rng(key).random()

    def current_stop_reason(self) -> dfds.StopReason | None:
        self.trials.refresh(None)
        replica = self._log.take()
        if replica is None:
            return None
        self._log.give_back(replica)
        return replica.search.stop_reason

    def _wanted_space(self, trial: FrozenTrial) -> tuple[Space, int | None]:
        """Until a trial has finished, the running trial with the most parameters shows it."""
        space = self.trials.inference.space
        if space.distributions or trial.number == 0:
            return space, None
        others = self.trials.others_unfinished(trial)
        widest = max(others, key=lambda t: len(t.params), default=None)
        if widest is None or not widest.params:
            return space, None
        return self._log.space_of_trial(widest.number), widest.number

    def _choose_own_point(self, trial: FrozenTrial) -> Entry | None:
        """Of two workers that write the same point and then read, at least one sees the other.

        Neither can know whether it was seen too, so whoever sees a collision chooses again.
        """
        for _ in range(_MOST_ATTEMPTS):
            entry = self._append_entry(trial)
            if entry is None:
                return None
            self.trials.refresh(trial)
            if not self._collides(entry.digest, self.trials.new_entries):
                return entry
        # Newcomers keep taking this trial's point. Nobody else can draw from its number.
        space = self.suggestions[trial.number][0]
        x = space.at_positions(self.random_position(trial, name) for name in space.distributions)
        self.suggestions[trial.number] = space, space.decode(x)
        return entry

    def _collides(self, digest: int, others: list[Entry]) -> bool:
        """Whether the trial of one of those entries has this point, and has not chosen again."""
        collides = any(self.trials.digest_of(entry.trial) == digest for entry in others)
        self._has_collided |= collides
        return collides

    def _append_entry(self, trial: FrozenTrial) -> Entry | None:
        trials, log = self.trials, self._log
        replica = log.take()
        seed = space_from = None
        if replica is None or replica.space != trials.inference.space:
            # Workers see results in different orders: a new space comes from the trials' numbers.
            trials.inference = trials.infer_afresh(sorted(trials.finished))
            space, space_from = self._wanted_space(trial)
            if replica is not None and replica.space == space:
                space_from = None
            else:
                seed = int(np.random.default_rng([self._entropy, trial.number]).integers(2**31))
                replica = log.start(sorted(trials.finished), space_from, seed)
                if replica is None:
                    return None
        told = replica.untold(trials.finished, trials.count)
        replica.tell(told, trials.finished)
        for number in told:
            self.suggestions.pop(number, None)
        claimed = self._set_aside_for(trial.number, replica)
        proposal, shared = self._ask(replica, trial) if claimed is None else (claimed, [])
        entry = Entry(
            trial=trial.number,
            height=log.height + 1,
            parent=replica.entry,
            told=to_runs(told),
            shared=shared,
            digest=replica.digest(proposal),
            seed=seed,
            space_from=space_from,
            claim=claimed is not None,
        )
        replica.conclude(entry, proposal)
        trials.write(trial, entry)
        log.give_back(replica, entry)
        self.suggestions[trial.number] = replica.space, replica.space.decode(proposal.x.tolist())
        self.stop_reason = replica.search.stop_reason
        return entry

    def _set_aside_for(self, number: int, replica: Replica) -> dfds.Proposal | None:
        """A point that the search holds for this trial, and that no trial has chosen."""
        proposal = replica.last_assigned(number)
        if proposal is None or replica.digest(proposal) in self.trials.digests:
            return None
        return proposal

    def _ask(self, replica: Replica, trial: FrozenTrial) -> tuple[dfds.Proposal, list[int]]:
        """This trial's point, and the trials that were given the points asked for before it.

        A point that another trial is running waits for that trial's result. Workers that read the
        same study would choose the same point, and again on every retry. So once that has happened,
        the first points are set aside for the earlier trials that are still choosing.
        """
        others = ConcurrentTrials(self.trials, trial)
        if not others:
            return replica.ask(), []
        choosing = others.choosing_earlier() if self._has_collided else []
        unserved = [number for number in choosing if self._set_aside_for(number, replica) is None]
        shared: list[int] = []
        # A finite space may have no free point left.
        for _ in range(len(others) + len(unserved) + _MOST_ATTEMPTS):
            proposal = replica.ask()
            values = replica.space.decode(proposal.x.tolist())
            owner = others.running_at(replica.digest(proposal), values)
            if owner is None:
                if not unserved:
                    return proposal, shared
                owner = unserved.pop(0)
            replica.assign(proposal, owner)
            shared.append(owner)
        return replica.ask(), shared
