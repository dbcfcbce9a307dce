"""What a run of the paper variant needs and risks. Lengths are those of the unit cube."""

from __future__ import annotations

import math
import sys
from decimal import Context, Decimal

from dfds import _checks
from dfds.theory._cap import cap_probability

_LOG_LARGEST = math.log(sys.float_info.max)
_LOG_NEGLIGIBLE = -40.0  # Below e^-40, −log(1 − p) equals p to the last bit.


def step_from_lipschitz(lipschitz: float, epsilon: float, *, width: float = 1.0) -> float:
    """The step ε/(3L), within which an L-Lipschitz function varies by at most ε/3.

    Give the longest side of the box as `width` to get the `step` that a search takes.
    """
    for name, value in (("lipschitz", lipschitz), ("epsilon", epsilon), ("width", width)):
        _checks.positive(value, name)
    return epsilon / (3 * lipschitz * width)


def directions_needed(
    dimension: int,
    *,
    step: float,
    confidence: float = 0.95,
    epsilon: float | None = None,
    gap: float | None = None,
    diameter: float | None = None,
) -> int:
    """The least `max_directions` M with K·(1 − p)^M ≤ 1 − confidence.

    `gap` is an upper bound on f(x0) − f*, and needs `epsilon`. Without it, f is taken to be
    Lipschitz with the constant that `step` was made for, so that K ≤ 1 + D/R. `diameter` defaults
    to the unit cube's. The integer can be too large for a float: take `math.log10` of it.
    """
    if _checks.positive(confidence, "confidence") >= 1:
        raise ValueError(f"confidence is {confidence}, but must be below 1. For 95%, pass 0.95.")
    diameter = _checked_diameter(dimension, step, diameter)
    decay_needed = _log_iterates(step, diameter, epsilon, gap) - math.log1p(-confidence)
    log_count = math.log(decay_needed) - _log_decay_per_direction(dimension, step, diameter)
    return math.ceil(Decimal(log_count).exp(Context(prec=17)))


def failure_bound(
    dimension: int,
    *,
    step: float,
    max_directions: int,
    epsilon: float | None = None,
    gap: float | None = None,
    diameter: float | None = None,
) -> float:
    """K·(1 − p)^M, at most 1: bounds the chance that a run stops short of the minimum.

    The other arguments are those of `directions_needed`.
    """
    _checks.whole(max_directions, "max_directions", least=1)
    diameter = _checked_diameter(dimension, step, diameter)
    decay = _exp(math.log(max_directions) + _log_decay_per_direction(dimension, step, diameter))
    return math.exp(min(0.0, _log_iterates(step, diameter, epsilon, gap) - decay))


def expected_evaluations(
    dimension: int,
    *,
    step: float,
    epsilon: float | None = None,
    gap: float | None = None,
    diameter: float | None = None,
    log: bool = False,
) -> float:
    """(K/p)·(D + 2R)/R: bounds the mean evaluations until the iterate is ε-optimal.

    The arguments are those of `directions_needed`. `log=True` gives the natural logarithm,
    which stays finite where the bound overflows to inf.
    """
    diameter = _checked_diameter(dimension, step, diameter)
    log_bound = (
        _log_iterates(step, diameter, epsilon, gap)
        - _log_hit_probability(dimension, step, diameter)
        + math.log(diameter / step + 2)
    )
    return log_bound if log else _exp(log_bound)


def _checked_diameter(dimension: int, step: float, diameter: float | None) -> float:
    _checks.whole(dimension, "dimension", least=1)
    _checks.positive(step, "step")
    return math.sqrt(dimension) if diameter is None else _checks.positive(diameter, "diameter")


def _log_iterates(step: float, diameter: float, epsilon: float | None, gap: float | None) -> float:
    """log K. Each move gains at least ε/3, so there are at most 1 + 3·gap/ε iterates."""
    if epsilon is not None:
        _checks.positive(epsilon, "epsilon")
    if gap is None:
        return math.log1p(diameter / step)  # The gap is at most L·D, with L = ε/(3R).
    _checks.positive(gap, "gap", or_zero=True)
    if epsilon is None:
        raise ValueError(f"gap is {gap}, but it is counted in moves of ε/3. Pass epsilon too.")
    return math.log(epsilon + 3 * gap) - math.log(epsilon)


def _log_hit_probability(dimension: int, step: float, diameter: float) -> float:
    """log p. A ray that passes within √3·R/2 of a minimizer has a step within R of it."""
    sin_angle = math.sqrt(3) * step / (2 * (diameter + step))
    return cap_probability(dimension, sin_angle, log=True)


def _log_decay_per_direction(dimension: int, step: float, diameter: float) -> float:
    """log(−log(1 − p))."""
    log_p = _log_hit_probability(dimension, step, diameter)
    return log_p if log_p < _LOG_NEGLIGIBLE else math.log(-math.log1p(-math.exp(log_p)))


def _exp(exponent: float) -> float:
    return math.exp(exponent) if exponent < _LOG_LARGEST else math.inf
