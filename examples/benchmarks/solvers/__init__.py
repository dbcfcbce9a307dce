"""Our two variants and their peers behind one call, for the benchmarks that use no host."""

from collections.abc import Callable, Sequence

import numpy as np

from harness import DEFAULT, PAPER, CountedObjective

from . import ours, peers

PEERS: dict[str, Callable] = {
    "Random search": peers.random_search,
    "Differential evolution": peers.differential_evolution,
    "Dual annealing": peers.dual_annealing,
    "SLSQP with restarts": peers.slsqp,
    "COBYQA with restarts": peers.cobyqa,
    "BiteOpt": peers.biteopt,
    "CMA-ES": peers.plain_cma,
    "BIPOP-CMA-ES": peers.bipop_cma,
    "lq-CMA-ES": peers.lq_cma,
    "TPE": peers.tpe,
}


def solve(solver: str, objective: CountedObjective, bounds: Sequence, seed: int) -> None:
    """Minimize until the objective ends the run. A peer that stops sooner is started again."""
    with objective:
        if solver in PEERS:
            _run_peer(PEERS[solver], objective, bounds, seed)
        else:
            ours.run(ours.make_search(solver, bounds, seed), objective)


def _run_peer(peer: Callable, objective: CountedObjective, bounds: Sequence, seed: int) -> None:
    low, high = np.array(bounds, dtype=float).T
    centre, stretch = (low + high) / 2, (high - low) / (2 * peers.REACH)

    def rescaled(z: np.ndarray) -> float:
        return objective(np.minimum(np.maximum(centre + stretch * z, low), high))

    rng = np.random.default_rng(seed)
    while not objective.finished:
        spent = objective.evaluations
        peer(rescaled, len(low), objective.budget - spent, rng)
        if objective.evaluations == spent:
            raise RuntimeError(f"{peer.__name__} stopped without an evaluation")


__all__ = ["DEFAULT", "PAPER", "PEERS", "ours", "solve"]
