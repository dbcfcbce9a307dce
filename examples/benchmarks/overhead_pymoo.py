"""What the pymoo adapter costs for each evaluation, beyond pymoo's own loop and the core.

The host's cost is that of an algorithm that does nothing but hand out fixed points. The core
costs several times more than the difference sought, and would drown it in noise if subtracted,
so the adapter is timed on a replay of the proposals that the core made in a real run.
"""

import time
from functools import partial

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.problems import get_problem

import dfds
import harness
from dfds_pymoo import DFDS

NAME = "overhead-pymoo"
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


class Replay:
    """Stands in for the core, at no cost."""

    stop_reason = None
    failed_directions = 0

    def __init__(self, proposals: list[dfds.Proposal]) -> None:
        self.ask = partial(next, iter(proposals))

    def tell(self, proposal, value, *, inequalities, equalities, x):
        pass


def run_core(problem, evaluations: int, batch_size: int) -> tuple[list[dfds.Proposal], float]:
    """The proposals of a real run, and the CPU seconds that they took."""
    search = dfds.DFDS(list(zip(problem.xl, problem.xu, strict=True)), seed=0)
    proposals = []
    started = time.process_time()
    while len(proposals) < evaluations:
        batch = [search.ask() for _ in range(batch_size)]
        for proposal in batch:
            search.tell(proposal, ((proposal.x - 0.5) ** 2).sum())  # pymoo's sphere.
        proposals += batch
    return proposals, time.process_time() - started


def cpu_seconds(algorithm: Algorithm) -> float:
    started = time.process_time()
    algorithm.run()
    return time.process_time() - started


def measure(batch_size: int, evaluations: int, repeats: int) -> tuple[float, float, float]:
    """CPU microseconds for each evaluation: the host, the host with the adapter, and the core."""
    problem = get_problem("sphere", n_var=DIMENSION)
    termination = ("n_eval", evaluations)
    proposals, core = run_core(problem, evaluations, batch_size)
    host, adapted = [], []
    for _ in range(repeats):  # In turns, so that a busy machine slows both alike.
        host.append(cpu_seconds(DoNothing(batch_size).setup(problem, termination=termination)))
        algorithm = DFDS(batch_size=batch_size).setup(problem, termination=termination)
        algorithm.search = Replay(proposals)
        adapted.append(cpu_seconds(algorithm))
    return tuple(1e6 * seconds / evaluations for seconds in (min(host), min(adapted), core))


def main(argv=None) -> dict[int, float]:
    options = harness.parse(harness.make_parser(__doc__), argv)
    evaluations, repeats = (200, 1) if options.quick else (2000, 9)
    rows, added = [], {}
    for batch_size in BATCH_SIZES:
        host, adapted, core = measure(batch_size, evaluations, repeats)
        added[batch_size] = adapted / host - 1
        rows.append(
            [
                batch_size,
                f"{host:.1f}",
                f"{adapted:.1f}",
                f"{added[batch_size]:+.0%}",
                f"{core:.0f}",
            ]
        )
    header = ["Batch size", "Do-nothing algorithm", "DFDS without its core", "Added", "Core"]
    caption = (
        f"CPU µs for each evaluation of a {DIMENSION}-D sphere, over {evaluations:,} evaluations "
        f"(pymoo and the adapter: the least of {repeats} run(s); the core: the default variant)."
    )
    harness.report(
        NAME, f"{caption}\n\n{harness.markdown_table(header, rows)}", options, "pymoo.md"
    )
    return added


if __name__ == "__main__":
    main()
