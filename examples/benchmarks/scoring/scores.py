"""A row's scores, one for each run, with their mean and its standard error."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Scores:
    by_run: dict[tuple[str, int], float]  # By problem and run.

    def __len__(self) -> int:
        return len(self.by_run)

    @cached_property
    def by_problem(self) -> dict[str, list[float]]:
        grouped = defaultdict(list)
        for (problem, _), score in self.by_run.items():
            grouped[problem].append(score)
        return dict(grouped)

    @property
    def runs(self) -> int:
        """For each problem."""
        return min(map(len, self.by_problem.values()))

    @property
    def mean(self) -> float:
        return float(np.mean([np.mean(scores) for scores in self.by_problem.values()]))

    @property
    def error(self) -> float:
        """The problems are fixed, so chance enters only through the runs. NaN with one of each."""
        if self.runs < 2:
            return math.nan
        variances = [np.var(scores, ddof=1) / len(scores) for scores in self.by_problem.values()]
        return math.sqrt(sum(variances)) / len(variances)

    def of(self, problem: str) -> Scores:
        return Scores({case: score for case, score in self.by_run.items() if case[0] == problem})

    def paired_change(self, before: Scores) -> tuple[float, float]:
        """The mean difference over the runs that both have, and its standard error."""
        shared = [case for case in self.by_run if case in before.by_run]
        changes = Scores({case: self.by_run[case] - before.by_run[case] for case in shared})
        if not changes:
            return math.nan, math.nan
        if changes.runs < 2 <= len(changes):
            # The spread between problems holds that between runs, so this errs on the high side.
            values = list(changes.by_run.values())
            return changes.mean, float(np.std(values, ddof=1)) / math.sqrt(len(values))
        return changes.mean, changes.error

    def difference(self, peer: Scores) -> tuple[float, float]:
        """Of the means. A peer with one run of each problem is taken to vary as much as we do."""
        theirs = peer.error if peer.runs > 1 else self.error * math.sqrt(self.runs)
        return self.mean - peer.mean, math.hypot(self.error, theirs)
