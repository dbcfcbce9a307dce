"""The public search for several objectives."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from dfds import _checks
from dfds._blas import one_blas_thread
from dfds._machine.ledger import Ledger
from dfds._machine.outcome import read_outcome, read_unused
from dfds._machine.records import Proposal
from dfds._machine.settings import Seed, Settings, make_settings
from dfds._machine.stop_reason import StopReason
from dfds._pareto import constants as const
from dfds._pareto.results import ParetoPoint, Result, read_values
from dfds._pareto.state import SharedState
from dfds._space.domain import Domain
from dfds._space.regions import Ball
from dfds._space.variables import Variable
from dfds._strategy import Array

if TYPE_CHECKING:
    from scipy.optimize import Bounds, LinearConstraint

# The other keywords of `DFDS`: the value that each may have here, and why no other.
_FOR_ONE_OBJECTIVE: dict[str, tuple[Any, str]] = {
    "variant": ("refined", "the published method takes one objective"),
    "extended": (False, "the published method takes one objective"),
    "step": (None, "rays between points of the front have no fixed step"),
    "epsilon": (None, "there is no single value to gain on"),
    "max_directions": (None, "there is no single iterate whose failed directions could count"),
}


def _takes_defaults_of_dfds(function: _checks.Function) -> _checks.Function:
    """Adapters pass on all their options, so those for one objective may come at their defaults."""

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        for name, (default, reason) in _FOR_ONE_OBJECTIVE.items():
            if not np.array_equal(value := keywords.pop(name, default), default):
                raise ValueError(
                    f"{name}={_checks.show(value)} does not work with several objectives: "
                    f"{reason}. Leave it out, or combine the objectives into one."
                )
        return function(*args, **keywords)

    return cast(_checks.Function, checked)


class ParetoSearch:
    """A search for the best trade-offs between two to ten objectives, all minimized.

    It is driven by ask and tell, as `DFDS` is. Any number of proposals may be out at once, and be
    told late, in any order or never. The seed and the order of the calls fix the run.

    Args:
        bounds: A SciPy `Bounds`, or for each variable a (low, high) pair, `Real`, `Integer`,
            `Categorical` or `Unbounded`. Equal bounds fix a variable.
        objectives: How many values an evaluation gives.
        x0: The first point to evaluate.
        seed: A whole number from 0 up, or a NumPy generator to draw one from.
        noisy: Whether the same point gives different values. If so, points may be repeated, and
            the values of `front` are estimates.
        integrality: Which variables are integers, as in SciPy.
        region: Where the objectives may be called, as for `DFDS`.
        equality_tolerance: How far from 0 an equality constraint may be and still hold.
    """

    @_takes_defaults_of_dfds
    @_checks.explains_keywords
    def __init__(
        self,
        bounds: Bounds | Iterable[Variable | Sequence[float] | Array],
        objectives: int = 2,
        *,
        x0: ArrayLike | None = None,
        seed: Seed | None = None,
        noisy: bool = False,
        integrality: ArrayLike | None = None,
        region: Ball
        | LinearConstraint
        | Sequence[LinearConstraint]
        | Callable[[Array], Any]
        | None = None,
        equality_tolerance: float = 1e-4,
    ) -> None:
        from dfds._pareto.portfolio import Portfolio  # It needs SciPy, which is slow to import.

        objectives = _read_objectives(objectives)
        domain = Domain.parse(bounds, integrality, x0, region)
        options = {name: default for name, (default, _) in _FOR_ONE_OBJECTIVE.items()}
        settings = make_settings(
            domain.dimension,
            equality_tolerance=equality_tolerance,
            seed=seed,
            noisy=noisy,
            **options,
        )
        ledger, rng = Ledger.begin(domain, settings.seed), np.random.default_rng(settings.seed)
        self._portfolio = Portfolio.begin(SharedState.begin(settings, ledger, rng, objectives))

    def ask(self) -> Proposal:
        """The next point to evaluate. This never waits, and works after a stop too."""
        with one_blas_thread(points_out=self.pending):
            proposal = self._portfolio.ask()
        self._review()
        return proposal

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
        proposed = np.frombuffer(proposal._key).copy()
        point = proposed if x is None else self._ledger.domain.read_evaluated(x, None)
        result = self._read(point, values, inequalities, equalities, unused)
        self._ledger.close(proposal.id, evaluated=point.tobytes() == proposal._key)
        self._record(result, proposal.id)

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
        point = self._ledger.domain.read_evaluated(x, None)
        self._record(self._read(point, values, inequalities, equalities, unused), None)

    def discard(self, proposal: Proposal) -> None:
        """Withdraw a proposal that will never be told."""
        self._ledger.require_pending(proposal)
        self._ledger.close(proposal.id, evaluated=False)
        self._review()
        self._portfolio.forget(proposal.id)

    @property
    def front(self) -> tuple[ParetoPoint, ...]:
        """The feasible points that no other dominates, in the order of the first objective.

        There are at most 500: beyond that, the most crowded are dropped. While no point is
        feasible, it holds the one with the least violation; until one succeeds, it is empty. With
        `noisy=True` the values are estimates, which later results revise.
        """
        return self._portfolio.state.front.points

    @property
    def objectives(self) -> int:
        """How many values an evaluation gives."""
        return self._portfolio.state.objectives

    @property
    def evaluations(self) -> int:
        """How many results were told or observed."""
        return self._ledger.evaluations

    @property
    def pending(self) -> int:
        """How many points are out: asked, but neither told nor discarded."""
        return self._ledger.pending_count

    @property
    def stop_reason(self) -> StopReason | None:
        """`StopReason.EXHAUSTED` once a finite space has no new point left, and else None."""
        return StopReason.EXHAUSTED if self._portfolio.state.exhausted else None

    @property
    def settings(self) -> Settings:
        """The options in force, with the defaults filled in."""
        return self._portfolio.state.settings

    @property
    def _ledger(self) -> Ledger:
        return self._portfolio.state.ledger

    def _read(
        self, x: Array, values: Any, inequalities: Any, equalities: Any, unused: Any
    ) -> Result:
        values, tolerance = read_values(values, self.objectives), self.settings.equality_tolerance
        violation, value, packed = read_outcome(values[0], inequalities, equalities, tolerance)
        if value == np.inf:  # A constraint can fail too.
            values[:] = np.inf
        constraints = None if packed is None else np.frombuffer(packed).copy()
        return Result(x, values, violation, constraints, read_unused(unused, self._ledger.domain))

    def _record(self, result: Result, number: int | None) -> None:
        ledger = self._ledger
        ledger.record(result.x, result.outcome)
        ledger.note_unused(result.x, result.outcome, result.unused)
        if ledger.domain.soft and ledger.domain.beyond_box(result.x):
            ledger.move_to(ledger.domain.widened_for(result.x))
        self._review()
        with one_blas_thread(points_out=self.pending):
            self._portfolio.share(result, number)

    def _review(self) -> None:
        ledger = self._ledger
        if ledger.domain.size and ledger.needs_wider_box() and (wider := ledger.wider_box()):
            ledger.move_to(wider)

    def __repr__(self) -> str:
        return (
            f"<ParetoSearch objectives={self.objectives} dimension={self.settings.dimension} "
            f"evaluations={self.evaluations} pending={self.pending} front={len(self.front)}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        from dfds._pareto.pickling import dump_state

        extras = {name: item for name, item in vars(self).items() if name != "_portfolio"}
        return dump_state(self._portfolio) | {"attributes": extras}

    def __setstate__(self, state: dict[str, Any]) -> None:
        from dfds._pareto.pickling import load_state

        self._portfolio = load_state(state)
        vars(self).update(state["attributes"])

    def __copy__(self) -> ParetoSearch:
        """The ledger and the parts must stay in step, so no copy may share any of them."""
        return copy.deepcopy(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> ParetoSearch:
        from dfds._pareto.pickling import clone

        twin = memo[id(self)] = object.__new__(type(self))
        memo[id(self._portfolio)] = clone(self._portfolio, memo)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin


def _read_objectives(objectives: Any) -> int:
    count = _checks.whole(objectives, "objectives (how many there are)", least=1)
    if count == 1:
        raise ValueError(
            "objectives is 1, but must be at least 2. Use dfds.DFDS for one objective."
        )
    if count > const.MOST_OBJECTIVES:
        raise ValueError(
            f"There are {count} objectives, but DFDS takes at most {const.MOST_OBJECTIVES}. "
            "Combine some, turn some into constraints, or use a method such as NSGA-III."
        )
    return count
