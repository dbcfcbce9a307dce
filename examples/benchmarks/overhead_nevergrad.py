"""What the Nevergrad adapter costs per evaluation, beside Nevergrad's own loop and the search."""

from collections.abc import Sequence

import nevergrad as ng
import numpy as np

import dfds_nevergrad
import harness
from harness import overhead

DIMENSION = 10
PROBLEM = harness.shifted("rastrigin", DIMENSION, seed=0)
LOW, HIGH = PROBLEM.bounds[0]
# Each with the evaluations at which it is timed.
SPACES = {
    "One Array": (lambda: ng.p.Array(shape=(DIMENSION,), lower=LOW, upper=HIGH), [1000, 10_000]),
    "Ten Scalars": (
        lambda: ng.p.Tuple(*(ng.p.Scalar(lower=LOW, upper=HIGH) for _ in range(DIMENSION))),
        [500],
    ),
}


class DoNothing(ng.optimizers.base.Optimizer):
    """Proposes random points well within the bounds, and learns nothing."""

    def _internal_ask(self) -> np.ndarray:
        return self._rng.uniform(-1, 1, self.dimension)

    def _internal_tell_candidate(self, candidate: ng.p.Parameter, loss: float) -> None:
        pass


def loop(optimizer: ng.optimizers.base.Optimizer) -> overhead.Loop:
    def evaluate(count: int) -> None:
        for _ in range(count):
            candidate = optimizer.ask()
            optimizer.tell(candidate, PROBLEM.function(candidate.value))

    return evaluate


def main(argv: Sequence[str] | None = None) -> dict:
    options = harness.parse(harness.make_parser(__doc__), argv)
    costs = {}
    for name, (space, marks) in SPACES.items():
        loops = loop(DoNothing(space())), loop(dfds_nevergrad.DFDS(space(), seed=0))
        costs[name] = overhead.measure(*loops, *(([20], 10) if options.quick else (marks, 400)))
    text = overhead.table(costs, "Nevergrad's parameters")
    overhead.publish("overhead-nevergrad", text, costs, options)
    return costs


if __name__ == "__main__":
    main()
