"""The search's own time and memory with several objectives, as ratios within one run."""

import pickle
import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
import optuna
from threadpoolctl import threadpool_limits

import dfds
import harness
from harness.overhead import cpu_seconds
from solvers import several_objectives as solvers
from solvers.in_optuna import SAMPLERS
from suites import trade_off_designs as designs
from suites.trade_offs import spherical

PAGE = "benchmarks/several-objectives.md"
# With five objectives, the GP sampler can need more than 20 GB of memory.
DESIGNS = ["Hatch cover", "Concrete beam", "Welded beam", "Heat store", "Car side"]
TRIALS, TURNS = 50, 4
LONG_RUNS = [(2, False), (5, False), (10, False), (2, True)]  # The objectives, and `noisy`.


def trial_times(name: str, samplers: Sequence[str], trials: int) -> np.ndarray:
    """Each sampler's milliseconds for a whole trial of an Optuna study, after the same trials."""
    problem = designs.load(name)[0]
    objective, directions = solvers.optuna_objective(problem), ["minimize"] * len(problem.ideal)
    studies = [
        optuna.create_study(directions=directions, sampler=SAMPLERS[sampler](seed=0))
        for sampler in samplers
    ]
    studies[0].optimize(objective, trials)
    for study in studies[1:]:
        study.add_trials(studies[0].trials)
        study.optimize(objective, 1)  # Its first fit starts from nothing.
    counts = [5] + [1] * len(studies[1:])  # Ours are short and differ more.
    turns = [
        [cpu_seconds(s.optimize, objective, n) / n for s, n in zip(studies, counts, strict=True)]
        for _ in range(TURNS)
    ]
    return 1e3 * np.mean(turns, axis=0)


def growth(objectives: int, noisy: bool, marks: Sequence[int]) -> list[str]:
    """A copy from the first mark and the search at the last take turns, and so share any load."""
    problem = spherical("dtlz2", objectives, seed=0)[0]
    rng = np.random.default_rng(0)

    def advance(search: dfds.ParetoSearch, count: int) -> float:
        seconds = 0.0
        for _ in range(count):
            asked = []
            seconds += cpu_seconds(lambda into=asked: into.append(search.ask()))
            values = problem.evaluate(asked[0].x)[0] + noisy * rng.normal(0, 0.05, objectives)
            seconds += cpu_seconds(partial(search.tell, asked[0], values))
        return seconds

    search = dfds.ParetoSearch(problem.bounds, objectives, seed=0, noisy=noisy)
    advance(search, marks[0])
    stored = pickle.dumps(search)
    advance(search, marks[1] - marks[0])
    size, pair, turn = len(pickle.dumps(search)), (pickle.loads(stored), search), marks[0] // 40
    early, late = np.mean([[advance(each, turn) for each in pair] for _ in range(8)], axis=0)
    return [
        f"{objectives}{', with `noisy=True`' * noisy}",
        f"{1e3 * late / turn:.1f}",
        f"{late / early:.2f}",
        f"{size / 1e6:.1f}",
        f"{size / len(stored):.2f}",
    ]


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    names, peer, trials, runs, marks = DESIGNS, "GP", TRIALS, LONG_RUNS, (2000, 10_000)
    if options.quick:  # The GP sampler needs torch.
        names, peer, trials, runs, marks = names[:1], "TPE", 10, runs[:1], (40, 60)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        times = {name: trial_times(name, [harness.DEFAULT, peer], trials) for name in names}
        rows = [[n, f"{a:.1f}", f"{b:,.0f}", f"{b / a:.0f}"] for n, (a, b) in times.items()]
        header = ["Design", "DFDS, ms", f"{peer}, ms", f"{peer} ÷ DFDS"]
        harness.report("trade-off-time", harness.markdown_table(header, rows), options, PAGE)

        rows = [growth(objectives, noisy, marks) for objectives, noisy in runs]
        earlier = f"÷ that at {marks[0]:,}"
        header = ["Objectives", f"ms at {marks[1]:,}", earlier, "Pickle, MB", earlier]
        harness.report("trade-off-growth", harness.markdown_table(header, rows), options, PAGE)


if __name__ == "__main__":
    main()
