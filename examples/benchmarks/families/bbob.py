"""The noiseless BBOB functions, scored by the share of targets that a run reaches."""

from collections.abc import Sequence
from functools import partial

import harness
import solvers
from scoring import Experiment, Family, Peer
from suites import bbob

BUDGETS = (20, 100, 1000)  # Evaluations per dimension.


def measure(
    dimension: int, solver: str, name: str, instance: int, budgets: Sequence[int]
) -> list[float]:
    """The gap to the minimum."""
    function = bbob.NAMES[name]
    problem = bbob.bbob_problem(function, instance, dimension)
    # Half the last target, since adding it to the offset rounds.
    target = problem.minimum + bbob.TARGETS[-1] / 2
    objective = harness.CountedObjective(problem.function, budgets[-1] * dimension, target)
    solvers.solve(solver, objective, problem.bounds, bbob.seed_of(function, instance))
    return [harness.best_after(objective.trace(), b * dimension) - problem.minimum for b in budgets]


def experiment(dimension: int) -> Experiment:
    # Single precision is compared with the readings at 300·N.
    return Experiment(f"bbob-{dimension}", partial(measure, dimension), (20, 100, 300, 1000))


def family(dimension: int, **fields) -> Family:
    defaults = {
        "name": f"bbob-{dimension}",
        "title": f"BBOB {dimension}-D",
        "experiment": experiment(dimension),
        "problems": list(bbob.NAMES),
        "runs": bbob.REPORTING_INSTANCES,
        "tuning_runs": bbob.TUNING_INSTANCES,
        "budgets": BUDGETS,
        "budget_unit": " per variable",
        "score_name": "% of targets",
        "score": lambda gap, case: bbob.percent_of_targets(gap),
    }
    return Family(**defaults | fields)


FAMILIES = [
    family(
        5,
        published_apart=True,
        peers=[
            Peer("SLSQP with restarts", runs=5, upto=100),
            Peer("lq-CMA-ES", runs=2, upto=100),
            Peer("BIPOP-CMA-ES", runs=3),
        ],
        required={20: 25, 100: 55, 1000: 80},
    ),
    family(
        10,
        published_apart=True,
        peers=[Peer("SLSQP with restarts", runs=5, upto=100), Peer("BIPOP-CMA-ES", runs=3)],
        required={20: 22, 100: 48, 1000: 76},
    ),
]
