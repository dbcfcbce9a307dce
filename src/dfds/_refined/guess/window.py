"""Which variables' bounds are loose, and the part of the box that is searched for them."""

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
    """By index, the variables whose range dwarfs their guess, each with the size of that guess."""
    if domain.x0 is None:
        return {}
    sizes, ratios = {}, {}
    for index, (axis, guess) in enumerate(zip(domain.axes, domain.x0.tolist(), strict=True)):
        plain = not (axis.log or axis.categorical or _is_soft(axis)) and axis.step in (0, 1)
        if plain and axis.low < axis.high:
            sizes[index] = max(abs(guess), axis.step) or 1.0
            ratios[index] = (axis.high - axis.low) / sizes[index]
    # Chance alone puts one of many guesses near zero, but not most of them.
    mostly = bool(ratios) and sorted(ratios.values())[len(ratios) // 2] > const.MOSTLY_LOOSE
    least = const.MOSTLY_LOOSE if mostly else const.SURELY_LOOSE
    return {
        i: max(sizes[i] * const.GUESS_STEP, domain.axes[i].step)
        for i, ratio in ratios.items()
        if ratio > least
    }


def declared_scales(domain: Domain) -> dict[int, float]:
    """The variables that come with a window of their own, as `Unbounded` ones do."""
    return {
        index: (axis.high - axis.low) * const.FIRST_RADIUS
        for index, axis in enumerate(domain.axes)
        if _is_soft(axis)
    }


def with_window(domain: Domain, center: Array, scales: dict[int, float]) -> Domain:
    """The domain, with each of these variables searched within some scales of the centre."""
    if not scales:
        return domain
    axes = list(domain.axes)
    for index, scale in scales.items():
        axis, middle = axes[index], float(center[index])
        reach = min(max(const.WINDOW * scale, 1e4 * math.ulp(middle)), _LARGEST)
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


def has_limits(axis: Axis) -> bool:
    """An `Unbounded` variable that lacks one is given one, at least this far out."""
    return max(-axis.floor, axis.ceiling) < FAR


def first_radii(domain: Domain, scales: dict[int, float]) -> Array:
    """For each free variable, how far the first descent reaches in the unit cube."""
    radii = np.full(len(domain.axes), const.FIRST_RADIUS)
    for index, scale in scales.items():
        axis = domain.axes[index]
        radii[index] = min(scale / 2 / (axis.high / 2 - axis.low / 2), const.FIRST_RADIUS)
    return radii[domain.free]


def _is_soft(axis: Axis) -> bool:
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
