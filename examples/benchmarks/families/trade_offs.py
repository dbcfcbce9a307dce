"""Two to ten objectives: real designs, with workers and with noise, and many variables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import moocore
import numpy as np

import harness
from scoring import Experiment, Family, Peer
from solvers import ours
from solvers import several_objectives as solvers
from suites import trade_off_designs as designs
from suites.trade_offs import REFERENCE, TradeOffProblem, bbob_pair, spherical

SPHERES = {
    f"{name.upper()}, {count} objectives": (name, count)
    for name, count in [("wfg7", 5), ("dtlz2", 6), ("wfg7", 8), ("dtlz2", 10)]
}
DIMENSIONS = (10, 20, 40, 41, 80, 160)
PAIRS = {
    f"f{first} and f{second} in {dimension}-D": ((first, second), dimension)
    for dimension in DIMENSIONS
    for first, second in [(1, 2), (8, 14), (6, 15)]
}
NOISE = 0.1  # The deviation, as a share of each objective's range on the true front.


def load(name: str, run: int) -> tuple[TradeOffProblem, float]:
    """The problem, and the hypervolume that scores 100."""
    if name in SPHERES:
        return spherical(*SPHERES[name], seed=run)
    if name in PAIRS:
        functions, dimension = PAIRS[name]
        return bbob_pair(functions, run + 1, dimension), REFERENCE**2
    return designs.load(name)


def host_of(solver: str, at_once: int = 1):
    """A population is evaluated all at once in any case."""
    if solver in ("GP", "TPE"):
        return partial(solvers.in_optuna, at_once=at_once)
    if solver == harness.DEFAULT:
        return partial(solvers.alone, at_once=at_once)
    return solvers.in_pymoo


def measure(at_once: int, solver: str, name: str, run: int, budgets: Sequence[int]) -> list[float]:
    """Every feasible point that was evaluated counts."""
    problem, best = load(name, run)
    values = solvers.feasible_values(host_of(solver, at_once), solver, problem, budgets[-1], run)
    return [100 * problem.hypervolume(values[:budget]) / best for budget in budgets]


def measure_noisy(solver: str, name: str, run: int, budgets: Sequence[int]) -> list[float]:
    """The true values of the front that a solver returns: unless it estimates, the luckiest."""
    problem, best = load(name, run)
    rng, ranges = np.random.default_rng([run, 1]), np.subtract(problem.nadir, problem.ideal)
    points = []

    def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points.append(x)
        values, inequalities = problem.evaluate(x)
        return values + NOISE * ranges * rng.standard_normal(len(ranges)), inequalities

    noisy = replace(problem, evaluate=evaluate)
    if solver == ours.NOISY:
        fronts = solvers.estimated_fronts(noisy, budgets, run)
    else:
        seen = solvers.feasible_values(host_of(solver), solver, noisy, budgets[-1], run)
        feasible = [np.flatnonzero(np.isfinite(seen[:budget, 0])) for budget in budgets]
        kept = [rows[moocore.is_nondominated(seen[rows])] for rows in feasible]
        fronts = [[points[row] for row in rows] for rows in kept]
    true = [np.reshape([problem.evaluate(x)[0] for x in xs], (-1, len(ranges))) for xs in fronts]
    return [100 * problem.hypervolume(values) / best for values in true]


DESIGNS = Family(
    name="trade-off-designs",
    title="Designs with two to four objectives",
    plain_words="Trade-offs among two to four objectives",
    experiment=Experiment("trade-off-designs", partial(measure, 1), (50, 100, 200)),
    problems=[*designs.FEW, *designs.UNSEEN],
    tuning_problems=list(designs.FEW),
    runs=range(3),
    tuning_runs=range(100, 103),
    score_name="% of the best known hypervolume",
    peers=[Peer("GP", runs=1, upto=100), Peer("TPE", runs=1), Peer(solvers.SMALL_NSGA2)],
)
WORKERS = replace(
    DESIGNS,
    name="trade-off-workers",
    title="The same, 8 points at once",
    plain_words="",
    experiment=Experiment("trade-off-workers", partial(measure, 8), (50, 100)),
    budgets=(),
    runs=range(2),
    peers=[Peer("TPE", runs=1), Peer(solvers.SMALL_NSGA2)],
)
FIVE = replace(
    WORKERS,
    name="trade-off-five",
    title="Five objectives",
    experiment=Experiment("trade-off-many", partial(measure, 1), (50, 100, 200, 500)),
    budgets=(50, 200, 500),
    problems=["Storm drains", "Antenna", "WFG7, 5 objectives"],
    tuning_problems=(),
    peers=[Peer("TPE", runs=1), Peer(solvers.NSGA3), Peer(solvers.SMALL_NSGA3)],
)
MANY = replace(
    FIVE,
    name="trade-off-many",
    title="Six to ten objectives",
    problems=[name for name in [*designs.MANY, *SPHERES] if name not in FIVE.problems],
    # TPE soon needs seconds for each trial here.
    peers=[Peer("TPE", runs=1, upto=50), *FIVE.peers[1:]],
)
NOISY = replace(
    WORKERS,
    name="trade-off-noise",
    title="Noisy designs, with `noisy=True`",
    experiment=Experiment("trade-off-noise", measure_noisy, (50, 200)),
    budgets=(),
    solver=ours.NOISY,
    problems=[
        "Four-bar truss",
        "Heat sink",
        "Welded beam",
        "Milling",
        "Heat store",
        "Car side, soft limits",
    ],
    tuning_problems=["Four-bar truss", "Welded beam", "Heat store", "Car side, soft limits"],
    runs=range(3),
    peers=[Peer("TPE", runs=2), Peer(solvers.SMALL_NSGA2)],
)
UNTOLD = replace(
    NOISY,
    name="trade-off-noise-untold",
    title="Noisy designs, without `noisy=True`",
    solver=harness.DEFAULT,
)
VARIABLES = replace(
    WORKERS,
    name="trade-off-variables",
    title="Two objectives, 10 to 160 variables",
    experiment=Experiment("trade-off-variables", partial(measure, 1), (200,)),
    budgets=(),
    problems=list(PAIRS),
    tuning_problems=(),
    score_name="% of the box below the corner",
    published_apart=True,
)
FAMILIES = [DESIGNS, WORKERS, FIVE, MANY, NOISY, UNTOLD, VARIABLES]
