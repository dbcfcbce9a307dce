"""A family of problems: its runs, its score, its peers, and what is required of the search."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import harness

from .experiment import Case, Experiment, Readings
from .scores import Scores


@dataclass(frozen=True)
class Peer:
    name: str
    runs: int | None = None  # A slow peer makes only the first runs,
    upto: int | None = None  # or stops at this budget.
    tuning_runs: int = 0  # With none, its reporting runs stand in.


@dataclass(frozen=True, kw_only=True, eq=False)
class Family:
    """It has a row of the scoreboard for each budget."""

    name: str  # On the command line, where "tuning" also chooses every "tuning-...".
    title: str
    experiment: Experiment
    problems: Sequence[str]  # The quick mode runs the first.
    runs: Sequence[int]
    tuning_runs: Sequence[int]
    tuning_problems: Sequence[str] = ()  # By default the same problems.
    budgets: Sequence[int] = ()  # By default all of the experiment's.
    budget_unit: str = ""
    budget_words: Mapping[int, str] = field(default_factory=dict)  # Where a budget is no count.
    solver: str = harness.DEFAULT
    sweep: str = ""  # The title of the sweep that it is a cell of. Those share one row.

    score_name: str
    score: Callable[[Any, Case], float] = lambda reading, case: reading
    lower_is_better: bool = False
    decimals: int = 1

    peers: Sequence[Peer] = ()
    control: Family | None = None  # Our search on an easier form of the same problems.
    # By budget: a score, or a function of the peers' and the control's mean scores by name.
    required: Mapping[int, float | Callable[[Mapping[str, float]], float]] = field(
        default_factory=dict
    )
    remark: Callable[[Readings, Mapping[str, Readings]], str] | None = None  # Ours, the peers'.
    # With these it has a row in the README, whose picture takes its score for a percentage.
    plain_words: str = ""
    published_apart: bool = False  # The docs have a table of all its peers in place of its rows.
    why_skipped: Callable[[], str] = lambda: ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "budgets", self.budgets or self.experiment.budgets)

    def cases(self, tuning: bool, runs: int | None = None) -> list[Case]:
        problems = (tuning and self.tuning_problems) or self.problems
        numbers = self.tuning_runs if tuning else self.runs
        return [(problem, run) for problem in problems for run in numbers[:runs]]

    def scores(self, readings: Readings, budget: int) -> Scores:
        """Of those runs that reached the budget."""
        reached = {case: run[budget] for case, run in readings.items() if budget in run}
        return Scores({case: float(self.score(value, case)) for case, value in reached.items()})

    @property
    def sign(self) -> int:
        """Times a difference of scores, it gives the gain."""
        return -1 if self.lower_is_better else 1

    def label(self, budget: int, noun: str = "") -> str:
        """The evaluations in words, such as "20 per variable". The noun follows the number."""
        return self.budget_words.get(budget, f"{budget:,}") + noun + self.budget_unit
