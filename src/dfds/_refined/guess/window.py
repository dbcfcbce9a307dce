"""The scales that a guess implies, and the part of the box that is searched at those scales."""

from __future__ import annotations

import math

import numpy as np

from dfds import _constants as const
from dfds._space.axis import Axis
from dfds._space.bounds import FAR
from dfds._space.domain import Domain
from dfds._strategy import Array

_LARGEST = 1e300  # A window's width must be a float.


def guessed_scales(domain: Domain) -> dict[int, float]:
    """By index, a first step for each ordered variable that has none declared."""
    if domain.x0 is None:
        return {}
    return {
        index: max(const.GUESS_STEP * (abs(float(domain.x0[index])) or 1.0), axis.step)
        for index in domain.free[~domain.unordered].tolist()
        if not is_soft(axis := domain.axes[index])
    }


def declared_scales(domain: Domain) -> dict[int, float]:
    """The variables that come with a window of their own, as `Unbounded` ones do."""
    return {
        index: (axis.high - axis.low) * const.FIRST_RADIUS
        for index, axis in enumerate(domain.axes)
        if is_soft(axis)
    }


def with_window(
    domain: Domain, center: Array, scales: dict[int, float], steps: float | None = None
) -> Domain:
    """The domain, with each of these variables searched within so many steps of the centre."""
    if not scales:
        return domain
    axes = list(domain.axes)
    for index, scale in scales.items():
        axis, middle = axes[index], float(center[index])
        if axis.log or (axis.step and (axis.step != 1 or axis.floor % 1)):
            continue  # Whoever declares such a scale or grid has thought about its range.
        reach = min(max((steps or const.WINDOW) * scale, 1e4 * math.ulp(middle)), _LARGEST)
        low, high = max(middle - reach, axis.floor), min(middle + reach, axis.ceiling)
        if axis.step:
            low, high = float(math.floor(low)), float(math.ceil(high))
        axes[index] = axis._replace(low=low, high=high).with_margins()
    # The region's anchor must lie in the window, and the centre is a point of the region.
    moved = Domain(tuple(axes), domain.x0)
    anchor = domain.anchor
    if anchor is not None and moved.beyond_box(anchor):
        anchor = _anchor_within(domain, moved, center)
    return Domain(moved.axes, domain.x0, domain.shape, anchor)


def without_window(domain: Domain, variables: list[int]) -> Domain:
    axes = list(domain.axes)
    for index in variables:
        axis = axes[index]
        axes[index] = axis._replace(low=axis.floor, high=axis.ceiling).with_margins()
    return Domain(tuple(axes), domain.x0, domain.shape, domain.anchor)


def looseness(axis: Axis) -> float:
    """The powers of ten by which the window falls short of the range."""
    return math.log10(axis.ceiling / 2 - axis.floor / 2) - math.log10(axis.high / 2 - axis.low / 2)


def has_limits(axis: Axis) -> bool:
    """An `Unbounded` variable that lacks one is given one, at least this far out."""
    return max(-axis.floor, axis.ceiling) < FAR


def first_radii(domain: Domain, center: Array, scales: dict[int, float]) -> Array:
    """For each free variable, how far a descent first reaches in the unit cube."""
    steps = np.array([scales.get(index, math.inf) for index in domain.free.tolist()])
    with np.errstate(all="ignore"):
        slopes = domain.linearize(domain.to_unit(center))[1]
        return np.fmin(steps / slopes, const.FIRST_RADIUS)


def is_soft(axis: Axis) -> bool:
    return axis.low > axis.floor or axis.high < axis.ceiling


def _anchor_within(domain: Domain, window: Domain, center: Array) -> Array:
    """Half way from the centre to the window's edge, towards the old anchor, if that is allowed."""
    assert domain.anchor is not None
    here = window.to_unit(center)
    with np.errstate(all="ignore"):
        towards = window.to_unit(domain.anchor) - here
        room = np.where(towards > 0, 1 - here, here) / np.abs(towards)
        x = window.to_user(np.nan_to_num(here + np.nanmin(room) / 2 * towards).clip(0, 1))
    return x if domain.allows(x) else center
