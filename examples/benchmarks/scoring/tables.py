"""The scoreboard as Markdown: for the docs, in full, and problem by problem."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from statistics import fmean

from harness.tables import NOT_RUN, markdown_table

from .evaluation import Row
from .family import Family
from .scores import Scores
from .standings import Standing


def published_table(standings: Sequence[Standing]) -> str:
    """Each family's least and greatest budget and any loss, without the project's own targets."""
    rows = []
    for family, group in _published(standings):
        for standing in group:
            if standing is not group[0] and standing is not group[-1] and standing.result != "loss":
                continue
            peer = standing.peers.get(standing.best_peer)
            rows.append(
                [
                    *((family.title, _score_name(family)) if standing is group[0] else ("", "")),
                    family.label(standing.budget),
                    with_error(family, standing.ours.mean, standing.ours.error),
                    with_error(family, peer.mean, peer.error) if peer else NOT_RUN,
                    standing.best_peer or NOT_RUN,
                    standing.result or NOT_RUN,
                ]
            )
    header = ["Problems", "Score", "Evaluations", "DFDS", "Best peer", "Which peer", "Result"]
    return markdown_table(header, rows)


def runs_table(standings: Sequence[Standing]) -> str:
    """Who took part in each family, with how many runs."""
    rows = []
    for family, group in _published(standings):
        ours, peers = group[0].ours, []
        for name, scores in group[0].peers.items():
            last = [standing for standing in group if name in standing.peers][-1]
            limit = f", to {family.label(last.budget, ' evaluations')}" * (last is not group[-1])
            is_alike = not limit and scores.runs == ours.runs
            peers.append(name if is_alike else f"{name} ({scores.runs}{limit})")
        rows.append([family.title, len(ours.by_problem), ours.runs, "; ".join(peers) or NOT_RUN])
    return markdown_table(["Problems", "How many", "Runs", "Peers (their runs, if fewer)"], rows)


def _published(standings: Sequence[Standing]) -> list[tuple[Family, list[Standing]]]:
    """The families that have peers, and their controls."""
    compared = [s.family for s in standings if s.family.peers and not s.family.published_apart]
    shown = {*compared, *(family.control for family in compared)}
    return [(family, group) for family, group in by_family(standings) if family in shown]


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


def sweep_results(standings: Sequence[Standing]) -> str:
    """In how many cells we win against the best peer, and which cells are the others."""
    wins = sum(cell.result == "win" for cell in standings)
    lines = [f"The default variant wins at {wins} of the {len(standings)} points."]
    for result, verb in (("tie", "ties"), ("loss", "loses")):
        cells = [s.family for s in standings if s.result == result]
        places = "; ".join(f"{family.sweep}: {family.experiment.cell}" for family in cells)
        lines.append(f"It {verb} at {len(cells) or 'none'}{f' ({places})' * bool(cells)}.")
    return " ".join(lines)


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
    for family, group in by_family(standings):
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


def by_family(standings: Sequence[Standing]) -> list[tuple[Family, list[Standing]]]:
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
