"""Rays that leave the window, and lengthen from one to the next until they cross the whole box."""

from __future__ import annotations

import numpy as np

from dfds import _constants as const
from dfds._refined.guess.window import without_window
from dfds._space.domain import Domain
from dfds._space.sampling import random_point
from dfds._strategy import Array


def long_ray(
    domain: Domain, origin: Array, loose: list[int], number: int, rng: np.random.Generator
) -> list[Array]:
    """The points of ray `number`, furthest first. Its steps grow in a fixed ratio."""
    halves = np.array([domain.axes[i].high / 2 - domain.axes[i].low / 2 for i in loose])
    direction = rng.standard_normal(len(loose))
    if number % 2:
        direction *= np.arange(len(loose)) == rng.integers(len(loose))
    direction /= np.abs(direction).max()
    # Lengths are logarithms, in half-widths of the window: the box may span all the floats.
    whole = np.log(domain.ceiling[loose] / 2 - domain.floor[loose] / 2) - np.log(halves / 2)
    across = float(whole[direction != 0].max())
    reach = const.LONG_RAY_REACH * (1 + number / len(loose))
    shares = (np.arange(const.LONG_RAY_STEPS)[::-1] + rng.random()) / const.LONG_RAY_STEPS
    points = np.tile(origin, (len(shares), 1))
    with np.errstate(over="ignore"):
        lengths = np.exp(min(reach, across, 700.0) * shares)
        points[:, loose] += lengths[:, None] * (direction * halves)
    ray = [domain.nearest_allowed(x) for x in points]
    if reach >= whole.max():  # These points alone would make the search converge.
        box = without_window(domain, loose)
        ray.insert(0, box.to_user(random_point(box, rng, moves=2)))
    return ray
