"""Test functions whose minimum is moved at random, so that no solver gains from the centre."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import special_ortho_group


@dataclass(frozen=True)
class Problem:
    function: Callable[..., Any]
    bounds: Any  # (low, high) pairs; a script may describe a mixed space in its own way.
    minimum: float | None = None  # None where it is unknown, as on a real task.


ProblemMaker = Callable[[int], Problem]  # From a seed. Picklable: a function or a partial.


def ackley(z: np.ndarray) -> float:
    ripples = np.cos(2 * np.pi * z).sum() / len(z)
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(z @ z / len(z))) - np.exp(ripples)


def levy(z: np.ndarray) -> float:
    w = z / 4  # The usual form, with its minimum moved from (1, ..., 1) to the origin.
    inner = w[:-1] ** 2 @ (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)
    return np.sin(np.pi * w[0]) ** 2 + inner + w[-1] ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


def rastrigin(z: np.ndarray) -> float:
    return z @ z + 10 * (1 - np.cos(2 * np.pi * z)).sum()


def griewank(z: np.ndarray) -> float:
    return 1 + z @ z / 4000 - np.cos(z / np.sqrt(np.arange(1, len(z) + 1))).prod()


def rosenbrock(z: np.ndarray) -> float:
    return (100 * (z[1:] + 1 - (z[:-1] + 1) ** 2) ** 2 + z[:-1] ** 2).sum()


def ellipsoid(z: np.ndarray) -> float:
    return np.logspace(0, 6, len(z)) @ z**2


def sphere(z: np.ndarray) -> float:
    return z @ z


# Each has the minimum 0 at the origin, and is searched within the given distance of it.
FUNCTIONS = {
    "ackley": (ackley, 10.0),
    "levy": (levy, 10.0),
    "rastrigin": (rastrigin, 5.12),
    "griewank": (griewank, 600.0),
    "rosenbrock": (rosenbrock, 5.0),
    "ellipsoid": (ellipsoid, 5.0),
    "sphere": (sphere, 5.0),
}


@dataclass(frozen=True, eq=False)
class Moved:
    function: Callable[[np.ndarray], float]
    minimizer: np.ndarray
    rotation: np.ndarray | None

    def __call__(self, x: Sequence[float]) -> float:
        z = np.asarray(x, dtype=float) - self.minimizer
        return float(self.function(z if self.rotation is None else self.rotation @ z))


def shifted(name: str, dimension: int, seed: int) -> Problem:
    """One of FUNCTIONS, such as "levy" or "rotated levy", with its minimum anywhere in the box."""
    function, reach = FUNCTIONS[name.lower().removeprefix("rotated ")]
    # A stream of its own: a solver given the same seed must not draw the minimizer.
    rng = np.random.default_rng([zlib.crc32(name.lower().encode()), dimension, seed])
    minimizer = rng.uniform(-reach, reach, dimension)
    rotated = name.lower().startswith("rotated ") and dimension > 1
    rotation = special_ortho_group.rvs(dimension, random_state=rng) if rotated else None
    return Problem(Moved(function, minimizer, rotation), [(-reach, reach)] * dimension, 0.0)


def shifted_suite(*cases: tuple[str, int]) -> dict[str, ProblemMaker]:
    """Problems for a Comparison: `shifted_suite(("levy", 5), ("rotated rastrigin", 10))`."""
    return {f"{name.title()} {n}-D": partial(shifted, name, n) for name, n in cases}
