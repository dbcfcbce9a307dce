"""Turn the user's `bounds` and `integrality` into checked axes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from dfds._checks import flag, number, numbers, positive, show, warn, whole
from dfds._space.axis import Axis
from dfds._space.names import by_name, variable_label
from dfds._space.variables import Categorical, Integer, Real, Unbounded, Variable

_FORM = "Give one (low, high) pair for each variable, as in [(-5, 5), (0, 1)]."
_LOWS_AND_HIGHS = (
    "If these are all the lows and then all the highs, pass scipy.optimize.Bounds(lows, highs)."
)
_EXACT_INTEGERS = 2.0**53  # Beyond this, floats skip integers.
FAR = 1e100  # Where growth ends, so that the cube of a coordinate is still a float.
_FARTHEST = 1e300


def parse_bounds(bounds: Any, integrality: Any = None, x0: Any = None) -> tuple[Axis, ...]:
    items = _items(bounds, x0)
    labels = [
        variable_label(item.name if isinstance(item, Variable) else None, index)
        for index, item in enumerate(items)
    ]
    integers = _mask(by_name(integrality, labels, "integrality"), len(items))
    transposed = not hasattr(bounds, "lb") and _could_be_lows_and_highs(items)
    try:
        axes = tuple(map(_axis, list_variables(items), labels, integers))
    except ValueError as error:
        if not transposed:
            raise
        raise ValueError(f"{error} {_LOWS_AND_HIGHS}") from None
    if transposed:
        fixed = [axis.label for axis in axes if axis.low == axis.high]
        # A list of tuples is how pairs are written, and one fixed variable in it is no surprise.
        usual = isinstance(bounds, list) and isinstance(items[0], tuple)
        if len(fixed) > usual:
            warn(
                f"bounds is {show(bounds)}, which is read as one (low, high) pair for each "
                f"variable, and so fixes {' and '.join(fixed)}. {_LOWS_AND_HIGHS}"
            )
    return axes


def list_variables(bounds: Any, x0: Any = None) -> list[Variable]:
    """An entry for each variable, with a pair as a `Real`. The numbers are not checked."""
    items = _items(bounds, x0)
    return [each if isinstance(each, Variable) else _pair(each, i) for i, each in enumerate(items)]


def _could_be_lows_and_highs(items: list[Any]) -> bool:
    """Whether these are bounds in the form that `curve_fit` and `least_squares` take."""
    try:
        lows, highs = (numbers(item, "bounds") for item in items)
        return bool(max(lows.ndim, highs.ndim) == 1 and (lows < highs).all())
    except (TypeError, ValueError):
        return False


def _items(bounds: Any, x0: Any) -> list[Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # SciPy's Bounds, without importing it.
        low, high = np.atleast_1d(bounds.lb, bounds.ub)
        if low.ndim != 1 or low.shape != high.shape:
            raise ValueError(
                f"bounds has lb of shape {low.shape} and ub of shape {high.shape}, "
                "but both must hold one number for each variable."
            )
        if low.size == 1 and x0 is not None:  # As in SciPy, one pair serves all of x0.
            count = max(len(x0) if isinstance(x0, Mapping) else numbers(x0, "x0").size, 1)
            low, high = low.repeat(count), high.repeat(count)
        bounds = zip(low.tolist(), high.tolist(), strict=True)
    if not isinstance(bounds, Iterable) or isinstance(bounds, str | bytes | Mapping | Set):
        raise TypeError(f"bounds is {show(bounds)}, but must be a sequence. {_FORM}")
    items = list(bounds)
    if not items:
        raise ValueError(f"bounds is empty, but there must be at least one variable. {_FORM}")
    return items


def _mask(integrality: Any, count: int) -> list[bool]:
    if integrality is None:
        return [False] * count
    mask = numbers(integrality, "integrality")
    if mask.shape not in ((), (1,), (count,)) or not np.isin(mask, (0, 1)).all():
        raise ValueError(
            f"integrality is {show(integrality)}, but must hold True or False for each of the "
            f"{count} variables, or one such value for all."
        )
    return np.broadcast_to(mask != 0, count).tolist()


def _pair(item: Any, index: int) -> Real:
    if not isinstance(item, str | bytes | Mapping | Set):
        try:
            low, high = item
        except (TypeError, ValueError):
            pass
        else:
            return Real(-math.inf if low is None else low, math.inf if high is None else high)
    raise ValueError(f"bounds[{index}] is {show(item)}, which is not a pair. {_FORM}")


def _axis(variable: Variable, label: str, integer: bool) -> Axis:
    if isinstance(variable, Categorical):
        last = float(whole(variable.count, f"The count of {label}", least=1) - 1)
        return Axis(label, 0.0, last, 0.0, last, step=1.0, categorical=True)
    if isinstance(variable, Unbounded):
        return _soft_axis(variable, label, flag(variable.integer, f"integer of {label}") or integer)
    integer = integer or isinstance(variable, Integer)
    low, high = _limits(variable, label, integer)
    if math.isinf(low) or math.isinf(high):
        raise ValueError(
            f"The bounds of {label} are ({low}, {high}), but must be finite. Give a finite range, "
            "or dfds.Unbounded(center, scale) for a variable that has none."
        )
    log = flag(variable.log, f"log of {label}")
    if log and low <= 0:
        raise ValueError(
            f"The lower bound of {label} is {show(variable.low)}, but a log scale needs a "
            "positive one. Raise it, or pass log=False."
        )
    step = float(integer)
    if variable.step is not None:
        name = f"The step of {label}"
        step = (
            float(whole(variable.step, name, least=1)) if integer else positive(variable.step, name)
        )
        high = _last_on_grid(low, high, step, label)
    return Axis(label, low, high, low, high, log, step)


def _limits(variable: Real | Integer | Unbounded, label: str, integer: bool) -> tuple[float, float]:
    low = number(variable.low, f"The lower bound of {label}")
    high = number(variable.high, f"The upper bound of {label}")
    given = f"The bounds of {label} are ({show(variable.low)}, {show(variable.high)})"
    if math.isnan(low) or math.isnan(high):
        raise ValueError(f"{given}, but must not be NaN. Give two finite numbers.")
    if low > high:
        raise ValueError(f"{given}, but low must not exceed high. Swap them.")
    # A huge integer may have been rounded outwards on its way to a float.
    if isinstance(variable.low, int | np.integer) and -math.inf < low < int(variable.low):
        low = math.nextafter(low, math.inf)
    if isinstance(variable.high, int | np.integer) and math.inf > high > int(variable.high):
        high = math.nextafter(high, -math.inf)
    if integer:
        low, high = float(np.ceil(low)), float(np.floor(high))
    if low > high:
        raise ValueError(f"{given}, but must include an integer that a float can hold. Widen them.")
    return low + 0.0, high + 0.0  # No negative zeros: points are compared by their bytes.


def _last_on_grid(low: float, high: float, step: float, label: str) -> float:
    steps = (high - low) / step
    if math.isinf(steps):
        raise ValueError(
            f"The step of {label} is {step}, too small to count from {low} to {high}. Leave it out."
        )
    rounding = 4 * math.ulp(max(abs(low), abs(high)))
    if abs(low + round(steps) * step - high) <= min(rounding + 1e-9 * step, step / 4):
        return high if round(steps) else low
    last = low + math.floor(steps) * step
    tidy = float(f"{last:.15g}")  # 0.3, not 0.30000000000000004.
    return min(tidy if abs(tidy - last) <= 1e-9 * step else last, high)


def _soft_axis(variable: Unbounded, label: str, integer: bool) -> Axis:
    floor, ceiling = _limits(variable, label, integer)
    center = number(variable.center, f"The center of {label}")
    scale = positive(variable.scale, f"The scale of {label}")
    farthest = _EXACT_INTEGERS if integer else _FARTHEST
    if not (variable.low <= center <= variable.high and abs(center) < farthest):
        raise ValueError(
            f"The center of {label} is {center}, but must lie within its limits "
            f"({variable.low}, {variable.high}) and be smaller than {farthest:.3g} in size."
        )
    radius = max(3 * scale, 1024 * math.ulp(center) if not integer else 1.0)
    farthest = min(farthest, max(FAR, 1e20 * (abs(center) + radius)))
    floor, ceiling = max(floor, -farthest), min(ceiling, farthest)
    low, high = max(center - radius, floor), min(center + radius, ceiling)
    if integer:
        low, high = float(math.floor(low)), float(math.ceil(high))
    return Axis(label, low, high, floor, ceiling, step=float(integer)).with_margins()
