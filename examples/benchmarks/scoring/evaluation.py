"""Runs the default search on families, and sets the stored peers beside it."""

import os
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from solvers import ours

from .experiment import Case, Readings
from .family import Family
from .scores import Scores

Row = tuple[str, int]  # A family's name and a budget.


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The part of each family to run."""

    tuning: bool = False
    runs: int | None = None  # The first so many of each problem.
    upto: int | None = None  # The first so many budgets.
    problems: Sequence[str] = ()  # Names, or patterns such as "hpolib/*".
    quick: bool = False  # One run, to the least budget that the experiment has.

    def cases(self, family: Family) -> list[Case]:
        cases = [
            case
            for case in family.cases(self.tuning, self.runs)
            if any(fnmatchcase(case[0], pattern) for pattern in self.problems or ["*"])
        ]
        return cases[:1] if self.quick else cases

    def budgets(self, family: Family) -> Sequence[int]:
        return family.experiment.budgets[:1] if self.quick else family.budgets[: self.upto]


def evaluate(
    families: Iterable[Family],
    constants: Mapping[str, Any] | None = None,
    *,
    tuning: bool = True,
    jobs: int | None = None,
    output: Path = Path("benchmark-results"),
    fresh: bool = False,
    **part: Any,
) -> dict[Row, Scores]:
    """The default search's scores with these constants changed, on the tuning runs by default.

    `part` takes the other fields of `Selection`, such as `runs=2`.
    """
    selection = Selection(tuning=tuning, **part)
    options = Namespace(jobs=jobs or os.cpu_count(), output=output, fresh=fresh, remake_peers=False)
    rows = {}
    for family in families:
        if readings := our_readings(family, selection, options, constants):
            for budget in selection.budgets(family):
                rows[family.name, budget] = family.scores(readings, budget)
    return rows


def our_readings(
    family: Family, selection: Selection, options: Namespace, constants: Mapping | None = None
) -> Readings:
    # A constant set to the value that it has must not repeat a finished run.
    current = ours.current_constants(constants or {})
    changed = {name: constants[name] for name in current if constants[name] != current[name]}
    cases, upto = selection.cases(family), selection.budgets(family)[-1]
    return family.experiment.read(family.solver, cases, options, upto, changed)


def peer_readings(family: Family, selection: Selection) -> dict[str, Readings]:
    """All stored runs of the selected problems, for each peer that has run every one of them."""
    problems = {problem for problem, _ in selection.cases(family)}
    found = {}
    for peer in family.peers:
        cases = family.cases(selection.tuning and peer.tuning_runs > 0)
        readings = family.experiment.stored(peer.name, (c for c in cases if c[0] in problems))
        if {problem for problem, _ in readings} == problems:
            found[peer.name] = readings
    return found


def remake_peers(family: Family, names: Sequence[str], options: Namespace) -> None:
    for peer in family.peers:
        if not names or peer.name in names:
            cases = family.cases(False, peer.runs) + family.cases(True, peer.tuning_runs)
            family.experiment.read(peer.name, cases, options, peer.upto or family.budgets[-1])
