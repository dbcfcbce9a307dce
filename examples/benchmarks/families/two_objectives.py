"""Two objectives in 5-D: every fourth function of COCO's bbob-biobj."""

from collections.abc import Sequence

import harness
from scoring import Experiment, Family, Peer
from solvers import several_objectives as solvers
from suites.trade_offs import bbob_biobj

DIMENSION = 5
HOSTS = {harness.DEFAULT: solvers.alone, "TPE": solvers.in_optuna}


def measure(solver: str, name: str, instance: int, budgets: Sequence[int]) -> list[float]:
    """As in COCO, every evaluated point counts, and the hypervolume's corner is the nadir."""
    function = int(name.removeprefix("f"))
    problem, best_known = bbob_biobj(function, instance, DIMENSION)
    host, seed = HOSTS.get(solver, solvers.in_pymoo), 100 * function + instance
    values = solvers.feasible_values(host, solver, problem, budgets[-1], seed)
    return [100 * problem.hypervolume(values[:budget], 1.0) / best_known for budget in budgets]


FAMILIES = [
    Family(
        name="two-objectives",
        title="Two objectives",
        experiment=Experiment("two-objectives", measure, (200, 2000)),
        problems=[f"f{function}" for function in range(2, 56, 4)],
        runs=range(6, 8),
        tuning_runs=range(1, 3),
        score_name="% of the best known hypervolume",
        peers=[Peer("TPE", upto=200), Peer(solvers.NSGA2), Peer(solvers.SMALL_NSGA2)],
        required={200: lambda peers: peers["TPE"] + 3, 2000: lambda peers: peers[solvers.NSGA2]},
    )
]
