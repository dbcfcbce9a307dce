"""The scoreboard as Markdown: in full, problem by problem, and in short for the README."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from statistics import fmean

from harness.tables import NOT_RUN, markdown_table

from .evaluation import Row
from .family import Family
from .scores import Scores
from .standings import Standing


def full_table(
    standings: Sequence[Standing],
    published: Mapping[Row, tuple[float, float]] | None = None,
    before: Mapping[Row, Scores] | None = None,
) -> str:
    header = ["Family", "Score", "Budget", "DFDS", "Best peer", "Result", "Required"]
    header += ["Last published"] * (published is not None) + ["Gain"] * (before is not None)
    rows = []
    for previous, standing in pairwise([None, *standings]):
        family, ours = standing.family, standing.ours
        first = previous is None or previous.family is not family
        rows.append(
            [
                family.title if first else "",
                _score_name(family) if first else "",
                family.label(standing.budget),
                with_error(family, ours.mean, ours.error),
                _best_peer(standing),
                standing.result,
                _required(standing),
            ]
        )
        if published is not None:
            rows[-1].append(with_error(family, *published.get(standing.row, (math.nan, math.nan))))
        if before is not None:
            rows[-1].append(gain(family, ours, before.get(standing.row, Scores({}))))
    return markdown_table(header, rows)


def by_sweep(standings: Sequence[Standing]) -> dict[str, list[Standing]]:
    sweeps: dict[str, list[Standing]] = {}
    for standing in standings:
        sweeps.setdefault(standing.family.sweep, []).append(standing)
    return sweeps


def sweep_table(standings: Sequence[Standing], before: Mapping[Row, Scores] | None = None) -> str:
    """A row for each sweep, with a figure for each of its cells."""
    header = ["Sweep", "Cells", "DFDS", "Best peer", "Clearly behind at"]
    header += ["Gain", "Mean gain"] * (before is not None)
    rows = []
    for title, cells in by_sweep(standings).items():
        names = [s.family.experiment.cell for s in cells]
        behind = [name for name, s in zip(names, cells, strict=True) if s.result == "loss"]
        rows.append(
            [
                title,
                " / ".join(names),
                _each(s.ours.mean for s in cells),
                _each(s.peers[s.best_peer].mean if s.peers else math.nan for s in cells),
                ", ".join(behind) or ("none" if all(s.result for s in cells) else NOT_RUN),
            ]
        )
        if before is not None:
            rows[-1] += _sweep_gains([(s.ours, before.get(s.row, Scores({}))) for s in cells])
    return markdown_table(header, rows)


def _sweep_gains(cells: Sequence[tuple[Scores, Scores]]) -> list[str]:
    """The cells share their problems and seeds, so the mean's error is over those."""
    changes: dict[tuple[str, int], list[float]] = {}
    for now, before in cells:
        for case in now.by_run.keys() & before.by_run.keys():
            changes.setdefault(case, []).append(now.by_run[case] - before.by_run[case])
    means = Scores({case: fmean(values) for case, values in changes.items()})
    return [
        _each((now.paired_change(before)[0] for now, before in cells), sign="+"),
        points(*means.paired_change(Scores(dict.fromkeys(changes, 0.0)))),
    ]


def _each(means: Iterable[float], sign: str = "") -> str:
    return " / ".join(_figure(mean, math.nan, 0, sign) for mean in means)


def problem_tables(standings: Sequence[Standing], before: Mapping[Row, Scores] | None) -> list[str]:
    tables = []
    for family, group in _by_family(standings):
        header = [family.title]
        columns = []
        problems = list(group[0].ours.by_problem)
        for standing in group:
            header.append(f"DFDS, {family.label(standing.budget)}")
            columns.append([_mean(family, standing.ours.of(p)) for p in problems])
            if before is not None:
                earlier = before.get(standing.row, Scores({}))
                header.append("Gain")
                columns.append([gain(family, standing.ours.of(p), earlier) for p in problems])
            if peer := standing.best_peer:
                header.append(peer)
                columns.append([_mean(family, standing.peers[peer].of(p)) for p in problems])
        tables.append(markdown_table(header, zip(problems, *columns, strict=True)))
    return tables


def headline_table(standings: Sequence[Standing]) -> str:
    """Each kind of problem at its smallest and its largest budget."""
    rows = []
    for family, group in _by_family(standings):
        if not family.plain_words or not all(standing.peers for standing in group):
            continue
        ends = [group[0], group[-1]][: len(group)]
        names = dict.fromkeys(standing.best_peer for standing in ends)
        theirs = " / ".join(_mean(family, s.peers[s.best_peer]) for s in ends)
        rows.append(
            [
                family.plain_words + (" (lower is better)" if family.lower_is_better else ""),
                family.label(*(s.budget for s in ends)).replace("·N", " per variable"),
                " / ".join(_mean(family, standing.ours) for standing in ends),
                f"{theirs} ({' / '.join(names)})",
                " / ".join(standing.result or NOT_RUN for standing in ends),
            ]
        )
    header = ["Kind of problem", "Evaluations", "DFDS's score", "Best other solver's", "Result"]
    return markdown_table(header, rows)


def with_error(family: Family, mean: float, error: float) -> str:
    return _figure(mean, error, family.decimals)


def points(change: float, error: float, decimals: int = 1) -> str:
    """A gain that need not belong to one family."""
    return _figure(change + 0.0, error, decimals, sign="+")


def _figure(mean: float, error: float, decimals: int, sign: str = "") -> str:
    if math.isnan(mean):
        return NOT_RUN
    text = f"{mean:{sign}.{decimals}f}"
    return text if math.isnan(error) else f"{text} ± {error:.{decimals}f}"


def gain(family: Family, now: Scores, before: Scores) -> str:
    """Above zero is better, whichever way the score runs."""
    change, error = now.paired_change(before)
    return points(family.sign * change, error, family.decimals)


def _by_family(standings: Sequence[Standing]) -> list[tuple[Family, list[Standing]]]:
    return [(family, list(group)) for family, group in groupby(standings, lambda s: s.family)]


def _mean(family: Family, scores: Scores) -> str:
    return with_error(family, scores.mean, math.nan)


def _score_name(family: Family) -> str:
    return family.score_name + (" ↓" if family.lower_is_better else "")


def _best_peer(standing: Standing) -> str:
    if (name := standing.best_peer) is None:
        return NOT_RUN
    scores = standing.peers[name]
    fewer = f", {scores.runs} of {standing.ours.runs} runs" * (scores.runs < standing.ours.runs)
    return f"{with_error(standing.family, scores.mean, scores.error)} ({name}{fewer})"


def _required(standing: Standing) -> str:
    if standing.required is None:
        return NOT_RUN
    figure = with_error(standing.family, standing.required, math.nan)
    return f"{figure}, {'met' if standing.is_met else 'missed'}"
