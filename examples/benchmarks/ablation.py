"""What each part of the default search is worth: the scoreboard with that part taken out."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence

import numpy as np

import families
import harness
from harness.tables import NOT_RUN
from scoring import Family, tables
from scoring.evaluation import Selection, our_readings
from scoring.options import add_options, read_summed
from scoring.standings import CLEAR
from solvers.ours import RANDOM_CANDIDATES
from suites import bbob

# For each part, the values of dfds._constants that take it out.
ABLATIONS: dict[str, dict[str, object]] = {
    "rays": {"RAYS_SHARE": 0.0, "UNIFORM_RAY_PERIOD": 10**9},
    "the model": {"MODEL_MOST_VARIABLES": 0, "FEW_RESULTS": 0.0},
    "rays on the model": {RANDOM_CANDIDATES: True},
    "rays down the slope": {"FEW_RESULTS": 0.0},
    "trust region": {"TRUST_WORK": 0},
    "quasi-Newton": {"QUASI_NEWTON_MOST_VARIABLES": 0},
    "CMA-ES": {"CMA_SHARE": 0.0},
    "restarts": {"RESTART_SHARE": 0.0},
    "diagonal rays": {"DIAGONALS": 0},
    "discrete search": {"DISCRETE_SHARE": 0.0},
}
# For --brief: the families on which each part has most to show. The others have BBOB in 5-D.
SUITED = {
    "rays": ["bbob-5", "valleys", "real-nine"],
    "the model": ["tuning-tables", "tuning-conditional"],
    "CMA-ES": ["bbob-5", "valleys"],
    "rays on the model": ["tuning-tables", "tuning-conditional", "many-variables"],
    "rays down the slope": ["many-variables"],
    "diagonal rays": ["hardest"],
    "discrete search": ["bits"],
}
# Other names that --solvers takes, with the names that the table gives them.
ALIASES = {"scouts": "restarts"} | {
    part: f"{part}, which it does not have"
    for part in ("learned rays", "differential evolution", "hops", "trend", "CMA-ES's model")
}
WITHOUT = f"{harness.DEFAULT} without "
NAMED = 3  # The most families in a cell.
FEWEST_PROBLEMS = 5  # With fewer, a family's error is too rough to single it out.
CAPTION = "The gain in each score without the part, on the same runs. Below zero, the part pays."


def gain_table(
    chosen: Sequence[Family],
    parts: Mapping[str, Mapping],
    selection: Selection,
    options: Namespace,
    by_problem: bool = False,
) -> str:
    rows = []
    for family in chosen:
        whole = our_readings(family, selection, options)
        reduced = [our_readings(family, selection, options, values) for values in parts.values()]
        for budget in selection.budgets(family):
            before = family.scores(whole, budget)
            groups = {p: before.of(p) for p in before.by_problem} if by_problem else {}
            for title, scores in (groups or {family.title: before}).items():
                gains = [tables.gain(family, family.scores(r, budget), scores) for r in reduced]
                rows.append([title, family.label(budget), *gains])
    header = ["Problems", "Budget", *(f"Without {part}" for part in parts)]
    return harness.markdown_table(header, rows)


def board_table(
    chosen: Sequence[Family], parts: Mapping[str, Mapping], selection: Selection, options: Namespace
) -> str:
    """A row for each part: its worth over all problems, and the families where that is clear."""
    rows, fewest = [], FEWEST_PROBLEMS if len(chosen) > 1 else 1
    for part, values in parts.items():
        gains = {f: _gains(f, values, selection, options) for f in chosen}
        means = {
            family: _mean_and_error(gain) for family, gain in gains.items() if len(gain) >= fewest
        }
        clear = sorted((f for f, (m, e) in means.items() if abs(m) > CLEAR * e), key=means.get)
        worse = [f for f in clear if means[f][0] < 0][:NAMED]
        better = [f for f in reversed(clear) if means[f][0] > 0][:NAMED]
        cells = [
            "; ".join(f"{f.title} ({tables.points(*means[f])})" for f in group) or NOT_RUN
            for group in (worse, better)
        ]
        whole = _mean_and_error([gain for family in gains.values() for gain in family])
        rows.append([part, tables.points(*whole, decimals=2), *cells])
    header = ["Without", "All problems", "Clearly worse on", "Clearly better on"]
    return harness.markdown_table(header, rows)


def _gains(
    family: Family, values: Mapping, selection: Selection, options: Namespace
) -> list[float]:
    """For each problem, averaged over its runs and budgets."""
    whole, reduced = (our_readings(family, selection, options, v) for v in ({}, values))
    gains: dict[str, list[float]] = {}
    for case in whole:
        for budget in selection.budgets(family):
            before, after = (family.score(r[case][budget], case) for r in (whole, reduced))
            gains.setdefault(case[0], []).append(family.sign * (after - before))
    return [float(np.mean(problem)) for problem in gains.values()]


def _mean_and_error(gains: Sequence[float]) -> tuple[float, float]:
    """The error takes in how much the problems differ, so it needs no second run of each."""
    error = np.std(gains, ddof=1) / math.sqrt(len(gains)) if len(gains) > 1 else math.nan
    return float(np.mean(gains)), float(error)


def brief_table(
    parts: Mapping[str, Mapping],
    suited: Mapping[str, Sequence[str]],
    selection: Selection,
    options: Namespace,
) -> str:
    """Rows for each part on the families that suit it."""
    rows = []
    for part, values in parts.items():
        for name in suited.get(part, ["bbob-5"]):
            family = families.ALL[name]
            if family.why_skipped():
                continue
            whole, reduced = (our_readings(family, selection, options, v) for v in ({}, values))
            titles = [part, family.title]
            for budget in selection.budgets(family):
                after, before = (family.scores(runs, budget) for runs in (reduced, whole))
                rows.append([*titles, family.label(budget), tables.gain(family, after, before)])
                titles = ["", ""]
    header = ["Without", "Problems", "Evaluations", "Gain"]
    return harness.markdown_table(header, rows)


def make_parser() -> ArgumentParser:
    parser = harness.make_parser(__doc__, [WITHOUT + part for part in [*ABLATIONS, *ALIASES]])
    parser.set_defaults(solvers=[WITHOUT + part for part in ABLATIONS])
    add_options(parser)
    parser.add_argument("--by-problem", "--by-function", action="store_true", help="add details")
    parser.add_argument("--brief", action="store_true", help="only families that suit each part")
    shortcuts = parser.add_argument_group("shortcuts for BBOB")
    shortcuts.add_argument("--dimensions", nargs="+", type=int, choices=[5, 10], default=[])
    shortcuts.add_argument(
        "--functions", nargs="+", type=int, choices=bbob.FUNCTIONS, default=[], metavar="F"
    )
    return parser


def chosen_parts(solvers: Sequence[str]) -> dict[str, Mapping]:
    """Taking out a part that the search does not have changes nothing."""
    names = [solver.removeprefix(WITHOUT) for solver in solvers]
    return {part: ABLATIONS.get(part, {}) for part in (ALIASES.get(n, n) for n in names)}


def main(argv: Sequence[str] | None = None) -> None:
    parser = make_parser()
    options = harness.parse(parser, argv)
    if options.dimensions or options.functions:
        options.families += [f"bbob-{n}" for n in options.dimensions] or ["bbob"]
        options.problems += [f"f{function}" for function in options.functions]
    if options.quick and not options.families:
        options.families = ["bbob-5"]
    if options.publish and (options.tuning or options.problems):
        parser.error("--publish reports all problems on the reporting runs")
    chosen, selection = read_summed(parser, options)
    parts = chosen_parts(options.solvers)
    if options.brief:
        table = brief_table(parts, SUITED, selection, options)
    else:
        print(gain_table(chosen, parts, selection, options))
        table = board_table(chosen, parts, selection, options)
    harness.report("ablation", f"{CAPTION}\n\n{table}", options, "benchmarks/parts.md")
    if options.by_problem:
        print(gain_table(chosen, parts, selection, options, by_problem=True))


if __name__ == "__main__":
    main()
