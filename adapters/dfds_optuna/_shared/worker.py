"""Gives each trial of one study its point, as one of any number of workers."""

import secrets
import warnings
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial

import dfds
from dfds_optuna._shared.concurrent import ConcurrentTrials
from dfds_optuna._shared.entries import Entry, to_runs
from dfds_optuna._shared.log import Log
from dfds_optuna._shared.replica import Replica, TrialPoint
from dfds_optuna._shared.trial_cache import TrialCache
from dfds_optuna._space.space import Space

_MOST_ATTEMPTS = 8  # At a point of its own, for a trial that keeps meeting another worker's.
_NOISE_ADVICE = "Give it to DFDSSampler, and read the answer from sampler.recommend(study)."


class Suggestion(NamedTuple):
    space: Space
    x: list[float]


class Worker:
    """A cache only: all of it can be rebuilt from the storage."""

    def __init__(self, trials: TrialCache, seed: int | None, options: Mapping[str, Any]) -> None:
        self.trials = trials
        self._log = Log(trials, options)
        self._entropy = secrets.randbits(64) if seed is None else seed
        self._has_collided = False
        self.suggestions: dict[int, Suggestion] = {}  # By the number of a running trial.
        self.requested: dict[str, BaseDistribution] = {}  # What the objective has asked us for.
        self.stop_reason: dfds.StopReason | None = None

    def relative_space(self, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        """Only ranges that the objective is known to ask for. The rest is served one by one.

        Added trials may have other choices or another scale, and Optuna would fail each trial.
        """
        self.trials.refresh(trial)
        space = self._wanted_space(trial)[0]
        return {name: d for name, d in space.static.items() if self.requested.get(name) == d}

    def suggest(self, trial: FrozenTrial) -> None:
        """Add the trial's point to `suggestions`, unless nothing is known about the space.

        Of two workers that write the same point and then read, at least one sees the other.
        Neither can know whether it was seen too, so whoever sees a collision chooses again.
        """
        trials = self.trials
        trials.refresh(trial)
        self.suggestions = {n: s for n, s in self.suggestions.items() if n not in trials.finished}
        for _ in range(_MOST_ATTEMPTS):
            entry = self._append_entry(trial)
            if entry is None:
                return
            trials.refresh(trial)
            if all(trials.digest_of(new.trial) != entry.digest for new in trials.new_entries):
                return
            self._has_collided = True
        # Newcomers keep taking this trial's point. Nobody else can draw from its number.
        space = self.suggestions[trial.number].space
        x = space.at_positions(self.random_position(trial, name) for name in space.distributions)
        self.suggestions[trial.number] = Suggestion(space, x)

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

    def up_to_date_copy(self) -> Replica | None:
        """A search that knows every finished trial. Making it has no effect on the study's."""
        trials, log = self.trials, self._log
        trials.refresh(None)
        replica, finished = log.take(), sorted(trials.finished)
        if replica is not None:
            log.give_back(replica)
        if replica is not None and replica.space == trials.infer_afresh(finished).space:
            replica = Replica.restore(replica.snapshot())
        else:
            replica = log.start(finished, None, seed=0)
        if replica is not None:
            replica.tell(replica.untold(trials.finished, trials.count), trials.finished)
        return replica

    def _wanted_space(self, trial: FrozenTrial) -> tuple[Space, int | None]:
        """Until a trial has finished, the running trial with the most parameters shows it."""
        space = self.trials.inference.space
        if space.distributions or trial.number == 0:
            return space, None
        others = self.trials.others_unfinished(trial)
        widest = max(others, key=lambda t: len(t.params), default=None)
        if widest is None or not widest.params:
            return space, None
        return self.trials.space_of(widest.number), widest.number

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
        claimed = self._set_aside_for(trial.number, replica)
        point, shared = self._ask(replica, trial) if claimed is None else (claimed, [])
        entry = Entry(
            trial=trial.number,
            height=log.height + 1,
            parent=replica.entry,
            told=to_runs(told),
            shared=shared,
            digest=replica.digest(point),
            seed=seed,
            space_from=space_from,
            claim=claimed is not None,
            warned=bool(replica.noise_warning) and not trials.warned,
        )
        replica.conclude(entry, point)
        trials.write(trial, entry)
        log.give_back(replica, entry)
        self.suggestions[trial.number] = Suggestion(replica.space, point.x)
        self.stop_reason = replica.search.stop_reason
        if entry.warned:
            warnings.warn(f"{replica.noise_warning} {_NOISE_ADVICE}", stacklevel=1)
        return entry

    def _set_aside_for(self, number: int, replica: Replica) -> TrialPoint | None:
        """A point that the search holds for this trial, and that no trial has chosen."""
        point = replica.last_assigned(number)
        if point is None or replica.digest(point) in self.trials.digests:
            return None
        return point

    def _ask(self, replica: Replica, trial: FrozenTrial) -> tuple[TrialPoint, list[int]]:
        """This trial's point, and the trials that were given the points asked for before it.

        A point that another trial is running waits for that trial's result, unless noise makes
        a repeat worth having. Workers that read the same study would choose the same point, and
        again on every retry. So once that has happened, the first points are set aside for the
        earlier trials that are still choosing.
        """
        others = ConcurrentTrials(self.trials, trial)
        choosing = others.choosing_earlier() if self._has_collided else []
        unserved = [number for number in choosing if self._set_aside_for(number, replica) is None]
        shared: list[int] = []
        # A finite space may have no free point left.
        for _ in range(len(others) + len(unserved) + _MOST_ATTEMPTS):
            point, owner = replica.ask(), None
            if len(others) and not replica.noisy:
                owner = others.running_at(replica.space, point.x, replica.digest(point))
            if owner is None:
                if not unserved:
                    return point, shared
                owner = unserved.pop(0)
            replica.assign(point, owner)
            shared.append(owner)
        return replica.ask(), shared
