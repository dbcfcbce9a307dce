"""The Nevergrad optimizer: ask and tell, handed on to `dfds.DFDS` or `dfds.ParetoSearch`."""

from __future__ import annotations

import math
import warnings
from functools import cached_property
from typing import Any, Never, Unpack

import nevergrad as ng
import numpy as np
from nevergrad.optimization.base import Optimizer

import dfds

from . import _host
from ._flat import FlatParametrization
from ._front import choose_subset, front_key
from ._options import Options, Variant, check_arguments, check_keywords, read_x0
from ._ranges import Vector
from ._region import Region
from ._results import Result, is_bare_failure, read_result

_DUMP_FORMAT = 3
_CLIPPED_LOSS = 5e20  # What NaN and +inf have become when Chaining or a portfolio hands them on.
_MAX_DUPLICATES = 100  # Skipped in one ask, before the space is taken to hold nothing new.


class DFDS(Optimizer):
    """Depth-first directional search, for one loss or a list of up to ten.

    Args:
        parametrization: What to search, as for any Nevergrad optimizer.
        budget: The number of evaluations. Only `minimize` needs it.
        num_workers: How many evaluations run at once.
        variant: "refined", or "paper" for the published algorithm.
        x0: The first point, as a value of the parametrization, which is `(args, kwargs)` for an
            `Instrumentation`. By default, its initial value.
        seed: By default, drawn from `parametrization.random_state` at the first ask or tell.
        step: The distance between a ray's points, with every range scaled to 1.
        epsilon: The gain over the iterate that counts as a success.
        max_directions: After this many failed rays in a row, `stop_reason` is set, but `minimize`
            goes on to its budget. To end there, register
            `ng.callbacks.EarlyStopping(lambda optimizer: optimizer.stop_reason)` on "ask".
        noisy: Whether the same point gives different losses. If so, points may be repeated, and
            `recommend` returns the point believed best, with an estimate as its loss. By default,
            it is so if `parametrization.function.deterministic` is False at the first ask or tell.
            That flag has no effect on the paper variant.
        **unknown: Any other keyword is refused, with a hint.
    """

    def __init__(
        self,
        parametrization: int | ng.p.Parameter,
        budget: int | None = None,
        num_workers: int = 1,
        *,
        variant: Variant = "refined",
        x0: Any = None,
        seed: int | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        noisy: bool | None = None,
        **unknown: Never,  # Only for a helpful error. A type checker refuses them all.
    ) -> None:
        self._options: dict[str, Any] = {
            "variant": variant,
            "seed": seed,
            "step": step,
            "epsilon": epsilon,
            "max_directions": max_directions,
            "noisy": noisy,
        }
        check_keywords(**self._options, **unknown)
        check_arguments(parametrization, budget, num_workers)
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        flat = FlatParametrization(self.parametrization)  # Refuses bad bounds before any ask.
        self._x0 = None if x0 is None else read_x0(x0, flat)
        # All of this is dumped, so it holds only built-in types and public classes.
        self._dump_format = _DUMP_FORMAT
        self._pending: dict[str, tuple[dfds.Proposal | None, Vector]] = {}  # By candidate uid.
        # By `FlatParametrization.key`: what answers a duplicate, or the duplicates that wait.
        self._known: dict[bytes, Result] = {}
        self._waiting: dict[bytes, list[dfds.Proposal]] = {}
        # The results so far, while none of them has shown the number of objectives.
        self._early_failures: list[tuple[Vector, Result]] | None = []
        self._best: ng.p.Parameter | None = None
        self._best_rank = (math.inf, math.inf)  # Violation, then loss.
        self._contenders: dict[bytes, ng.p.Parameter] = {}  # For the front, by `front_key`.
        self._may_use_region = variant != "paper"  # The paper's rays meet the rejections instead.
        self._region: Region | None = None
        self._proposed: dict[str, dfds.Proposal] = {}  # Within one ask.
        self._raw: Result | None = None  # Within one tell.

    @property
    def stop_reason(self) -> dfds.StopReason | None:
        """Why the search considers itself done, or None. It still answers every ask."""
        return self._search.stop_reason if "_search" in vars(self) else None

    @property
    def num_objectives(self) -> int:
        """How many losses a tell gives: 0 until the first tell, unless it is set before that."""
        return super().num_objectives

    @num_objectives.setter
    def num_objectives(self, count: int) -> None:
        if count == self.num_objectives:
            return
        if self.num_objectives > 1 or self._early_failures is None:
            raise ValueError(
                f"Expected {self.num_objectives} loss(es), but received {count}. The number of "
                "objectives cannot change during a run. Tell NaN for a failure."
            )
        if count != 1:  # Its refusals come before anything changes.
            options: dict[str, Any] = {"seed": 0, "noisy": bool(self._options["noisy"])}
            dfds.ParetoSearch([(0, 1)], count, **self._options | options)
        _host.set_objectives(self, int(count))
        if count != 1:
            self._drop_search()
            for x, result in self._early_failures:
                self._tell_search(None, x, result)
            self._early_failures = None

    def _drop_search(self) -> None:
        """Give up the search that answered the asks so far. Its candidates can still be told."""
        if "_search" in vars(self):
            self._options["seed"] = self._search.settings.seed
            del self._search
        self._pending = {uid: (None, x) for uid, (_, x) in self._pending.items()}
        self._waiting = {self._flat.key(x): [] for _, x in self._pending.values()}

    @property
    def _needs_region(self) -> bool:
        """Whether there are cheap constraints that the search's region should hold and does not."""
        held = len(self._region.flat.cheap_constraints()) if self._region else 0
        is_behind = self._may_use_region and len(self._flat.cheap_constraints()) > held
        return is_behind and not self._flat.moves_candidates()

    def _restart_inside(self) -> None:
        """After an infeasible start or a new constraint. Nevergrad's archive carries over."""
        search = self._search  # If it is built only now, it may take the region by itself.
        if not self._needs_region:
            return
        best = None if self._best is None else self._flat.locate(self._best)
        start, seed = self._start if best is None else best, search.settings.seed + self.num_ask
        if (x := Region(self.parametrization).find_inside(start, seed)) is None:
            return
        told = [(each.parameter, each.mean) for each in self.archive.values()]
        if isinstance(search, dfds.ParetoSearch):
            front = zip(self._keep_front(search), search.front, strict=True)
            told = [(each, point.values.tolist()) for each, point in front if point.feasible]
        self._drop_search()
        self._x0, self._region, self._known = x, None, {}
        self._best, self._best_rank = None, (math.inf, math.inf)
        for candidate, losses in told:
            self._learn(candidate, losses, [])

    @cached_property
    def _flat(self) -> FlatParametrization:
        return FlatParametrization(self.parametrization)

    @property
    def _start(self) -> Vector:
        return self._flat.start if self._x0 is None else self._x0

    @cached_property
    def _search(self) -> dfds.DFDS | dfds.ParetoSearch:
        """Built at first use, because users seed the parametrization after construction."""
        options: dict[str, Any] = self._options | {"noisy": self._noisy, "x0": self._start}
        if options["seed"] is None:
            options["seed"] = self.parametrization.random_state
        if options["variant"] == "paper":  # The published method takes the whole box.
            return dfds.DFDS(self._flat.variables, **options)
        if self._needs_region and (region := Region(self.parametrization))(options["x0"]):
            self._region = region
        options["region"] = self._region
        variables = self._flat.variables_around(options["x0"])
        if self.num_objectives > 1:
            return dfds.ParetoSearch(variables, self.num_objectives, **options)
        return dfds.DFDS(variables, **options)

    @property
    def _noisy(self) -> bool:
        """The keyword, or else Nevergrad's flag where the search has a mode for noise."""
        if "_search" in vars(self):
            return self._search.settings.noisy
        if self._options["noisy"] is not None:
            return self._options["noisy"]
        has_mode = self._options["variant"] != "paper"
        return has_mode and not self.parametrization.function.deterministic

    @property
    def _skips_duplicates(self) -> bool:
        """The search repeats no vector, but two may differ only under options not chosen."""
        return self._flat.is_conditional and not self._noisy

    def ask(self) -> ng.p.Parameter:
        """Provide a point to evaluate. Any number may be out at once."""
        if self._needs_region:
            self._restart_inside()
        try:
            candidate = super().ask()
            proposal = self._proposed.pop(candidate.uid, None)
        finally:
            while self._proposed:  # Nevergrad dropped these, for its tabu list or on an error.
                self._search.discard(self._proposed.popitem()[1])
        if is_moved := self._flat.moves_candidates():
            self._flat.settle(candidate)
        # Reading the vector back could change its last digit.
        x = proposal.x if proposal and not is_moved else self._flat.locate(candidate)
        if x is not None:
            self._pending[candidate.uid] = proposal, x
            # The search does not know of a suggestion until it is told, and might propose it too.
            is_unknown = proposal is None and self._options["variant"] != "paper"
            is_awaited = self._skips_duplicates or (is_unknown and not self._noisy)
            if is_awaited and (key := self._flat.key(x)) not in self._known:
                self._waiting.setdefault(key, [])
        return candidate

    def _internal_ask_candidate(self) -> ng.p.Parameter:
        proposal = self._propose()
        candidate = self._flat.candidate(proposal.x)
        self._proposed[candidate.uid] = proposal
        violations = self._flat.cheap_violations(candidate)
        if any(violation > 0 for violation in violations):
            # Nevergrad is about to reject it and ask again, without a word to the search.
            # No variable counts as unused, for it checks the options not chosen too.
            self._search.tell(self._proposed.pop(candidate.uid), math.nan, inequalities=violations)
        return candidate

    def _propose(self) -> dfds.Proposal:
        """The next proposal that is not, to the objective, a duplicate of an earlier candidate."""
        for _ in range(_MAX_DUPLICATES):
            proposal = self._search.ask()
            key = self._flat.key(proposal.x)
            if key in self._known:
                self._tell_search(proposal, proposal.x, self._known[key])
            elif key in self._waiting:
                self._waiting[key].append(proposal)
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
        """Provide a candidate's loss or losses, and its violations (positive where violated).

        The search takes both as they are, so `penalty_style` has no effect on it.
        """
        loss, violations = read_result(loss, constraint_violation)
        if self.num_objectives > 1 and is_bare_failure(loss):
            loss = [loss] * self.num_objectives
        if pending := self._pending.get(getattr(candidate, "uid", "")):
            self._flat.restore(candidate, pending[1])
        elif isinstance(candidate, ng.p.Parameter) and not isinstance(candidate, ng.p.Constant):
            candidate = self._flat.adopt(candidate)
        # The base class hands on one clipped loss, with a penalty that changes over the run.
        self._raw = loss, violations
        try:
            with np.errstate(invalid="ignore"):  # Its sums meet infinite losses.
                super().tell(candidate, loss, violations or None, penalty_style)
        finally:
            self._raw = None

    def _internal_tell_candidate(self, candidate: ng.p.Parameter, loss: float) -> None:
        self._learn(candidate, *self._raw or (loss, []))

    def _learn(
        self, candidate: ng.p.Parameter, losses: float | list[float], violations: list[float]
    ) -> None:
        if losses == _CLIPPED_LOSS:
            losses = math.inf
        if not is_bare_failure(losses):
            self._early_failures = None
        proposal, x = self._pending.get(candidate.uid) or (None, self._flat.locate(candidate))
        if x is None:
            return
        violations = self._flat.cheap_violations(candidate) + violations
        result = losses, violations
        self._tell_search(proposal, x, result)
        self._pending.pop(candidate.uid, None)
        key = self._flat.key(x)
        if self._skips_duplicates:
            self._known[key] = result
        for duplicate in self._waiting.pop(key, []):
            self._tell_search(duplicate, duplicate.x, result)
        if self._early_failures is not None:
            self._early_failures.append((x, result))
        if isinstance(self._search, dfds.ParetoSearch):
            self._contenders.setdefault(front_key(x, losses), candidate)
            if len(self._contenders) > 2 * len(self._search.front):
                self._keep_front(self._search)
        elif not isinstance(losses, list):
            # Nevergrad's archive leaves out infeasible points and caps large losses.
            rank = sum(violation for violation in violations if not violation <= 0), losses
            if losses < math.inf and rank < self._best_rank:
                self._best, self._best_rank = candidate, rank

    def _tell_search(self, proposal: dfds.Proposal | None, x: Vector, result: Result) -> None:
        loss, inequalities, unused = result[0], result[1] or None, self._flat.unused(x)
        search = self._search
        if self._region and not self._region(x):  # A point of the user's, or a failed repair.
            if proposal is not None:
                search.discard(proposal)
        elif proposal is None:
            search.observe(x, loss, inequalities=inequalities, unused=unused)
        else:
            search.tell(proposal, loss, inequalities=inequalities, unused=unused, x=x)

    def _keep_front(self, search: dfds.ParetoSearch) -> list[ng.p.Parameter]:
        """Drop the candidates that are not on the search's front, and return the others."""
        told, kept = self._contenders, {}
        for point in search.front:
            key = front_key(point.x, point.values)
            # No candidate has an estimate's losses, or is left of a point that was thinned out.
            kept[key] = told[key] if key in told else self._rebuild(point.x, point.values)
        self._contenders = kept
        _host.replace_front(self, list(kept.values()))
        return list(kept.values())

    def _rebuild(self, x: Vector, loss: float | Vector) -> ng.p.Parameter:
        candidate = self._flat.candidate(x)
        _host.set_loss(candidate, loss)
        return candidate

    def recommend(self) -> ng.p.Parameter:
        """The best candidate told, a feasible one before any other; at first, the initial value.

        Under noise it is the point believed best, and its loss is an estimate.
        """
        if self.num_objectives > 1:
            return super().recommend()  # Nevergrad's error, which points to `pareto_front`.
        best, violation = self._best, self._best_rank[0]
        if best is None:
            if self.num_tell:
                _warn_of_failure("recommending the initial value")
            return self.parametrization
        if self._noisy:
            assert isinstance(self._search, dfds.DFDS)
            if point := self._search.recommendation:
                best, violation = self._rebuild(point.x, point.value), point.violation
        if violation > 0:
            _warn_of_violation()
        return best

    def pareto_front(
        self, size: int | None = None, subset: str = "random", subset_tentatives: int = 12
    ) -> list[ng.p.Parameter]:
        """The feasible candidates that no other dominates, in the order of the first loss.

        With `size`, that many of them: the best of `subset_tentatives` draws by the measure
        `subset`, as in Nevergrad. With one objective, it holds the recommendation. Under noise,
        the losses are estimates.
        """
        if self.num_objectives <= 1:
            return [self.recommend()]
        if not self.num_tell:
            return []
        assert isinstance(self._search, dfds.ParetoSearch)
        front = self._keep_front(self._search)
        if not front:
            _warn_of_failure("the front is empty")
        elif not self._search.front[0].feasible:
            _warn_of_violation()
        if size is None:
            return front
        rng = self.parametrization.random_state
        return choose_subset(front, size, subset, subset_tentatives, rng)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_flat"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["_dump_format"] > _DUMP_FORMAT:
            raise ValueError(
                f"This dump has format {state['_dump_format']}, and this release of dfds reads "
                f"formats up to {_DUMP_FORMAT}. Upgrade dfds to load it."
            )
        self.__dict__.update(state)
        if self._dump_format == 1:
            self._contenders = {}
            self._options = self._options | {"noisy": False}
            self._early_failures = None if self.num_tell else []
        if self._dump_format < 3:  # A search that is under way goes on, with all its results.
            self._may_use_region = self._options["variant"] != "paper" and "_search" not in state
            self._dump_format, self._region = 3, None


class DFDSPaper(DFDS):
    """`DFDS` with `variant="paper"`: the published algorithm, with no refinement."""

    def __init__(
        self,
        parametrization: int | ng.p.Parameter,
        budget: int | None = None,
        num_workers: int = 1,
        **options: Unpack[Options],
    ) -> None:
        options.setdefault("variant", "paper")
        super().__init__(parametrization, budget, num_workers, **options)


def _warn_of_failure(consequence: str) -> None:
    message = f"Every evaluation has failed: {consequence}."
    warnings.warn(message, ng.errors.BadLossWarning, stacklevel=3)


def _warn_of_violation() -> None:
    message = "No feasible point has been found: recommending the one of least violation."
    warnings.warn(message, ng.errors.FailedConstraintWarning, stacklevel=3)
