"""The cube as the parts of the default search use it: its variables by kind, and random points."""

from __future__ import annotations

import numpy as np

from dfds._strategy import Array, Cube

_DRAWS = 20  # Uniform points that may miss the region before one is placed inside it.


class Space:
    def __init__(self, cube: Cube, rng: np.random.Generator, radii: Array | None) -> None:
        self.cube = cube
        self.rng = rng  # The one stream that all parts draw from.
        self.radii = radii  # Each variable's scale, if the search starts from a guess.
        self.ordered = np.flatnonzero(~cube.unordered)
        self.categorical = np.flatnonzero(cube.unordered)
        self.continuous = np.flatnonzero(cube.levels == 0)
        # The variables that have a slope to learn. One flip tells all about a two-valued one.
        self.slopes = int((cube.levels != 2).sum())
        # Integers, categories and log scales come with jumps and plateaus.
        self.plain = not (cube.levels.any() or cube.logarithmic.any())

    def random_point(self) -> Array:
        """Uniform in the cube; in a region that a few draws all miss, on a random chord of it."""
        region, dimension = self.cube.region, self.cube.dimension
        u = self.rng.random(dimension)
        if region is None:
            return u
        for _ in range(_DRAWS):
            if region.contains(u):
                return u
            u = self.rng.random(dimension)
        edge = region.pull_inside(region.anchor, u)
        return region.anchor + self.rng.random() ** (1 / dimension) * (edge - region.anchor)
