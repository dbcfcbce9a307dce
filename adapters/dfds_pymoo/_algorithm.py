"""The pymoo algorithm: a generation is one batch of proposals."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Literal, Unpack

from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.core.termination import Termination

import dfds
from dfds_pymoo import _pickling
from dfds_pymoo._host import AlgorithmBase
from dfds_pymoo._keywords import (
    OWN_KEYWORDS,
    SEARCH_KEYWORDS,
    HostKeywords,
    check_extras,
    check_keywords,
    check_static,
    check_values,
    warn_of_single_points,
)
from dfds_pymoo._memory import Memory
from dfds_pymoo._optimum import Optimum
from dfds_pymoo._outcome import Told, check_outcome, constraints_of
from dfds_pymoo._output import DFDSOutput
from dfds_pymoo._pending import PendingProposals
from dfds_pymoo._repair import key_of, repair_all
from dfds_pymoo._setup import Search, new_search
from dfds_pymoo._termination import evaluation_budget, read_termination
from dfds_pymoo._variables import Variables, variables_of

# A repeat is a proposal that the repair leads to an old point.
MOST_REPEATS = 1000  # After so many repeats in a row, the repair is taken to have no new point.
MOST_WAITING = (
    10  # A batch is cut short when so many repeats, for each of its points, await values.
)


class DFDS(AlgorithmBase):
    """Depth-first directional search, for one to ten objectives, with or without constraints.

    Args:
        variant: "refined" (rays and local refinement) or "paper" (as published).
        x0: The first point: an array, or a dictionary for mixed variables.
        seed: Fixes the run. The seed given to `minimize` or `setup` goes first.
        step: The distance between the points of a ray, in the unit cube.
        epsilon: How much better a point must be to become the iterate.
        max_directions: End the run when this many directions in a row have failed.
        noisy: Whether the same point gives different values. If so, points may be repeated, and
            the result is the point believed best, with an estimate as its F.
        batch_size: Points in a generation, by default 1. Set it to the number of parallel workers.
            A larger batch saves rounds but costs evaluations.
        sampling: Points for the first generation: an array, a data frame, a sampling operator or
            a population, whose evaluated individuals are not evaluated again. An operator draws 20
            points, or a batch if that is more. If it draws bits or integers, the variables become
            bits or integers. An array or a population of integers gives only starting points, so
            set the problem's `vtype=int` with those.
        repair: A pymoo repair operator, applied to each point before it is evaluated. Unless
            `noisy`, a point that it leads to again is not evaluated again: the results of at least
            the latest 2,500 and the best 500 points are remembered. A point that it leaves with
            NaN or outside the bounds is skipped, with a warning. The run ends if 1,000 proposals
            in a row lead to no new point.
        **kwargs: The keywords of every pymoo algorithm, such as `termination` and `callback`.

    Attributes:
        search: The underlying `dfds.DFDS`, or `dfds.ParetoSearch` for several objectives. None
            before setup and in history snapshots.
        phase: Where the last point told came from; None for a point from outside.
            `pop.get("phase")` gives it for each point of the last batch.
        failed_directions: Directions that have failed since the iterate last moved. It stays 0
            with several objectives.
    """

    def __init__(
        self,
        *,
        variant: Literal["refined", "paper"] = "refined",
        x0: Any = None,
        seed: int | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        noisy: bool = False,
        batch_size: int | None = None,
        sampling: Any = None,
        repair: Any = None,
        **kwargs: Unpack[HostKeywords],
    ) -> None:
        check_keywords(kwargs)
        check_values(batch_size, sampling, repair)
        kwargs.setdefault("output", DFDSOutput())
        super().__init__(seed=seed, **kwargs)
        self.variant = variant
        self.x0 = x0
        self.step = step
        self.epsilon = epsilon
        self.max_directions = max_directions
        self.noisy = noisy
        self.batch_size = batch_size or 1
        self.sampling = sampling
        self.repair = repair
        dfds.check_options(**{name: getattr(self, name) for name in SEARCH_KEYWORDS})

        self.search: Search | None = None
        self.phase: dfds.Phase | None = None
        self.failed_directions = 0
        self._pending = PendingProposals()
        self._starts: list[Individual] = []
        self._spent = 0  # Evaluations told, less those that `sampling` brought along.
        self._optimum = Optimum()
        self._memory = Memory()
        self._stop_reason: dfds.StopReason | None = None
        self._has_batch_size = batch_size is not None
        self._vtype: type | None = None  # The variables' type, if the operators state one.
        self._repeats = 0  # Proposals in a row that the repair led to no new point.

    def setup(
        self, problem: Problem, verbose: bool | None = None, progress: bool = False, **kwargs: Any
    ) -> DFDS:
        """Check the problem and make the search. A refusal leaves the algorithm as it was."""
        if self.start_time is not None:
            raise RuntimeError(
                "This DFDS has begun a run, so it cannot be set up again. Assign its "
                "`termination` to go on, or make a new DFDS for a new run."
            )
        check_extras(kwargs, reserved=vars(self))
        kwargs = {name: value for name, value in kwargs.items() if value is not None}
        options = {name: kwargs.get(name, getattr(self, name)) for name in OWN_KEYWORDS}
        check_values(options["batch_size"], options["sampling"], options["repair"])
        kwargs["termination"] = read_termination(kwargs.get("termination", self.termination))
        check_static(kwargs.get("callback", self.callback))
        search, vtype, starts = new_search(problem, options)
        if not (self._has_batch_size or "batch_size" in kwargs or self.batch_size > 1):
            warn_of_single_points(problem, kwargs["termination"])

        self.search, self._vtype, self._starts = search, vtype, starts
        self._variables = variables_of(problem, vtype)
        super().setup(problem, self.verbose if verbose is None else verbose, progress, **kwargs)
        return self

    @cached_property
    def _variables(self) -> Variables:
        return variables_of(self.problem, self._vtype)

    def _live_search(self) -> Search:
        if self.problem is None:
            raise RuntimeError("This DFDS has no problem yet. Call setup(problem) first.")
        if self.search is None:
            raise RuntimeError(
                "This is a snapshot from the history, which cannot run. "
                "To resume a run later, pickle the algorithm itself."
            )
        return self.search

    def _accept_new_termination(self) -> None:
        """A run is extended by assigning one, in any form that `minimize` takes."""
        if not isinstance(self.termination, Termination):
            self.termination = read_termination(self.termination)

    def has_next(self) -> bool:
        self._accept_new_termination()
        return super().has_next() and self.evaluator.n_eval < evaluation_budget(self.termination)

    def next(self) -> None:
        infills = self.infill()
        # pymoo copies an array for the objective, but lets it overwrite our dictionaries.
        lent = [(each.X, dict(each.X)) for each in infills if isinstance(each.X, dict)]
        try:
            self.evaluator.eval(self.problem, infills, algorithm=self)
        except BaseException:  # Ctrl-C too. Free the batch, for the run may be taken up again.
            for proposal in self._pending.withdraw(infills) + self._memory.withdraw():
                self._live_search().discard(proposal)
            raise
        for X, asked in lent:
            X.update(asked)
        self.advance(infills=infills)

    def infill(self) -> Population:
        self._open_generation()
        return super().infill()

    def _open_generation(self) -> None:
        self._live_search()
        self._accept_new_termination()
        self._count_last_generation()

    def _next_generation(self) -> Population:
        return Population(self._take_starts() or self._propose(self._affordable(self.batch_size)))

    def _affordable(self, wanted: int) -> int:
        """Trim a batch to the budget. Whoever asks beyond the budget still gets points."""
        budget, n_eval = evaluation_budget(self.termination), self.evaluator.n_eval
        promised = max(n_eval, self._spent + len(self._pending.proposals))
        for left in (budget - promised, budget - n_eval):
            if left > 0:
                return math.ceil(min(wanted, left))
        return wanted

    def _take_starts(self) -> list[Individual]:
        evaluated = [each for each in self._starts if each.evaluated]
        unevaluated = [each for each in self._starts if not each.evaluated]
        count = self._affordable(len(unevaluated))
        self._memory.out.update(key_of(each, self._variables) for each in evaluated)
        keys = repair_all(unevaluated[:count], self, self._variables)
        new = [each for each, key in zip(unevaluated, keys, strict=False) if self._is_new(key)]
        self._spent -= len(evaluated)
        self._starts = unevaluated[count:]
        return evaluated + new

    def _propose(self, count: int) -> list[Individual]:
        search = self._live_search()
        individuals: list[Individual] = []
        is_last = False
        while len(individuals) < count and not is_last:
            proposal = search.ask()
            individual = Individual(X=self._variables.to_host(proposal.x), phase=proposal.phase)
            is_last = search.stop_reason is dfds.StopReason.EXHAUSTED  # The rest would be repeats.
            if self.repair is not None:
                (key,) = repair_all([individual], self, self._variables)
            if self.repair is None or self._is_new(key):
                self._repeats = 0
            else:
                self._repeats += 1
                is_last |= self._repeats % MOST_REPEATS == 0
                if individuals or not is_last:
                    self._skip(proposal, key)
                    is_last |= (
                        bool(individuals) and len(self._memory.waiting) > MOST_WAITING * count
                    )
                    continue
                self._end_with(individual)
            self._pending.add(individual, proposal)
            individuals.append(individual)
        return individuals

    def _is_new(self, key: bytes | None) -> bool:
        return key is not None and (self._memory.claim(key) or self.noisy)

    def _skip(self, proposal: dfds.Proposal, key: bytes | None) -> None:
        if key is not None:
            self._memory.waiting.append((proposal, key))
            self._answer_repeats()
        else:
            self._live_search().tell(proposal, math.nan)

    def _answer_repeats(self) -> None:
        """Tell each repeat at its own x, not at the repaired one, or it could be proposed again."""
        for proposal, known in self._memory.take_answered():
            self._live_search().tell(proposal, known.F, **constraints_of(known, self.problem))
            self._update_optimum([(known, proposal.x)])

    def _end_with(self, repeat: Individual) -> None:
        """A generation cannot be empty, so the last holds an old point, marked as evaluated."""
        if known := self._memory.measured.get(key_of(repeat, self._variables)):
            repeat.set_by_dict(**known.data, F=known.F, G=known.G, H=known.H, evaluated=set("FGH"))
            self._spent, self._repeats = self._spent - 1, MOST_REPEATS
            self.termination.terminate()

    def advance(self, infills: Any = None, **kwargs: Any) -> Population | Result:
        """Take evaluated individuals, asked for or not. A refusal changes nothing."""
        self._open_generation()
        if infills is None:
            raise ValueError("tell got infills=None. Pass the evaluated population from ask.")
        if not isinstance(infills, Population):
            infills = Population(infills if isinstance(infills, Individual) else list(infills))
        if len(infills) == 0:
            return self.opt
        told = [(each, self._variables.to_vector(each.X, "A told individual")) for each in infills]
        for individual in infills:
            check_outcome(individual, self.problem)
        numbers = self._pending.match(told)
        self._ensure_started()
        self._tell_search(told, numbers)
        self._update_optimum(told)
        self._answer_repeats()
        self.pop = infills
        # An evaluator other than ours has not counted, and an n_eval limit would never fire.
        self._spent += len(infills)
        self.evaluator.n_eval = max(self.evaluator.n_eval, self._spent)
        reason = self._live_search().stop_reason
        if reason is not self._stop_reason:  # Only once, so that a new termination runs on.
            self._stop_reason = reason
            self.termination.terminate()
        return super().advance(infills, **kwargs)

    def _tell_search(self, told: Told, numbers: list[int | None]) -> None:
        search = self._live_search()
        for (individual, x), number in zip(told, numbers, strict=True):
            if self.noisy or self.repair is not None:
                self._memory.add(individual, x.tobytes())
            if number is None:
                search.observe(x, individual.F, **constraints_of(individual, self.problem))
                self.phase = None
            else:
                proposal = self._pending.proposals.pop(number)
                search.tell(proposal, individual.F, x=x, **constraints_of(individual, self.problem))
                self.phase = proposal.phase
        if isinstance(search, dfds.DFDS):
            self.failed_directions = search.failed_directions

    def _update_optimum(self, told: Told) -> None:
        opt = self._optimum.update(told, self._live_search(), self._variables, self._memory)
        if opt is not None:
            self.opt = opt

    def result(self) -> Result:
        """pymoo's result, with `success` and `message` filled in."""
        if self.start_time is None:
            raise RuntimeError("There is no result before the first ask. Run the algorithm first.")
        result = super().result()
        failed, violation, _ = self._optimum.rank or (True, 0.0, math.inf)
        result.success = not failed and violation == 0
        if failed and violation in (0, math.inf):
            result.opt = result.X = result.F = result.CV = result.G = result.H = None
            result.message = "No evaluation succeeded: each gave NaN or +inf."
        elif violation > 0:
            result.message = f"No feasible point was found; the least violation is {violation:.3g}."
        elif self._stop_reason is not None:
            result.message = self._stop_reason.message
        elif self._repeats >= MOST_REPEATS:
            result.message = "The repair leads to no new point any more."
        elif self.has_next():
            result.message = "The run has not ended."
        else:
            result.message = "The termination criterion was met."
        return result

    def __getstate__(self) -> dict[str, Any]:
        return _pickling.dump(self.__dict__, self._is_copied_for_history())

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(_pickling.load(state))
