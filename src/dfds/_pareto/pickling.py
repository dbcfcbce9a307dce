"""The stored form of a search for several objectives, which every later release must open.

It holds only builtins, arrays and public classes; each `DFDS` in it has its own version. The
ledger, the front and the recent results are what the user paid for. The parts' working state has a
layout version. If that is not today's, fresh parts are told those results.
"""

from __future__ import annotations

import copy
from dataclasses import asdict, replace
from typing import Any

from dfds._machine.pickling import dump_ledger, load_generator, load_ledger, require_version
from dfds._machine.settings import Settings
from dfds._pareto.front import Front
from dfds._pareto.gaps import Gaps
from dfds._pareto.model import Fits
from dfds._pareto.parts.inner import ObjectiveSearch, TradeOffSearches
from dfds._pareto.parts.rays import AxisRays
from dfds._pareto.portfolio import Portfolio
from dfds._pareto.results import Result
from dfds._pareto.scale import Scale
from dfds._pareto.schedule import Schedule
from dfds._pareto.state import SharedState

VERSION = 3  # Of the outer state. To change it, keep a reader for every earlier one.
LAYOUT = 2  # Of the working state. Raise it whenever a field comes, goes or changes meaning.

_PIECES = {
    "trade_offs": TradeOffSearches,
    "axis_rays": AxisRays,
    "schedule": Schedule,
}


def dump_state(portfolio: Portfolio) -> dict[str, Any]:
    state = portfolio.state
    ends = [(tuple(start), tuple(end)) for start, end in state.gaps.ends]
    return {
        "version": VERSION,
        "settings": asdict(state.settings),
        "books": dump_ledger(state.ledger),
        "objectives": state.objectives,
        "front": [tuple(result) for result in state.front.results],
        "recent": [tuple(result) for result in state.recent.values()],
        "rng": state.rng.bit_generator.state,
        "layout": LAYOUT,
        "working": {
            "scale": state.scale._asdict(),
            "ties": state.ties,
            "gaps": vars(state.gaps) | {"ends": ends},
            "fits": dict(vars(state.fits)),
            "objectives": [dict(vars(part)) for part in portfolio.objectives],
            **{name: dict(vars(getattr(portfolio, name))) for name in _PIECES},
            "out": portfolio.out,
        },
    }


def load_state(stored: dict[str, Any]) -> Portfolio:
    require_version(stored["version"], VERSION, "ParetoSearch")
    books, rng = stored["books"], load_generator(stored["rng"])
    front, recent = ([Result(*fields) for fields in stored[name]] for name in ("front", "recent"))
    if stored["version"] == 1:  # A search of the paper variant held the ledger.
        settings = replace(books.settings, variant="refined", step=None, epsilon=None)
        ledger = books._engine.ledger
        for result in front + recent:
            ledger.note_unused(result.x, result.outcome, result.unused)
    else:
        settings, ledger = Settings(**stored["settings"]), load_ledger(books)
    if stored["layout"] != LAYOUT:
        portfolio = Portfolio.begin(SharedState.begin(settings, ledger, rng, stored["objectives"]))
        for result in {each.x.tobytes(): each for each in front + recent}.values():
            for values in [result.values] if result.measured is None else result.measured:
                portfolio.share(result._replace(values=values, measured=None), None)
        return portfolio

    working = stored["working"]
    ends = [(Result(*start), Result(*end)) for start, end in working["gaps"]["ends"]]
    state = SharedState(
        settings,
        ledger,
        rng,
        Front.of(front, stored["objectives"]),
        Scale(**working["scale"]),
        working["ties"],
        Gaps(**working["gaps"] | {"ends": ends}),
        {result.x.tobytes(): result for result in recent},
        Fits(**working["fits"]),
    )
    objectives = [ObjectiveSearch(**fields) for fields in working["objectives"]]
    pieces = {name: kind(**working[name]) for name, kind in _PIECES.items()}
    return Portfolio(state, objectives, **pieces, out=working["out"])


def clone(portfolio: Portfolio, memo: dict[int, Any]) -> Portfolio:
    """A deep copy. It shares what never changes: results, points and the domain."""
    state = portfolio.state
    shared = *state.front.results, *state.recent.values(), *state.gaps.ends, state.front.points
    memo[id(state.ledger)] = state.ledger.copy()
    memo.update({id(each): each for each in (*shared, state.domain)})
    return copy.deepcopy(portfolio, memo)
