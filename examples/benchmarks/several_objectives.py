"""Several objectives: DFDS inside each host against the host's own choices, by hypervolume."""

from pathlib import Path

import moocore
import numpy as np

import harness
from solvers import several_objectives as solvers
from suites.trade_offs import IN_HOSTS, REFERENCE

HOSTS = {
    "pymoo": (solvers.in_pymoo, [solvers.NSGA2, solvers.SMALL_NSGA2, "SMS-EMOA"]),
    "Optuna": (solvers.in_optuna, ["TPE", solvers.NSGA2]),
    "Nevergrad": (solvers.in_nevergrad, ["DE"]),
}
BUDGETS = [100, 200, 500, 1000, 2000]
LONGEST_RUN = {"TPE": 500, "DE": 1000}  # Their time grows at least with the square of the trials.
SEEDS = [11, 12]
PICTURED = "Welded beam"
PICTURED_BUDGET = 200
PAGE = "benchmarks/several-objectives.md"


def measure(solver: str, *, host: str, problem: str, seed: int, budgets: list[int]) -> dict:
    """The hypervolume of all feasible points up to each budget, and the front for the picture."""
    task = IN_HOSTS[problem](seed)
    values = solvers.feasible_values(HOSTS[host][0], solver, task, budgets[-1], seed)
    early = values[:PICTURED_BUDGET]
    early = early[np.isfinite(early).all(axis=1)]
    return {
        "volumes": [task.hypervolume(values[:budget]) for budget in budgets],
        "front": moocore.filter_dominated(early) if problem == PICTURED and len(early) else [],
    }


def runs_of(host: str, solver: str, problems, seeds, budgets) -> list[harness.Run]:
    """Ours go as far as the longest of the host's own."""
    limiting = HOSTS[host][1] if solver == harness.DEFAULT else [solver]
    longest = max(LONGEST_RUN.get(name, budgets[-1]) for name in limiting)
    fixed = {"host": host, "budgets": [budget for budget in budgets if budget <= longest]}
    cases = [fixed | {"problem": problem, "seed": seed} for problem in problems for seed in seeds]
    return [harness.Run(solver, measure, case, f"dfds_{host.lower()}") for case in cases]


def rank_table(volumes: dict, budgets: list[int]) -> str:
    """`volumes` holds, for each host and solver, an array by problem, seed and budget."""
    rows = []
    for host in HOSTS:
        arrays = {solver: array for (where, solver), array in volumes.items() if where == host}
        columns = []
        for index in range(len(budgets)):
            names = [solver for solver, array in arrays.items() if index < array.shape[-1]]
            missing = [REFERENCE**3 - arrays[solver][..., index] for solver in names]
            ranks = dict(zip(names, harness.mean_ranks(missing), strict=True)) if names else {}
            columns.append(harness.bold_best([ranks.get(solver) for solver in arrays], ".2f"))
        rows += [[f"{host}: {name}", *cells] for name, *cells in zip(arrays, *columns, strict=True)]
    return harness.markdown_table(["Mean rank after", *(f"{b:,}" for b in budgets)], rows)


def problem_table(volumes: dict, problems: list[str], budgets: list[int]) -> str:
    """Our mean over the hosts, against whichever peer of any host is best in that cell."""
    rows = []
    for row, problem in enumerate(problems):
        best_run = max(array[row].max() for array in volumes.values()) or 1.0
        cells = []
        for index in range(len(budgets)):
            ours, peers = [], []
            for (_, solver), array in volumes.items():
                if index < array.shape[-1]:
                    percent = 100 * array[row, :, index].mean() / best_run
                    (ours if solver == harness.DEFAULT else peers).append(percent)
            cells.append(" / ".join(harness.bold_best([np.mean(ours), max(peers)], ".1f", max)))
        rows.append([problem, *cells])
    return harness.markdown_table(["DFDS / best peer", *(f"{b:,}" for b in budgets)], rows)


def draw_fronts(fronts: dict[str, list], path: Path) -> None:
    from matplotlib.figure import Figure  # Slow to import.

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot()
    for (solver, front), marker in zip(fronts.items(), "os^", strict=True):
        cost, deflection = np.reshape(front, (-1, 2)).T
        label = f"{solver}: {len(cost)} points"
        color = harness.style_of(solver)["color"]
        axes.scatter(cost, deflection, s=20, marker=marker, color=color, label=label)
    title = f"The welded beam's front after {PICTURED_BUDGET} evaluations in pymoo"
    axes.set(title=title, xlabel="Cost", ylabel="Deflection", xscale="log", yscale="log")
    axes.grid(alpha=0.25, which="both")
    figure.legend(loc="outside lower center", ncols=3, fontsize="small")
    figure.savefig(path, dpi=120)


def main(argv=None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    problems, seeds, budgets = list(IN_HOSTS), SEEDS, BUDGETS
    if options.quick:
        problems, seeds, budgets = [PICTURED], SEEDS[:1], [20, 40]

    volumes, fronts = {}, {}
    for host, (_, peers) in HOSTS.items():
        for solver in [harness.DEFAULT, *peers]:
            runs = runs_of(host, solver, problems, seeds, budgets)
            results = harness.run_all("several-objectives", runs, options)
            shape = len(problems), len(seeds), -1
            volumes[host, solver] = np.reshape([result["volumes"] for result in results], shape)
            if host == "pymoo" and solver != "SMS-EMOA":
                fronts[solver] = results[problems.index(PICTURED) * len(seeds)]["front"]

    picture = options.output / "front.png"
    draw_fronts(fronts, picture)
    harness.report("front-ranks", rank_table(volumes, budgets), options, PAGE, [picture])
    harness.report("front-problems", problem_table(volumes, problems, budgets), options, PAGE)


if __name__ == "__main__":
    main()
