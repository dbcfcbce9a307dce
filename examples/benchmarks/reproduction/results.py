"""The published success rates, ours, and the statistics that compare them."""

import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import stats

import harness

from .runs import EPSILON

PUBLISHED = Path(__file__).parents[1] / "data" / "published_success_rates.csv"
PUBLISHED_RUNS = 10
METHODS = {harness.PAPER: "dfds_percent", "IHR": "ihr_percent", "PRS": "prs_percent"}


@dataclass(eq=False)
class Case:
    """A problem in one dimension. Each of its three budgets is a cell of the paper's tables."""

    name: str
    dimension: int
    budgets: list[int]
    published: dict[str, list[int]]  # For each method, the percent of successes at each budget.


def published_cases() -> list[Case]:
    with PUBLISHED.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    cases = []
    for (name, dimension), group in groupby(rows, lambda row: (row["problem"], row["dimension"])):
        cells = list(group)
        rates = {method: [int(cell[key]) for cell in cells] for method, key in METHODS.items()}
        cases.append(Case(name, int(dimension), [int(cell["budget"]) for cell in cells], rates))
    return cases


class Results:
    """What our runs returned, by solver and case."""

    def __init__(self, cases: list[Case]) -> None:
        self.cases = cases
        self.runs: dict[str, dict[Case, list[dict]]] = defaultdict(lambda: defaultdict(list))

    def add(self, solver: str, case: Case, result: dict) -> None:
        self.runs[solver][case].append(result)

    def all_runs(self, solver: str) -> list[dict]:
        return [run for runs in self.runs[solver].values() for run in runs]

    def successes(self, solver: str, case: Case, gaps: str = "polished_gaps") -> np.ndarray:
        """1 for a success, else 0, in a row for each run and a column for each budget."""
        runs = self.runs[solver][case]
        if solver == harness.DEFAULT:
            return 1 * (np.array([[run["to_success"]] for run in runs]) <= case.budgets)
        return 1 * (np.array([run[gaps] for run in runs]) <= EPSILON)

    def cells_that_differ(self, method: str) -> int:
        """How many cells Fisher's exact test tells from the published ones, at the 5% level."""
        count = 0
        for case in self.cases:
            ours = self.successes(method, case)
            for wins, percent in zip(ours.sum(axis=0), case.published[method], strict=True):
                theirs = percent * PUBLISHED_RUNS // 100
                table = [[wins, len(ours) - wins], [theirs, PUBLISHED_RUNS - theirs]]
                count += stats.fisher_exact(table).pvalue < 0.05
        return int(count)


def cell_interval(successes: np.ndarray) -> tuple[float, float, float]:
    """The percent of successes, and the ends of its 95% Wilson interval."""
    test = stats.binomtest(int(successes.sum()), len(successes))
    low, high = test.proportion_ci(method="wilson")
    return 100 * test.statistic, 100 * low, 100 * high


def mean_and_margin(scores: Sequence[np.ndarray]) -> tuple[float, float]:
    """The mean over cells in percent, and half its 95% interval, given runs by budgets per case.

    A run's budgets share a prefix, so the independent unit is the run and not the cell.
    """
    by_run = [100 * case.mean(axis=1) for case in scores]
    variance = sum(runs.var(ddof=1) / len(runs) for runs in by_run)
    return np.mean([runs.mean() for runs in by_run]), 1.96 * math.sqrt(variance) / len(by_run)
