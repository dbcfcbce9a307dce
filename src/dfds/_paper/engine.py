"""Runs the published algorithm and its baselines: the final projection, blocks and soft bounds.

A block is many points of a batch, made and judged in NumPy with no work for each. Only the rows
that win are remembered, since random rays in two or more dimensions never repeat a point.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dfds._machine.engine import TRIES, Engine
from dfds._machine.ledger import Ledger
from dfds._machine.outcome import Outcome, Outcomes
from dfds._machine.records import Batch, Proposal
from dfds._machine.settings import Settings
from dfds._paper import stored_form
from dfds._paper.algorithm import PaperSearch
from dfds._paper.ray_walk import Block
from dfds._space.domain import Domain
from dfds._strategy import Array, Phase

_TRIES_ON_LINE = 1000  # With one variable, a ray walks back over all the points that it came by.
_SHORTEST_BLOCK_STEP = 1e-9  # With a shorter step, rounding could make a block's points coincide.
_BLOCK_LIMIT = 10**9  # The most coordinates in a block: 8 GB.


class PaperEngine(Engine[PaperSearch]):
    skips_equivalents = False  # The published method knows no unused variables.

    def __init__(self, settings: Settings, ledger: Ledger, method: type[PaperSearch]) -> None:
        super().__init__(settings, ledger)
        self.method = method
        self.blocks: dict[int, Block] = {}  # The pending ones, by their first point's id.

    def new_strategy(self, rng: np.random.Generator, start: Array | None) -> PaperSearch:
        # The default variant, which may have neither, also runs here if every variable is fixed.
        step, epsilon = self.settings.step or 1.0, self.settings.epsilon or 0.0
        return self.method(self.domain, rng, start, step, epsilon, self.settings.extended)

    def next_box(self, x: Array, outcome: Outcome | None, improved: bool) -> Domain:
        """Ours: a soft box grows around a point beyond it, or an improvement near its edge."""
        domain = self.domain
        grows = domain.soft and (domain.beyond_box(x) or (improved and domain.near_soft_edge(x)))
        return domain.widened_for(x) if grows else domain

    def dump(self) -> dict[str, Any]:
        return stored_form.dump(self.variant, self.blocks)

    def load(self, stored: dict[str, Any]) -> None:
        self.begin()
        self.blocks = stored_form.load(stored, self.variant)
        for number, x in self.ledger.blocks.items():  # Up to version 2, their rays could be lost.
            self.blocks.setdefault(number, Block(self.domain.to_unit(x), np.empty(0), 0, []))

    def ask(self) -> Proposal:
        return (self.ask_final() if self.at_direction_limit() else None) or super().ask()

    def ask_strategy(self, tries: int = TRIES) -> Proposal | None:
        on_line = self.domain.dimension == 1 and not self.domain.size
        return super().ask_strategy(_TRIES_ON_LINE if on_line else tries)

    def ask_final(self) -> Proposal | None:
        x = self._unasked_projection()
        return None if x is None else self.open(x, Phase.REFINEMENT)

    def may_win(self, x: Array) -> bool:
        return not (self.settings.extended and self.domain.beyond_box(x))

    def may_stop(self) -> bool:
        x = self.variant.strategy.projection()
        return x is None or self.ledger.recall(x.tobytes()) is not None

    @property
    def batch_limit(self) -> int:
        return _BLOCK_LIMIT // len(self.domain.axes) if self._has_blocks() else super().batch_limit

    def ask_batch(self, count: int) -> Batch:
        """A block, after any points that lie on no ray: the start and the final projection."""
        if not self._has_blocks():
            return super().ask_batch(count)
        search, domain = self.variant.strategy, self.domain
        proposals: list[Proposal] = []
        while len(proposals) < count and (
            search.start is not None
            or (self.at_direction_limit() and self._unasked_projection() is not None)
        ):
            proposals.append(self.ask())
        rows = [proposal.x[None] for proposal in proposals]
        if len(proposals) < count:
            block = search.propose_block(count - len(proposals))
            rows.append((domain.to_user_extended if search.extended else domain.to_user)(block.u))
            proposals.append(self.ledger.open_block(rows[-1], Phase.RAY))
            self.blocks[proposals[-1].id] = block
        return Batch(np.concatenate(rows), tuple(proposals))

    def tell_batch(self, numbers: list[int], outcomes: Outcomes) -> None:
        singles = [number for number in numbers if number not in self.blocks]
        super().tell_batch(singles, outcomes)
        if len(singles) < len(numbers):
            self._tell_block(numbers[-1], Outcomes._make(c[len(singles) :] for c in outcomes))

    def discard(self, number: int) -> None:
        if self.blocks.pop(number, None):
            self.ledger.close_block(number, evaluated=False)
        else:
            super().discard(number)

    def _tell_block(self, number: int, outcomes: Outcomes) -> None:
        ledger, domain, search = self.ledger, self.domain, self.variant.strategy
        x, block = ledger.close_block(number, evaluated=True), self.blocks.pop(number)
        violations, values, _ = outcomes
        may_win = values < math.inf
        if search.extended:
            may_win &= ((x >= domain.floor) & (x <= domain.ceiling)).all(axis=1)
        if may_win.any():
            rows = np.flatnonzero(may_win & (violations == violations[may_win].min()))
            best = int(rows[values[rows].argmin()])
            ledger.remember(x[best], outcomes.at(best), may_win=True)
        if (row := search.first_improvement(violations, values)) is None:
            search.count_failed_block(block)
        else:
            ledger.remember(x[row], outcomes.at(row), self.may_win(x[row]))
            search.move_to(self.sample(x[row].copy(), outcomes.at(row), block.u[row].copy()))
        self.review()

    def _has_blocks(self) -> bool:
        domain = self.domain
        plain = domain.dimension > 1 and not (domain.discrete.size or domain.soft or domain.region)
        return plain and self.variant.strategy.walk.step > _SHORTEST_BLOCK_STEP

    def _unasked_projection(self) -> Array | None:
        x = self.variant.strategy.projection()
        return x if x is not None and self.ledger.is_new(x) else None
