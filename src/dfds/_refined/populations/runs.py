"""One run after another of the two solvers that start wide, and how well they have done."""

from __future__ import annotations

import math

from dfds._refined import constants as const
from dfds._refined.populations.cma_es import CMAES
from dfds._refined.populations.differential_evolution import DifferentialEvolution
from dfds._refined.state import SearchState
from dfds._strategy import Candidate, Phase, Sample


class Runs:
    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.run: CMAES | DifferentialEvolution | None = None
        self.runs = 0
        self.led = False  # Whether the current run has ever found a new iterate.
        self.failures = 0  # Runs in a row that never did.

    @property
    def leading(self) -> bool:
        return self.run is not None and self.run.best is self.state.iterate

    def standing(self, decay: float, least: float) -> float:
        """A weight that falls with each failed run."""
        return max(least, decay**self.failures)

    def _count_run(self) -> None:
        if self.runs:
            self.failures = 0 if self.led else self.failures + 1
        self.runs += 1
        self.led = False


class CMARuns(Runs):
    """CMA-ES with ever larger generations: around the iterate, or elsewhere after a failure."""

    run: CMAES | None

    def wanders_behind(self, rival: Runs) -> bool:
        """Whether the run has found no funnel to narrow into, while the rival does better."""
        run, other = self.run, rival.run
        if not (run and other and run.best and other.best):
            return False
        return (
            run.normal.generation >= 4
            and run.radius > const.CMA_SIGMA
            and other.best.rank < run.best.rank
        )

    def propose(self) -> Candidate | None:
        state = self.state
        if self.run is None or self.run.done:
            if not len(state.ordered) or state.iterate is None:
                return None
            usual = 4 + 3 * math.log(len(state.ordered))
            size = int(usual * const.CMA_FIRST_SIZE * 2 ** (self.runs % const.CMA_DOUBLINGS))
            self._count_run()
            start = state.random_point() if self.failures % 2 else state.favorite.u
            self.run = CMAES(state, start, const.CMA_SIGMA, size)
        offer = self.run.propose()
        return offer and Candidate(offer[0], Phase.REFINEMENT, (self.run, offer[1]))

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        run, index = candidate.ticket
        run.update(index, sample)


class DERuns(Runs):
    """Differential evolution from scratch, to find regions that the iterate does not lead to."""

    run: DifferentialEvolution | None

    def propose(self) -> Candidate:
        if self.run is None or self.run.done:
            usual = min(12 + self.state.cube.dimension, 60)
            self.run = DifferentialEvolution(self.state, int(usual * 1.5 ** (self.runs % 4)))
            self._count_run()
        phase = Phase.START if self.run.is_founding else Phase.REFINEMENT
        return Candidate(self.run.propose(), phase, self.run)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if sample is not None:
            candidate.ticket.update(sample)
