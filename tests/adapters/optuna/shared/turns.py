"""Runs workers on one storage in an order that the test chooses, so that a race can be repeated."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import optuna
from optuna.storages import InMemoryStorage

from dfds_optuna import DFDSSampler


def in_step():
    """All read, then all write: the worst order for workers that compute the same thing."""
    return lambda last, workers: next((w for w in workers if w > last), workers[0])


def at_random(seed, stay=0.0):
    """With `stay` near 1, a worker runs for long and then sleeps through others' whole trials."""
    rng = random.Random(seed)
    return lambda last, workers: (
        last if last in workers and rng.random() < stay else rng.choice(workers)
    )


class Turns:
    """One worker runs at a time."""

    def __init__(self, workers, order):
        self._order = order
        self._gates = {worker: threading.Semaphore(worker == 0) for worker in range(workers)}

    def wait(self, worker):
        assert self._gates[worker].acquire(timeout=120), "Another worker never passed the turn."

    def pass_on(self, worker):
        if self._gates:
            self._gates[self._order(worker, list(self._gates))].release()

    def leave(self, worker):
        del self._gates[worker]
        self.pass_on(worker)


class Connection:
    """One worker's way to the storage. Others may run before each of its calls."""

    def __init__(self, storage, turns, worker):
        self._storage, self._turns, self._worker = storage, turns, worker

    def __getattr__(self, name):
        self._turns.pass_on(self._worker)
        self._turns.wait(self._worker)
        return getattr(self._storage, name)


def run_in_turns(objective, workers, trials, order, seed=0, directions=None, **options):
    """Each worker runs so many trials with a sampler of its own, as a process would."""
    storage, turns = InMemoryStorage(), Turns(workers, order)
    shared = optuna.create_study(storage=storage, study_name="study", directions=directions)

    def work(worker):
        turns.wait(worker)
        try:
            study = optuna.load_study(
                study_name="study",
                storage=Connection(storage, turns, worker),
                sampler=DFDSSampler(seed=seed, warn_independent_sampling=False, **options),
            )
            study.optimize(objective, n_trials=trials)
        finally:
            turns.leave(worker)

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(work, range(workers)))
    return shared
