"""A way to run solvers on numbered runs of named problems, and to read each run at its budgets."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import harness
from harness.stored_peers import StoredEntry
from solvers import ours

Case = tuple[str, int]  # A problem's name, and a run's number: its instance or seed.
Readings = dict[Case, dict[int, Any]]  # For each case, a reading at each budget.


@dataclass(frozen=True)
class Experiment:
    """`measure(solver, problem, run, budgets)` makes one run, and returns a reading at each budget.

    It must be picklable, and the readings JSON data. All tables that read an experiment share its
    cached runs and its stored peers.
    """

    name: str
    measure: Callable[[str, str, int, Sequence[int]], Sequence[Any]]
    budgets: Sequence[int]  # Rising, in the unit of `measure`'s choice.
    adapter: str = ""  # The package of ours that the runs go through, besides dfds.
    preload: Callable[[str], object] | None = None  # Caches a problem before the workers fork.
    cell: str = ""  # Tells apart experiments that share a name, and so a file of stored peers.

    def read(
        self,
        solver: str,
        cases: Iterable[Case],
        options: Namespace,
        upto: int | None = None,
        constants: Mapping[str, Any] | None = None,
    ) -> Readings:
        """Readings at least up to that budget, from a finished longer run where there is one."""
        cases = list(dict.fromkeys(cases))
        readings = self.read_each(solver, [(case, constants) for case in cases], options, upto)
        return dict(zip(cases, readings, strict=True))

    def read_each(
        self,
        solver: str,
        jobs: Iterable[tuple[Case, Mapping[str, Any] | None]],
        options: Namespace,
        upto: int | None = None,
    ) -> list[dict[int, Any]]:
        """As `read`, for cases that each come with their own constants."""
        runs = []
        for case, constants in jobs:
            candidates = self._candidates(solver, case, upto, constants)
            finished = (run for run in candidates if harness.is_finished(self.name, run, options))
            run = next(finished, None)
            if run is None and self.preload:
                self.preload(case[0])
            runs.append(run or candidates[-1])
        return [self._by_budget(result) for result in harness.run_all(self.name, runs, options)]

    def stored(self, peer: str, cases: Iterable[Case]) -> Readings:
        """The peer's readings, for those of the cases that the repository holds."""
        readings = {}
        for case in cases:
            runs = self._candidates(peer, case, self.budgets[0])
            entries = (StoredEntry(self.name, peer, run.arguments) for run in runs)
            if entry := next((entry for entry in entries if entry.exists()), None):
                readings[case] = self._by_budget(entry.load())
        return readings

    def _candidates(
        self, solver: str, case: Case, upto: int | None, constants: Mapping | None = None
    ) -> list[harness.Run]:
        """The runs that reach the budget, the longest first."""
        budgets = list(self.budgets)
        arguments = {"problem": case[0], "run": case[1]}
        if self.cell:
            arguments["cell"] = self.cell
        if constants:
            arguments["constants"] = dict(constants)
        function = partial(_measure, self.measure)
        return [
            harness.Run(solver, function, {**arguments, "budgets": budgets[:count]}, self.adapter)
            for count in range(len(budgets), budgets.index(upto or budgets[-1]), -1)
        ]

    def _by_budget(self, result: Sequence) -> dict[int, Any]:
        return dict(zip(self.budgets, result, strict=False))


def _measure(
    measure: Callable,
    solver: str,
    *,
    problem: str,
    run: int,
    budgets: list,
    constants: Mapping = {},
    cell: str = "",  # Only a part of the run's key.
) -> list:
    with ours.constants_set_to(constants):
        return list(measure(solver, problem, run, budgets))
