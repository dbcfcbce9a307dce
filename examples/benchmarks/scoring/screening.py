"""The effects of many changes from one set of runs: a random two-level design, folded over.

Each case is run twice. In one run a coin puts each factor at its low or its high level, and in the
other every factor is the other way. All pairs then count towards every factor's effect, so twenty
factors cost no more runs than one. An effect is an average over the other factors' levels.
"""

import math
import zlib
from argparse import Namespace
from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np

from .evaluation import Selection
from .experiment import Case
from .family import Family


class Factor(NamedTuple):
    """Two settings of some constants."""

    low: Mapping[str, Any]
    high: Mapping[str, Any]


class Pair(NamedTuple):
    case: Case
    signs: np.ndarray  # For each factor, 1 if the first run had it high, and otherwise -1.
    gains: Sequence[float]  # Of the first run over the second, at each budget.


class Effect(NamedTuple):
    """The gain of the high level over the low, in points of score, with its standard error."""

    gain: float
    error: float


def run_pairs(
    family: Family, factors: Sequence[Factor], selection: Selection, options: Namespace
) -> list[Pair]:
    """A pair for each run. With more `selection.runs` than the family has, its runs come again."""
    by_problem: dict[str, list[Case]] = {}
    for case in selection.cases(family):
        by_problem.setdefault(case[0], []).append(case)
    design = [
        (case, _signs(f"{family.experiment.name} {case} {number}", len(factors)))
        for cases in by_problem.values()
        for number, case in enumerate(islice(cycle(cases), selection.runs or len(cases)))
    ]
    jobs = [(case, _constants(factors, way * signs)) for case, signs in design for way in (1, -1)]
    budgets = selection.budgets(family)
    readings = family.experiment.read_each(family.solver, jobs, options, budgets[-1])
    scores = [
        [family.sign * family.score(reading[budget], case) for budget in budgets]
        for (case, _), reading in zip(jobs, readings, strict=True)
    ]
    gains = np.subtract(scores[::2], scores[1::2])
    return [Pair(*row, gain) for row, gain in zip(design, gains, strict=True)]


def effects(pairs: Sequence[Pair]) -> list[Effect]:
    """By least squares, on each pair's mean gain over its budgets. NaN with too few pairs."""
    signs = np.array([pair.signs for pair in pairs], dtype=float)
    gains = np.array([np.mean(pair.gains) for pair in pairs])
    count, factors = signs.shape
    if count <= factors or np.linalg.matrix_rank(signs) < factors:
        return [Effect(math.nan, math.nan)] * factors
    weights = np.linalg.pinv(signs)
    fitted = weights @ gains
    misfit = gains - signs @ fitted
    # Some problems vary far more than others, so each pair stands for its own variance.
    errors = np.sqrt(weights**2 @ misfit**2 * count / (count - factors))
    return [Effect(float(gain), float(error)) for gain, error in zip(fitted, errors, strict=True)]


def _signs(name: str, count: int) -> np.ndarray:
    return np.random.default_rng(zlib.crc32(name.encode())).choice([-1, 1], count)


def _constants(factors: Sequence[Factor], signs: np.ndarray) -> dict[str, Any]:
    levels = [f.high if sign > 0 else f.low for f, sign in zip(factors, signs, strict=True)]
    return {name: value for level in levels for name, value in level.items()}
