"""The Nevergrad optimizer: ask and tell, handed on to `dfds.DFDS`."""

from __future__ import annotations

import math
import warnings
from functools import cached_property
from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.optimization.base import Optimizer

import dfds

from ._flat import FlatParametrization
from ._ranges import Vector

Result = tuple[float, list[float]]  # A loss and its constraint violations.

_DUMP_FORMAT = 1
_CLIPPED_LOSS = 5e20  # What NaN and +inf have become when Chaining or a portfolio hands them on.
_MAX_TWINS = 100  # Skipped in one ask, before the space is taken to hold nothing new.


class DFDS(Optimizer):
    """Depth-first directional search.

    Parameters
    ----------
    parametrization, budget, num_workers:
        As for any Nevergrad optimizer. Only `minimize` needs a budget.
    variant:
        "refined", or "paper" for the published algorithm.
    x0:
        The first point, as a value of the parametrization. By default, its initial value.
    seed:
        By default, drawn from `parametrization.random_state` at the first ask or tell.
    step, epsilon, max_directions:
        As for `dfds.DFDS`.
    """

    _num_objectives: int

    def __init__(
        self,
        parametrization: int | ng.p.Parameter,
        budget: int | None = None,
        num_workers: int = 1,
        *,
        variant: str = "refined",
        x0: Any = None,
        seed: int | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        **unknown: Any,
    ) -> None:
        self._options: dict[str, Any] = {
            "variant": variant,
            "seed": seed,
            "step": step,
            "epsilon": epsilon,
            "max_directions": max_directions,
        }
        dfds.check_options(**self._options, **unknown)
        if not isinstance(parametrization, ng.p.Parameter | int | np.int_):
            raise TypeError(
                f"parametrization={parametrization!r} must be a Nevergrad parameter or a "
                "dimension. For a box, give ng.p.Array(shape=..., lower=..., upper=...)."
            )
        if budget is not None:
            _check_count("budget", budget)
        _check_count("num_workers", num_workers)
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        space = FlatParametrization(
            self.parametrization
        )  # Refuses bad bounds now, not at the first ask.
        self._x0 = None if x0 is None else self._locate_start(space, x0)
        # All of this is dumped, so it holds only built-in types and public classes.
        self._dump_format = _DUMP_FORMAT
        self._pending: dict[str, tuple[dfds.Proposal | None, Vector]] = {}  # By candidate uid.
        self._known: dict[bytes, Result] = {}  # By `FlatParametrization.identity`, as is the next.
        self._waiting: dict[bytes, list[dfds.Proposal]] = {}
        self._best: ng.p.Parameter | None = None
        self._best_rank = (math.inf, math.inf)  # Violation, then loss.
        self._proposed: dict[str, dfds.Proposal] = {}  # Within one ask.
        self._raw: Result | None = None  # Within one tell.

    @property
    def stop_reason(self) -> dfds.StopReason | None:
        """Why the search considers itself done, or None. It still answers every ask."""
        return self._search.stop_reason if "_search" in vars(self) else None

    @cached_property
    def _flat(self) -> FlatParametrization:
        return FlatParametrization(self.parametrization)

    @cached_property
    def _search(self) -> dfds.DFDS:
        """Built at first use, because users seed the parametrization after construction."""
        options = dict(self._options)
        if options["seed"] is None:
            options["seed"] = self.parametrization.random_state
        x0 = self._flat.start if self._x0 is None else self._x0
        return dfds.DFDS(self._flat.variables, x0=x0, **options)

    def _locate_start(self, flat: FlatParametrization, x0: Any) -> Vector:
        problem = (
            f"x0={x0!r} is not a value of {self.parametrization.name}. Give finite values within "
            "the bounds, shaped like `parametrization.value`."
        )
        try:
            x = flat.locate(self.parametrization.spawn_child(new_value=x0))
        except (TypeError, ValueError) as error:
            raise ValueError(problem) from error
        if x is None:
            raise ValueError(problem)
        return x

    def ask(self) -> ng.p.Parameter:
        """Provide a point to evaluate. Any number may be out at once."""
        try:
            candidate = super().ask()
            proposal = self._proposed.pop(candidate.uid, None)
        finally:
            while self._proposed:  # Nevergrad dropped these, for its tabu list or on an error.
                self._search.discard(self._proposed.popitem()[1])
        is_as_proposed = proposal is not None and not self._flat.moves_candidates()
        x = proposal.x if proposal and is_as_proposed else self._flat.locate(candidate)
        if x is not None:
            self._pending[candidate.uid] = proposal, x
            if (identity := self._flat.identity(x)) is not None and identity not in self._known:
                self._waiting.setdefault(identity, [])
        return candidate

    def _internal_ask_candidate(self) -> ng.p.Parameter:
        proposal = self._propose()
        candidate = self._flat.candidate(proposal.x)
        self._proposed[candidate.uid] = proposal
        violations = self._flat.cheap_violations(candidate)
        if any(violation > 0 for violation in violations):
            # Nevergrad is about to reject it and ask again, without a word to the search.
            self._search.tell(self._proposed.pop(candidate.uid), math.nan, inequalities=violations)
        return candidate

    def _propose(self) -> dfds.Proposal:
        """The next proposal that is not, to the objective, the twin of an earlier candidate."""
        for _ in range(_MAX_TWINS):
            proposal = self._search.ask()
            identity = self._flat.identity(proposal.x)
            if identity in self._known:
                loss, violations = self._known[identity]
                self._search.tell(proposal, loss, inequalities=violations or None)
            elif identity in self._waiting:
                self._waiting[identity].append(proposal)
            else:
                return proposal
        return self._search.ask()

    def tell(
        self,
        candidate: ng.p.Parameter,
        loss: Any,
        constraint_violation: Any = None,
        penalty_style: Any = None,
    ) -> None:
        """Provide a candidate's loss, and its constraint violations (positive where violated).

        The search takes both as they are, so `penalty_style` has no effect on it.
        """
        loss = _single_loss(loss)
        violations = _violations(constraint_violation)
        if pending := self._pending.get(getattr(candidate, "uid", "")):
            self._flat.restore(candidate, pending[1])
        # The base class hands on a clipped loss, with a penalty that changes over the run.
        self._raw = loss, violations
        try:
            super().tell(candidate, loss, violations or None, penalty_style)
        finally:
            self._raw = None

    def _internal_tell_candidate(self, candidate: ng.p.Parameter, loss: float) -> None:
        loss, violations = self._raw or (loss, [])
        if loss == _CLIPPED_LOSS:
            loss = math.inf
        proposal, x = self._pending.get(candidate.uid) or (None, self._flat.locate(candidate))
        if x is None:
            return
        violations = self._flat.cheap_violations(candidate) + violations
        inequalities = violations or None
        if proposal is None:
            self._search.observe(x, loss, inequalities=inequalities)
        else:
            moved = None if x is proposal.x else x
            self._search.tell(proposal, loss, inequalities=inequalities, x=moved)
        self._pending.pop(candidate.uid, None)
        if (identity := self._flat.identity(x)) is not None:
            self._known[identity] = loss, violations
            for twin in self._waiting.pop(identity, []):
                self._search.tell(twin, loss, inequalities=inequalities)
        # Nevergrad's archive leaves out infeasible points and caps large losses.
        rank = sum(violation for violation in violations if not violation <= 0), loss
        if loss < math.inf and rank < self._best_rank:
            self._best, self._best_rank = candidate, rank

    def recommend(self) -> ng.p.Parameter:
        """The best candidate told, a feasible one before any other; at first, the initial value."""
        if self._best is None:
            if self.num_tell:
                warnings.warn(
                    "Every evaluation has failed: recommending the initial value.",
                    ng.errors.BadLossWarning,
                    stacklevel=2,
                )
            return self.parametrization
        if self._best_rank[0] > 0:
            warnings.warn(
                "No feasible point has been found: recommending the one of least violation.",
                ng.errors.FailedConstraintWarning,
                stacklevel=2,
            )
        return self._best

    def _num_objectives_set_callback(self) -> None:
        if self._num_objectives > 1:
            count, self._num_objectives = self._num_objectives, 0
            raise _several_objectives(f"num_objectives={count}")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_flat"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["_dump_format"] > _DUMP_FORMAT:
            raise ValueError(
                f"This dump has format {state['_dump_format']}, and this release of dfds reads "
                f"formats up to {_DUMP_FORMAT}. Upgrade dfds to load it."
            )
        self.__dict__.update(state)


class DFDSPaper(DFDS):
    """`DFDS` with `variant="paper"`: the published algorithm, with no refinement."""

    def __init__(
        self,
        parametrization: int | ng.p.Parameter,
        budget: int | None = None,
        num_workers: int = 1,
        **options: Any,
    ) -> None:
        super().__init__(parametrization, budget, num_workers, **{"variant": "paper", **options})


def _check_count(name: str, count: Any) -> None:
    is_number = isinstance(count, int | float | np.number)
    if not (is_number and count >= 1 and float(count).is_integer()):
        raise ValueError(f"{name}={count!r} is not allowed: give a whole number of at least 1.")


def _several_objectives(given: str) -> ValueError:
    return ValueError(
        f"DFDS minimizes a single objective, but got {given}. Combine the objectives into one "
        "number, or use a multi-objective optimizer such as DE."
    )


def _single_loss(loss: Any) -> float:
    if isinstance(loss, float):
        return float(loss)
    if np.size(loss) > 1:
        raise _several_objectives(f"the losses {loss!r}")
    try:
        number = np.asarray(loss).item()
        if not isinstance(number, str | bytes):
            return float(number)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"The loss must be a number, but got {loss!r}. Tell NaN for a failure.")


def _violations(constraint_violation: Any) -> list[float]:
    if constraint_violation is None:
        return []
    try:
        parts = (
            constraint_violation if np.iterable(constraint_violation) else [constraint_violation]
        )
        return [float(violation) for part in parts for violation in np.ravel(part)]
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"constraint_violation must hold numbers, but got {constraint_violation!r}. Give one "
            "for each constraint, positive where it is violated."
        ) from error
