"""The default search's own CPU time and memory: against peers, in long runs, in many dimensions."""

import pickle
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial

import cma  # noqa: F401  (Imported here so that its import is not timed.)
import numpy as np
import optuna
import psutil
from tqdm import tqdm

import harness
import solvers
from harness.overhead import cpu_seconds
from solvers import in_optuna, ours, peers
from suites.bbob import REPORTING_INSTANCES, bbob_problem

FUNCTIONS = {1: "sphere", 8: "Rosenbrock", 10: "ellipsoid", 15: "Rastrigin", 21: "Gallagher"}
DIMENSION = 10
TURNS = 50
TIMED_TRIALS = 10
INSTANCE = REPORTING_INSTANCES[0]


def own_microseconds(run: Callable, function: Callable, budget: int) -> float:
    """The CPU time of `run(objective)` for each evaluation, less the time in the objective."""
    objective_seconds = 0.0

    def timed(x: np.ndarray) -> float:
        nonlocal objective_seconds
        entered = time.process_time()
        value = function(x)
        objective_seconds += time.process_time() - entered
        return value

    started = time.process_time()
    with harness.CountedObjective(timed, budget) as objective:
        while not objective.finished:
            run(objective)
    return 1e6 * (time.process_time() - started - objective_seconds) / budget


def measure_against_cma(solver: str, *, function: int, budget: int) -> list[float]:
    """All timings are one cached run, so that a ratio never mixes machines or loads."""
    problem = bbob_problem(function, INSTANCE, DIMENSION)
    plain_cma = partial(
        peers.plain_cma, dimension=DIMENSION, budget=budget, rng=np.random.default_rng(0)
    )
    search = ours.make_search(solver, problem.bounds, seed=0)
    contenders = [partial(ours.run, search), plain_cma, partial(plain_cma, bounded=False)]
    return [own_microseconds(run, problem.function, budget) for run in contenders]


def measure_long_run(solver: str, *, marks: list[int], window: int) -> list[list[float]]:
    """Copies from before each mark are timed by turns, so that a change of load hits all alike."""
    problem = bbob_problem(15, INSTANCE, DIMENSION)
    search = ours.make_search(solver, problem.bounds, seed=0)
    stored, sizes = [], []
    for mark in marks:
        untimed = range(search.evaluations, mark - window)
        for _ in tqdm(untimed, desc=f"to {mark:,}", unit="evaluation", mininterval=5, leave=False):
            proposal = search.ask()
            search.tell(proposal, problem.function(proposal.x))
        resident = psutil.Process().memory_info().rss
        stored.append(pickle.dumps(search))
        sizes.append([len(stored[-1]) / 1e6, resident / 1e6])
    runs = [partial(ours.run, pickle.loads(state)) for state in stored]
    turns = [
        [own_microseconds(run, problem.function, window // TURNS) for run in runs]
        for _ in range(TURNS)
    ]
    return [[cost, *size] for cost, size in zip(np.mean(turns, axis=0), sizes, strict=True)]


def measure_wide(solver: str, *, name: str, dimension: int, budget: int) -> list[float]:
    problem = harness.shifted(name, dimension, seed=0)
    search = ours.make_search(solver, problem.bounds, seed=0)
    microseconds = own_microseconds(partial(ours.run, search), problem.function, budget)
    annealing = harness.CountedObjective(problem.function, budget)
    solvers.solve("Dual annealing", annealing, problem.bounds, seed=0)
    centre = problem.function(np.mean(problem.bounds, axis=1))
    return [microseconds, centre, search.best.value, annealing.best]


def measure_against_tpe(solver: str, *, name: str, dimension: int, trial: int) -> list[float]:
    """Milliseconds for a whole Optuna trial, ours and TPE's by turns, around the given one."""
    problem = harness.shifted(name, dimension, seed=0)

    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{k}", *limits) for k, limits in enumerate(problem.bounds)]
        return problem.function(x)

    study = in_optuna.run_study(solver, objective, trial - TIMED_TRIALS // 2, seed=0)
    # TPE's cost comes from reading a history, so it is spared making its own.
    rival = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    rival.add_trials(study.trials[:-1])
    rival.optimize(objective, 1)  # Its imports are not timed.
    turns = [
        [cpu_seconds(each.optimize, objective, 1) for each in (study, rival)]
        for _ in range(TIMED_TRIALS)
    ]
    return 1e3 * np.mean(turns, axis=0)


def run_cases(
    table: str, measure: Callable, cases: list[dict], options: Namespace, adapter: str = ""
) -> list:
    runs = [harness.Run(harness.DEFAULT, measure, case, adapter) for case in cases]
    return harness.run_all(f"cost-{table}", runs, options)


def cma_table(options: Namespace) -> str:
    functions, budget = ([15], 150) if options.quick else (list(FUNCTIONS), 10_000)
    cases = [{"function": function, "budget": budget} for function in functions]
    timings = run_cases("cma", measure_against_cma, cases, options)
    names = [*(f"f{function}, {FUNCTIONS[function]}" for function in functions), "Mean"]
    rows = [
        [name, f"{own:.0f}", *(f"{other:.0f} ({own / other:.1f}×)" for other in others)]
        for name, (own, *others) in zip(names, [*timings, np.mean(timings, axis=0)], strict=True)
    ]
    title = f"µs per evaluation, over {budget:,} in {DIMENSION}-D"
    return harness.markdown_table([title, harness.DEFAULT, "CMA-ES", "CMA-ES, no bounds"], rows)


def long_run_table(options: Namespace) -> str:
    marks, window = ([100, 200], 50) if options.quick else ([100_000, 1_000_000], 50_000)
    [readings] = run_cases("long", measure_long_run, [{"marks": marks, "window": window}], options)
    rows = [
        [f"{mark:,}", f"{microseconds:.0f}", f"{pickled:.2f}", f"{resident:.0f}"]
        for mark, (microseconds, pickled, resident) in zip(marks, readings, strict=True)
    ]
    header = ["Evaluations", f"µs each, over the last {window:,}", "Pickle, MB", "Process, MB"]
    return harness.markdown_table(header, rows)


def wide_table(options: Namespace) -> str:
    names, budget = (["levy"], 30) if options.quick else (["sphere", "levy"], 20_000)
    cases = [{"name": s, "dimension": n, "budget": budget} for n in (100, 1000) for s in names]
    results = run_cases("wide", measure_wide, cases, options)
    rows = []
    for case, (microseconds, centre, *gaps) in zip(cases, results, strict=True):
        best = harness.bold_best([max(gap, harness.GAP_FLOOR) for gap in gaps], ".3g")
        problem = f"{case['name'].title()} {case['dimension']:,}-D"
        rows.append([problem, f"{microseconds:.0f}", f"{centre:.4g}", *best])
    gaps = ["Gap at the centre", f"Gap, {harness.DEFAULT}", "Gap, dual annealing"]
    return harness.markdown_table([f"{budget:,} evaluations", "µs each", *gaps], rows)


def tpe_table(options: Namespace) -> str:
    dimension, trial = (3, 16) if options.quick else (100, 100)
    cases = [{"name": name, "dimension": dimension, "trial": trial} for name in ("sphere", "levy")]
    timings = run_cases("tpe", measure_against_tpe, cases, options, "dfds_optuna")
    rows = [
        [f"{case['name'].title()} {dimension}-D", f"{own:.1f}", f"{tpe:.1f}", f"{own / tpe:.2f}"]
        for case, (own, tpe) in zip(cases, timings, strict=True)
    ]
    return harness.markdown_table([f"ms for trial {trial}", harness.DEFAULT, "TPE", "Ratio"], rows)


TABLES = {"cma": cma_table, "long": long_run_table, "wide": wide_table, "tpe": tpe_table}


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__)
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    options = harness.parse(parser, argv)
    for name in options.tables:
        harness.report(f"cost-{name}", TABLES[name](options), options, "benchmarks/cost.md")


if __name__ == "__main__":
    main()
