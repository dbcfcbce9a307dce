"""DFDS under the names that the tables give it."""

from collections.abc import Sequence

import dfds
from dfds._refined import PARTS
from harness import DEFAULT, PAPER, CountedObjective

WITHOUT = f"{DEFAULT} without "


def make_search(solver: str, bounds: Sequence, seed: int) -> dfds.DFDS:
    if solver == PAPER:
        return dfds.DFDS(bounds, seed=seed, variant="paper")
    search = dfds.DFDS(bounds, seed=seed)
    if solver != DEFAULT:
        _switch_off(search, solver.removeprefix(WITHOUT))
    return search


def run(search: dfds.DFDS, objective: CountedObjective) -> None:
    while not objective.finished:
        proposal = search.ask()
        search.tell(proposal, objective(proposal.x))


def parts() -> list[str]:
    """The parts of the default search that an ablation can take out."""
    return list(PARTS)


def _switch_off(search: dfds.DFDS, part: str) -> None:
    if part not in parts():
        raise ValueError(f"the default search has no part {part!r}; it has {parts()}")
    # The switch is private, since no user should want a weaker search.
    search._engine.variant.strategy.disabled = frozenset({part})
