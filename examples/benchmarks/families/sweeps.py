"""Sweeps: the same functions, with one thing about their statement varied. A cell is a family."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import harness
from scoring import Experiment, Family, Peer, percent_of_digits
from solvers import ours
from solvers.ask_and_tell import CMA, ONE_PLUS_ONE, TBPSA, make_search
from suites import bbob, restated

QUICK_BUDGET = 10
SMOOTH = ("f1", "f2", "f8", "f9", "f10", "f11", "f12", "f14")


@dataclass(frozen=True)
class Sweep:
    name: str
    title: str
    state: Callable[[Any, int, int], restated.Statement]
    cells: str
    read_cell: Callable[[str], Any] = int
    noisy: bool = False
    digits: int = 3
    problems: Sequence[str] = tuple(bbob.NAMES)
    instances: int = 2  # Those reported.

    def family(self, cell: str) -> Family:
        budget = 200 if self.noisy else 100
        measure = partial(self.measure, self.read_cell(cell))
        peers = CMA, TBPSA if self.noisy else ONE_PLUS_ONE
        return Family(
            name=f"sweep-{self.name}-{cell}",
            title=f"{self.title}: {cell}",
            sweep=self.title,
            experiment=Experiment(f"sweep-{self.name}", measure, (QUICK_BUDGET, budget), cell=cell),
            budgets=(budget,),
            solver=ours.NOISY if self.noisy else harness.DEFAULT,
            problems=self.problems,
            runs=bbob.REPORTING_INSTANCES[: self.instances],
            tuning_runs=bbob.TUNING_INSTANCES,
            score_name=f"% of {self.digits} digits",
            score=lambda gap, case: percent_of_digits(gap, self.digits),
            peers=[Peer(name) for name in peers],
        )

    def measure(
        self, cell: Any, solver: str, name: str, instance: int, budgets: Sequence[int]
    ) -> list[float]:
        """The least true gap, or under noise the recommendation's. A run ends at the last digit."""
        problem = self.state(cell, bbob.NAMES[name], instance)
        seed = bbob.seed_of(bbob.NAMES[name], instance)
        search = make_search(solver, problem.variables, seed, problem.guess, problem.workers)
        target = -math.inf if self.noisy else 10.0**-self.digits
        objective = harness.CountedObjective(problem.gap, budgets[-1], target)
        readings, out = [], []
        for objective.budget in budgets:
            while not objective.finished:
                out = out or [search.ask() for _ in range(problem.workers)]
                proposal = out.pop(0)
                objective(proposal.x)
                limits = problem.inequalities and problem.inequalities(proposal.x)
                search.tell(proposal, problem.value(proposal.x), inequalities=limits)
            readings.append(problem.gap(search.recommendation.x) if self.noisy else objective.best)
        return readings


SWEEPS = [
    Sweep("variables", "Variables", restated.plain, "10 20 40 41 60 100 200"),
    Sweep("integers", "Variables, half of them integers", restated.half_integers, "20 40 42 80"),
    Sweep("idle", "Idle variables", restated.idle_variables, "0 35 55 95"),
    Sweep("guess", "Upper bound over the guess", restated.guessed, "2 5 20 90 1000", float),
    Sweep("penalty", "Penalty", restated.penalized, "NaN 10 1e3 1e10 1e300", float),
    Sweep("discrete", "Penalty among integers", restated.penalized_integers, "NaN 10 1e10", float),
    Sweep("outliers", "Outliers, %", restated.with_outliers, "0 2 10 25", float, noisy=True),
    Sweep("transform", "Transform", restated.transformed, "none log cube saturating", str),
    Sweep("workers", "Workers", restated.in_rounds, "1 2 4 8 16 32"),
    Sweep("options", "A category's options", restated.with_category, "2 5 16 17 32 33"),
    Sweep("constraints", "Constraints", restated.constrained, "0 1 3 10 30"),
    Sweep(
        "kind",
        "One idle variable, smooth functions",
        restated.idle_kind,
        "none real log integer category",
        str,
        digits=8,
        problems=SMOOTH,
        instances=4,
    ),
]
FAMILIES = [sweep.family(cell) for sweep in SWEEPS for cell in sweep.cells.split()]


def other_cell(name: str) -> Family | None:
    """Any whole number is a cell of a sweep over numbers, though it has no stored peers."""
    prefix, _, cell = name.rpartition("-")
    for sweep in SWEEPS:
        if prefix == f"sweep-{sweep.name}" and sweep.read_cell is not str and cell.isdecimal():
            return sweep.family(cell)
    return None
