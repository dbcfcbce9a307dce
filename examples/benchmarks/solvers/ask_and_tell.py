"""The hosts' plainest optimizers behind the ask and tell of `dfds.DFDS`.

They start at the centre with their usual step, or at a guess with a step of a tenth of it. They see
a category as an integer, and are given any failed or infeasible point as worse than all others.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import dfds

from . import ours

CMA, ONE_PLUS_ONE, TBPSA = "CMA-ES", "OnePlusOne", "TBPSA"
_WORST = 1e15  # Above the benchmarks' own values, and below where Nevergrad clips them.


class Asked(NamedTuple):
    x: np.ndarray
    original: Any  # The peer's own record of it.


class _Peer:
    def __init__(self, variables: Sequence, guess: np.ndarray | None, usual_step: float) -> None:
        self.low, self.high, self.whole = np.transpose([_range(v) for v in variables])
        # An integer is rounded from a range one wider, so that its ends get their full share.
        self.box = [self.low - self.whole / 2, self.high + self.whole / 2]
        self.start = (self.low + self.high) / 2 if guess is None else guess
        self.steps = usual_step * np.ptp(self.box, axis=0) if guess is None else np.abs(guess) / 10

    def asked(self, x: np.ndarray, original: Any = None) -> Asked:
        return Asked(np.clip(np.where(self.whole, np.rint(x), x), self.low, self.high), original)


class _Cma(_Peer):
    """A generation is a whole number of rounds. It recommends its mean."""

    def __init__(self, variables: Sequence, seed: int, guess: np.ndarray | None, workers: int):
        import cma

        super().__init__(variables, guess, usual_step=0.2)
        usual_size = 4 + int(3 * math.log(len(variables)))
        # pycma bends the space within 0.05 of a bound, whatever the variable's size.
        self.units = np.where(self.whole, 1, self.steps / 2)
        options = {
            "bounds": [side / self.units for side in self.box],
            "CMA_stds": self.steps / self.units,
            "integer_variables": np.flatnonzero(self.whole).tolist(),
            "popsize": workers * math.ceil(usual_size / workers),
            "seed": seed + 1,  # With 0, pycma reads the clock.
            "verbose": -9,
        }
        self.search = cma.CMAEvolutionStrategy(self.start / self.units, 1, options)
        self.waiting, self.told = [], []

    def ask(self) -> Asked:
        self.waiting = self.waiting or self.search.ask()
        z = self.waiting.pop(0)
        return self.asked(z * self.units, z)

    def tell(self, asked: Asked, value: float, inequalities: np.ndarray | None = None) -> None:
        self.told.append((asked.original, _merit(value, inequalities)))
        if len(self.told) == self.search.popsize:
            self.search.tell(*map(list, zip(*self.told, strict=True)))
            self.told = []

    @property
    def recommendation(self) -> Asked:
        return self.asked(self.search.result.xfavorite * self.units)


class _Nevergrad(_Peer):
    def __init__(
        self, name: str, variables: Sequence, seed: int, guess: np.ndarray | None, workers: int
    ):
        import nevergrad as ng

        super().__init__(variables, guess, usual_step=1 / 6)
        space = ng.p.Array(init=self.start).set_mutation(sigma=self.steps).set_bounds(*self.box)
        space.random_state.seed(seed)
        self.search = ng.optimizers.registry[name](space, num_workers=workers)

    def ask(self) -> Asked:
        candidate = self.search.ask()
        return self.asked(candidate.value, candidate)

    def tell(self, asked: Asked, value: float, inequalities: np.ndarray | None = None) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Clipping very high value")
            self.search.tell(asked.original, _merit(value, inequalities))

    @property
    def recommendation(self) -> Asked:
        return self.asked(self.search.recommend().value)


def make_search(
    solver: str, variables: Sequence, seed: int, guess: np.ndarray | None = None, workers: int = 1
) -> dfds.DFDS | _Cma | _Nevergrad:
    if solver == CMA:
        return _Cma(variables, seed, guess, workers)
    if solver in (ONE_PLUS_ONE, TBPSA):
        return _Nevergrad(solver, variables, seed, guess, workers)
    return ours.make_search(solver, variables, seed, x0=guess)


def _range(variable: dfds.Variable) -> tuple[float, float, bool]:
    if isinstance(variable, dfds.Categorical):
        return 0.0, variable.count - 1, True
    return float(variable.low), variable.high, isinstance(variable, dfds.Integer)


def _merit(value: float, inequalities: np.ndarray | None) -> float:
    """These peers go by ranks alone, so infeasible points rank by their violation."""
    violation = 0 if inequalities is None else np.maximum(inequalities, 0).sum()
    return _WORST * (1 + violation) if violation or math.isnan(value) else value
