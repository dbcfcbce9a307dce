"""Small input checks whose errors name the value, the rule and the fix."""

from __future__ import annotations

import difflib
import functools
import inspect
import math
import reprlib
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numpy as np

from dfds._strategy import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_OUR_FRAMES = ("dfds.", "dfds_", "contextlib")
_NEGATE = "DFDS always minimizes. To maximize, negate the objective: return -value."
_OTHER_LIBRARIES = dict.fromkeys(
    ("maximize", "maximise", "minimize", "minimise", "direction", "directions", "sense", "mode"),
    _NEGATE,
)
# What other optimizers call our keywords. Spelling alone would suggest the wrong one, or none.
_SYNONYMS = {
    **dict.fromkeys(("maxfev", "maxfun", "maxiter", "budget", "n_trials", "n_calls"), "max_evals"),
    **dict.fromkeys(("rng", "random_state"), "seed"),
    **dict.fromkeys(("n_jobs", "num_workers"), "workers"),
    **dict.fromkeys(("disp", "verbose"), "progress"),
    "timeout": "max_time",
}

_brief = reprlib.Repr()
_brief.maxother = _brief.maxstring = 80


def show(value: Any) -> str:
    """A short repr, without NumPy's wrappers."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return _brief.repr(value)


def number(value: Any, name: str) -> float:
    """The value as a float. Text and complex numbers are refused, though float() takes some."""
    if not isinstance(value, str | bytes | complex | np.complexfloating):
        try:
            return float(unmasked(value))
        except OverflowError:
            return math.inf if value > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    raise TypeError(f"{name} is {show(value)}, but must be a real number.")


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    result = number(value, name)
    if not (0 <= result < math.inf) or (result == 0 and not or_zero):
        rule = "zero or positive" if or_zero else "positive"
        raise ValueError(f"{name} is {show(value)}, but must be {rule} and finite.")
    return result


def whole(value: Any, name: str, *, least: int) -> int:
    """The value as an int. Floats such as 1e4 pass."""
    rule = f"{name} is {show(value)}, but must be a whole number, at least {least}."
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(rule)
    if not least <= value < math.inf or value != int(value):
        raise ValueError(rule)
    return int(value)


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {show(value)}, but must be True or False.")
    return bool(value)


def numbers(values: Any, name: str) -> Array:
    """A new float array. NumPy alone would turn None into NaN and parse text."""
    try:
        array = np.asarray(unmasked(values))
    except ValueError:
        raise ValueError(f"{name} is {show(values)}, whose rows must be of equal length.") from None
    if array.dtype.kind in "fiub":
        return array.astype(np.float64)
    if array.ndim == 0:
        return np.array(number(values, name))
    items = [number(item, f"An item of {name}") for item in array.ravel().tolist()]
    return np.array(items, dtype=np.float64).reshape(array.shape)


def unmasked(values: Any) -> Any:
    """The values, with NaN for masked ones and pandas' NA. NumPy alone would drop the mask."""
    kind = type(values)
    if kind is float or kind is np.ndarray:
        return values
    if isinstance(values, list | tuple):
        return [unmasked(item) for item in values]
    if hasattr(kind, "filled") and np.any(values.mask):
        return values.astype(np.float64).filled(math.nan)
    return math.nan if kind.__name__ == "NAType" else values


def suggestion(word: Any, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or lists them all."""
    known = list(known)
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."


def refuse_keywords(unknown: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for keyword in unknown:
        meant = _SYNONYMS[keyword] if _SYNONYMS.get(keyword) in known else keyword
        advice = _OTHER_LIBRARIES.get(keyword) or suggestion(meant, known)
        raise TypeError(f"Unknown keyword {keyword!r}. {advice}")


def explains_keywords(function: Function) -> Function:
    """Give advice on an unknown keyword. Catching it by ** would hide it from type checkers."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        refuse_keywords((name for name in keywords if name not in known), known)
        return function(*args, **keywords)

    return cast(Function, checked)


def warn(message: str) -> None:
    """A warning that points at the line that called into this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OUR_FRAMES):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
