"""Two to ten objectives, problem by problem, against Optuna's GP sampler, TPE and NSGA."""

from argparse import Namespace
from collections.abc import Mapping, Sequence

import harness
from families import trade_offs as families
from scoring import Family, Scores
from scoring.evaluation import Selection, our_readings, peer_readings
from suites import trade_off_designs as designs

PAGE = "benchmarks/several-objectives.md"


def rows(
    family: Family,
    groups: Mapping[str, Sequence[str]],
    columns: Mapping[int, Sequence[str]],
    options: Namespace,
) -> list[list[str]]:
    """For each group of problems and each budget, our mean score and those of these peers."""
    selection = Selection(quick=options.quick)
    readings = {harness.DEFAULT: our_readings(family, selection, options)}
    readings |= peer_readings(family, selection)

    def mean(solver: str, budget: int, problems: Sequence[str]) -> float | None:
        scores = family.scores(readings[solver], budget).by_run
        chosen = Scores({case: score for case, score in scores.items() if case[0] in problems})
        return chosen.mean if chosen else None

    def cell(budget: int, problems: Sequence[str]) -> str:
        means = [mean(solver, budget, problems) for solver in (harness.DEFAULT, *columns[budget])]
        return " / ".join(harness.bold_best(means, ".1f", max))

    ran = {problem for problem, _ in readings[harness.DEFAULT]}
    return [
        [name, *(cell(budget, problems) for budget in columns)]
        for name, problems in groups.items()
        if ran & set(problems)
    ]


def report(name: str, title: str, columns: Mapping, body: list, options: Namespace) -> None:
    solvers = (" / ".join([harness.DEFAULT, *peers]) for peers in columns.values())
    header = [title, *(f"After {b}: {names}" for b, names in zip(columns, solvers, strict=True))]
    harness.report(name, harness.markdown_table(header, body), options, PAGE)


def described(name: str) -> str:
    problem = families.load(name, 0)[0]
    sizes = len(problem.ideal), len(problem.bounds), problem.inequalities
    return f"{name}{' †' * (name in designs.UNSEEN)} ({', '.join(map(str, sizes))})"


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)

    names = sorted(families.DESIGNS.problems, key=lambda n: len(designs.load(n)[0].ideal))
    groups = {described(name): [name] for name in names}
    groups |= {"All": names, "Those marked †": list(designs.UNSEEN)}
    columns = {50: ["GP", "TPE"], 100: ["GP", "TPE"]}
    body = rows(families.DESIGNS, groups, columns, options)
    report("trade-off-designs", "Design", columns, body, options)

    columns = {budget: [peer.name for peer in families.FIVE.peers] for budget in (50, 500)}
    both = families.FIVE, families.MANY
    found = [rows(f, {described(n): [n] for n in f.problems}, columns, options) for f in both]
    report("trade-off-many", "Problem", columns, found[0] + found[1], options)

    groups = {
        str(dimension): [name for name, pair in families.PAIRS.items() if pair[1] == dimension]
        for dimension in families.DIMENSIONS
    }
    columns = {200: [peer.name for peer in families.VARIABLES.peers]}
    body = rows(families.VARIABLES, groups, columns, options)
    report("trade-off-variables", "Variables", columns, body, options)


if __name__ == "__main__":
    main()
