"""Our two variants and their peers behind one call, for the benchmarks that use no host."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from harness import DEFAULT, PAPER, CountedObjective

from . import ours, peers

PEERS: dict[str, Callable] = {
    "Random search": peers.random_search,
    "Differential evolution": peers.differential_evolution,
    "Differential evolution, popsize=3": partial(peers.differential_evolution, popsize=3),
    "Dual annealing": peers.dual_annealing,
    "SLSQP with restarts": peers.slsqp,
    "COBYQA with restarts": peers.cobyqa,
    "BiteOpt": peers.biteopt,
    "CMA-ES": peers.plain_cma,
    "BIPOP-CMA-ES": peers.bipop_cma,
    "lq-CMA-ES": peers.lq_cma,
    "TPE": peers.tpe,
    "(1+1) EA": peers.one_plus_one,
}


def solve(
    solver: str,
    objective: CountedObjective,
    bounds: Sequence,
    seed: int,
    integrality: ArrayLike = False,
) -> None:
    """Minimize until the objective ends the run. A peer that stops sooner is started again."""
    integers = np.broadcast_to(integrality, len(bounds))
    with objective:
        if solver in PEERS:
            _run_peer(PEERS[solver], objective, bounds, seed, integers)
        else:
            ours.run(ours.make_search(solver, bounds, seed, integrality=integers), objective)


def _run_peer(
    peer: Callable, objective: CountedObjective, bounds: Sequence, seed: int, integers: np.ndarray
) -> None:
    low, high = np.array(bounds, dtype=float).T
    # An integer is rounded from a range one wider, so that its ends get their full share.
    centre, stretch = (low + high) / 2, (high - low + integers) / (2 * peers.REACH)
    rounds = integers.any()

    def rescaled(z: np.ndarray) -> float:
        x = centre + stretch * z
        if rounds:
            x = np.where(integers, np.rint(x), x)
        return objective(np.minimum(np.maximum(x, low), high))

    rng = np.random.default_rng(seed)
    while not objective.finished:
        spent = objective.evaluations
        peer(rescaled, len(low), objective.budget - spent, rng)
        if objective.evaluations == spent:
            raise RuntimeError(f"{peer} stopped without an evaluation")


__all__ = ["DEFAULT", "PAPER", "PEERS", "ours", "solve"]
