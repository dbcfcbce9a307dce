"""The default search on every family of problems, beside the best peer and its last scores.

    python examples/benchmarks/scoreboard.py --yahpo DIR
    python examples/benchmarks/scoreboard.py bbob-5 bits --tuning --runs 2 --save before
    python examples/benchmarks/scoreboard.py bbob-5 bits --tuning --runs 2 --against before \\
        --set DESIGN_POINTS=8
    python examples/benchmarks/scoreboard.py sweep-guess sweep-variables-41 --tuning --runs 1

The peers' runs are read from data/peers/, and --remake-peers makes them again.
"""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

import harness
from harness import publishing
from scoring import headline, records, tables
from scoring.evaluation import Selection, our_readings, peer_readings, remake_peers
from scoring.family import Family
from scoring.options import add_options, assignment, read_options
from scoring.standings import CLEAR, Standing
from solvers import ours

LEGEND = (
    "Means ± standard errors. Higher is better, except where marked ↓. "
    f"A difference within {CLEAR} standard errors is a tie."
)
TUNING_LEGEND = "These are the tuning runs. The last published scores, and most peers', are not."


def make_parser() -> ArgumentParser:
    parser = harness.make_parser(__doc__)
    add_options(parser)
    parser.add_argument("--by-problem", action="store_true", help="add each problem's scores")
    parser.add_argument(
        "--set",
        nargs="+",
        type=assignment,
        default=[],
        metavar="NAME=VALUE",
        help="other values for constants of dfds._constants",
    )
    parser.add_argument("--save", type=label, metavar="LABEL", help="keep each run's score")
    parser.add_argument(
        "--against", type=label, metavar="LABEL", help="add the paired gains over saved scores"
    )
    parser.add_argument(
        "--peers", nargs="+", default=[], metavar="NAME", help="with --remake-peers: only these"
    )
    return parser


def label(text: str) -> str:
    if not re.fullmatch(r"[\w.+=-]+", text):
        raise ValueError(text)
    return text


def check(parser: ArgumentParser, options: Namespace, chosen: Sequence[Family]) -> None:
    """Refuse now what would otherwise fail after minutes of runs."""
    partial = ("families", "tuning", "runs", "upto", "problems", "set")
    if options.publish and any(getattr(options, name) for name in partial):
        parser.error("--publish reports the whole board, on the reporting runs, with no --set")
    peers = {peer.name for family in chosen for peer in family.peers}
    if unknown := [name for name in options.peers if name not in peers]:
        parser.error(f"--peers got {unknown}; choose from {sorted(peers)}")
    if options.peers and not options.remake_peers:
        parser.error("--peers goes with --remake-peers")
    try:
        ours.current_constants(dict(options.set))
    except ValueError as error:
        parser.error(f"--set: {error}")


def score(
    chosen: Sequence[Family], selection: Selection, options: Namespace
) -> tuple[list[Standing], list[str]]:
    standings, remarks = [], []
    constants = dict(options.set)
    for family in chosen:
        readings = our_readings(family, selection, options, constants)
        control = family.control and our_readings(family.control, selection, options, constants)
        peers = peer_readings(family, selection)
        budgets = selection.budgets(family)
        standings += [Standing.of(family, budget, readings, peers, control) for budget in budgets]
        if family.remark and peers and budgets == family.budgets:
            remarks.append(family.remark(readings, peers))
    return standings, remarks


def publish(board: Sequence[Standing]) -> None:
    docs = publishing.DOCS
    for page, name, table in [
        (docs / "benchmarks" / "index.md", "scoreboard", tables.published_table),
        (docs / "benchmarks" / "problems.md", "runs", tables.runs_table),
        (docs.parent / "README.md", "headline", headline.table),
    ]:
        publishing.replace_block(page, name, table(board))
    (docs / "images").mkdir(exist_ok=True)
    headline.plot(board, docs / "images" / "comparison.png")


def main(argv: Sequence[str] | None = None) -> list[Standing]:
    parser = make_parser()
    options = harness.parse(parser, argv)
    chosen, selection = read_options(parser, options)
    check(parser, options, chosen)
    if options.remake_peers:
        for family in chosen:
            remake_peers(family, options.peers, options)
        return []
    try:
        before = records.load_labelled(options.output, options.against) if options.against else None
    except FileNotFoundError:
        parser.error(f"--against: nothing was saved as {options.against!r} in {options.output}")

    standings, remarks = score(chosen, selection, options)
    rows = {standing.row: standing.ours for standing in standings}
    if options.save:
        records.save_labelled(options.output, options.save, rows)
    if options.by_problem:
        print(*tables.problem_tables(standings, before), sep="\n\n")
    # A mean over all problems says nothing about a few of them.
    published = None if options.problems or options.quick else records.load_published()
    legend = f"{LEGEND} {TUNING_LEGEND}" if options.tuning else LEGEND
    board = [standing for standing in standings if not standing.family.sweep]
    cells = [standing for standing in standings if standing.family.sweep]
    sections = [tables.full_table(board, published, before), legend, *remarks] if board else []
    sections += [tables.sweep_table(cells, before)] if cells else []
    text = "\n\n".join(sections)
    print(f"\n{text}\n")
    (options.output / "scoreboard.md").write_text(text + "\n", encoding="utf-8")
    if options.publish:
        publish(board)
        records.save_published(rows)
    return standings


if __name__ == "__main__":
    main()
