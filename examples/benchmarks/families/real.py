"""Objectives from practice, read at shares of each one's own budget."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

import harness
import solvers
from scoring import Experiment, Family, Peer, percent_of_digits, typical_gap
from scoring.experiment import Case, Readings
from suites import real

DIGITS = 4
PERCENTS = (10, 40, 100)
TIE = 1e-3  # Medians within this share of each other are tied.
REQUIRED_BEST = 6
PEERS = ["Dual annealing", "BiteOpt", "BIPOP-CMA-ES", "SLSQP with restarts"]
_NAMES = list(real.TASKS)


def measure(solver: str, name: str, seed: int, percents: Sequence[int]) -> list[float]:
    """The best value."""
    problem = real.load(name, seed)
    counts = [real.TASKS[name].budget * percent // 100 for percent in percents]
    objective = harness.CountedObjective(problem.function, counts[-1])
    solvers.solve(solver, objective, problem.bounds, seed)
    return [harness.best_after(objective.trace(), count) for count in counts]


@cache
def typical(name: str) -> float:
    return typical_gap(real.load(name, seed=0))


def digits(value: float, case: Case) -> float:
    return percent_of_digits((value - real.best_known(*case)) / typical(case[0]), DIGITS)


def count_best(ours: Readings, peers: Mapping[str, Readings]) -> str:
    def median(readings: Readings, name: str) -> float:
        runs = sum(problem == name for problem, _ in ours)  # The same splits of the data for all.
        return np.median([run[100] for case, run in readings.items() if case[0] == name][:runs])

    names = list(dict.fromkeys(problem for problem, _ in ours))
    theirs = {name: min(median(readings, name) for readings in peers.values()) for name in names}
    best = [n for n in names if median(ours, n) <= theirs[n] + TIE * abs(theirs[n])]
    return (
        f"On the real problems, DFDS's median is the best, or within {TIE:.1%} of it, on "
        f"{len(best)} of {len(names)} (required: {REQUIRED_BEST} of {len(NINE.problems)}): "
        f"{', '.join(best) or 'none'}."
    )


def evaluation_ranges(names: Sequence[str]) -> dict[int, str]:
    budgets = [real.TASKS[name].budget for name in names]
    return {p: f"{min(budgets) * p // 100:,} to {max(budgets) * p // 100:,}" for p in PERCENTS}


NINE = Family(
    name="real-nine",
    title="Real problems",
    plain_words="A mix of hard problems from science and spaceflight",
    experiment=Experiment("real", measure, PERCENTS, preload=typical),
    problems=_NAMES[:9],
    runs=range(10),
    tuning_runs=range(100, 106),
    budget_words=evaluation_ranges(_NAMES[:9]),
    score_name=f"% of {DIGITS} digits",
    score=digits,
    peers=[Peer(name) for name in PEERS],
    remark=count_best,
)
MORE = replace(
    NINE,
    name="real-more",
    title="More real problems",
    plain_words="",
    problems=_NAMES[9:13],
    budget_words=evaluation_ranges(_NAMES[9:13]),
    tuning_problems=_NAMES[13:],
    runs=range(5),
    peers=[Peer(name, tuning_runs=3) for name in PEERS],
    remark=None,
)
FAMILIES = [NINE, MORE]
