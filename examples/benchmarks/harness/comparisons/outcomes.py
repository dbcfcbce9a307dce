"""The runs of several solvers on several problems, and the tables drawn from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..counting import Trace, best_after
from ..tables import NOT_RUN, bold_best, markdown_table
from .ranking import GAP_FLOOR, floored_gaps, mean_ranks

CSV_HEADER = ("problem", "solver", "seed", "evaluations", "best_value", "gap")


@dataclass(frozen=True)
class Outcomes:
    budgets: dict[str, int]  # How far each solver was run.
    minima: dict[str, float | None]  # By problem.
    # By solver and problem, one for each seed.
    traces: dict[tuple[str, str], list[Trace]] = field(default_factory=dict)
    # Likewise the runs that were planned for a smaller budget, which is the key's last part.
    shorter: dict[tuple[str, str, int], list[Trace]] = field(default_factory=dict)

    def add(self, solver: str, problem: str, budget: int, trace: Trace) -> None:
        if budget == self.budgets[solver]:
            self.traces.setdefault((solver, problem), []).append(trace)
        else:
            self.shorter.setdefault((solver, problem, budget), []).append(trace)

    def values(self, solver: str, problem: str, budget: int) -> np.ndarray:
        traces = self.shorter.get((solver, problem, budget), self.traces[solver, problem])
        return np.array([best_after(trace, budget) for trace in traces])

    def gaps(self, solver: str, problem: str, budget: int) -> np.ndarray:
        """To the minimum or, where that is unknown, to the best value of any run."""
        minimum = self.minima[problem]
        if minimum is None:
            ends = [*self.budgets.items(), *((s, b) for s, p, b in self.shorter if p == problem)]
            minimum = min(self.values(s, problem, b).min() for s, b in ends)
        return floored_gaps(self.values(solver, problem, budget), minimum)

    def scores(self, solver: str, problem: str, budget: int) -> np.ndarray:
        """What a reader is shown: gaps where the minimum is known, and values elsewhere."""
        measure = self.values if self.minima[problem] is None else self.gaps
        return measure(solver, problem, budget)

    def ranks(self, budget: int, problems: Sequence[str] = ()) -> dict[str, float]:
        """Mean ranks among the solvers that were run this far."""
        solvers = [solver for solver, reach in self.budgets.items() if reach >= budget]
        gaps = [[self.gaps(s, p, budget) for p in problems or self.minima] for s in solvers]
        return dict(zip(solvers, mean_ranks(gaps), strict=True)) if solvers else {}

    def rank_table(self, budgets: Sequence[int]) -> str:
        rows = []
        for budget in budgets:
            ranks = self.ranks(budget)
            rows.append([f"{budget:,}", *bold_best([ranks.get(s) for s in self.budgets], ".2f")])
        return markdown_table(["Evaluations", *self.budgets], rows)

    def median_table(self, budgets: Sequence[int]) -> str:
        rows = []
        for problem, minimum in self.minima.items():
            label, spec = (f"{problem} (value)", ".5g") if minimum is None else (problem, ".3g")
            for budget in budgets:
                medians = [
                    np.median(self.scores(solver, problem, budget)) if reach >= budget else None
                    for solver, reach in self.budgets.items()
                ]
                title = label if budget == budgets[0] else ""
                rows.append([title, f"{budget:,}", *bold_best(medians, spec)])
        return markdown_table(["Problem", "Evaluations", *self.budgets], rows)

    def summary(self, budgets: Sequence[int]) -> str:
        seeds = len(next(iter(self.traces.values())))
        capped = min(self.budgets.values()) < max(budgets)
        return "\n\n".join(
            [
                f"Mean rank over {_counted(len(self.minima), 'problem')} with "
                f"{_counted(seeds, 'seed')} each, where 1 is best. Ties share a rank, and gaps "
                f"under {GAP_FLOOR:g} count as equal."
                + (f" A solver marked {NOT_RUN} was not run that far." if capped else ""),
                self.rank_table(budgets),
                "The median gap to the minimum, or the value if that is unknown. Lower is better.",
                self.median_table(sorted({budgets[0], budgets[-1]})),
            ]
        )

    def csv_rows(self, budgets: Sequence[int]) -> Iterator[tuple]:
        for solver, problem in self.traces:
            for budget in (b for b in budgets if b <= self.budgets[solver]):
                gaps = self.gaps(solver, problem, budget)
                for seed, value in enumerate(self.values(solver, problem, budget)):
                    yield problem, solver, seed, budget, value, gaps[seed]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
