"""Runs that start from a guess: Moré and Wild's problems in loose bounds, and BBOB's centre."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import harness
from scoring import Experiment, Family, Peer
from solvers import from_a_guess, ours
from suites import more_wild

from . import bbob

SHRINKAGE = 1e-7  # Of the standard start's gap, whatever the guess: a worse one makes it no easier.
TUNING_SEEDS = range(100, 102)
GUESSES = {
    "standard": lambda start, rng: start,
    "poor": lambda start, rng: start * 30 ** rng.uniform(-1, 1, len(start)),
    "zero": lambda start, rng: 0 * start,
}


def measure(kind: str, solver: str, name: str, seed: int, budgets: Sequence[int]) -> list[bool]:
    """Whether the problem is solved."""
    function, start, minimum = more_wild.load(name)
    reach = 1000 * np.maximum(1, np.abs(start))
    bounds = np.column_stack([-reach, reach])
    target = minimum + SHRINKAGE * (function(start) - minimum)
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    if seed in TUNING_SEEDS:  # So that tuning never sees the reported starts.
        start = start * rng.uniform(0.9, 1.1, len(start))
    guess = GUESSES[kind](start, rng)
    objective = harness.CountedObjective(function, budgets[-1] * len(guess), target)
    if solver in from_a_guess.PEERS:
        from_a_guess.solve(solver, objective, bounds, guess, seed)
    else:
        ours.run(ours.make_search(solver, bounds, seed, x0=guess), objective)
    cost = harness.evaluations_to(objective.trace(), target)
    return [cost <= budget * len(guess) for budget in budgets]


def experiment(kind: str) -> Experiment:
    return Experiment(f"guess-{kind}", partial(measure, kind), (50, 500), preload=more_wild.load)


STANDARD = Family(
    name="guess-standard",
    title="A good guess",
    plain_words="Fitting a model from a good guess",
    experiment=experiment("standard"),
    problems=more_wild.NAMES,
    runs=range(2),
    tuning_runs=TUNING_SEEDS,
    budget_unit=" per variable",
    score_name="% solved",
    score=lambda solved, case: 100 * solved,
    peers=[Peer(name) for name in from_a_guess.PEERS],
    required={50: 72, 500: 95},
)
POOR = replace(
    STANDARD,
    name="guess-poor",
    title="A poor guess",
    plain_words="",
    experiment=experiment("poor"),
    problems=more_wild.DISTINCT[::2],
    tuning_problems=more_wild.DISTINCT[1::2],
    peers=[Peer(name, tuning_runs=2) for name in from_a_guess.PEERS],
    required={},
)
ZERO = replace(POOR, name="guess-zero", title="A guess of 0", experiment=experiment("zero"))

NO_START = bbob.family(
    5,
    name="guess-none",
    title="BBOB 5-D, no start",
    budgets=(20, 100),
    runs=range(6, 9),
    tuning_runs=range(1, 3),
)
CENTRE = replace(
    NO_START,
    name="guess-centre",
    title="BBOB 5-D, start in the centre",
    solver=ours.FROM_THE_CENTRE,
    control=NO_START,
    required=dict.fromkeys(NO_START.budgets, lambda means: means["control"] - 2),
)
FAMILIES = [STANDARD, POOR, ZERO, NO_START, CENTRE]
