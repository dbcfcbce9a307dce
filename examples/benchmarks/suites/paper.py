"""The test problems of Zhang and Xing."""

import harness
from dfds import problems

_TWO_VARIABLES = ("six_hump_camel", "goldstein_price")
_CENTRED = ("ackley", "levy")


def as_published(name: str, dimension: int) -> problems.Problem:
    make = getattr(problems, name)
    return make() if name in _TWO_VARIABLES else make(dimension)


def uncentred(name: str, dimension: int, seed: int) -> harness.Problem:
    """For solvers that may try the middle of the box early: a minimum there is moved at random."""
    if name in _CENTRED:
        return harness.shifted(name, dimension, seed)
    problem = as_published(name, dimension)
    return harness.Problem(problem, problem.bounds, problem.minimum)
