"""Problems with constraints, through pymoo: engineering designs, and g1 to g24."""

import math
from collections.abc import Sequence

from pymoo.problems import get_problem

import harness
from scoring import Experiment, Family, Peer, percent_of_digits
from solvers import in_pymoo
from suites.designs import DESIGNS

DIGITS = 5
TOLERANCE = 1e-3
PEERS = ["DE", "ISRES", in_pymoo.SLSQP]


def measure_design(solver: str, name: str, seed: int, budgets: Sequence[int]) -> list[float]:
    """The best feasible cost's gap, as a share of the least known cost."""
    make, least = DESIGNS[name]
    objective = harness.CountedObjective(None, budgets[-1], least * (1 + 10.0**-DIGITS))
    in_pymoo.solve(solver, make(), objective, seed)
    return [harness.best_after(objective.trace(), budget) / least - 1 for budget in budgets]


def measure_g(solver: str, name: str, seed: int, budgets: Sequence[int]) -> list[dict]:
    problem = get_problem(name)
    minimum = float(problem.pareto_front().min())
    target = minimum + TOLERANCE * max(1, abs(minimum))
    objective = harness.CountedObjective(None, budgets[-1], target)
    in_pymoo.solve(solver, problem, objective, seed)
    cost = harness.evaluations_to(objective.trace(), target)
    return [
        {
            "evaluations_to_solve": cost if cost <= budget else math.inf,
            "best_feasible_value": harness.best_after(objective.trace(), budget),
            "minimum": minimum,
        }
        for budget in budgets
    ]


DESIGN = Family(
    name="real-designs",
    title="Constrained designs",
    plain_words="Engineering designs with constraints",
    experiment=Experiment("designs", measure_design, (100, 1000), "dfds_pymoo"),
    problems=list(DESIGNS)[:3],
    tuning_problems=list(DESIGNS)[3:],
    runs=range(5),
    tuning_runs=range(100, 105),
    score_name=f"% of {DIGITS} digits",
    score=lambda gap, case: percent_of_digits(gap, DIGITS),
    peers=[Peer(name, tuning_runs=5) for name in PEERS],
)
G = Family(
    name="g-problems",
    title="Constrained g problems",
    experiment=Experiment("g-problems", measure_g, (300, 10_000), "dfds_pymoo"),
    problems=[f"g{number}" for number in range(1, 25) if number != 20],  # g20 has no known point.
    runs=range(3),
    tuning_runs=range(100, 102),
    score_name="% solved",
    score=lambda reading, case: 100 * math.isfinite(reading["evaluations_to_solve"]),
    peers=[Peer("DE", runs=1), Peer("ISRES", runs=1), Peer(in_pymoo.SLSQP)],
    required={10_000: 87},
)
FAMILIES = [DESIGN, G]
