"""One run after another of CMA-ES."""

from __future__ import annotations

import math

from dfds._refined import constants as const
from dfds._refined.populations.cma_es import CMAES
from dfds._refined.state import SearchState
from dfds._strategy import Candidate, Phase, Sample


class CMARuns:
    """Wide runs with ever larger generations. One that finds a new iterate leads to local ones."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        self.run: CMAES | None = None
        self.runs = 0  # Of the wide ones.
        self.led = False  # Whether the current run has ever found a new iterate.
        self.centered_at = 0  # Under noise, the last generation whose centre was evaluated.
        self.first_ranks: list[tuple[float, float]] = []  # To measure the funnel by.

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
        if sample is not None and not run.is_local:
            self._measure_funnel(run, sample)

    def _measure_funnel(self, run: CMAES, sample: Sample) -> None:
        """In a funnel of any shape, nearly all of a wide run's points soon beat its first ones."""
        count = len(self.state.ordered)
        if run.radius < const.CLOSING_RADIUS:
            self.state.funnel = 1.0
        elif self.state.funnel is None and count <= const.CMA_MOST_MATRIX:
            self.first_ranks.append(sample.rank)
            if len(self.first_ranks) >= const.FUNNEL_POINTS * (count + 10):
                self.state.funnel, self.first_ranks = _chance_of_progress(self.first_ranks), []

    def _next_run(self) -> CMAES:
        state, usual = self.state, 4 + 3 * math.log(len(self.state.ordered))
        shape = self.run.shape if self.run is not None and self.led else None
        if self.led and not state.noise.random:
            # Among ripples a run often ends a few valleys from the lowest, at an unknown distance.
            low, high = const.CMA_LOCAL_SIGMAS
            sigma = high * (low / high) ** state.rng.random()
            return CMAES(state, state.favorite.u, sigma, int(usual * const.CMA_LOCAL_SIZE), shape)
        size = int(usual * const.CMA_FIRST_SIZE * 2 ** (self.runs % const.CMA_DOUBLINGS))
        start = state.random_point() if self.runs % 2 and not self.led else state.favorite.u
        self.runs += 1
        return CMAES(state, start, const.CMA_SIGMA, size, shape)


def _chance_of_progress(ranks: list[tuple[float, float]]) -> float:
    """That one of the last quarter beats one of the first, with a tie counting as half."""
    quarter = len(ranks) // 4
    early, late = ranks[:quarter], ranks[-quarter:]
    return sum((a < b) + (a <= b) for a in late for b in early) / (2 * quarter**2)
