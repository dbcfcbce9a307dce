"""The CPU time of DFDSSampler on ten floats and a free objective: for a trial, and to resume.

The GP sampler takes part where torch is installed.
"""

import tempfile
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from threadpoolctl import threadpool_limits

import harness
from dfds_optuna import DFDSSampler
from harness import overhead
from harness.tables import NOT_RUN

PROBLEM = harness.shifted("rastrigin", 10, seed=0)
SECOND_PROBLEM = harness.shifted("sphere", 10, seed=0)
NAMES = [f"x{i}" for i in range(10)]
# Each with the trials at which it is timed, and over how many.
STORAGES = {
    "Memory": (lambda path: None, [1000, 10_000], 500),
    "Journal file": (lambda path: JournalStorage(JournalFileBackend(str(path))), [300], 200),
    "SQLite": (lambda path: f"sqlite:///{path}", [60], 50),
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


def objective(trial):
    return PROBLEM.function([trial.suggest_float(name, *PROBLEM.bounds[0]) for name in NAMES])


def loop(sampler, storage=None) -> overhead.Loop:
    return partial(optuna.create_study(sampler=sampler, storage=storage).optimize, objective)


def adapter_costs(quick: bool) -> dict:
    costs = {}
    for name, (storage, *timing) in STORAGES.items():
        with tempfile.TemporaryDirectory() as folder:
            idle = loop(IdleSampler(), storage(Path(folder, "idle")))
            ours = loop(DFDSSampler(seed=0), storage(Path(folder, "ours")))
            costs[name] = overhead.measure(idle, ours, *(([10], 10) if quick else timing))
    return costs


def trial_table(sizes: Sequence[int], with_gp: bool) -> str:
    """A whole trial's time, over a tenth as many trials as went before."""
    peers = {"CmaEsSampler": sizes} | ({"GPSampler": sizes[:1]} if with_gp else {})
    study = optuna.create_study(sampler=DFDSSampler(seed=0))
    rows = []
    for size in sizes:
        study.optimize(objective, size - len(study.trials))
        history, window = study.trials, size // 10
        cells = [overhead.cpu_seconds(study.optimize, objective, window) / window]
        for name, reach in peers.items():
            cells.append(peer_seconds(name, history, min(window, 100)) if size in reach else None)
        rows.append([f"{size:,}", *(f"{1e3 * s:.3g} ms" if s else NOT_RUN for s in cells)])
    return harness.markdown_table(["A whole trial in memory, after", "DFDSSampler", *peers], rows)


def peer_seconds(name: str, history: list, trials: int) -> float:
    """A peer's cost comes from reading the history, which would take it minutes to make."""
    study = optuna.create_study(sampler=getattr(optuna.samplers, name)(seed=0))
    study.add_trials(history)
    study.optimize(objective, 1)  # Imports and first fits are not timed.
    with threadpool_limits(1):
        return overhead.cpu_seconds(study.optimize, objective, trials) / trials


def two_objectives(trial):
    x = [trial.suggest_float(name, *PROBLEM.bounds[0]) for name in NAMES]
    return PROBLEM.function(x), SECOND_PROBLEM.function(x)


def noisy_objective(trial):
    return objective(trial) + np.random.default_rng(trial.number).normal()


# Each with its objective, the number of its values, and the sampler's options.
STUDIES = {
    "One objective": (objective, 1, {}),
    "One objective, `noisy=True`": (noisy_objective, 1, {"noisy": True}),
    "Two objectives": (two_objectives, 2, {}),
}


def resume_table(sizes: Sequence[int]) -> str:
    """A new sampler's first trial in a study in memory, for which it catches up on all others."""
    rows = []
    for title, (function, values, settings) in STUDIES.items():
        sampler = partial(DFDSSampler, seed=0, **settings)
        study = optuna.create_study(directions=["minimize"] * values, sampler=sampler())
        rows.append([title])
        for size in sizes:
            study.optimize(function, size - len(study.trials))
            study.sampler = sampler()
            rows[-1].append(f"{overhead.cpu_seconds(study.optimize, function, 1):.1f} s")
    return harness.markdown_table(["Time to resume", *(f"{n:,} trials" for n in sizes)], rows)


def main(argv: Sequence[str] | None = None) -> dict:
    parser = harness.make_parser(__doc__)
    parser.add_argument("--resuming", action="store_true", help="time nothing but resuming")
    options = harness.parse(parser, argv)
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sizes, resumed = ([10, 20], [10]) if options.quick else ([100, 1000, 10_000], [300, 3000])
    with threadpool_limits(1):
        harness.report("optuna-resuming", resume_table(resumed), options, overhead.PAGE)
        if options.resuming:
            return {}
        costs = adapter_costs(options.quick)
        sections = [
            overhead.table(costs, "Optuna's storage"),
            trial_table(sizes, with_gp=not options.quick and find_spec("torch") is not None),
        ]
    overhead.publish("optuna-overhead", "\n\n".join(sections), costs, options)
    return costs


if __name__ == "__main__":
    main()
