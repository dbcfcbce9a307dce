"""The first proposals: spread out, and with every option of a category tried."""

from __future__ import annotations

import math

import numpy as np

from dfds import _constants as const
from dfds._refined.knowledge import Knowledge
from dfds._refined.part import Part
from dfds._strategy import Array, Candidate, Phase, Sample


class InitialDesign(Part):
    """The start, if given, then a Latin hypercube; uniform points while nothing has succeeded."""

    def __init__(self, known: Knowledge, start: Array | None) -> None:
        super().__init__(known)
        cube, rng = self.space.cube, self.space.rng
        options = cube.levels[self.space.categorical].max(initial=0)
        self.size = int(min(max(const.DESIGN_POINTS, options), const.DESIGN_MOST_POINTS))
        strata = rng.permuted(np.tile(np.arange(self.size), (cube.dimension, 1)), axis=1).T
        # With more variables, a few points do best the further they keep from the faces, wherever
        # the optimum is (Meunier et al. 2020, arXiv:2004.11687).
        width = np.clip(math.sqrt(math.log(self.size) / cube.dimension), *const.DESIGN_WIDTHS)
        design = 0.5 + width * ((strata + rng.random(strata.shape)) / self.size - 0.5)
        for axis in self.space.categorical:
            count = cube.levels[axis]
            design[:, axis] = (rng.permutation(count)[strata[:, axis] % count] + 0.5) / count
        self.queue = [u for u in design if cube.region is None or cube.region.contains(u)]
        self.start = start
        self.guess = cube.start
        self.tries = 0  # Near the guess, while nothing has succeeded.

    @property
    def finished(self) -> bool:
        """Outside points count too, so a search that takes over from another opens at once."""
        enough = len(self.known.recent) >= self.size or self.space.radii is not None
        return self.start is None and enough and not self._is_lost()

    def propose(self) -> Candidate:
        if self.start is not None:
            u, self.start = self.start, None
        elif (near := self._near_failed_guess()) is not None:
            u = near
        else:
            u = self.queue.pop() if self.queue else self.space.random_point()
        return Candidate(u, Phase.START)

    def observe(self, sample: Sample) -> None:
        if self.start is not None and np.array_equal(sample.u, self.start):
            self.start = None  # The caller has evaluated it already.

    def _is_lost(self) -> bool:
        """Whether all points have failed, or several gave just one value, as a penalty does."""
        known = self.known
        if known.iterate is None:
            return True
        patience = const.PLATEAU_POINTS * (self.space.cube.dimension + 10)
        flat = known.iterate.value == known.highest_value and not known.constrained
        return flat and len(known.far_values) > 1 and known.results < patience

    def _near_failed_guess(self) -> Array | None:
        """A guess that fails is often just outside what is allowed, as 0 is for "positive"."""
        known, rng = self.known, self.space.rng
        if self.guess is None or not known.recent or not self._is_lost():
            return None
        self.tries += 1
        if self.tries > 2 and self.tries % 3 != 2:  # Most go elsewhere, as it may be a default.
            return None
        sizes = rng.random(len(self.guess))
        if self.tries < 3:  # First all variables up, then all down.
            move = const.NEAR_GUESS * sizes * (-1) ** (self.tries + 1)
        else:
            move = const.NEAR_GUESS ** (2 * rng.random()) * (2 * sizes - 1)
        return (self.guess + move).clip(0.0, 1.0)
