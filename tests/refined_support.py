"""Helpers that reach the parts of the default search directly."""

import numpy as np

from dfds._refined.knowledge import Knowledge
from dfds._refined.noise.estimate import Noise
from dfds._refined.ranking import DirectionCount
from dfds._refined.space import Space
from dfds._space.domain import Domain
from dfds._strategy import Sample


def strategy_of(search):
    return search._engine.variant.strategy


def known_to(search):
    return strategy_of(search).known


def evaluate(known, objective, u, constraints=None):
    """Evaluate a point of the unit cube, and report it as the search would."""
    u = np.array(u, dtype=float)
    limits = None if constraints is None else np.array(constraints(u))
    violation = 0.0 if limits is None else float(limits.clip(0).sum())
    sample = Sample(u, u, float(objective(u)), limits, violation)
    known.report_result(sample, None, far=False)
    return sample


def knowledge(dimension, objective, start, constraints=None, seed=0):
    """Of an objective on the unit cube that is known to be exact, and has been evaluated once."""
    cube = Domain.parse([(0, 1)] * dimension, None, None, None)
    known = Knowledge(
        Space(cube, np.random.default_rng(seed), None), False, DirectionCount(None, 0), {}
    )
    known.report_noise(Noise(smooth=True, complete=True))
    evaluate(known, objective, start, constraints)
    return known
