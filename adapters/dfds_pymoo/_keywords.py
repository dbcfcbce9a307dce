"""Checks on the keywords that pymoo itself would swallow unread."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Collection, Container, Iterable
from numbers import Integral
from typing import Any, TypedDict

from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination
from pymoo.problems.dyn import TimeSimulation

from dfds_pymoo._termination import counts_generations

SEARCH_KEYWORDS = ("variant", "seed", "step", "epsilon", "max_directions", "noisy")
OWN_KEYWORDS = (*SEARCH_KEYWORDS, "x0", "batch_size", "sampling", "repair")
HOST_KEYWORDS = tuple(inspect.signature(Algorithm).parameters.keys() - {"kwargs"})
KNOWN_KEYWORDS = sorted({*OWN_KEYWORDS, *HOST_KEYWORDS})
CORE_ONLY_KEYWORDS = ("extended", "region", "integrality", "equality_tolerance")
GENETIC_KEYWORDS = ("crossover", "mutation", "selection", "mating", "eliminate_duplicates")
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
    if name in GENETIC_KEYWORDS:
        return TypeError(
            f"DFDS has no keyword {name!r}: it makes its own points. Leave it out, but keep "
            "`sampling` and `repair`, from which DFDS learns the variables' type."
        )
    fix = f"Did you mean {meant!r}?" if meant else f"Use one of: {', '.join(KNOWN_KEYWORDS)}."
    return TypeError(f"DFDS has no keyword {name!r}. {fix}")


def check_values(batch_size: Any, sampling: Any, repair: Any) -> None:
    """The keywords that the search does not check, since it does not get them."""
    is_whole = isinstance(batch_size, Integral) and not isinstance(batch_size, bool)
    if batch_size is not None and not (is_whole and batch_size >= 1):
        raise ValueError(
            f"batch_size is {batch_size!r}, but it must be a whole number of at least 1. "
            "Set it to the number of evaluations that can run at once."
        )
    points = isinstance(sampling, Individual | Collection) and not isinstance(sampling, str)
    if not (sampling is None or points or isinstance(sampling, Sampling)):
        raise TypeError(
            f"sampling is {sampling!r}, but it must hold points or draw them. "
            "Pass an array, a Population, or an operator such as LHS()."
        )
    if repair is not None and (isinstance(repair, type) or not callable(repair)):
        raise TypeError(f"repair is {repair!r}, but it must be an operator. Pass a Repair object.")


def warn_of_single_points(problem: Problem, termination: Termination) -> None:
    """For a run without a `batch_size`, whose other settings expect a population."""
    runner = problem.elementwise_runner
    if problem.elementwise and not isinstance(runner, LoopedElementwiseEvaluation):
        advice = "the problem's parallel runner will idle. Set batch_size to its number of workers."
    elif counts_generations(termination):
        advice = (
            "a termination that counts generations ends the run early. "
            "Use ('n_eval', ...) or DFDSTermination, or set batch_size."
        )
    else:
        return
    warnings.warn(f"A generation of DFDS is one point by default, so {advice}", stacklevel=3)


def check_static(callback: Any) -> None:
    if any(isinstance(each, TimeSimulation) for each in getattr(callback, "callbacks", [callback])):
        raise ValueError(
            "TimeSimulation makes the problem dynamic, but DFDS would keep values that no longer "
            "hold. Make a new run for each time step, or use pymoo's DNSGA2."
        )
