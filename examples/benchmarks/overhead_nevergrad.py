"""What the Nevergrad adapter costs per evaluation, beyond Nevergrad itself and the core search.

Four loops take turns in one process: an optimizer that does nothing (the host's own cost), the core
search alone, that optimizer with a bare search beside it, and DFDS inside Nevergrad. All searches
evaluate the same points, so the difference between the last two is the adapter's share.
"""

import time
from collections.abc import Callable, Sequence

import nevergrad as ng
import numpy as np

import dfds
import dfds_nevergrad
import harness

DIMENSION = 10
ALLOWED_SHARE = 0.25
TURN = 50  # Evaluations. Short turns expose all three loops to the same load on the machine.
PROBLEM = harness.shifted("rastrigin", DIMENSION, seed=0)
LOW, HIGH = PROBLEM.bounds[0]
SPACES = {
    "One Array": lambda: ng.p.Array(shape=(DIMENSION,), lower=LOW, upper=HIGH),
    "Ten Scalars": lambda: ng.p.Tuple(*(ng.p.Scalar(lower=LOW, upper=HIGH) for _ in range(10))),
}


class DoNothing(ng.optimizers.base.Optimizer):
    """Proposes random points well within the bounds, and learns nothing."""

    def _internal_ask(self) -> np.ndarray:
        return self._rng.uniform(-1, 1, self.dimension)

    def _internal_tell_candidate(self, candidate: ng.p.Parameter, loss: float) -> None:
        pass


class DoNothingBesideCore(DoNothing):
    """Also steps a bare search, and ignores it.

    Run in alternation, the search and Nevergrad slow each other down, with or without an adapter.
    """

    def __init__(self, parametrization: ng.p.Parameter, evaluations: int) -> None:
        super().__init__(parametrization)
        self._search = bare_search()
        # Computed beforehand, or their cost would be taken off the adapter's.
        self._values = dfds.plot.record(bare_search(), PROBLEM.function, evaluations).values

    def _internal_ask(self) -> np.ndarray:
        self._proposal = self._search.ask()
        return super()._internal_ask()

    def _internal_tell_candidate(self, candidate: ng.p.Parameter, loss: float) -> None:
        self._search.tell(self._proposal, self._values[self._proposal.id])


def bare_search() -> dfds.DFDS:
    return dfds.DFDS(PROBLEM.bounds, x0=np.zeros(DIMENSION), seed=0)


def loop(optimizer, point_of: Callable) -> Callable[[], float]:
    """A function that takes one turn, and returns the CPU seconds spent outside the objective."""

    def take_turn() -> float:
        seconds = 0.0
        for _ in range(TURN):
            started = time.process_time()
            asked = optimizer.ask()
            seconds += time.process_time() - started
            value = PROBLEM.function(point_of(asked))
            started = time.process_time()
            optimizer.tell(asked, value)
            seconds += time.process_time() - started
        return seconds

    return take_turn


def measure(space: str, turns: int) -> list[float]:
    """CPU microseconds per evaluation of the host, the core, both, and both with the adapter."""
    loops = [
        loop(DoNothing(SPACES[space]()), lambda candidate: candidate.value),
        loop(bare_search(), lambda asked: asked.x),
        loop(DoNothingBesideCore(SPACES[space](), turns * TURN), lambda candidate: candidate.value),
        loop(dfds_nevergrad.DFDS(SPACES[space](), seed=0), lambda candidate: candidate.value),
    ]
    seconds = np.sum([[take_turn() for take_turn in loops] for _ in range(turns)], axis=0)
    return list(1e6 * seconds / (turns * TURN))


def main(argv: Sequence[str] | None = None) -> dict[str, list[float]]:
    options = harness.parse(harness.make_parser(__doc__), argv)
    turns = 1 if options.quick else 30
    costs = {space: measure(space, turns) for space in SPACES}
    shares = {space: (ours - both) / host for space, (host, _, both, ours) in costs.items()}
    rows = [[s, *(f"{cost:,.0f}" for cost in costs[s]), f"{shares[s]:+.0%}"] for s in SPACES]
    header = [
        "10-D space",
        "Do-nothing optimizer",
        "Core alone",
        "Both, unconnected",
        "DFDS in Nevergrad",
        "Adapter",
    ]
    text = (
        f"CPU µs per evaluation over {turns * TURN:,} evaluations, and the adapter's share as a "
        f"part of the do-nothing optimizer's cost:\n\n{harness.markdown_table(header, rows)}"
    )
    harness.report("overhead-nevergrad", text, options, "nevergrad.md")
    if not options.quick and max(shares.values()) > ALLOWED_SHARE:
        raise SystemExit(f"The adapter adds more than {ALLOWED_SHARE:.0%} to the host's cost.")
    return costs


if __name__ == "__main__":
    main()
