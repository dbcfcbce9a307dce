"""Helpers that drive a search with several objectives."""

import numpy as np


def bowls(x):
    """The best trade-offs lie on the diagonal from 0 to 1."""
    return [float(np.sum(x**2)), float(np.sum((x - 1) ** 2))]


def run(search, objectives, budget, inequalities=lambda x: None):
    """Ask and tell in turn. Returns the points."""
    points = []
    for _ in range(budget):
        proposal = search.ask()
        points.append(proposal.x.copy())
        search.tell(proposal, objectives(proposal.x), inequalities=inequalities(proposal.x))
    return np.array(points)


def values_of(search):
    return np.array([point.values for point in search.front])


def listed(search):
    return [(point.x.tolist(), point.values.tolist(), point.violation) for point in search.front]
