"""What a paper-variant run that stopped at `max_directions` has shown."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

from dfds import _checks
from dfds._machine.search import DFDS
from dfds._machine.stop_reason import StopReason
from dfds._paper.algorithm import PaperSearch
from dfds.theory._bounds import directions_needed, failure_bound

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


@dataclass(frozen=True)
class Certificate:
    """What a stopped run has shown. `str()` says it in words.

    If `assumption` holds, at least a share `confidence` of runs like this one end with a best value
    within `tolerance` of the global minimum.

    Attributes:
        tolerance: How far above the minimum the best value may be.
        confidence: A probability. It is 0 if the run was too short to certify anything.
        assumption: What the objective must satisfy, in words.
        directions: The failed directions at which the run stopped.
        directions_for_95_percent: How many it would take for a confidence of 95%.
    """

    tolerance: float
    confidence: float
    assumption: str
    directions: int
    directions_for_95_percent: int

    def __str__(self) -> str:
        claim = f"the best value is within {self.tolerance:.3g} of the global minimum"
        if self.confidence > 0:
            percent = min(math.floor(self.confidence * 10_000), 9999) / 100  # Never rounded up.
            return f"With confidence at least {percent:g}%, {claim}, if {self.assumption}."
        return (
            f"{self.directions:,} failed directions certify nothing. It takes about "
            f"{Decimal(self.directions_for_95_percent):.3g} to be 95% confident that {claim}, "
            f"if {self.assumption}."
        )


def certify(run: DFDS | OptimizeResult, *, gap: float | None = None) -> Certificate:
    """Report on a search, or a result of `minimize`, that stopped at `max_directions`.

    `gap` is an upper bound on f(x0) − f*. With it, f need be gentle only near its minimum.
    The assumption cannot be checked from the run: it is the caller's to vouch for. Without
    `extended=True`, the tolerance is 4ε/3, and a minimizer must lie a step inside the boundary.

    Every proposal must have been told, since dropping some could hide the ray that hits. A run is
    refused if it did not stop at `max_directions` or has points pending, or if it has discrete or
    unbounded variables, black-box constraints, or a region that may not be convex.
    """
    search = getattr(run, "search", run)
    if not isinstance(search, DFDS):
        raise TypeError(
            f"The run is {_checks.show(run)}, but must be a dfds.DFDS or a result of dfds.minimize."
        )
    if obstacle := _obstacle(search):
        raise ValueError(f"This run certifies nothing: {obstacle}")
    settings = search.settings
    dimension, step, epsilon = settings.dimension, settings.step, settings.epsilon
    directions = settings.max_directions
    assert step and epsilon and directions

    variation = f"by at most {epsilon / 3:.3g} over a distance of {step:.3g} in the unit cube"
    if gap is None:
        assumption = f"f is Lipschitz, changing {variation}"
    else:
        assumption = (
            f"f changes {variation} around every point whose value is within {epsilon:.3g} of the "
            f"minimum, and the start's value was within {gap:.3g} of the minimum"
        )
    if not settings.extended:
        # Its rays end at the boundary, which could cut through the ball that they must hit.
        assumption += f", and a global minimizer lies at least {step:.3g} inside the boundary"
    risk = failure_bound(dimension, step=step, max_directions=directions, epsilon=epsilon, gap=gap)
    return Certificate(
        # A hit is within ε/3 of f*, and without `extended` it must beat the iterate by a whole ε.
        tolerance=epsilon if settings.extended else 4 * epsilon / 3,
        confidence=1 - risk,
        assumption=assumption,
        directions=directions,
        directions_for_95_percent=directions_needed(dimension, step=step, epsilon=epsilon, gap=gap),
    )


def _obstacle(search: DFDS) -> str | None:
    """Why the argument does not apply to this search, and the fix."""
    settings, domain = search.settings, search._engine.domain
    strategy = search._engine.variant.strategy
    if settings.variant != "paper" or type(strategy) is not PaperSearch:
        return f"it is {search!r}, but the theory is that of DFDS with variant='paper'. Run that."
    if domain.discrete.size or domain.soft or not domain.dimension:
        return "the theory needs continuous variables with finite bounds. Give (low, high) pairs."
    if domain.region and not (domain.convex and not any(axis.log for axis in domain.axes)):
        return "its region may not be convex. Use a Ball or linear inequalities, and no log scale."
    if search.stop_reason is not StopReason.MAX_DIRECTIONS:
        return (
            f"it has not stopped at max_directions, which is {settings.max_directions}, having "
            f"{search.failed_directions} failed directions. Set that limit, and allow more "
            "evaluations."
        )
    if search.pending:
        return f"{search.pending} of its points are pending, and may be better. Tell them first."
    if search.best is None or strategy.iterate is None:
        return "every evaluation failed. Check the objective."
    if strategy.iterate.constraints is not None:
        return "the theory does not cover black-box constraints. Give a convex region instead."
    if not settings.epsilon:
        return "epsilon is 0, which leaves the number of moves unbounded. Pass a positive one."
    if not settings.extended and strategy.walk.step > 0.5:
        return (
            f"step is {settings.step}, so no point lies a whole step inside the bounds. "
            "Pass a step of at most 0.5, or extended=True."
        )
    return None
