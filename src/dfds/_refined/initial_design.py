"""The first proposals: spread out, and with every option of a category tried."""

from __future__ import annotations

import math

import numpy as np

from dfds._refined import constants as const
from dfds._refined.state import SearchState
from dfds._strategy import Array, Candidate, Phase, Sample


class InitialDesign:
    """The start, if given, then a Latin hypercube; uniform points while nothing has succeeded."""

    def __init__(self, state: SearchState, start: Array | None) -> None:
        self.state = state
        cube, rng = state.cube, state.rng
        options = cube.levels[state.categorical].max(initial=0)
        self.size = int(min(max(const.DESIGN_POINTS, options), const.DESIGN_MOST_POINTS))
        strata = rng.permuted(np.tile(np.arange(self.size), (cube.dimension, 1)), axis=1).T
        # With more variables, a few points do best the further they keep from the faces, wherever
        # the optimum is (Meunier et al. 2020, arXiv:2004.11687).
        width = min(max(math.sqrt(math.log(self.size) / cube.dimension), 0.4), 0.9)
        design = 0.5 + width * ((strata + rng.random(strata.shape)) / self.size - 0.5)
        for axis in state.categorical:
            count = cube.levels[axis]
            design[:, axis] = (rng.permutation(count)[strata[:, axis] % count] + 0.5) / count
        self.queue = [u for u in design if cube.region is None or cube.region.contains(u)]
        self.start = start

    @property
    def finished(self) -> bool:
        """Outside points count too, so a search that takes over from another opens at once."""
        known = len(self.state.recent)
        return self.start is None and self.state.iterate is not None and known >= self.size

    def propose(self) -> Candidate:
        if self.start is not None:
            u, self.start = self.start, None
        else:
            u = self.queue.pop() if self.queue else self.state.random_point()
        return Candidate(u, Phase.START)

    def update(self, candidate: Candidate, sample: Sample | None) -> None:
        """The state keeps all that these points have to tell."""
