"""The scoreboard in short for the README, as a table and a picture: a row for each kind of user."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import fill

import harness

from .standings import Standing
from .tables import by_family

RUNS = ("In a short run", "In a long run")
VERDICTS = {"win": "Beats", "tie": "Ties with", "loss": "Loses to", "": "Compared with"}
# The names under which a newcomer knows the peers.
FAMILIAR = {
    "GP": "Optuna's GPSampler",
    "TPE": "Optuna's TPE",
    "NSGA-II": "pymoo's NSGA-II",
    "NSGA-III": "pymoo's NSGA-III",
    "SLSQP with restarts": "SciPy's SLSQP",
    "BOBYQA with restarts": "BOBYQA",
    "CMA-ES, triple population": "CMA-ES",
}
OURS, THEIRS = harness.style_of(harness.DEFAULT)["color"], "#C4C9CF"


def table(standings: Sequence[Standing]) -> str:
    rows = [
        [kind, *(f"**{VERDICTS[s.result]}** {_peer(s)} after {_evaluations(s)}" for s in ends)]
        for kind, ends in _kinds(standings).items()
    ]
    return harness.markdown_table(["Kind of problem", *RUNS], rows)


def plot(standings: Sequence[Standing], path: Path) -> None:
    from matplotlib.figure import Figure  # Slow to import, and only publishing draws.
    from matplotlib.patches import Patch

    kinds = _kinds(standings)
    figure = Figure(figsize=(10.5, 0.74 * len(kinds) + 1.5), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, title, column in zip(panels, RUNS, zip(*kinds.values(), strict=True), strict=True):
        for place, standing in enumerate(column):
            _draw_pair(axes, place, standing)
        axes.set(xlim=(0, 140), xticks=range(0, 101, 25), ylim=(len(kinds) - 0.5, -0.5))
        axes.set_title(title, loc="left", fontweight="bold")
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_bounds(0, 100)
        axes.tick_params(left=False)
    panels[0].set_yticks(range(len(kinds)), [fill(k, 30) for k in kinds])
    figure.supxlabel(
        "Score from 0 to 100, where higher is better. Each kind of problem has its own scale.\n"
        "A black line spans one standard error either way, and a tie is within chance.",
        fontsize=10,
    )
    figure.legend(
        [Patch(color=OURS), Patch(color=THEIRS)],
        ["DFDS with its default search", "The best of the other solvers that we ran"],
        loc="outside upper center",
        ncols=2,
        frameon=False,
    )
    figure.savefig(path, dpi=130)


def _draw_pair(axes, place: int, standing: Standing) -> None:
    for y, name, scores, colour, ink in [
        (place - 0.2, harness.DEFAULT, standing.ours, OURS, "white"),
        (place + 0.2, _peer(standing), standing.peers[standing.best_peer], THEIRS, "black"),
    ]:
        score = 100 - scores.mean if standing.family.lower_is_better else scores.mean
        axes.barh(y, score, 0.37, xerr=scores.error, color=colour, error_kw={"elinewidth": 1})
        axes.text(1.5, y, name, va="center", fontsize=9, color=ink)
    axes.text(104, place - 0.14, standing.result.title(), fontweight="bold")
    axes.text(104, place - 0.06, fill(_evaluations(standing), 17), va="top", fontsize=8.5)


def _kinds(standings: Sequence[Standing]) -> dict[str, tuple[Standing, Standing]]:
    """Each at its smallest and its largest budget."""
    return {
        family.plain_words: (group[0], group[-1])
        for family, group in by_family(standings)
        if family.plain_words and all(standing.peers for standing in group)
    }


def _peer(standing: Standing) -> str:
    return FAMILIAR.get(standing.best_peer, standing.best_peer)


def _evaluations(standing: Standing) -> str:
    return standing.family.label(standing.budget, " evaluations")
