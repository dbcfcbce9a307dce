"""Gives each trial of one study its point, as one of any number of workers."""

import secrets
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial

import dfds

from ._chain import Chain
from ._history import History
from ._replica import Replica
from ._rivals import Rivals
from ._space import Space
from ._steps import Step, to_runs

_MOST_ATTEMPTS = 8  # At a point of its own, for a trial that keeps meeting another worker's.


Offer = tuple[Space, dict[str, Any]]  # A trial's point, as `Space.decode` gives it.


class Worker:
    """A cache only: all of it can be rebuilt from the storage."""

    def __init__(
        self, study: Study, held: Mapping[str, Any], seed: int | None, options: Mapping[str, Any]
    ) -> None:
        self.history = History(study, held)
        self._chain = Chain(self.history, options)
        self._entropy = secrets.randbits(64) if seed is None else seed
        self._fresh_for: int | None = None
        self._has_collided = False
        self.offers: dict[int, Offer] = {}  # By trial number, until the trial is told.
        self.stop_reason: dfds.StopReason | None = None

    def space_for(self, trial: FrozenTrial) -> Space:
        self.history.refresh(trial)
        # With other trials under way, `offer` reads again, to keep the time for a fork short.
        self._fresh_for = trial.number if len(self.history.unfinished) == 1 else None
        return self._wanted_space(trial)[0]

    def offer(self, trial: FrozenTrial) -> Offer | None:
        """None while nothing is known about the space."""
        if self._fresh_for != trial.number:
            self.history.refresh(trial)
        self._fresh_for = None
        return None if self._take_own_step(trial) is None else self.offers[trial.number]

    def random_position(self, trial: FrozenTrial, name: str) -> float:
        """Mixes in the trial's number, so that workers with one seed draw different values."""
        key = [self._entropy, trial.number, zlib.crc32(name.encode(errors="replace"))]
        return np.random.default_rng(key).random()

    def current_stop_reason(self) -> dfds.StopReason | None:
        self.history.refresh(None)
        replica = self._chain.take()
        if replica is None:
            return None
        self._chain.give_back(replica)
        return replica.search.stop_reason

    def _wanted_space(self, trial: FrozenTrial) -> tuple[Space, int | None]:
        """Until a trial has finished, the running trial with the most parameters shows it."""
        space = self.history.inference.space
        if space.distributions or trial.number == 0:
            return space, None
        others = self.history.others_unfinished(trial)
        widest = max(others, key=lambda t: len(t.params), default=None)
        if widest is None or not widest.params:
            return space, None
        return self._chain.peeked_space(widest.number), widest.number

    def _agreed_space(
        self, trial: FrozenTrial, replica: Replica | None
    ) -> tuple[Space, int | None]:
        history = self.history
        if replica is None or replica.space != history.inference.space:
            # Workers see results in different orders: a new space comes from the trials' numbers.
            history.inference = history.infer_afresh(sorted(history.finished))
        return self._wanted_space(trial)

    def _take_own_step(self, trial: FrozenTrial) -> Step | None:
        """Of two workers that write the same point and then read, at least one sees the other.

        Neither can know whether it was seen too, so whoever sees a collision chooses again.
        """
        for _ in range(_MOST_ATTEMPTS):
            step = self._take_step(trial)
            if step is None:
                return None
            self.history.refresh(trial)
            if not self._collides(step.digest, self.history.new_steps):
                return step
        # Newcomers keep taking this trial's point. Nobody else can draw from its number.
        space = self.offers[trial.number][0]
        x = space.at_positions(self.random_position(trial, name) for name in space.distributions)
        self.offers[trial.number] = space, space.decode(x)
        return step

    def _collides(self, digest: int, others: list[Step]) -> bool:
        """Whether the trial of one of those steps has this point, and has not chosen again."""
        collides = any(self.history.digest_of(step.trial) == digest for step in others)
        self._has_collided |= collides
        return collides

    def _take_step(self, trial: FrozenTrial) -> Step | None:
        history, chain = self.history, self._chain
        replica = chain.take()
        seed = peek = None
        if replica is None or replica.space is not history.inference.space:
            space, peek = self._agreed_space(trial, replica)
            if replica is not None and replica.space == space:
                replica.space, peek = space, None  # The same object, for a quick test next time.
            else:
                seed = int(np.random.default_rng([self._entropy, trial.number]).integers(2**31))
                replica = chain.start(sorted(history.finished), peek, seed)
                if replica is None:
                    return None
        told = replica.untold(history.finished, history.count)
        replica.tell(told, history.finished)
        for number in told:
            self.offers.pop(number, None)
        claimed = self._set_aside_for(trial.number, replica)
        proposal, shared = self._ask(replica, trial) if claimed is None else (claimed, [])
        step = Step(
            trial=trial.number,
            height=chain.height + 1,
            parent=replica.step,
            told=to_runs(told),
            shared=shared,
            digest=replica.digest(proposal),
            seed=seed,
            peek=peek,
            claim=claimed is not None,
        )
        replica.conclude(step, proposal)
        history.write(trial, step)
        chain.give_back(replica, step)
        self.offers[trial.number] = replica.space, replica.space.decode(proposal.x.tolist())
        self.stop_reason = replica.search.stop_reason
        return step

    def _set_aside_for(self, number: int, replica: Replica) -> dfds.Proposal | None:
        """A point that the search holds for this trial, and that no trial has chosen."""
        proposal = replica.last_assigned(number)
        if proposal is None or replica.digest(proposal) in self.history.digests:
            return None
        return proposal

    def _ask(self, replica: Replica, trial: FrozenTrial) -> tuple[dfds.Proposal, list[int]]:
        """This trial's point, and the trials that were given the points asked for before it.

        A point that another trial is running waits for that trial's result. Workers that read the
        same study would choose the same point, and again on every retry. So once that has happened,
        the first points are set aside for the earlier trials that are still choosing.
        """
        rivals = Rivals(self.history, trial)
        if not rivals:
            return replica.ask(), []
        choosing = rivals.choosing_earlier() if self._has_collided else []
        unserved = [number for number in choosing if self._set_aside_for(number, replica) is None]
        shared: list[int] = []
        # A finite space may have no free point left.
        for _ in range(len(rivals) + len(unserved) + _MOST_ATTEMPTS):
            proposal = replica.ask()
            values = replica.space.decode(proposal.x.tolist())
            owner = rivals.running_at(replica.digest(proposal), values)
            if owner is None:
                if not unserved:
                    return proposal, shared
                owner = unserved.pop(0)
            replica.assign(proposal, owner)
            shared.append(owner)
        return replica.ask(), shared
