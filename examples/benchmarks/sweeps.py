"""Every sweep as a row of a table, and as a curve beside its peers' in sweeps.png.

It shares its runs with the scoreboard, which can also run one sweep or one cell.
"""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import harness
from families.sweeps import FAMILIES
from harness.cli import positive_integer
from scoring import tables
from scoring.evaluation import Selection, our_readings, peer_readings, remake_peers
from scoring.standings import Standing

COLUMNS = 3


def plot(standings: Sequence[Standing], path: Path) -> None:
    sweeps = tables.by_sweep(standings)
    rows = math.ceil(len(sweeps) / COLUMNS)
    figure = Figure(figsize=(3.6 * COLUMNS, 2.5 * rows + 0.6), layout="constrained")
    lines = {}
    for index, (title, cells) in enumerate(sweeps.items(), start=1):
        axes = figure.add_subplot(rows, COLUMNS, index)
        places = range(len(cells))
        curves = {harness.DEFAULT: [cell.ours for cell in cells]}
        curves |= {peer: [cell.peers[peer] for cell in cells] for peer in cells[0].peers}
        for solver, scores in curves.items():
            means, errors = np.transpose([(score.mean, score.error) for score in scores])
            style = harness.style_of(solver)
            [lines[solver]] = axes.plot(places, means, marker="o", markersize=4, **style)
            axes.fill_between(
                places, means - errors, means + errors, color=style["color"], alpha=0.13, lw=0
            )
        axes.set_xticks(places, [cell.family.experiment.cell for cell in cells])
        axes.set(xlabel=title, ylabel=cells[0].family.score_name, ylim=(0, 100))
        axes.grid(alpha=0.25)
    figure.legend(
        lines.values(),
        lines,
        loc="outside upper center",
        ncols=len(lines),
        frameon=False,
        title="Mean score, with a band of one standard error. Higher is better.",
    )
    figure.savefig(path, dpi=100)


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the instances kept for tuning")
    parser.add_argument("--runs", type=positive_integer, metavar="K", help="only K instances")
    options = harness.parse(parser, argv)
    if options.publish and (options.tuning or options.runs):
        parser.error("--publish is for all the reporting instances: leave out --tuning and --runs")
    if options.remake_peers:
        for family in FAMILIES:
            remake_peers(family, [], options)
        return
    selection = Selection(tuning=options.tuning, runs=options.runs, quick=options.quick)
    standings = [
        Standing.of(
            family,
            selection.budgets(family)[-1],
            our_readings(family, selection, options),
            peer_readings(family, selection),
        )
        for family in FAMILIES
    ]
    picture = options.output / "sweeps.png"
    plot(standings, picture)
    print(tables.sweep_table(standings))
    results = tables.sweep_results(standings)
    harness.report("sweeps", results, options, "benchmarks/sweeps.md", [picture])


if __name__ == "__main__":
    main()
