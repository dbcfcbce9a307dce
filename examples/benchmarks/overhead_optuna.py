"""Measures the CPU time that DFDSSampler costs per trial, on ten floats and a free objective.

    python examples/benchmarks/overhead_optuna.py

Contenders take turns in short bursts, so that a busy machine slows all of them alike.
"""

import tempfile
import time
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

import dfds
import harness
from dfds_optuna import DFDSSampler

PROBLEM = harness.shifted("rastrigin", 10, seed=0)
NAMES = [f"x{i}" for i in range(10)]
BURST = 20
STORAGES = {
    "Memory": lambda path: None,
    "Journal file": lambda path: JournalStorage(JournalFileBackend(str(path))),
    "SQLite": lambda path: f"sqlite:///{path}",
}


class IdleSampler(optuna.samplers.BaseSampler):
    """Goes through the hooks of a sampler that proposes whole points, and computes nothing."""

    def __init__(self):
        distribution = optuna.distributions.FloatDistribution(*PROBLEM.bounds[0])
        self._space = dict.fromkeys(NAMES, distribution)
        self._point = dict.fromkeys(NAMES, 0.123456789)

    def infer_relative_search_space(self, study, trial):
        return self._space

    def sample_relative(self, study, trial, search_space):
        return self._point

    def sample_independent(self, study, trial, param_name, param_distribution):
        return param_distribution.low


class IdleBesideCore(IdleSampler):
    """Also runs a bare search, and ignores it.

    The search empties the processor's caches, which slows Optuna's own code. That is the core's
    cost and not the adapter's, so the adapter is measured against this sampler.
    """

    def __init__(self, trials):
        super().__init__()
        self._search, rehearsal = (dfds.DFDS(PROBLEM.bounds, seed=0) for _ in range(2))
        # Computed beforehand, or their cost would be taken off the adapter's.
        self._values = iter(dfds.plot.record(rehearsal, PROBLEM.function, trials).values)

    def sample_relative(self, study, trial, search_space):
        self._search.tell(self._search.ask(), next(self._values))
        return self._point


def objective(trial):
    return PROBLEM.function([trial.suggest_float(name, *PROBLEM.bounds[0]) for name in NAMES])


def seconds_per_trial(study, trials):
    started = time.process_time()
    study.optimize(objective, n_trials=trials)
    return (time.process_time() - started) / trials


@contextmanager
def timed_core():
    """Adds up the CPU time spent inside the search's ask and tell."""
    spent = [0.0]

    def timed(method):
        def call(*args, **kwargs):
            started = time.process_time()
            result = method(*args, **kwargs)
            spent[0] += time.process_time() - started
            return result

        return call

    ask, tell = dfds.DFDS.ask, dfds.DFDS.tell
    dfds.DFDS.ask, dfds.DFDS.tell = timed(ask), timed(tell)
    try:
        yield spent
    finally:
        dfds.DFDS.ask, dfds.DFDS.tell = ask, tell


def measure_adapter(solver, *, storage, trials):
    """Seconds per trial: for Optuna alone, for the core, and for what is left to the adapter."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    samplers = {
        "idle": IdleSampler(),
        "beside": IdleBesideCore(trials),
        "ours": DFDSSampler(seed=0),
    }
    burst, core, rest = max(trials // 50, 2), defaultdict(list), defaultdict(list)
    with tempfile.TemporaryDirectory() as directory, timed_core() as core_seconds:
        studies = {
            name: optuna.create_study(sampler=s, storage=STORAGES[storage](Path(directory, name)))
            for name, s in samplers.items()
        }
        for _ in range(trials // burst):
            for name, study in studies.items():
                core_seconds[0] = 0.0
                whole = seconds_per_trial(study, burst)
                core[name].append(core_seconds[0] / burst)
                rest[name].append(whole - core[name][-1])
    adapter = [ours - beside for ours, beside in zip(rest["ours"], rest["beside"], strict=True)]
    return {"host": median(rest["idle"]), "core": mean(core["ours"]), "adapter": median(adapter)}


def measure_growth(solver, *, sizes, window):
    """Seconds per whole trial in memory, over a window of trials that follows each size."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    studies = {}
    for size in sizes:
        ours = studies["DFDSSampler", size] = optuna.create_study(sampler=DFDSSampler(seed=0))
        ours.optimize(objective, n_trials=size)
        # CmaEsSampler's cost comes from reading the history, which would take it minutes to make.
        peer = studies["CmaEsSampler", size] = optuna.create_study(sampler=IdleSampler())
        peer.optimize(objective, n_trials=size)
        peer.sampler = optuna.samplers.CmaEsSampler(seed=0)
        peer.optimize(objective, n_trials=1)
    bursts = defaultdict(list)
    for _ in range(window // BURST):
        for key, study in studies.items():
            bursts[key].append(seconds_per_trial(study, BURST))
    return [
        [name, *(mean(bursts[name, size]) for size in sizes)]
        for name in ("DFDSSampler", "CmaEsSampler")
    ]


def milliseconds(seconds):
    return f"{1e3 * seconds:.3g} ms"


def main(argv=None):
    options = harness.parse(harness.make_parser(__doc__), argv)
    trials = {"Memory": 3000, "Journal file": 300, "SQLite": 100}
    growth = {"sizes": [1000, 10_000], "window": 1000}
    if options.quick:
        trials, growth = dict.fromkeys(trials, 4), {"sizes": [20, 100], "window": 20}
    runs = [
        harness.Run(harness.DEFAULT, measure_adapter, {"storage": storage, "trials": count})
        for storage, count in trials.items()
    ]
    runs.append(harness.Run(harness.DEFAULT, measure_growth, growth))
    *costs, growth_rows = harness.run_all("optuna-overhead", runs, options)

    shares = harness.markdown_table(
        ["Storage", "Optuna, idle sampler", "Core", "Adapter", "Adapter / Optuna"],
        [
            [
                storage,
                *(milliseconds(cost[part]) for part in ("host", "core", "adapter")),
                f"{cost['adapter'] / cost['host']:.0%}",
            ]
            for storage, cost in zip(trials, costs, strict=True)
        ],
    )
    totals = harness.markdown_table(
        ["Whole trial, in memory", *(f"After {size:,} trials" for size in growth["sizes"])],
        [[name, *map(milliseconds, seconds)] for name, *seconds in growth_rows],
    )
    harness.report("optuna-overhead", f"{shares}\n\n{totals}", options, "optuna.md")


if __name__ == "__main__":
    main()
