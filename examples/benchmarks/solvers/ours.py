"""DFDS under the names that the tables give it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Any

import numpy as np

import dfds
from harness import DEFAULT, PAPER, CountedObjective

NOISY = f"{DEFAULT}, noisy=True"
FROM_THE_CENTRE = f"{DEFAULT} from the centre"
RANDOM_CANDIDATES = (
    "RANDOM_CANDIDATES"  # Set like a constant, though the search has no such switch.
)
_OPTIONS = {DEFAULT: {}, PAPER: {"variant": "paper"}, NOISY: {"noisy": True}}


def make_search(solver: str, bounds: Sequence, seed: int, **options: Any) -> dfds.DFDS:
    if solver == FROM_THE_CENTRE:
        return dfds.DFDS(bounds, seed=seed, x0=np.mean(bounds, axis=1), **options)
    return dfds.DFDS(bounds, seed=seed, **_OPTIONS[solver], **options)


def run(search: dfds.DFDS, objective: CountedObjective) -> None:
    while not objective.finished:
        proposal = search.ask()
        search.tell(proposal, objective(proposal.x))


def current_constants(names: Mapping[str, Any]) -> dict[str, Any]:
    """The values that these tuning constants of the default search have now."""
    table = vars(import_module("dfds._constants")) | {RANDOM_CANDIDATES: False} if names else {}
    if unknown := [name for name in names if name not in table or not name.isupper()]:
        raise ValueError(f"dfds._constants has no {', '.join(unknown)}")
    return {name: table[name] for name in names}


@contextmanager
def constants_set_to(values: Mapping[str, Any]) -> Iterator[None]:
    """For every search in this process. The table is private: no user should need to tune it."""
    before = current_constants(values)
    table = vars(import_module("dfds._constants")) if values else {}
    table.update(values)
    candidates = nullcontext()
    if values.get(RANDOM_CANDIDATES):
        candidates = import_module("solvers.random_candidates").in_place_of_rays()
    try:
        with candidates:
            yield
    finally:
        table.update(before)
