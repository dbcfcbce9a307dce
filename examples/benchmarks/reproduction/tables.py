"""The tables of docs/paper.md."""

from collections.abc import Collection, Iterator

import numpy as np

import harness

from .results import METHODS, Case, Results, cell_interval, mean_and_margin

TITLES = {"six_hump_camel": "Six-hump camel", "goldstein_price": "Goldstein–Price"}
NAMES = {harness.PAPER: "DFDS"}
DIMENSIONS = [(2, 4), (5, 9), (10, 14)]


def tables(results: Results) -> dict[str, str]:
    """Those that the solvers which ran allow, by name."""
    made = {}
    if _methods(results):
        made["paper-means"] = _means(results)
    if results.runs.keys() >= METHODS.keys():
        made |= {"paper-leads": _leads(results), "paper-checks": _checks(results)}
    if harness.DEFAULT in results.runs:
        made["paper-default"] = _default(results)
    return made


def cell_data(results: Results) -> tuple[list[str], list[list]]:
    header = ["problem", "dimension", "budget", "solver", "runs", "percent", "low", "high"]
    rows = [
        [case.name, case.dimension, budget, solver, len(cell)]
        + [round(percent, 1) for percent in cell_interval(cell)]
        + [case.published[solver][level] if solver in METHODS else ""]
        for case in results.cases
        for level, budget in enumerate(case.budgets)
        for solver in results.runs
        for cell in [results.successes(solver, case)[:, level]]
    ]
    return [*header, "published_percent"], rows


def _means(results: Results) -> str:
    rows = []
    for title, cases in _groups(results):
        rows.append([title])
        for solver in _methods(results):
            rows[-1].append(f"{_published_mean(solver, cases):.1f}")
            ours = mean_and_margin([results.successes(solver, case) for case in cases])
            rows[-1].append("{:.1f} ± {:.1f}".format(*ours))
    return harness.markdown_table(["Success, %", *_solver_columns(results)], rows)


def _leads(results: Results) -> str:
    header, rows = ["Lead of DFDS, points"], []
    for rival in ("IHR", "PRS"):
        header += [f"Over {rival}, published", "Ours"]
    for title, cases in _groups(results):
        rows.append([title])
        for rival in ("IHR", "PRS"):
            published = _published_mean(harness.PAPER, cases) - _published_mean(rival, cases)
            lead, margin = mean_and_margin(
                [results.successes(harness.PAPER, c) - results.successes(rival, c) for c in cases]
            )
            ours = f"{lead:+.1f} ± {margin:.1f}"
            rows[-1] += [f"{published:+.1f}", f"**{ours}**" if abs(lead) > margin else ours]
    return harness.markdown_table(header, rows)


def _checks(results: Results) -> str:
    def column(method: str) -> list:
        runs = results.all_runs(method)
        unpolished = [results.successes(method, case, "gaps") for case in results.cases]
        polish = [count for run in runs for count in run["polish_evaluations"]]
        surplus = [run["surplus"] / run["evaluations"] for run in runs]
        return [
            results.cells_that_differ(method),
            "{:.1f} ± {:.1f}".format(*mean_and_margin(unpolished)),
            f"{np.median(polish):,.0f} ({max(polish):,})",
            f"{100 * np.mean(surplus):.1f} ({100 * max(surplus):.1f})",
            f"{sum(run['evaluations'] for run in runs):,}",
            _cpu_minutes(runs),
        ]

    titles = [
        f"Cells of {3 * len(results.cases)} that differ from the published (Fisher, 5% level)",
        "Mean success without the polish, %",
        "Uncounted evaluations of a polish: median (most)",
        "Share of a run's budget charged after a success in a block, %: mean (most)",
        "Counted evaluations",
        "CPU minutes",
    ]
    header = ["", *(NAMES.get(method, method) for method in METHODS)]
    return harness.markdown_table(header, zip(titles, *map(column, METHODS), strict=True))


def _default(results: Results) -> str:
    costs: dict[str, dict[int, list[float]]] = {}
    for case, runs in results.runs[harness.DEFAULT].items():
        by_dimension = costs.setdefault(_problem_title(case), {})
        by_dimension[case.dimension] = [run["to_success"] for run in runs]
    rows = []
    for title, by_dimension in costs.items():
        every = np.concatenate(list(by_dimension.values()))
        medians = [np.median(each) for each in by_dimension.values()]
        solved = f"{np.isfinite(every).sum()}/{len(every)}"
        rows.append([title, _span(by_dimension), _span(medians), solved])
    header = ["Problem", "Variables", "Median evaluations", "Runs solved"]
    success = mean_and_margin([results.successes(harness.DEFAULT, case) for case in results.cases])
    return (
        f"{harness.markdown_table(header, rows)}\n\n"
        f"Its mean success over all {3 * len(results.cases)} cells is "
        f"{success[0]:.1f} ± {success[1]:.1f}%."
    )


def _groups(results: Results) -> Iterator[tuple[str, list[Case]]]:
    groups = {"All": results.cases}
    for case in results.cases:
        groups.setdefault(_problem_title(case), []).append(case)
    for least, most in DIMENSIONS:
        groups[f"N = {least}–{most}"] = [c for c in results.cases if least <= c.dimension <= most]
    return (
        (f"{title} ({3 * len(cases)} cells)", cases) for title, cases in groups.items() if cases
    )


def _methods(results: Results) -> list[str]:
    """The default variant runs by other rules, so it has a table of its own."""
    return [solver for solver in results.runs if solver in METHODS]


def _solver_columns(results: Results) -> list[str]:
    names = [NAMES.get(solver, solver) for solver in _methods(results)]
    return [f"{name}, {source}" for name in names for source in ("published", "ours")]


def _published_mean(method: str, cases: list[Case]) -> float:
    return np.mean([case.published[method] for case in cases])


def _cpu_minutes(runs: list[dict]) -> str:
    return f"{sum(run['cpu_seconds'] for run in runs) / 60:.1f}"


def _problem_title(case: Case) -> str:
    return TITLES.get(case.name, case.name.title())


def _span(counts: Collection[float]) -> str:
    return "–".join(f"{count:,.0f}" for count in sorted({min(counts), max(counts)}))
