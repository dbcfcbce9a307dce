"""The cost of solving shifted test functions: the paper's hardest, and in parallel rounds."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

import harness
import solvers
from scoring import Experiment, Family, Peer, log_count
from solvers import ours
from suites.paper import uncentred

TOLERANCE = 1e-4
HARDEST_BUDGET, PARALLEL_BUDGET = 20_000, 32_000
QUICK_BUDGET = 64


def _split(name: str) -> tuple[str, int]:
    function, dimension = name.removesuffix("-D").split()
    return function.lower(), int(dimension)


def _costs(objective: harness.CountedObjective, budgets: Sequence[int]) -> list[float]:
    cost = harness.evaluations_to(objective.trace(), objective.target)
    return [cost if cost <= budget else math.inf for budget in budgets]


def measure_hardest(solver: str, name: str, seed: int, budgets: Sequence[int]) -> list[float]:
    """The evaluations that it took to solve."""
    problem = uncentred(*_split(name), seed)
    objective = harness.CountedObjective(problem.function, budgets[-1], problem.minimum + TOLERANCE)
    solvers.solve(solver, objective, problem.bounds, seed)
    return _costs(objective, budgets)


def measure_rounds(
    workers: int, solver: str, name: str, seed: int, budgets: Sequence[int]
) -> list[float]:
    """The rounds that it took to solve, where each asks for a point for every worker."""
    problem = harness.shifted(*_split(name), seed)
    search = ours.make_search(solver, problem.bounds, seed)
    with harness.CountedObjective(problem.function, budgets[-1], TOLERANCE) as objective:
        while not objective.finished:
            proposals = [search.ask() for _ in range(workers)]
            for proposal in proposals:
                search.tell(proposal, objective(proposal.x))
    return [np.ceil(cost / workers) for cost in _costs(objective, budgets)]


HARDEST = Family(
    name="hardest",
    title="The paper's hardest problems",
    experiment=Experiment("hardest", measure_hardest, (QUICK_BUDGET, HARDEST_BUDGET)),
    budgets=(HARDEST_BUDGET,),
    problems=["Ackley 12-D", "Levy 14-D", "Alpine 8-D"],
    runs=range(10),
    tuning_runs=range(100, 105),
    score_name="log₁₀ evaluations",
    score=lambda cost, case: log_count(cost, HARDEST_BUDGET),
    lower_is_better=True,
    decimals=2,
    peers=[Peer("Dual annealing"), Peer("BiteOpt"), Peer("BIPOP-CMA-ES")],
    published_apart=True,
)


def parallel(workers: int) -> Family:
    name = f"parallel-{workers}"
    return Family(
        name=name,
        title=f"Rounds of {workers}",
        experiment=Experiment(
            name, partial(measure_rounds, workers), (QUICK_BUDGET, PARALLEL_BUDGET)
        ),
        budgets=(PARALLEL_BUDGET,),
        problems=["Levy 10-D", "Ackley 10-D"],
        runs=range(10),
        tuning_runs=range(100, 105),
        score_name="log₁₀ rounds",
        score=lambda rounds, case: log_count(rounds, PARALLEL_BUDGET / workers),
        lower_is_better=True,
        decimals=2,
    )


PARALLEL = {workers: parallel(workers) for workers in (1, 8, 32)}
FAMILIES = [HARDEST, *PARALLEL.values()]
