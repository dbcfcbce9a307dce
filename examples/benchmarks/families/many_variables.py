"""Real problems with few evaluations beside their variables."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import dfds
import harness
import solvers
from scoring import Experiment, Family, Peer
from scoring.experiment import Case
from solvers import ours
from solvers.ask_and_tell import CMA, ONE_PLUS_ONE, make_search
from suites import many_variables

# For each problem, the values that score 0 and 100. many_variables.py measures them.
SCALES = Path(__file__).resolve().parents[1] / "data" / "many_variable_scales.json"


def measure(solver: str, name: str, seed: int, budgets: Sequence[int]) -> list[float]:
    """The best value."""
    problem = many_variables.load(name)
    objective = harness.CountedObjective(problem.function, budgets[-1])
    if solver in (CMA, ONE_PLUS_ONE):
        ours.run(make_search(solver, [dfds.Real(*b) for b in problem.bounds], seed), objective)
    else:
        solvers.solve(solver, objective, problem.bounds, seed)
    return [harness.best_after(objective.trace(), budget) for budget in budgets]


@cache
def scales() -> dict[str, list[float]]:
    return json.loads(SCALES.read_text())


def progress(value: float, case: Case) -> float:
    random, best = scales()[case[0]]
    return 100 * (random - value) / (random - best)


FAMILY = Family(
    name="many-variables",
    title="Many variables",
    plain_words="Designs and controllers with 30 to 200 variables",
    experiment=Experiment("many-variables", measure, (100, 300, 1000), preload=many_variables.load),
    problems=list(many_variables.REPORTED),
    tuning_problems=list(many_variables.FOR_TUNING),
    runs=range(2),
    tuning_runs=range(100, 105),
    score_name="% from random to best",
    score=progress,
    peers=[
        Peer(CMA, tuning_runs=1),
        Peer(ONE_PLUS_ONE, tuning_runs=1),
        Peer("TPE", runs=1, upto=100, tuning_runs=1),
    ],
)
FAMILIES = [FAMILY]
