"""The default search: asks the part whose turn it is, and routes each result back."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dfds import _constants as const
from dfds._refined.cma.part import CMARuns
from dfds._refined.descent.polish import Polish
from dfds._refined.descent.restarts import Restarts
from dfds._refined.discrete import DiscreteSearch
from dfds._refined.initial_design import InitialDesign
from dfds._refined.knowledge import Knowledge
from dfds._refined.model.rays import ModelRays
from dfds._refined.model.recommendation import Recommendation
from dfds._refined.model.slope_rays import SlopeRays
from dfds._refined.noise.probe import NoiseProbe
from dfds._refined.part import Part
from dfds._refined.ranking import DirectionCount, gap
from dfds._refined.rays.casting import GuidedRays, UniformRays
from dfds._refined.schedule import Schedule
from dfds._refined.space import Space
from dfds._strategy import Array, Candidate, Cube, Phase, Sample

# Of two parts that both want to lead, the earlier one does.
PARTS = [
    UniformRays,
    NoiseProbe,
    ModelRays,
    SlopeRays,
    DiscreteSearch,
    Polish,
    GuidedRays,
    Restarts,
    CMARuns,
]


class Assignment(NamedTuple):
    """Who made a proposal, and the counts of proposals and results at the time."""

    part: Part
    proposals: int
    results: int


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
        self.out: dict[Candidate, Assignment] = {}
        directions = DirectionCount(step, epsilon or 0.0)
        self.known = known = Knowledge(Space(cube, rng, radii), noisy, directions, self.out)
        self.design = InitialDesign(known, start)
        parts: list[Part] = [kind(known) for kind in PARTS]
        self.schedule = Schedule(parts)
        self.model = next(part for part in parts if isinstance(part, ModelRays))
        self.recommended = Recommendation(self.model)
        self.delay = 0.0  # The most proposals that recently went out while one was evaluated.

    @property
    def iterate(self) -> Sample | None:
        return self.known.iterate

    @property
    def failed_directions(self) -> int:
        return self.known.directions.failed

    @property
    def untold_noise(self) -> float:
        known, noise = self.known, self.known.noise
        if known.noisy or known.iterate is None:
            return 0.0
        return noise.size if noise.matters(known.iterate.value, known.depth) else 0.0

    def recommendation(self) -> Sample | None:
        """The evaluated point that the surrogate estimates best, with that estimate as value."""
        return None if self.known.noise.absent else self.recommended.read()

    def propose(self) -> Candidate:
        known = self.known
        known.report_proposal()
        # Objectives span the whole range of floats, so parts check results and not each operation.
        with np.errstate(all="ignore"):
            turn = self.schedule.next_turn() if self.design.finished else None
            if turn and not math.isfinite(turn[1].u.sum()):
                u = known.space.random_point()  # An overflow counts as a failure: its part goes on.
                turn[0].update(turn[1], Sample(u, u, math.inf, violation=math.inf))
                turn = None
            part, candidate = turn or (self.design, self.design.propose())
        self.out[candidate] = Assignment(part, known.proposals, known.results)
        return candidate

    def update(self, candidate: Candidate | None, sample: Sample) -> None:
        if sample.value == -math.inf:  # It wins, but leaves nothing to model.
            sample = replace(sample, value=math.inf, violation=math.inf)
        known, before = self.known, self.known.iterate
        assignment = None if candidate is None else self.out.pop(candidate, None)
        source = assignment.part if assignment else None
        with np.errstate(all="ignore"):
            far = self._is_far(sample) if candidate is None else candidate.phase is Phase.START
            known.report_result(sample, source, far)
            moved = known.iterate is not before
            if assignment and candidate:
                assignment.part.update(candidate, sample)
                assignment.part.charge(-gap(sample, before) if moved and before else 0.0)
                delay = known.proposals - assignment.proposals
                self.delay = max(const.DELAY_MEMORY * self.delay, delay)
            for part in (self.design, *self.schedule.parts):
                if part is not source:
                    part.observe(sample)
            self._give_up_on_stragglers()
        if known.noisy:
            self.recommended.renew(at_once=known.iterate is not before or candidate is None)

    def forget(self, candidate: Candidate) -> None:
        if (assignment := self.out.pop(candidate, None)) is not None:
            with np.errstate(all="ignore"):
                assignment.part.update(candidate, None)

    def _is_far(self, sample: Sample) -> bool:
        """Whether an outside point says something about the values away from the iterate."""
        iterate = self.known.iterate
        return iterate is not None and abs(sample.u - iterate.u).max() > const.SAME_VALLEY

    def _give_up_on_stragglers(self) -> None:
        """No part may wait for ever. A result that comes after all counts as an outside point."""
        while self.out:
            oldest, assignment = next(iter(self.out.items()))
            if self.known.results - assignment.results < const.OVERDUE * (self.delay + 2):
                break
            self.forget(oldest)
