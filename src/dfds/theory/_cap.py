"""The share of directions that lie in a spherical cap, in logarithms as it underflows quickly."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import betainc, betaln

from dfds import _checks

_SMALLEST_ACCURATE = 1e-280  # Below this, `betainc` nears the subnormal floats.
_LOG_ROUNDOFF = math.log(1e-17)


def cap_probability(dimension: int, sin_angle: float, *, log: bool = False) -> float:
    """The chance that a uniform direction is within α of a given one: ½·I(sin²α; (N−1)/2, ½).

    In one dimension it is ½. `log=True` gives its natural logarithm, which stays finite where the
    chance underflows to 0.
    """
    _check(dimension, sin_angle)
    log_share = math.log(0.5)
    if dimension > 1:
        log_share += _log_incomplete_beta((dimension - 1) / 2, sin_angle)
    return log_share if log else math.exp(log_share)


def cap_lower_bound(dimension: int, sin_angle: float, *, log: bool = False) -> float:
    """A closed form that never exceeds `cap_probability`: sin^(N−1) α / √(2πN)."""
    _check(dimension, sin_angle)
    log_share = (dimension - 1) * math.log(sin_angle) - math.log(2 * math.pi * dimension) / 2
    return log_share if log else math.exp(log_share)


def _check(dimension: int, sin_angle: float) -> None:
    _checks.whole(dimension, "dimension", least=1)
    if _checks.positive(sin_angle, "sin_angle") > 1:
        raise ValueError(f"sin_angle is {sin_angle}, but must be at most 1. Pass sin α, not α.")


def _log_incomplete_beta(a: float, sine: float) -> float:
    """log I(x; a, ½) at x = sine²."""
    x, log_x = sine**2, 2 * math.log(sine)
    direct = float(betainc(a, 0.5, x))
    if min(direct, x) > _SMALLEST_ACCURATE:
        return math.log(direct)
    # I = x^a·√(1−x) / (a·B(a, ½)) · ₂F₁(a+½, 1; a+1; x), whose terms fall faster than x^k.
    k = np.arange(math.ceil(_LOG_ROUNDOFF / log_x))
    series_tail = np.cumprod(x * (a + 0.5 + k) / (a + 1 + k)).sum()
    log_front = a * log_x + math.log1p(-x) / 2 - math.log(a) - float(betaln(a, 0.5))
    return log_front + math.log1p(series_tail)
