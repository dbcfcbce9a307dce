"""What the pymoo adapter costs per evaluation, beside pymoo's own loop and the search."""

from collections.abc import Sequence

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination
from pymoo.problems import get_problem

import harness
from dfds_pymoo import DFDS
from harness import overhead

DIMENSION = 10
BATCH_SIZES = (1, 20)


class DoNothing(Algorithm):
    def __init__(self, batch_size: int) -> None:
        super().__init__()
        self.points = np.full((batch_size, DIMENSION), 0.25)

    def _infill(self):
        return Population.new(X=self.points)

    _initialize_infill = _infill

    def _advance(self, infills=None, **kwargs):
        self.pop = infills


def loop(algorithm: Algorithm) -> overhead.Loop:
    problem = get_problem("rastrigin", n_var=DIMENSION)
    algorithm.setup(problem, termination=NoTermination(), seed=0)

    def evaluate(count: int) -> None:
        goal = algorithm.evaluator.n_eval + count
        while algorithm.evaluator.n_eval < goal:
            algorithm.next()

    return evaluate


def main(argv: Sequence[str] | None = None) -> dict:
    options = harness.parse(harness.make_parser(__doc__), argv)
    marks, window = ([220], 200) if options.quick else ([2000, 20_000], 1600)
    costs = {
        str(size): overhead.measure(
            loop(DoNothing(size)), loop(DFDS(batch_size=size)), marks, window, size
        )
        for size in BATCH_SIZES
    }
    text = overhead.table(costs, "pymoo's batch size")
    overhead.publish("overhead-pymoo", text, costs, options)
    return costs


if __name__ == "__main__":
    main()
