"""What each part of the default search is worth: the scoreboard with that part taken out."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence

import families
import harness
from scoring import Family, tables
from scoring.evaluation import Selection, our_readings
from scoring.options import add_options, read_options
from suites import bbob

# For each part, the values of dfds._refined.constants that take it out.
ABLATIONS: dict[str, dict[str, object]] = {
    "rays": {"RAYS_SHARE": 0.0, "UNIFORM_RAY_PERIOD": 10**9},
    "the model": {"MODEL_MOST_VARIABLES": 0},
    "trust region": {"TRUST_MOST_VARIABLES": 0},
    "quasi-Newton": {"QUASI_NEWTON_MOST_VARIABLES": 0},
    "CMA-ES": {"CMA_SHARE": 0.0},
    "CMA-ES's model": {"RANKING_UNEXPLAINED": 0.0},
    "differential evolution": {"DE_SHARE": 0.0},
    "restarts": {"RESTART_SHARE": 0.0},
    "hops": {"HOP_SHARE": 0.0},
    "trend": {"TREND_MOST_VARIABLES": 0},
    "diagonal rays": {"DIAGONALS": 0},
    "learned rays": {"LEARNED_RAYS": 0},
    "discrete search": {"DISCRETE_SHARE": 0.0},
}
# For --brief: the families on which each part has most to show. The others have BBOB in 5-D.
SUITED = {
    "rays": ["bbob-5", "valleys", "real-nine"],
    "the model": ["tuning-tables", "tuning-conditional"],
    "differential evolution": ["bbob-5", "real-nine"],
    "CMA-ES": ["bbob-5", "valleys"],
    "CMA-ES's model": ["bbob-5", "valleys", "noise-told"],
    "trend": ["bbob-5", "valleys"],
    "learned rays": ["bbob-5", "valleys"],
    "hops": ["bbob-5", "valleys", "real-nine"],
    "diagonal rays": ["hardest"],
    "discrete search": ["bits"],
}
WITHOUT = f"{harness.DEFAULT} without "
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
    return f"{CAPTION}\n\n{harness.markdown_table(header, rows)}"


def brief_table(parts: Mapping[str, Mapping], selection: Selection, options: Namespace) -> str:
    """A row for each part and each family that suits it."""
    rows = []
    for part, values in parts.items():
        for name in SUITED.get(part, ["bbob-5"]):
            family = families.ALL[name]
            if family.why_skipped():
                continue
            whole, reduced = (our_readings(family, selection, options, v) for v in ({}, values))
            budgets = selection.budgets(family)
            gains = [
                tables.gain(family, family.scores(reduced, b), family.scores(whole, b))
                for b in budgets
            ]
            rows.append([part, family.title, family.label(*budgets), " / ".join(gains)])
    header = ["Without", "Problems", "Budgets", "Gain"]
    return f"{CAPTION}\n\n{harness.markdown_table(header, rows)}"


def make_parser() -> ArgumentParser:
    parser = harness.make_parser(__doc__, [WITHOUT + part for part in ABLATIONS])
    add_options(parser)
    parser.add_argument("--by-problem", "--by-function", action="store_true", help="add details")
    parser.add_argument("--brief", action="store_true", help="only families that suit each part")
    shortcuts = parser.add_argument_group("shortcuts for BBOB")
    shortcuts.add_argument("--dimensions", nargs="+", type=int, choices=[5, 10], default=[])
    shortcuts.add_argument(
        "--functions", nargs="+", type=int, choices=bbob.FUNCTIONS, default=[], metavar="F"
    )
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    parser = make_parser()
    # "scouts" is another name for the restarts.
    words = [w.replace("scouts", "restarts") for w in (sys.argv[1:] if argv is None else argv)]
    options = harness.parse(parser, words)
    if options.dimensions or options.functions:
        options.families += [f"bbob-{n}" for n in options.dimensions] or ["bbob"]
        options.problems += [f"f{function}" for function in options.functions]
    if options.quick and not options.families:
        options.families = ["bbob-5"]
    if options.publish and (options.tuning or options.problems):
        parser.error("--publish reports all problems on the reporting runs")
    chosen, selection = read_options(parser, options)
    names = getattr(options, "solvers", [])
    parts = {part: values for part, values in ABLATIONS.items() if WITHOUT + part in names}
    if options.brief:
        table = brief_table(parts, selection, options)
    else:
        table = gain_table(chosen, parts, selection, options)
    harness.report("ablation", table, options, "benchmarks.md")
    if options.by_problem:
        print(gain_table(chosen, parts, selection, options, by_problem=True))


if __name__ == "__main__":
    main()
