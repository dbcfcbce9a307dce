"""The public state machine. It checks each call in full before any state changes."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dfds import _checks
from dfds._blas import one_blas_thread
from dfds._machine import blocks, pickling
from dfds._machine.engine import Engine
from dfds._machine.outcome import read_outcome, read_rows, read_values
from dfds._machine.records import Batch, Point, Proposal
from dfds._machine.settings import Seed, Settings, Variant, make_settings
from dfds._machine.stop_reason import StopReason
from dfds._space.domain import Domain
from dfds._space.names import by_name
from dfds._space.regions import Ball
from dfds._space.variables import Variable
from dfds._strategy import Array, Mask, Phase

if TYPE_CHECKING:
    from scipy.optimize import Bounds, LinearConstraint

BATCH_LIMIT = 100_000  # Points, where they are made one by one.
_BLOCK_LIMIT = 10**9  # Numbers, where they are made in one block: 8 GB.


class DFDS:
    """Depth-first directional search, driven by ask and tell. It minimizes.

    Any number of proposals may be out at once, and be told late, in any order or never. The seed
    and the order of the calls fix the run. Calls from several threads need a lock around them.

    Args:
        bounds: A SciPy `Bounds`, or for each variable a (low, high) pair, `Real`, `Integer`,
            `Categorical` or `Unbounded`. Equal bounds fix a variable.
        x0: The first point to evaluate. A dict or a pandas Series is matched to named variables.
        seed: A whole number from 0 up, or a NumPy generator to draw one from.
        variant: "refined" joins rays with local search; "paper" is the published algorithm.
        step: The distance between ray points, in the unit cube.
        epsilon: The gain over the iterate that counts as a success.
        max_directions: Stop after this many failed directions in a row.
        noisy: Whether the same point gives different values. If so, points may be repeated, and
            `recommendation` is the answer.
        extended: The reading of the paper's theory: points lie up to `step` outside the bounds.
        integrality: Which variables are integers, as in SciPy.
        region: Where the objective may be called: a `Ball`, linear inequalities, or a function
            that says whether a point is inside, which needs `x0`.
        equality_tolerance: How far from 0 an equality constraint may be and still hold.
    """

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
        self._engine = Engine.begin(settings, domain)
        self._identity = os.urandom(8)  # Copies share it; it has no bearing on the points.

    def ask(self) -> Proposal:
        """The next point to evaluate. This never waits, and works after a stop too."""
        self._mention_noise()
        with self._own_arithmetic():
            number, key, x, phase = self._engine.ask()
        return Proposal(x.copy(), phase, number, self._identity, key)

    def ask_final(self) -> Proposal | None:
        """With `extended=True`, the iterate's projection into the bounds, if yet to be asked.

        Spend the last evaluation of a budget on it. At `max_directions`, `ask` does so itself.
        """
        asked = self._engine.ask_final()
        if asked is None:
            return None
        number, key, x, phase = asked
        return Proposal(x.copy(), phase, number, self._identity, key)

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
        """Report a proposal's result. NaN and +inf count as failed evaluations.

        The point is feasible if all inequalities are <= 0 and all equalities are within the
        tolerance of 0. Pass `x` if the point that was evaluated is not the one proposed.
        In a space with branches, `unused` holds True for each variable that had no effect.
        """
        engine = self._engine
        self._require_pending(proposal)
        tolerance = engine.settings.equality_tolerance
        outcome = read_outcome(value, inequalities, equalities, tolerance)
        moved_to = None if x is None else self._read_evaluated(x)
        with self._own_arithmetic(told=1):
            engine.tell(proposal.id, outcome, moved_to, self._read_unused(unused))

    def observe(
        self,
        x: ArrayLike | Mapping[str, float],
        value: ArrayLike,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        unused: ArrayLike | None = None,
    ) -> None:
        """Report the result at a point that the search did not propose."""
        outcome = read_outcome(value, inequalities, equalities, self.settings.equality_tolerance)
        self._engine.record(self._read_evaluated(x), outcome, unused=self._read_unused(unused))

    def discard(self, proposal: Proposal | Batch) -> None:
        """Withdraw a proposal or a batch that will never be told."""
        if isinstance(proposal, Batch):
            singles, block = self._open_parts(proposal)
        else:
            self._require_pending(proposal)
            singles, block = [proposal.id], None
        for number in singles:
            self._engine.discard(number)
        if block is not None:
            blocks.discard_block(self._engine, block)

    def ask_batch(self, count: int) -> Batch:
        """The next `count` points, one per row. It may be at most 100,000.

        For continuous variables the paper variant makes them in one NumPy block, which may hold up
        to a billion numbers.
        """
        count = _checks.whole(count, "The size of the batch", least=1)
        engine = self._engine
        in_block = blocks.can_ask_block(engine)
        limit = _BLOCK_LIMIT // len(engine.domain.axes) if in_block else BATCH_LIMIT
        if count > limit:
            raise ValueError(
                f"The size of the batch is {count:,}, but may be at most {limit:,}. Ask for "
                "smaller batches, and tell each before the next: the search learns from them."
            )
        proposals: list[Proposal] = []
        while len(proposals) < count and (not in_block or blocks.must_ask_singly(engine)):
            proposals.append(self.ask())
        rows = [proposal.x[None] for proposal in proposals]
        if len(proposals) < count:
            number, x = blocks.ask_block(engine, count - len(proposals))
            proposals.append(
                Proposal(x[0].copy(), Phase.RAY, number, self._identity, x[0].tobytes())
            )
            rows.append(x)
        return Batch(np.concatenate(rows), tuple(proposals))

    def tell_batch(
        self,
        batch: Batch,
        values: ArrayLike,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
    ) -> None:
        """Report a whole batch: a value, and a row of any constraints, for each point."""
        engine, tolerance = self._engine, self.settings.equality_tolerance
        singles, block = self._open_parts(batch)
        split = len(singles)
        count = split + (0 if block is None else len(engine.archive.blocks[block]))
        array = read_values(values, count)
        constrained = inequalities is not None or equalities is not None
        needed = count if constrained else split  # A plain block needs no work per row.
        rows = zip(
            array[:needed].tolist(),
            read_rows(inequalities, "inequalities", needed),
            read_rows(equalities, "equalities", needed),
            strict=True,
        )
        outcomes = [read_outcome(*row, tolerance) for row in rows]
        with self._own_arithmetic(told=count):
            for number, outcome in zip(singles, outcomes, strict=False):
                engine.tell(number, outcome)
        if block is not None:
            blocks.tell_block(engine, block, array[split:], outcomes[split:] or None)

    @property
    def best(self) -> Point | None:
        """The best point evaluated: feasible if any was. None until an evaluation succeeds."""
        archive = self._engine.archive
        if archive.best_key is None:
            return None
        violation, value = archive.best_rank
        return Point(np.frombuffer(archive.best_key).copy(), value, violation)

    @property
    def recommendation(self) -> Point | None:
        """The point believed best. It is `best` unless `noisy`; then its value is an estimate."""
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
        return self._engine.archive.evaluations

    @property
    def pending(self) -> int:
        """How many points are out: asked, but neither told nor discarded."""
        archive = self._engine.archive
        return len(archive.pending) + sum(map(len, archive.blocks.values()))

    @property
    def stop_reason(self) -> StopReason | None:
        """Why the search is over, or None while it is not."""
        engine = self._engine
        return engine.stopped or (StopReason.EXHAUSTED if engine.exhausted else None)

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
        self._engine = pickling.load_state(state)
        vars(self).update(state["attributes"])

    def __deepcopy__(self, memo: dict[int, Any]) -> DFDS:
        twin = memo[id(self)] = object.__new__(type(self))
        memo[id(self._engine)] = pickling.clone(self._engine)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    @property
    def _inner(self) -> bool:
        """Whether it is a part of a search for several objectives."""
        return self._identity == b"inner"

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

    def _read_unused(self, unused: ArrayLike | None) -> Mask | None:
        if unused is None:
            return None
        domain = self._engine.domain
        mask = np.asarray(by_name(unused, [axis.label for axis in domain.axes], "unused"))
        if mask.dtype != np.bool_ or mask.shape != domain.floor.shape:
            raise ValueError(
                f"unused is {_checks.show(unused)}, but must hold True or False for each of the "
                f"{len(domain.axes)} variables."
            )
        return mask[domain.free] if mask[domain.free].any() else None

    def _require_pending(self, proposal: Proposal) -> None:
        if not isinstance(proposal, Proposal):
            raise TypeError(
                f"The proposal is {_checks.show(proposal)}, but must be the object that ask() "
                "returned. Use observe(x, value) for a bare point, and tell_batch for a batch."
            )
        key = self._engine.archive.pending.get(proposal.id)
        if key != proposal._key or proposal._search != self._identity:
            raise self._not_pending(proposal, f"Proposal {proposal.id}", key is not None)

    def _open_parts(self, batch: Batch) -> tuple[list[int], int | None]:
        """The ids of a pending batch's single proposals, and of the block that follows them."""
        if not isinstance(batch, Batch) or not batch._proposals:
            raise TypeError(
                f"The batch is {_checks.show(batch)}, but must be the object that ask_batch() "
                "returned. Use tell for a single proposal, and observe for a bare point."
            )
        archive = self._engine.archive
        for proposal in batch._proposals:
            block = archive.blocks.get(proposal.id)
            key = archive.pending.get(proposal.id) if block is None else block[0].tobytes()
            if key != proposal._key or proposal._search != self._identity:
                raise self._not_pending(proposal, "This batch", key is not None)
        ids = [proposal.id for proposal in batch._proposals]
        return (ids[:-1], ids[-1]) if ids[-1] in archive.blocks else (ids, None)

    def _not_pending(self, proposal: Proposal, subject: str, id_in_use: bool) -> ValueError:
        ours = proposal._search == self._identity and proposal.id < self._engine.archive.issued
        fault = (
            "was already told or discarded"
            if ours and not id_in_use
            else "is unknown to this search"
        )
        return ValueError(
            f"{subject} {fault}. Each is told once, to the search that asked it. "
            "Use observe(x, value) to add any other result."
        )
