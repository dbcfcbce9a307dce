"""Random directions and random points in the unit cube."""

from __future__ import annotations

import math

import numpy as np

from dfds._strategy import Array, Cube

_REJECTIONS = 100
_SHRINKS = 30


def uniform_direction(rng: np.random.Generator, dimension: int) -> Array:
    direction = rng.standard_normal(dimension)
    return direction / math.sqrt(direction @ direction)


def uniform_directions(rng: np.random.Generator, dimension: int, count: int) -> Array:
    directions = rng.standard_normal((count, dimension))
    return directions / np.sqrt(np.einsum("ij,ij->i", directions, directions))[:, None]


def turned_inwards(origin: Array, strides: Array) -> Array:
    """The strides, with the sign changed of each coordinate that would leave the cube.

    At a corner this is uniform over the directions that enter. Anywhere, each of those is at
    least as likely as on the whole sphere, so the paper's bounds still hold.
    """
    first = origin + strides
    leaves = ((first < 0) & (strides < 0)) | ((first > 1) & (strides > 0))
    return np.where(leaves, -strides, strides)


def random_point(cube: Cube, rng: np.random.Generator, *, moves: int = 100) -> Array:
    """A uniform point of the region; in one too small to hit, the end of a hit-and-run walk."""
    region = cube.region
    for _ in range(_REJECTIONS):
        u = rng.random(cube.dimension)
        if region is None or region.contains(u):
            return u
    assert region is not None
    u = region.anchor
    for _ in range(moves):
        direction = uniform_direction(rng, cube.dimension)
        ends = [-math.sqrt(cube.dimension), math.sqrt(cube.dimension)]
        for _ in range(_SHRINKS):
            distance = rng.uniform(ends[0], ends[1])
            if region.contains(u + distance * direction):
                u = u + distance * direction
                break
            ends[distance > 0] = distance
    return u
