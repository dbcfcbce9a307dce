"""Convergence plots: each solver's median over the seeds, in a band between the quartiles."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from .outcomes import Outcomes
from .styles import style_of


def plot_convergence(outcomes: Outcomes, path: Path) -> None:
    from matplotlib.figure import Figure  # Slow to import, and most tables have no chart.

    outcomes = replace(outcomes, shorter={})  # A curve follows the longest runs throughout.
    count = len(outcomes.minima)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(3.8 * columns, 7), 2.9 * rows + 0.9), layout="constrained")
    for index, problem in enumerate(outcomes.minima, start=1):
        axes = figure.add_subplot(rows, columns, index)
        _draw_problem(axes, outcomes, problem)
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4,
        frameon=False,
        title="Median over seeds, with the band between the quartiles",
    )
    figure.savefig(path, dpi=110)


def _draw_problem(axes, outcomes: Outcomes, problem: str) -> None:
    late_scores = []
    for solver, budget in outcomes.budgets.items():
        counts = np.unique(np.linspace(1, budget, 120).round().astype(int))
        scores = np.array([outcomes.scores(solver, problem, count) for count in counts])
        with np.errstate(invalid="ignore"):  # Runs with no value yet leave a hole in the curve.
            low, median, high = np.quantile(scores, [0.25, 0.5, 0.75], axis=1)
        axes.plot(counts, median, label=solver, **style_of(solver))
        axes.fill_between(
            counts, low, high, color=style_of(solver)["color"], alpha=0.13, linewidth=0
        )
        late_scores += [low[-1], median[len(counts) // 5]]
    axes.set(title=problem, xlabel="Evaluations")
    axes.grid(alpha=0.25)
    late_scores = [score for score in late_scores if np.isfinite(score)]
    if outcomes.minima[problem] is not None:
        axes.set(yscale="log" if late_scores else "linear", ylabel="Gap to the minimum")
        return
    axes.set(ylabel="Best value")
    if late_scores and (spread := np.ptp(late_scores)) > 0:
        # The first, poor values would flatten everything that tells the solvers apart.
        axes.set_ylim(min(late_scores) - 0.05 * spread, max(late_scores) + 0.2 * spread)
