"""The parts that compete for evaluations, and how one takes over what another found."""

from __future__ import annotations

from typing import Protocol

from dfds._refined import constants as const
from dfds._refined.descent.polish import Polish
from dfds._refined.descent.restarts import Restarts
from dfds._refined.discrete import DiscreteSearch
from dfds._refined.model.rays import ModelRays
from dfds._refined.noise.probe import NoiseProbe
from dfds._refined.populations.runs import CMARuns
from dfds._refined.rays.casting import DirectionCounter, GuidedRays
from dfds._refined.state import SearchState
from dfds._strategy import Candidate, Sample


class Part(Protocol):
    def propose(self) -> Candidate | None:
        """None if the part has nothing to offer until more results are in."""

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        """The sample is None if the result will not come."""


class Parts:
    def __init__(self, state: SearchState, counter: DirectionCounter) -> None:
        self.state = state
        self.model = ModelRays(state)
        self.noise_probe = NoiseProbe(state)
        self.discrete = DiscreteSearch(state)
        self.polish = Polish(state)
        self.rays = GuidedRays(state, counter)
        self.cma = CMARuns(state)
        self.restarts = Restarts(state)
        self.finder: Part | None = None  # Of the iterate.
        self.found_in_sweep = 0

    def share(self, sample: Sample, source: Part | None, moved: bool) -> None:
        """Let the polish use a result of another part, and follow the iterate if it has moved."""
        descent = self.polish.descent
        if descent is not None and source is not self.polish:
            near = descent.observe(sample)
            if moved and not near and descent.solver is descent.model:
                self.polish.descent = None
        if not moved:
            return
        if self.finder is not source:
            self.finder, self.found_in_sweep = source, self.rays.sweeps
        if source is self.cma:
            self.cma.led = True

    def start_polish_if_due(self, sweeping: bool) -> bool:
        """A new iterate is polished, unless its finder is about to improve on it anyway."""
        iterate, run = self.state.iterate, self.cma.run
        descent = self.polish.descent
        # Quasi-Newton steps have too much learned to give up for a small gain elsewhere.
        if descent is not None and descent.best is not iterate and descent.is_hopeless():
            self.polish.descent = None
        ahead = self.restarts.descent
        if self.finder is self.restarts and ahead is not None and ahead.best is iterate:
            self.polish.descent, self.restarts.descent = ahead, None
            return True
        if iterate is None or not self.polish.due:
            return False
        closing = run and self.cma.led and run.radius < const.CLOSING_RADIUS
        if self.finder is self.cma and run and closing and run.surrounds(iterate):
            smooth = self.state.smoothness > const.SMOOTH_ENOUGH
            if run.done or (smooth and run.radius < const.POLISH_MILESTONE * run.polished_at):
                run.polished_at = run.radius
                self.polish.start(max(run.radius, 1e-9))
        elif self.finder is self.rays:
            if self.rays.sweeps > self.found_in_sweep or not sweeping:
                self.polish.start()
        else:
            self.polish.start()
        return self.polish.descent is not None
