"""Objectives, storages and worker processes for the tests of the Optuna sampler."""

import multiprocessing
import os
import random
import signal

import numpy as np
import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from dfds import problems
from dfds_optuna import DFDSSampler

optuna.logging.set_verbosity(optuna.logging.WARNING)

LEVY = problems.levy(3)


def levy(trial):
    x = np.array([trial.suggest_float(f"x{i}", -10, 10) for i in range(3)])
    return LEVY(x - [1.7, -3.1, -0.4])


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


def triangle(trial):
    """Two integers, of which one bounds the other: 230 points."""
    a = trial.suggest_int("a", 1, 20)
    return (a - 7) ** 2 + (trial.suggest_int("b", 0, a) - 3) ** 2


def new_study(seed=0, **arguments):
    own = {"variant", "x0", "noisy", "constraints_func"} & arguments.keys()
    sampler = DFDSSampler(seed=seed, **{name: arguments.pop(name) for name in own})
    return optuna.create_study(sampler=sampler, **arguments)


def run(objective, trials, seed=0, **arguments):
    study = new_study(seed, **arguments)
    study.optimize(objective, n_trials=trials)
    return study


def workers_on(storage, options):
    """Studies that, like processes, have a sampler each and only the storage in common."""
    optuna.create_study(storage=storage, study_name="study")
    return [
        optuna.load_study(study_name="study", storage=storage, sampler=DFDSSampler(**each))
        for each in options
    ]


def run_in_rounds(studies, objective, rounds):
    order = random.Random(0)
    for _ in range(rounds):
        trials = [study.ask() for study in studies]
        values = [objective(trial) for trial in trials]
        for index in order.sample(range(len(trials)), len(trials)):
            studies[index].tell(trials[index], values[index])
    return studies[0]


def one_trial_per_sampler(study, objective, trials, **options):
    for _ in range(trials):
        study.sampler = DFDSSampler(**options)
        study.optimize(objective, n_trials=1)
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
