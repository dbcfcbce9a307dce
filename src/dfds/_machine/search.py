"""The public state machine. It checks each call in full before any state changes."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import ArrayLike

from dfds import _checks
from dfds._blas import one_blas_thread
from dfds._machine import pickling
from dfds._machine.engine import Engine
from dfds._machine.ledger import Ledger
from dfds._machine.outcome import read_outcome, read_outcomes, read_unused
from dfds._machine.records import Batch, Point, Proposal
from dfds._machine.settings import Seed, Settings, Variant, make_settings
from dfds._machine.stop_reason import StopReason
from dfds._paper.algorithm import PaperSearch
from dfds._paper.engine import PaperEngine
from dfds._space.domain import Domain
from dfds._space.regions import Ball
from dfds._space.variables import Variable
from dfds._strategy import Array

if TYPE_CHECKING:
    from scipy.optimize import Bounds, LinearConstraint

_INNER = b"inner"  # The identity of a search that is a part of a `ParetoSearch`.


class DFDS:
    """Depth-first directional search, driven by ask and tell. It minimizes.

    Any number of proposals may be out at once, and be told late, in any order or never. The seed
    and the order of the calls fix the run. Calls from several threads need a lock around them.

    A call with bad input raises `ValueError` or `TypeError` and changes nothing. That includes a
    proposal that is told twice or belongs to another search, and a point outside the bounds, the
    region or a variable's steps.

    Unless `noisy`, a point that is evaluated or pending is not proposed again while unseen ones
    remain. If every variable is discrete, all evaluations are remembered for this. Otherwise the
    300 best and at least the latest 25,000 are, or the latest 2²¹/N with N over 83 variables.

    Args:
        bounds: A SciPy `Bounds`, or for each variable a (low, high) pair, `Real`, `Integer`,
            `Categorical` or `Unbounded`. Equal bounds fix a variable.
        x0: The first point, evaluated exactly as given. If it proves to be a good guess, it sets
            the scale of the search. A dict or a pandas Series is matched to named variables.
        seed: A whole number from 0 up, or a NumPy generator to draw one from.
        variant: "refined" joins rays with local search, for up to 2,000 free variables. "paper" is
            the published algorithm.
        step: The distance between ray points, in the unit cube: the paper's R on a cube of side w
            is R / w. The paper variant's default is √(N/8)/20 for N variables. The default variant
            takes an eighth of the chord on an axis and a sixth on other rays, and never more than
            1,000 steps on a ray.
        epsilon: The gain over the iterate that counts as a success, and resets the count of failed
            directions. The paper variant's default is 1e-4. The default variant's is 0, and its
            iterate moves on any gain.
        max_directions: Stop after this many failed directions in a row. By default, no limit.
        noisy: Whether the same point gives different values. If so, points may be repeated, a
            finite space is never exhausted, and `recommendation` is the answer. Constraints are
            taken as exact. The paper variant refuses it.
        extended: The form of the paper variant that its theory assumes: points lie up to `step`
            outside the bounds, though `best` is always within them. It takes only bounded
            continuous variables and no region.
        integrality: Which variables are integers, as in SciPy: one flag each, or one for all. A
            dict or a pandas Series is matched to named variables.
        region: Where the objective may be called, in the units of the variables. It is a `Ball`,
            one or more of SciPy's `LinearConstraint`, or a function that says whether a point is
            inside. Linear equalities are allowed on discrete variables only. A function needs an
            `x0` inside, and is called many times for each evaluation. An empty region, or an `x0`
            outside it, is refused.
        equality_tolerance: How far from 0 an equality constraint may be and still hold.
    """

    _paper_method: ClassVar[type[PaperSearch]] = PaperSearch  # Each baseline has its own.
    _noise_mentioned = False

    @_checks.explains_keywords
    def __init__(
        self,
        bounds: Bounds | Iterable[Variable | Sequence[float] | Array],
        *,
        x0: ArrayLike | Mapping[str, float] | None = None,
        seed: Seed | None = None,
        variant: Variant = "refined",
        step: float | None = None,
        epsilon: float | None = None,
        max_directions: int | None = None,
        noisy: bool = False,
        extended: bool = False,
        integrality: ArrayLike | None = None,
        region: Ball
        | LinearConstraint
        | Sequence[LinearConstraint]
        | Callable[[Array], Any]
        | None = None,
        equality_tolerance: float = 1e-4,
    ) -> None:
        domain = Domain.parse(bounds, integrality, x0, region)
        settings = make_settings(
            domain.dimension,
            extended,
            equality_tolerance,
            variant=variant,
            seed=seed,
            step=step,
            epsilon=epsilon,
            max_directions=max_directions,
            noisy=noisy,
        )
        if extended and (domain.region or domain.soft or domain.discrete.size):
            raise ValueError(
                "extended=True evaluates outside the bounds, so it takes only bounded continuous "
                "variables and no region. Pass extended=False."
            )
        self._begin(settings, Ledger.begin(domain, settings.seed))

    def ask(self) -> Proposal:
        """The next point to evaluate. This never waits, and works after a stop too."""
        self._mention_noise()
        with self._own_arithmetic():
            return self._engine.ask()

    def ask_final(self) -> Proposal | None:
        """With `extended=True`, the iterate's projection into the bounds, if yet to be asked.

        Spend the last evaluation of a budget on it, with `search.ask_final() or search.ask()`. At
        `max_directions`, `ask` proposes it by itself before the search stops.
        """
        return self._engine.ask_final()

    def tell(
        self,
        proposal: Proposal,
        value: ArrayLike,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        x: ArrayLike | None = None,
        unused: ArrayLike | None = None,
    ) -> None:
        """Report a proposal's result.

        Args:
            proposal: What `ask` returned.
            value: The objective's value. NaN, +inf, a masked value and `pd.NA` count as a failed
                evaluation, which is never `best`. If a failure comes with a violated constraint,
                the point counts as rejected, and its violation still guides the search.
                -inf at a feasible point wins, and stops the search.
            inequalities: Values of constraints that hold at or below 0. A constraint that is NaN,
                or infinitely violated, fails the evaluation.
            equalities: Values of constraints that hold within `equality_tolerance` of 0.
            x: The point that was evaluated, if it is not the one proposed.
            unused: In a space with branches, True for each variable that had no effect here. The
                default variant then avoids points that differ from a successful one only in those.
        """
        engine = self._engine
        engine.ledger.require_pending(proposal)
        outcome = read_outcome(value, inequalities, equalities, self.settings.equality_tolerance)
        point = None if x is None else self._read_evaluated(x)
        with self._own_arithmetic(told=1):
            engine.tell(proposal.id, outcome, point, read_unused(unused, engine.domain))

    def observe(
        self,
        x: ArrayLike | Mapping[str, float],
        value: ArrayLike,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        unused: ArrayLike | None = None,
    ) -> None:
        """Report the result at a point that the search did not propose.

        A dict or a pandas Series as `x` is matched to named variables. The other arguments are
        those of `tell`.
        """
        outcome = read_outcome(value, inequalities, equalities, self.settings.equality_tolerance)
        engine = self._engine
        engine.record(self._read_evaluated(x), outcome, read_unused(unused, engine.domain))

    def discard(self, proposal: Proposal | Batch) -> None:
        """Withdraw a proposal or a batch that will never be told, so that it can be proposed again.

        Calling this is optional.
        """
        if isinstance(proposal, Batch):
            for number in self._engine.ledger.require_batch(proposal)[0]:
                self._engine.discard(number)
        else:
            self._engine.ledger.require_pending(proposal)
            self._engine.discard(proposal.id)

    def ask_batch(self, count: int) -> Batch:
        """The next `count` points, one per row. It may be at most 100,000.

        For continuous variables the paper variant makes them in one NumPy block, which may hold up
        to a billion numbers.
        """
        count = _checks.whole(count, "The size of the batch", least=1)
        if count > (limit := self._engine.batch_limit):
            raise ValueError(
                f"The size of the batch is {count:,}, but may be at most {limit:,}. Ask for "
                "smaller batches, and tell each before the next: the search learns from them."
            )
        self._mention_noise()
        with self._own_arithmetic():
            return self._engine.ask_batch(count)

    def tell_batch(
        self,
        batch: Batch,
        values: ArrayLike,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
    ) -> None:
        """Report a whole batch: a value, and a row of any constraints, for each point."""
        numbers, count = self._engine.ledger.require_batch(batch)
        tolerance = self.settings.equality_tolerance
        outcomes = read_outcomes(count, values, inequalities, equalities, tolerance)
        with self._own_arithmetic(told=count):
            self._engine.tell_batch(numbers, outcomes)

    @property
    def best(self) -> Point | None:
        """The best point evaluated: feasible if any was. None until an evaluation succeeds."""
        ledger = self._engine.ledger
        best, (violation, value) = ledger.best, ledger.best_rank
        return None if best is None else Point(best.copy(), value, violation)

    @property
    def recommendation(self) -> Point | None:
        """The point believed best. It is `best` unless `noisy`; then its value is an estimate.

        Under noise it is renewed at each new best value, and whenever the results have grown by 4%.
        Reading it then takes a few milliseconds, and never changes the run. Outliers are left out
        of the estimate, though `best` may be one.
        """
        best = self.best
        if not self.settings.noisy or best is None or best.value == -math.inf:
            return best
        with self._own_arithmetic():
            sample = self._engine.variant.strategy.recommendation()
        return best if sample is None else Point(sample.x.copy(), sample.value, sample.violation)

    @property
    def iterate(self) -> Point | None:
        """The point that rays start from. None until an evaluation succeeds."""
        sample = self._engine.variant.strategy.iterate
        if sample is None or sample.value == math.inf:
            return self.best
        return Point(sample.x.copy(), sample.value, sample.violation)

    @property
    def failed_directions(self) -> int:
        """How many rays in a row have brought no sufficient improvement."""
        return self._engine.variant.strategy.failed_directions

    @property
    def evaluations(self) -> int:
        """How many results were told or observed."""
        return self._engine.ledger.evaluations

    @property
    def pending(self) -> int:
        """How many points are out: asked, but neither told nor discarded."""
        return self._engine.ledger.pending_count

    @property
    def stop_reason(self) -> StopReason | None:
        """Why the search is over, or None while it is not."""
        engine = self._engine
        return engine.stopped or (StopReason.EXHAUSTED if engine.ledger.exhausted else None)

    @property
    def settings(self) -> Settings:
        """The options in force, with the defaults filled in."""
        return self._engine.settings

    def __repr__(self) -> str:
        best = self.best
        return (
            f"<DFDS variant={self.settings.variant!r} dimension={self.settings.dimension} "
            f"evaluations={self.evaluations} pending={self.pending} best={best and best.value}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        extras = {name: item for name, item in vars(self).items() if name != "_engine"}
        return pickling.dump_state(self._engine) | {"attributes": extras}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._engine, attributes = pickling.load_state(state, self._new_engine)
        vars(self).update(attributes)

    def __deepcopy__(self, memo: dict[int, Any]) -> DFDS:
        twin = memo[id(self)] = object.__new__(type(self))
        memo[id(self._engine)] = pickling.clone(self._engine)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    def _new_engine(self, settings: Settings, ledger: Ledger) -> Engine[Any]:
        if settings.variant == "paper" or not settings.dimension:  # All fixed: nothing to search.
            return PaperEngine(settings, ledger, self._paper_method)
        from dfds._refined import RefinedEngine  # It needs SciPy, which is slow to import.

        return RefinedEngine(settings, ledger)

    def _begin(self, settings: Settings, ledger: Ledger) -> None:
        self._engine = self._new_engine(settings, ledger)
        self._engine.begin()

    @property
    def _inner(self) -> bool:
        return self._engine.ledger.identity == _INNER

    def _own_arithmetic(self, told: int = 0) -> AbstractContextManager[None]:
        if self._inner or self.settings.variant == "paper":
            return nullcontext()
        return one_blas_thread(points_out=self.pending - told)

    def _mention_noise(self) -> None:
        """Before any state changes, since a warning can be made to raise."""
        deviation = self._engine.variant.strategy.untold_noise
        if deviation and not (self._noise_mentioned or self._inner):
            self._noise_mentioned = True
            _checks.warn(
                f"The objective is noisy: its values at one point differ by about {deviation:.1g}. "
                "The best value is then partly luck. Pass noisy=True, and the search repeats "
                "points and recommends the one with the best estimated value."
            )

    def _read_evaluated(self, x: ArrayLike | Mapping[str, float]) -> Array:
        reach = self.settings.step if self.settings.extended else None
        return self._engine.domain.read_evaluated(x, reach)


def inner_search(settings: Settings, domain: Domain) -> DFDS:
    """A search that is a part of a `ParetoSearch`, which has checked the options and the space."""
    search = object.__new__(DFDS)
    search._begin(settings, Ledger.begin(domain, settings.seed, _INNER))
    return search


def domain_of(search: DFDS) -> Domain:
    """Where the search looks now. Its box follows good points, if the bounds leave room."""
    return search._engine.domain
