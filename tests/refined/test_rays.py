"""Where the rays on the objective point."""

import numpy as np
import pytest
from refined_support import evaluate, knowledge

from dfds._refined.rays.casting import GuidedRays


@pytest.mark.parametrize("dimension", [2, 3, 8])
def test_diagonals_follow_the_first_sweep_that_fails(dimension):
    def bowl(u):
        return float(np.sum((u - 0.4) ** 2))

    known = knowledge(dimension, bowl, start=[0.4] * dimension)
    part, rays = GuidedRays(known), []
    while len(rays) <= dimension:
        candidate = part.propose()
        if candidate.ticket[0] not in rays:
            rays.append(candidate.ticket[0])
        part.update(candidate, evaluate(known, bowl, candidate.u))
    assert [np.count_nonzero(ray.direction) for ray in rays] == [1] * dimension + [2]
