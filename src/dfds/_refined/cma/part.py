"""The part that makes one run of CMA-ES after another."""

from __future__ import annotations

import math

from dfds import _constants as const
from dfds._refined.cma.run import CMAES
from dfds._refined.knowledge import Knowledge
from dfds._refined.part import HandOver, Part
from dfds._strategy import Candidate, Phase, Sample


class CMARuns(Part):
    """Wide runs with ever larger generations. One that finds a new iterate leads to local ones."""

    def __init__(self, known: Knowledge) -> None:
        super().__init__(known, const.CMA_ACCOUNT)
        self.run: CMAES | None = None
        self.wide_runs = 0
        self.led = False  # Whether the current run has ever found a new iterate.

    def suitability(self) -> float:
        known, share = self.known, const.CMA_SHARE * bool(len(self.space.ordered))
        if self.landscape.bottom is known.iterate:
            share *= const.CMA_FINISHED + (1 - const.CMA_FINISHED) * known.roughness
        if known.is_noisy:  # It averages noise out, and takes over when the surrogate is spent.
            return share * known.reliability if known.surrogate_may_lead else share
        return share * known.maturity

    def propose(self) -> Candidate | None:
        if self.run is None or self.run.done:
            self.run, self.led = self._next_run(), False
        offer = self.run.propose()
        return offer and Candidate(offer[0], Phase.REFINEMENT, (self.run, offer[1]))

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        self.led |= sample is self.known.iterate
        run, index = candidate.ticket
        run.update(index, sample)

    def hand_over(self, wanted: bool) -> HandOver | None:
        """A run that is closing in on the iterate keeps it, but for a few tries of the polish."""
        run, iterate = self.run, self.known.iterate
        closing = wanted and run and self.led and run.radius < const.CLOSING_RADIUS
        if not (run and iterate and closing and run.surrounds(iterate)):
            return super().hand_over(wanted)
        smooth = self.landscape.smoothness > const.SMOOTH_ENOUGH
        if run.done or (smooth and run.radius < const.POLISH_MILESTONE * run.polished_at):
            run.mark_polished()
            return HandOver(radius=max(run.radius, 1e-9))
        return None

    def _next_run(self) -> CMAES:
        known, space = self.known, self.space
        usual = 4 + 3 * math.log(len(space.ordered))  # Hansen's tutorial, (48).
        shape = self.run.shape if self.run is not None and self.led else None
        if self.led and not known.noise.random:
            # Among ripples a run often ends a few valleys from the lowest, at an unknown distance.
            low, high = const.CMA_LOCAL_SIGMAS
            sigma = high * (low / high) ** space.rng.random()
            return CMAES(known, known.incumbent.u, sigma, int(usual * const.CMA_LOCAL_SIZE), shape)
        size = int(usual * const.CMA_FIRST_SIZE * 2 ** (self.wide_runs % const.CMA_DOUBLINGS))
        start = space.random_point() if self.wide_runs % 2 and not self.led else known.incumbent.u
        self.wide_runs += 1
        return CMAES(known, start, const.CMA_SIGMA, size, shape)
