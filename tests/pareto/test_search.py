"""The search for several objectives, as a user drives it."""

import numpy as np

import dfds


def test_the_front_of_two_bowls_lies_between_their_minima():
    search = dfds.ParetoSearch([(-2, 2)] * 2, seed=0)
    for _ in range(150):
        proposal = search.ask()
        search.tell(proposal, [np.sum(proposal.x**2), np.sum((proposal.x - 1) ** 2)])
    assert len(search.front) > 20
    assert np.median([abs(point.x[0] - point.x[1]) for point in search.front]) < 0.1
