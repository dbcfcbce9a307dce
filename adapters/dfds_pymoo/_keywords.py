"""Checks on the keywords that pymoo itself would swallow unread."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Collection, Container, Iterable
from numbers import Integral
from typing import Any, TypedDict

from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.sampling import Sampling

SEARCH_KEYWORDS = ("variant", "seed", "step", "epsilon", "max_directions", "noisy")
OWN_KEYWORDS = (*SEARCH_KEYWORDS, "x0", "batch_size", "sampling", "repair")
HOST_KEYWORDS = tuple(inspect.signature(Algorithm).parameters.keys() - {"kwargs"})
KNOWN_KEYWORDS = sorted({*OWN_KEYWORDS, *HOST_KEYWORDS})
CORE_ONLY_KEYWORDS = ("extended", "region", "integrality", "equality_tolerance")
OTHER_NAMES = {
    "pop_size": "batch_size",
    "n_offsprings": "batch_size",
    "initial": "x0",
    **dict.fromkeys(("max_evals", "n_max_evals", "n_eval", "n_evals", "n_gen"), "termination"),
}


class HostKeywords(TypedDict, total=False):
    """The keywords of every pymoo algorithm, for type checkers."""

    termination: Any
    output: Any
    display: Any
    callback: Any
    archive: Any
    return_least_infeasible: bool
    save_history: bool
    verbose: bool
    evaluator: Any


def check_keywords(names: Iterable[str]) -> None:
    """Refuse any keyword that the constructor does not know."""
    for name in names:
        if name not in KNOWN_KEYWORDS:
            raise _unknown(name, _meant(name, cutoff=0.6))


def check_extras(names: Iterable[str], reserved: Container[str]) -> None:
    """`minimize` makes attributes of its keywords. Refuse those that look misspelt, or clash."""
    for name in names:
        if name not in KNOWN_KEYWORDS:
            meant = _meant(name, cutoff=0.75)
            if meant or name in reserved or name in CORE_ONLY_KEYWORDS:
                raise _unknown(name, meant)


def _meant(name: str, cutoff: float) -> str | None:
    close = difflib.get_close_matches(name, [*KNOWN_KEYWORDS, "progress"], n=1, cutoff=cutoff)
    return OTHER_NAMES.get(name, close[0] if close and close[0] != name else None)


def _unknown(name: str, meant: str | None) -> TypeError:
    fix = f"Did you mean {meant!r}?" if meant else f"Use one of: {', '.join(KNOWN_KEYWORDS)}."
    return TypeError(f"DFDS has no keyword {name!r}. {fix}")


def check_operators(sampling: Any, repair: Any) -> None:
    points = isinstance(sampling, Individual | Collection) and not isinstance(sampling, str)
    if not (sampling is None or points or isinstance(sampling, Sampling)):
        raise TypeError(
            f"sampling is {sampling!r}, but it must hold points or draw them. "
            "Pass an array, a Population, or an operator such as LHS()."
        )
    if repair is not None and (isinstance(repair, type) or not callable(repair)):
        raise TypeError(f"repair is {repair!r}, but it must be an operator. Pass a Repair object.")


def check_batch_size(batch_size: Any) -> None:
    if isinstance(batch_size, bool) or not isinstance(batch_size, Integral) or int(batch_size) < 1:
        raise ValueError(
            f"batch_size is {batch_size!r}, but it must be a whole number of at least 1. "
            "Set it to the number of evaluations that can run at once."
        )
