"""BBOB in 5-D with noisy or rounded values, scored by the true gap at the point returned."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import harness
import solvers
from scoring import Experiment, Family, Peer, percent_of_digits, typical_gap
from solvers import ours, under_noise
from suites import bbob

DIMENSION = 5
DEVIATION = 0.3
DISTORTIONS = {
    "multiplicative": lambda gap, rng: gap * math.exp(0.1 * rng.normal()),
    "stepped": lambda gap, rng: float(f"{gap:.1e}"),  # Two significant digits.
}


def true_value(relative_gap: float) -> float:
    """A logarithm, so that the same noise matters from a typical gap down to a hundredth of it."""
    return math.log1p(100 * relative_gap)


def measure_additive(solver: str, name: str, instance: int, budgets: Sequence[int]) -> list[float]:
    """The gap as a share of the typical one."""
    problem = bbob.bbob_problem(bbob.NAMES[name], instance, DIMENSION)
    seed = bbob.seed_of(bbob.NAMES[name], instance)
    typical = typical_gap(problem)
    rng = np.random.default_rng([seed, 1])  # Not the solver's stream.

    def relative_gap(x: np.ndarray) -> float:
        return (problem.function(x) - problem.minimum) / typical

    def noisy(x: np.ndarray) -> float:
        return true_value(relative_gap(x)) + DEVIATION * rng.normal()

    return [relative_gap(x) for x in under_noise.recommend(solver, noisy, DIMENSION, budgets, seed)]


class Distorted:
    """Shows a distorted gap, and keeps the true gap of the first point that looked best so far."""

    def __init__(self, problem: harness.Problem, distort: Callable, seed: int) -> None:
        self.problem = problem
        self.distort = distort
        self.rng = np.random.default_rng([seed, 1])
        self.best_shown = math.inf
        self.true_gaps: list[float] = []

    def __call__(self, x: np.ndarray) -> float:
        gap = self.problem.function(x) - self.problem.minimum
        shown = self.distort(gap, self.rng)
        self.true_gaps.append(gap if shown < self.best_shown else self.true_gaps[-1])
        self.best_shown = min(shown, self.best_shown)
        return shown


def measure_distorted(
    distortion: str, solver: str, name: str, instance: int, budgets: Sequence[int]
) -> list[float]:
    problem = bbob.bbob_problem(bbob.NAMES[name], instance, DIMENSION)
    seed = bbob.seed_of(bbob.NAMES[name], instance)
    distorted = Distorted(problem, DISTORTIONS[distortion], seed)
    solvers.solve(solver, harness.CountedObjective(distorted, budgets[-1]), problem.bounds, seed)
    return [distorted.true_gaps[budget - 1] for budget in budgets]


TOLD = Family(
    name="noise-told",
    title="Noise, with `noisy=True`",
    plain_words="A noisy function",
    experiment=Experiment("noise-additive", measure_additive, (200, 2000)),
    solver=ours.NOISY,
    problems=list(bbob.NAMES),
    runs=bbob.REPORTING_INSTANCES[:3],
    tuning_runs=bbob.TUNING_INSTANCES[:3],
    score_name="% of 2 digits",
    score=lambda gap, case: percent_of_digits(true_value(gap) / true_value(1), 2),
    peers=[Peer(under_noise.PYBADS, runs=1, upto=200), Peer(under_noise.WIDE_CMA)],
    required={200: 52, 2000: 69},
)
UNTOLD = replace(
    TOLD,
    name="noise-untold",
    title="Noise, without `noisy=True`",
    plain_words="",
    solver=harness.DEFAULT,
    required={200: 44, 2000: 60},
)


def distorted_family(distortion: str, title: str, required: float) -> Family:
    return Family(
        name=f"noise-{distortion}",
        title=title,
        experiment=Experiment(
            f"noise-{distortion}", partial(measure_distorted, distortion), (100,)
        ),
        problems=list(bbob.NAMES),
        runs=bbob.REPORTING_INSTANCES[:2],
        tuning_runs=bbob.TUNING_INSTANCES[:2],
        score_name="% of targets",
        score=lambda gap, case: bbob.percent_of_targets(gap),
        peers=[Peer("Random search"), Peer("TPE"), Peer("COBYQA with restarts")],
        published_apart=True,
        required={100: required},
    )


MULTIPLICATIVE = distorted_family("multiplicative", "Multiplicative noise", 15)
STEPPED = distorted_family("stepped", "Stepped values", 23)
FAMILIES = [TOLD, UNTOLD, MULTIPLICATIVE, STEPPED]
