"""The refined search: asks the part whose turn it is, and routes each result back."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dfds._refined import constants as const
from dfds._refined.initial_design import InitialDesign
from dfds._refined.model.surrogate import Evidence
from dfds._refined.parts import Part, Parts
from dfds._refined.rays.casting import DirectionCounter, UniformRays
from dfds._refined.schedule import Schedule
from dfds._refined.state import SearchState, gap
from dfds._strategy import Array, Candidate, Cube, Phase, Sample


class Assignment(NamedTuple):
    """Who made a proposal, and the counts of proposals and results at the time."""

    part: Part
    asked: int
    told: int


class RefinedSearch:
    """Rays from the best point so far, interleaved with solvers. It needs no budget."""

    def __init__(
        self,
        cube: Cube,
        rng: np.random.Generator,
        start: Array | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        noisy: bool = False,
        radii: Array | None = None,
    ) -> None:
        self.state = SearchState(cube, rng, noisy, radii)
        self.counter = DirectionCounter(step, epsilon or 0.0)
        self.design = InitialDesign(self.state, start)
        self.uniform = UniformRays(self.state, self.counter)
        self.parts = Parts(self.state, self.counter)
        self.schedule = Schedule(self.parts)
        self.out: dict[Candidate, Assignment] = self.state.out
        self.asked = self.told = 0
        self.evidence: Evidence | None = None  # For the recommendation, which is made when read.
        self.recommended: Sample | None = None
        self.renew_at = 0.0
        self.delay = 0.0  # The most proposals that recently went out while one was evaluated.

    @property
    def iterate(self) -> Sample | None:
        return self.state.iterate

    @property
    def failed_directions(self) -> int:
        return self.counter.failed_directions

    @property
    def untold_noise(self) -> float:
        state, noise = self.state, self.state.noise
        if state.noisy or not noise.beyond_doubt or state.iterate is None:
            return 0.0
        value = state.iterate.value
        large = noise.size > const.LARGE_GAIN * state.depth
        visible = noise.size > max(
            const.VISIBLE_NOISE * state.depth, const.VISIBLE_IN_VALUE * abs(value)
        )
        return noise.size if large or (visible and not noise.is_stale(value)) else 0.0

    def recommendation(self) -> Sample | None:
        """The evaluated point that the model believes best, with its estimate as the value."""
        if self.evidence is None or self.parts.noise_probe.found_none:
            return None
        if self.recommended is None:
            with np.errstate(all="ignore"):
                surrogate = self.evidence.surrogate(self.state.cube, pending=[])
            self.recommended = replace(surrogate.best, value=surrogate.estimate)
        return self.recommended

    def propose(self) -> Candidate:
        self.asked += 1
        # Objectives span the whole range of floats, so parts check results and not each operation.
        with np.errstate(all="ignore"):
            part, candidate = self._choose()
            if not math.isfinite(candidate.u.sum()):
                part.update(candidate, self._failure())
                part, candidate = self.design, self.design.propose()
        self.out[candidate] = Assignment(part, self.asked, self.told)
        return candidate

    def update(self, candidate: Candidate | None, sample: Sample) -> None:
        if sample.value == -math.inf:  # It wins, but leaves nothing to model.
            sample = replace(sample, value=math.inf, violation=math.inf)
        self.told += 1
        assignment = None if candidate is None else self.out.pop(candidate, None)
        with np.errstate(all="ignore"):
            far = self.state.is_far(sample) if candidate is None else candidate.phase is Phase.START
            before = self.state.iterate
            moved = self.state.record(sample, far)
            if moved:
                self.counter.note_move(sample)
            if assignment is not None and candidate is not None:
                assignment.part.update(candidate, sample)
                gain = -gap(sample, before) if moved and before else 0.0
                self.schedule.accounts.note_result(assignment.part, gain)
                self.delay = max(const.DELAY_MEMORY * self.delay, self.asked - assignment.asked)
            self.parts.share(sample, assignment and assignment.part, moved)
            self._give_up_on_stragglers()
        if self.state.noisy and (moved or candidate is None or self.told >= self.renew_at):
            self._renew_evidence()

    def forget(self, candidate: Candidate) -> None:
        if (assignment := self.out.pop(candidate, None)) is not None:
            with np.errstate(all="ignore"):
                assignment.part.update(candidate, None)

    def _renew_evidence(self) -> None:
        """Not at every result, or reading the recommendation would cost more than the search."""
        if self.state.iterate is not None and self.state.iterate.value < math.inf:
            self.evidence, self.recommended = self.parts.model.evidence(), None
            self.renew_at = self.told * (1 + const.RECOMMENDATION_LAG)

    def _choose(self) -> tuple[Part, Candidate]:
        if self.design.finished:
            if (
                turn := self.schedule.next_turn(
                    self.uniform if self.asked % const.UNIFORM_RAY_PERIOD == 0 else None
                )
            ) is not None:
                return turn
        return self.design, self.design.propose()

    def _failure(self) -> Sample:
        """Stands in for the result of a point that overflowed, so that its part moves on."""
        u = self.state.random_point()
        return Sample(u, u, math.inf, violation=math.inf)

    def _give_up_on_stragglers(self) -> None:
        """No part may wait for ever. A result that comes after all counts as an outside point."""
        while self.out:
            oldest, assignment = next(iter(self.out.items()))
            if self.told - assignment.told < const.OVERDUE * (self.delay + 2):
                break
            self.forget(oldest)
