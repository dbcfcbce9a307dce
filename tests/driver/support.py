"""Objectives that other processes can import, and the means to watch those processes."""

import json
import multiprocessing
import os
import signal
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

BOX = [(-5.0, 5.0)] * 3
OPTIMUM = np.array([1.3, -2.1, 0.7])


def sphere(x):
    return np.sum((x - OPTIMUM) ** 2, axis=-1)


def rastrigin(x):
    return sphere(x) + np.sum(10 - 10 * np.cos(2 * np.pi * (x - OPTIMUM)), axis=-1)


def raises_on_the_right(x):
    if x[0] > 0:
        raise ArithmeticError("the simulation crashed")
    return sphere(x)


def dies_on_the_right(x):
    if x[0] > 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return sphere(x)


class Spy:
    """An objective that keeps its points, and raises in place of evaluation `fail_at`, from 1."""

    def __init__(self, function=rastrigin, fail_at=None, error=RuntimeError):
        self.function, self.fail_at, self.error = function, fail_at, error
        self.points, self.shapes = [], []

    def __call__(self, x):
        rows = np.atleast_2d(x).tolist()
        if self.fail_at is not None and len(self.points) + len(rows) >= self.fail_at:
            raise self.error("the simulation crashed")
        self.points += rows
        self.shapes.append(x.shape)
        return self.function(x)


class Logged:
    """An objective that notes each call's process and point in a file that processes share.

    No call returns before `processes` different ones have been seen.
    """

    def __init__(self, path, seconds=0.0, processes=1):
        self.path, self.seconds, self.processes = Path(path), seconds, processes
        self.path.touch()

    def __call__(self, x):
        with self.path.open("a") as file:
            file.write(json.dumps({"pid": os.getpid(), "x": x.tolist()}) + "\n")
        wait_until(lambda: self.processes == 1 or len(set(self.seen("pid"))) >= self.processes)
        time.sleep(self.seconds)
        return rastrigin(x)

    def seen(self, field):
        return [line[field] for line in read_lines(self.path)]


def read_lines(path):
    """The complete lines of a JSON Lines file that may still be growing."""
    lines = Path(path).read_text().split("\n")[:-1] if Path(path).exists() else []
    return [json.loads(line) for line in lines]


def stored_points(path):
    return [line["x"] for line in read_lines(path)[1:]]


def wait_until(condition):
    deadline = time.monotonic() + 120  # Only there to end a test that would hang.
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@contextmanager
def forked(function, *args, **kwargs):
    """Run the function in a process that gets kill -9 when the block ends."""
    process = multiprocessing.get_context("fork").Process(target=function, args=args, kwargs=kwargs)
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()
