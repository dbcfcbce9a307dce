"""The names of variables, and input that is keyed by them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dfds._checks import show, warn


def variable_label(name: Any, index: int) -> str:
    """What messages call a variable."""
    name = str(name) if isinstance(name, str) else name  # NumPy's strings have another repr.
    return f"variable {index}" if name is None else f"variable {name!r}"


def by_name(values: Any, labels: Sequence[str], subject: str) -> Any:
    """A dict's or pandas Series' values in the order of the variables. Other input is unchanged."""
    if not (hasattr(values, "keys") and hasattr(values, "items")):
        return values
    if getattr(values, "ndim", 1) == 2:
        return values  # A whole table, which the caller refuses by its shape.
    keys, items = list(values.keys()), [item for _, item in values.items()]
    given = [variable_label(key, index) for index, key in enumerate(keys)]
    named = [index for index, label in enumerate(labels) if label != variable_label(None, index)]
    if named and len(given) == len(labels):
        if all(given[index] == labels[index] for index in named):
            return items
        if set(given) == set(labels) and len(set(labels)) == len(labels):
            return [items[given.index(label)] for label in labels]
    fault = f"{subject} has the names {show(keys)}"
    if not isinstance(values, Mapping) and not {labels[index] for index in named} & set(given):
        if named and any(isinstance(key, str) for key in keys):
            warn(f"{fault}, which are not those of the variables. It is read by position.")
        return items
    if not named:
        raise TypeError(
            f"{fault}, but the variables have none. Pass a list, or name them, as in "
            "dfds.Real(0, 1, name='rate')."
        )
    missing = [label for label in labels if label not in given]
    raise ValueError(
        f"{fault}, but must name each variable once, and nothing else"
        + (f": {missing[0]} is missing." if missing else ".")
    )
