"""The public search for several objectives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dfds import _checks
from dfds._machine.records import Proposal
from dfds._machine.search import DFDS
from dfds._machine.settings import Seed, Settings
from dfds._machine.stop_reason import StopReason
from dfds._pareto import constants
from dfds._pareto.ledger import Ledger
from dfds._pareto.portfolio import Portfolio
from dfds._pareto.results import ParetoPoint
from dfds._space.regions import Ball
from dfds._space.variables import Variable
from dfds._strategy import Array

if TYPE_CHECKING:
    from scipy.optimize import Bounds, LinearConstraint

_KEYWORDS = ("bounds", "objectives", "x0", "seed", "integrality", "region", "equality_tolerance")
# The other keywords of `DFDS`: the value that each may have here, and why no other.
_FOR_ONE_OBJECTIVE: dict[str, tuple[Any, str]] = {
    "variant": ("refined", "the published method takes one objective"),
    "extended": (False, "the published method takes one objective"),
    "noisy": (False, "the front holds values as they were measured, and no estimates"),
    "step": (None, "rays between points of the front have no fixed step"),
    "epsilon": (None, "there is no single value to gain on"),
    "max_directions": (None, "there is no single iterate whose failed directions could count"),
}


class ParetoSearch:
    """A search for the best trade-offs between two to four objectives, all minimized.

    It is driven by ask and tell, as `DFDS` is. Any number of proposals may be out at once, and be
    told late, in any order or never. The seed and the order of the calls fix the run.

    Args:
        bounds: A SciPy `Bounds`, or for each variable a (low, high) pair, `Real`, `Integer`,
            `Categorical` or `Unbounded`. Equal bounds fix a variable.
        objectives: How many values an evaluation gives.
        x0: The first point to evaluate.
        seed: A whole number from 0 up, or a NumPy generator to draw one from.
        integrality: Which variables are integers, as in SciPy.
        region: Where the objectives may be called, as for `DFDS`.
        equality_tolerance: How far from 0 an equality constraint may be and still hold.
    """

    def __init__(
        self,
        bounds: Bounds | Iterable[Variable | Sequence[float] | Array],
        objectives: int = 2,
        *,
        x0: ArrayLike | None = None,
        seed: Seed | None = None,
        integrality: ArrayLike | None = None,
        region: Ball
        | LinearConstraint
        | Sequence[LinearConstraint]
        | Callable[[Array], Any]
        | None = None,
        equality_tolerance: float = 1e-4,
        **others: Any,
    ) -> None:
        objectives = _read_objectives(objectives)
        _refuse_options(others)
        books = DFDS(
            bounds,
            x0=x0,
            seed=seed,
            integrality=integrality,
            region=region,
            equality_tolerance=equality_tolerance,
        )
        self._portfolio = Portfolio.begin(Ledger(books, objectives))

    def ask(self) -> Proposal:
        """The next point to evaluate. This never waits, and works after a stop too."""
        return self._portfolio.ask()

    def tell(
        self,
        proposal: Proposal,
        values: ArrayLike,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        x: ArrayLike | None = None,
        unused: ArrayLike | None = None,
    ) -> None:
        """Report a value for each objective. The keywords are those of `DFDS.tell`.

        NaN or +inf, among the values or in place of them, counts as a failed evaluation.
        """
        self._ledger.require_pending(proposal)
        result = self._ledger.record(proposal, x, values, inequalities, equalities, unused)
        self._portfolio.share(result, proposal.id)

    def observe(
        self,
        x: ArrayLike,
        values: ArrayLike,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        unused: ArrayLike | None = None,
    ) -> None:
        """Report the result at a point that the search did not propose."""
        result = self._ledger.record(None, x, values, inequalities, equalities, unused)
        self._portfolio.share(result, None)

    def discard(self, proposal: Proposal) -> None:
        """Withdraw a proposal that will never be told."""
        self._ledger.books.discard(proposal)
        self._portfolio.forget(proposal.id)

    @property
    def front(self) -> tuple[ParetoPoint, ...]:
        """The feasible points that no other dominates, in the order of the first objective.

        There are at most 500: beyond that, the most crowded are dropped. While no point is
        feasible, it holds the one with the least violation; until one succeeds, it is empty.
        """
        return self._portfolio.state.front.points

    @property
    def objectives(self) -> int:
        """How many values an evaluation gives."""
        return self._ledger.objectives

    @property
    def evaluations(self) -> int:
        """How many results were told or observed."""
        return self._ledger.books.evaluations

    @property
    def pending(self) -> int:
        """How many points are out: asked, but neither told nor discarded."""
        return self._ledger.books.pending

    @property
    def stop_reason(self) -> StopReason | None:
        """`StopReason.EXHAUSTED` once a finite space has no new point left, and else None."""
        return self._ledger.books.stop_reason

    @property
    def settings(self) -> Settings:
        """The options in force, with the defaults filled in."""
        return self._ledger.books.settings

    @property
    def _ledger(self) -> Ledger:
        return self._portfolio.state.ledger

    def __repr__(self) -> str:
        return (
            f"<ParetoSearch objectives={self.objectives} dimension={self.settings.dimension} "
            f"evaluations={self.evaluations} pending={self.pending} front={len(self.front)}>"
        )


def _read_objectives(objectives: Any) -> int:
    count = _checks.whole(objectives, "objectives (how many there are)", least=1)
    if count == 1:
        raise ValueError(
            "objectives is 1, but must be at least 2. Use dfds.DFDS for one objective."
        )
    if count > constants.MOST_OBJECTIVES:
        raise ValueError(
            f"There are {count} objectives, but DFDS takes at most {constants.MOST_OBJECTIVES}. "
            "Combine some, turn some into constraints, or use a method such as NSGA-III."
        )
    return count


def _refuse_options(options: dict[str, Any]) -> None:
    """Adapters pass on all their options, so those of `DFDS` may come with their defaults."""
    _checks.refuse_keywords([name for name in options if name not in _FOR_ONE_OBJECTIVE], _KEYWORDS)
    for name, value in options.items():
        default, reason = _FOR_ONE_OBJECTIVE[name]
        if not np.array_equal(value, default):
            raise ValueError(
                f"{name}={_checks.show(value)} does not work with several objectives: {reason}. "
                "Leave it out, or combine the objectives into one."
            )
