"""The BBOB functions, stated in ways that should matter little to a solver.

Each function below takes a sweep's cell, a BBOB function's number and an instance.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

import dfds
from scoring.measures import typical_gap

from . import bbob

DIMENSION = 5
REACH = 5
CENTRED = (9, 19)  # BBOB puts these functions' minima beside the centre, where the peers start.
ALLOWED_SHARE = 0.2
TRANSFORMS = {
    "log": lambda gap: math.log(gap + 1e-12),
    "cube": lambda gap: gap**3,
    "saturating": lambda gap: gap / (1 + gap),
}
IDLE_KINDS = {
    "real": dfds.Real(-REACH, REACH),
    "log": dfds.Real(1e-5, 1, log=True),
    "integer": dfds.Integer(-REACH, REACH),
    "category": dfds.Categorical(4),
}


@dataclass(frozen=True)
class Statement:
    variables: Sequence[dfds.Variable]
    value: Callable[[np.ndarray], float]  # What the solver is told.
    gap: Callable[[np.ndarray], float]  # The true one, over a typical one. inf if not allowed.
    minimizer: np.ndarray
    guess: np.ndarray | None = None
    inequalities: Callable[[np.ndarray], np.ndarray] | None = None
    workers: int = 1


@lru_cache(maxsize=len(bbob.FUNCTIONS) * 2)  # In 200 variables, making one takes longer than a run.
def plain(dimension: int, function: int, instance: int, integers: int = 0) -> Statement:
    """The minimum moves to the nearest whole numbers in the variables that are integers."""
    source = bbob.bbob_problem(function, instance, dimension)
    rng = _stream(function, instance, 1)
    original = np.array(source.function.optimum.x)
    minimizer = rng.uniform(-4, 4, dimension) if function in CENTRED else original
    whole = rng.permutation(dimension) < integers
    minimizer = np.where(whole, np.rint(minimizer), minimizer)
    shift = original - minimizer

    def value(x: np.ndarray) -> float:
        return source.function(x + shift)

    typical = typical_gap(replace(source, function=value), whole)
    variables = [(dfds.Integer if flag else dfds.Real)(-REACH, REACH) for flag in whole]
    return Statement(variables, value, lambda x: (value(x) - source.minimum) / typical, minimizer)


def half_integers(dimension: int, function: int, instance: int) -> Statement:
    return plain(dimension, function, instance, integers=dimension // 2)


def idle_variables(count: int, function: int, instance: int) -> Statement:
    return _with_idle([IDLE_KINDS["real"]] * count, function, instance)


def idle_kind(kind: str, function: int, instance: int) -> Statement:
    return _with_idle([] if kind == "none" else [IDLE_KINDS[kind]], function, instance)


def _with_idle(idle: Sequence[dfds.Variable], function: int, instance: int) -> Statement:
    """The idle variables stand at random places among the others."""
    base = plain(DIMENSION, function, instance)
    count = DIMENSION + len(idle)
    used = np.sort(_stream(function, instance, 2).permutation(count)[:DIMENSION])
    variables, minimizer = list(idle), np.ones(count)
    for place, variable in zip(used, base.variables, strict=True):
        variables.insert(place, variable)
    minimizer[used] = base.minimizer
    return Statement(
        variables, lambda x: base.value(x[used]), lambda x: base.gap(x[used]), minimizer
    )


def guessed(ratio: float, function: int, instance: int) -> Statement:
    """Positive variables of unlike sizes, where 0 to twice the minimizer is as wide as BBOB's box.

    The gap is over the guess's.
    """
    base, rng = plain(DIMENSION, function, instance), _stream(function, instance, 3)
    minimizer = 10 ** rng.uniform(-2, 2, DIMENSION)

    def original(x: np.ndarray) -> np.ndarray:
        return base.minimizer + REACH * (x / minimizer - 1)

    # The linear slope is flat beyond its minimum, where a guess would leave nothing to gain.
    guesses = minimizer * rng.uniform(0.8, 1.2, (10, DIMENSION))
    guess = next(x for x in guesses if base.gap(original(x)) > 0)
    first_gap = base.gap(original(guess))
    return Statement(
        [dfds.Real(0, ratio * size) for size in guess],
        lambda x: base.value(original(x)),
        lambda x: base.gap(original(x)) / first_gap,
        minimizer,
        guess,
    )


def penalized(
    penalty: float, function: int, instance: int, dimension: int = DIMENSION, integers: int = 0
) -> Statement:
    """Only a ball is allowed. It lies at random, but holds the minimum."""
    base, rng = plain(dimension, function, instance, integers), _stream(function, instance, 4)
    points = _random_points(rng, dimension)
    while True:
        centre = rng.uniform(-REACH, REACH, dimension)
        radius = np.quantile(np.linalg.norm(points - centre, axis=1), ALLOWED_SHARE)
        if math.dist(base.minimizer, centre) < radius:
            break

    def gap(x: np.ndarray) -> float:
        return base.gap(x) if math.dist(x, centre) < radius else math.inf

    return replace(base, gap=gap, value=lambda x: penalty if (g := gap(x)) == math.inf else g)


def penalized_integers(penalty: float, function: int, instance: int) -> Statement:
    return penalized(penalty, function, instance, dimension=10, integers=10)


def with_outliers(percent: float, function: int, instance: int) -> Statement:
    """The true values run from 0 at the minimum to about 5 at a typical point."""
    base, rng = plain(DIMENSION, function, instance), _stream(function, instance, 5)

    def value(x: np.ndarray) -> float:
        usual = math.log1p(100 * base.gap(x)) + 0.1 * rng.normal()
        outlier = rng.uniform(-10, 15)
        return outlier if 100 * rng.random() < percent else usual

    return replace(base, value=value)


def transformed(name: str, function: int, instance: int) -> Statement:
    base = plain(DIMENSION, function, instance)
    return base if name == "none" else replace(base, value=lambda x: TRANSFORMS[name](base.gap(x)))


def in_rounds(workers: int, function: int, instance: int) -> Statement:
    return replace(plain(DIMENSION, function, instance), workers=workers)


def with_category(options: int, function: int, instance: int) -> Statement:
    """Half of the options add up to a typical gap, so more of them make a good one no rarer."""
    base, rng = plain(DIMENSION, function, instance), _stream(function, instance, 6)
    handicaps = rng.random(options) * (rng.permutation(options) < options // 2)

    def gap(x: np.ndarray) -> float:
        return base.gap(x[:-1]) + handicaps[int(x[-1])]

    variables = [*base.variables, dfds.Categorical(options)]
    return Statement(variables, gap, gap, np.append(base.minimizer, handicaps.argmin()))


def constrained(count: int, function: int, instance: int) -> Statement:
    """Random planes, all as far from the minimum, that together cut off half of the box."""
    base, rng = plain(DIMENSION, function, instance), _stream(function, instance, 7)
    if not count:
        return base
    points = _random_points(rng, DIMENSION) - base.minimizer
    normals = rng.normal(size=(count, DIMENSION))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    # With most of the box in front of the first plane, the distance is above zero.
    normals[0] *= np.sign(np.median(points @ normals[0]))
    distance = np.median((points @ normals.T).max(axis=1))

    def inequalities(x: np.ndarray) -> np.ndarray:
        return normals @ (x - base.minimizer) - distance

    def gap(x: np.ndarray) -> float:
        return base.gap(x) if inequalities(x).max() <= 0 else math.inf

    return replace(base, gap=gap, inequalities=inequalities)


def _random_points(rng: np.random.Generator, dimension: int) -> np.ndarray:
    return rng.uniform(-REACH, REACH, (1000, dimension))


def _stream(function: int, instance: int, purpose: int) -> np.random.Generator:
    """Not the solver's stream, and the same in all cells of a sweep."""
    return np.random.default_rng([bbob.seed_of(function, instance), purpose])
