"""Helpers that drive a search in the tests of the core."""

import numpy as np
import pytest

both_variants = pytest.mark.parametrize("variant", ["refined", "paper"])


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


def ripples(x):
    return float(np.sum((x - 0.3) ** 2 - np.cos(7 * (x - 0.3))))


def run(search, objective, budget, *, until=None):
    """Ask and tell in turn, to the budget or until `until(search)`. Returns the points."""
    points = []
    while len(points) < budget and not (until and until(search)):
        proposal = search.ask()
        points.append(proposal.x.copy())
        search.tell(proposal, objective(proposal.x))
    return np.array(points)


def stopped(search):
    return search.stop_reason is not None


def below(target):
    return lambda search: search.best is not None and search.best.value <= target


def distinct(points):
    return len({tuple(point) for point in points})
