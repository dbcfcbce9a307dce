"""Objectives, storages and worker processes for the tests of the Optuna sampler."""

import multiprocessing
import os
import signal

import numpy as np
import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

import harness
from dfds_optuna import DFDSSampler

optuna.logging.set_verbosity(optuna.logging.WARNING)

LEVY = harness.shifted("levy", 3, seed=0)


def levy(trial):
    return LEVY.function([trial.suggest_float(f"x{i}", *LEVY.bounds[i]) for i in range(3)])


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1.3) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def mixed(trial):
    rate = trial.suggest_float("rate", 1e-6, 1, log=True)
    count = trial.suggest_int("count", 1, 40)
    share = trial.suggest_float("share", 0, 1, step=0.05)
    kind = trial.suggest_categorical("kind", ["a", None, 3, "d"])
    return (np.log10(rate) + 4) ** 2 + (count - 29) ** 2 / 50 + (share - 0.35) ** 2 + (kind != 3)


def branching(trial):
    """The minimum, 0, is in the branch with two parameters of its own."""
    shared = (trial.suggest_float("shared", -2, 2) - 0.6) ** 2
    if trial.suggest_categorical("model", ["small", "large"]) == "small":
        return shared + 1 + (trial.suggest_float("a", -2, 2) + 1) ** 2
    b, c = trial.suggest_float("b", -1, 1), trial.suggest_float("c", -1, 1)
    return shared + (b - 0.3) ** 2 + (c + 0.4) ** 2


def eventful(trial):
    """Branches, a dependent range, a constraint, failures and pruning, all at once."""
    value = branching(trial)
    shared = trial.params["shared"]
    value += (trial.suggest_float("inner", -3, shared) + 1) ** 2
    trial.set_constraint("limit", shared - 0.5)
    if trial.number % 7 == 3:
        return float("nan")
    trial.report(value, 0)
    if value > 4:
        raise optuna.TrialPruned
    return value


def new_study(seed=0, *, variant="refined", x0=None, **arguments):
    return optuna.create_study(sampler=DFDSSampler(seed=seed, variant=variant, x0=x0), **arguments)


def run(objective, trials, seed=0, **arguments):
    study = new_study(seed, **arguments)
    study.optimize(objective, n_trials=trials)
    return study


def points(study):
    return [tuple(sorted(trial.params.items())) for trial in study.get_trials(deepcopy=False)]


def duplicates(study):
    return len(points(study)) - len(set(points(study)))


def notes(trial):
    note = trial.system_attrs.get("dfds")
    return note["steps"] if note else []


def steps(study):
    return [step for trial in study.get_trials(deepcopy=False) for step in notes(trial)]


def searches(study):
    """How many times a search was begun."""
    return sum("parent" not in step for step in steps(study))


def open_storage(location):
    """A database's URL, or the path of a journal file."""
    location = str(location)
    return location if "://" in location else JournalStorage(JournalFileBackend(location))


def load(location, **options):
    return optuna.create_study(
        study_name="study",
        storage=open_storage(location),
        sampler=DFDSSampler(**options),
        load_if_exists=True,
    )


def work(location, objective, trials, seed, barrier=None):
    study = load(location, seed=seed)
    if barrier is not None:
        barrier.wait(120)
    study.optimize(objective, n_trials=trials)


def killed_in_mid_trial(objective, trial):
    value = objective(trial)
    if trial.number >= 20:
        os.kill(os.getpid(), signal.SIGKILL)
    return value


def processes():
    """Each starts with no sampler, but with the slow imports done."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["dfds_optuna", "optuna.storages._rdb.models", "scipy.stats"])
    return context


def run_workers(location, jobs):
    """One process for each (objective, trials, seed), started together. Returns the exit codes."""
    context = processes()
    barrier = context.Barrier(len(jobs))
    workers = [context.Process(target=work, args=(location, *job, barrier)) for job in jobs]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join(600)
        return [worker.exitcode for worker in workers]
    finally:
        for worker in workers:
            if worker.is_alive():
                worker.kill()
