"""The history of a run, which a search does not keep itself."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from dfds import _checks
from dfds._machine.records import Point, Proposal
from dfds._machine.search import DFDS
from dfds._strategy import Array, Phase


class Trace:
    """Notes each evaluation of a search. In a loop of your own, tell this instead of the search.

    Each of its lists has an item for each evaluation.

    Args:
        search: A `dfds.DFDS` or a baseline.

    Attributes:
        points: The points evaluated.
        values: Their values.
        phases: Where each point came from.
        iterates: The search's iterate after each evaluation.
        bests: The search's best point after each evaluation.
    """

    def __init__(self, search: DFDS) -> None:
        if not isinstance(search, DFDS):
            raise TypeError(
                f"The search is {_checks.show(search)}, but must be a dfds.DFDS or a baseline. "
                "Pass dfds.DFDS(bounds)."
            )
        self.search = search
        self.points: list[Array] = []
        self.values: list[float] = []
        self.phases: list[Phase] = []
        self.iterates: list[Point | None] = []
        self.bests: list[Point | None] = []

    def tell(self, proposal: Proposal, value: ArrayLike, **details: Any) -> None:
        """`search.tell`, with the same keywords."""
        self.search.tell(proposal, value, **details)
        moved_to = details.get("x")
        self.points.append(_checks.numbers(proposal.x if moved_to is None else moved_to, "x"))
        self.values.append(_checks.numbers(value, "value").item())
        self.phases.append(proposal.phase)
        self.iterates.append(self.search.iterate)
        self.bests.append(self.search.best)


def record(
    search: DFDS, fun: Callable[[Array], Any], max_evals: int, *, target: float | None = None
) -> Trace:
    """Run the search on `fun`, and return its `Trace`.

    The run ends after `max_evals` evaluations, or sooner if the search stops or meets `target`.
    """
    trace = Trace(search)
    target = -math.inf if target is None else _checks.number(target, "target")
    for _ in range(_checks.whole(max_evals, "max_evals", least=1)):
        if search.stop_reason is not None or (trace.values and trace.values[-1] <= target):
            break
        proposal = search.ask()
        trace.tell(proposal, fun(proposal.x.copy()))
    return trace


def require_evaluations(trace: Trace) -> None:
    if not isinstance(trace, Trace):
        raise TypeError(
            f"The trace is {_checks.show(trace)}, but must be a dfds.plot.Trace, since a search "
            "keeps no history. Get one from dfds.plot.record(search, fun, max_evals)."
        )
    if not trace.values:
        raise ValueError("The trace is empty. Call trace.tell, not search.tell, with each result.")
