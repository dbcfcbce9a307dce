"""One run after another of CMA-ES and of differential evolution."""

from __future__ import annotations

import math

import numpy as np

from dfds._refined import constants as const
from dfds._refined.populations.cma_es import CMAES
from dfds._refined.populations.differential_evolution import DifferentialEvolution
from dfds._refined.state import SearchState
from dfds._strategy import Candidate, Phase, Sample


class CMARuns:
    """Ever larger generations: around the favorite point, or elsewhere after a failure."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.run: CMAES | None = None
        self.runs = 0
        self.led = False  # Whether the current run has ever found a new iterate.
        self.centered_at = 0  # Under noise, the last generation whose centre was evaluated.
        self.first_samples: list[Sample] = []  # Of the first run, to measure the funnel by.

    def propose(self) -> Candidate | None:
        if self.run is None or self.run.done:
            if not len(self.state.ordered):
                return None
            self.run, self.led, self.centered_at = self._next_run(), False, 0
        generation = self.run.normal.generation
        informed = generation * self.run.size >= const.CENTER_POINTS
        if self.state.noise.random and informed and generation > self.centered_at:
            self.centered_at = generation
            return Candidate(self.run.center(), Phase.REFINEMENT)
        offer = self.run.propose()
        return offer and Candidate(offer[0], Phase.REFINEMENT, (self.run, offer[1]))

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if candidate.ticket is None:
            self.state.record_center(sample)
            return
        run, index = candidate.ticket
        run.update(index, sample)
        count = len(self.state.ordered)
        if self.state.funnel is None and sample is not None and count <= const.CMA_MOST_MATRIX:
            self.first_samples.append(sample)
            if len(self.first_samples) >= const.FUNNEL_POINTS * (count + 10):
                self.state.funnel = _share_explained(self.first_samples, self.state)
                self.first_samples = []
        elif run.radius < const.CLOSING_RADIUS:
            self.state.funnel = 1.0  # It has found one, whatever its shape.

    def _next_run(self) -> CMAES:
        state, failed = self.state, self.run is not None and not self.led
        usual = 4 + 3 * math.log(len(state.ordered))
        size = int(usual * const.CMA_FIRST_SIZE * 2 ** (self.runs % const.CMA_DOUBLINGS))
        start = state.random_point() if failed and self.runs % 2 else state.favorite.u
        self.runs += 1
        return CMAES(state, start, const.CMA_SIGMA, size)


class DERuns:
    """Differential evolution, to find regions that the iterate does not lead to."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.run: DifferentialEvolution | None = None
        self.runs = 0

    @property
    def leading(self) -> bool:
        return self.run is not None and self.run.best is self.state.iterate

    def propose(self) -> Candidate:
        if self.run is None or self.run.done:
            usual = min(const.DE_SIZE + self.state.cube.dimension, const.DE_MOST_SIZE)
            self.run = DifferentialEvolution(
                self.state, int(usual * const.DE_GROWTH ** (self.runs % 4))
            )
            self.runs += 1
        phase = Phase.START if self.run.is_founding else Phase.REFINEMENT
        return Candidate(self.run.propose(), phase, self.run)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        if sample is not None:
            candidate.ticket.update(sample)


def _share_explained(samples: list[Sample], state: SearchState) -> float:
    """Of the variance of the samples' ranks, by a parabola in each variable: the adjusted R²."""
    points = np.array([sample.u[state.ordered] for sample in sorted(samples, key=lambda s: s.rank)])
    ranks = np.arange(len(points))
    features = np.column_stack([np.ones(len(points)), points, points**2])
    misfit = ranks - features @ np.linalg.lstsq(features, ranks, rcond=None)[0]
    return float(1 - misfit @ misfit / (len(points) - features.shape[1]) / ranks.var())
