"""Local solvers that start at a guess, with half of its size as their first step."""

import contextlib
import warnings
from collections.abc import Callable

import numpy as np
from scipy import optimize

from harness import CountedObjective

_HUGE = 1e100  # In place of an overflow, which these solvers cannot take.


def slsqp(f: Callable, start: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    options = {"ftol": 1e-14, "maxiter": 10**6}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        box = optimize.Bounds(low, high)
        optimize.minimize(f, start, method="SLSQP", bounds=box, options=options)


def bobyqa(f: Callable, start: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    import nlopt

    search = nlopt.opt(nlopt.LN_BOBYQA, len(start))
    search.set_min_objective(lambda z, _: f(z))
    search.set_lower_bounds(low)
    search.set_upper_bounds(high)
    search.set_initial_step(1.0)
    search.set_xtol_abs(1e-11)
    with contextlib.suppress(nlopt.RoundoffLimited):
        search.optimize(start)


PEERS = {"SLSQP with restarts": slsqp, "BOBYQA with restarts": bobyqa}


def solve(
    solver: str, objective: CountedObjective, bounds: np.ndarray, guess: np.ndarray, seed: int
) -> None:
    """The solver works in first steps from the guess, and restarts within about one of them."""
    step = np.where(guess == 0, 1, np.abs(guess)) / 2
    low, high = (np.transpose(bounds) - guess) / step

    def rescaled(z: np.ndarray) -> float:
        value = objective(np.clip(guess + step * z, *np.transpose(bounds)))
        return value if value < _HUGE else _HUGE

    rng, start = np.random.default_rng(seed), np.zeros(len(guess))
    with objective:
        while not objective.finished:
            PEERS[solver](rescaled, start, low, high)
            start = np.clip(rng.normal(size=len(guess)), low, high)
