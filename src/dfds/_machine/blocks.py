"""The paper variant's batch path: whole blocks of points in NumPy, with no work per point.

Only the rows that win are remembered. Random rays in two or more dimensions never repeat a point.
"""

from __future__ import annotations

import math

import numpy as np

from dfds._machine.engine import Engine
from dfds._machine.outcome import Outcome
from dfds._paper.algorithm import PaperSearch
from dfds._strategy import Array

_SHORTEST_STEP = 1e-9  # Below this, rounding could make points coincide.


def can_ask_block(engine: Engine) -> bool:
    domain, strategy = engine.domain, engine.variant.strategy
    return (
        isinstance(strategy, PaperSearch)
        and domain.dimension > 1
        and not (domain.discrete.size or domain.soft or domain.region)
        and strategy.walk.step > _SHORTEST_STEP
    )


def must_ask_singly(engine: Engine) -> bool:
    """Whether the next point is the start or the final projection, which lie on no ray."""
    strategy = engine.variant.strategy
    assert isinstance(strategy, PaperSearch)
    return strategy.start is not None or engine.projection_due()


def ask_block(engine: Engine, count: int) -> tuple[int, Array]:
    """Book `count` ray points. Returns the first one's id, and the points."""
    domain, strategy = engine.domain, engine.variant.strategy
    assert isinstance(strategy, PaperSearch)
    block = strategy.propose_block(count)
    x = domain.to_user_extended(block.u) if strategy.extended else domain.to_user(block.u)
    number = engine.archive.open_block(x)
    engine.variant.requests[number] = block
    return number, x


def tell_block(engine: Engine, number: int, values: Array, outcomes: list[Outcome] | None) -> None:
    """Take a block's results. `outcomes` is needed only where there are constraints."""
    archive, strategy = engine.archive, engine.variant.strategy
    assert isinstance(strategy, PaperSearch)
    x, block = archive.blocks.pop(number), engine.variant.requests.pop(number, None)
    archive.evaluations += len(x)
    if outcomes is None:
        violations = np.where(values < math.inf, 0.0, math.inf)
    else:
        violations, values = np.array([outcome[:2] for outcome in outcomes]).T

    def outcome_of(row: int) -> Outcome:
        return (
            (float(violations[row]), float(values[row]), None)
            if outcomes is None
            else outcomes[row]
        )

    may_win = values < math.inf
    if strategy.extended:
        may_win &= ((x >= engine.domain.floor) & (x <= engine.domain.ceiling)).all(axis=1)
    if may_win.any():
        rows = np.flatnonzero(may_win & (violations == violations[may_win].min()))
        best = int(rows[values[rows].argmin()])
        engine.remember(x[best], outcome_of(best))

    row = strategy.first_improvement(violations, values)
    if row is not None:
        engine.remember(x[row], outcome_of(row))
        u = None if block is None else block.u[row].copy()
        strategy.move_to(engine.sample(x[row].copy(), outcome_of(row), u))
    elif block is not None:
        strategy.count_failed_block(block)
    engine.review()


def discard_block(engine: Engine, number: int) -> None:
    del engine.archive.blocks[number]
    engine.variant.requests.pop(number, None)
