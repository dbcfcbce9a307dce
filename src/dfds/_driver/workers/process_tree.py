"""Ends workers together with the programs that they started.

Run as a script, this is the guard that does so when the run's own process is killed. No thread of
a worker could: C code may hold the interpreter. The script imports nothing of dfds, to start fast.
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import IO

import psutil

_GRACE_SECONDS = 1.0  # After SIGTERM, on which a launcher such as mpirun ends its remote parts.
_IDLE_PERCENT = 5
_pipes: set[IO[bytes]] = set()


class Guard:
    """A process that ends the workers it was told of as soon as ours is gone."""

    def __init__(self) -> None:
        folder_of_psutil = os.path.dirname(os.path.dirname(psutil.__file__))
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            env={**os.environ, "PYTHONPATH": folder_of_psutil},
            start_new_session=True,  # Out of reach of a signal to our whole group.
        )
        assert self._process.stdin is not None
        self._pipe = self._process.stdin
        _pipes.add(self._pipe)

    def watch(self, pid: int) -> None:
        with suppress(OSError):  # Someone ended the guard, which is no reason to end the run.
            self._pipe.write(b"%d\n" % pid)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        _pipes.discard(self._pipe)
        self._pipe.close()


def is_alive(process: psutil.Process) -> bool:
    """psutil's own waiting would take the exit code away from the pool."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def is_idle(process: psutil.Process) -> bool:
    """Whether it neither computes nor has a program that might. This takes half a second."""
    try:
        return not process.children() and process.cpu_percent(0.5) < _IDLE_PERCENT
    except psutil.Error:
        return False


def end_trees(workers: list[psutil.Process]) -> None:
    """End the workers, their descendants, and the orphans left in their sessions."""
    doomed: set[psutil.Process] = set()
    for end in (psutil.Process.terminate, psutil.Process.kill):
        doomed = set(filter(is_alive, doomed.union(_family(workers))))
        for process in doomed:
            with suppress(psutil.Error):
                end(process)
        deadline = time.monotonic() + _GRACE_SECONDS
        while any(map(is_alive, doomed)) and time.monotonic() < deadline:
            time.sleep(0.002)


def _family(workers: list[psutil.Process]) -> Iterable[psutil.Process]:
    # A dead worker's number names its session, unless a stranger has got that number since.
    sessions = {
        each.pid for each in workers if each.is_running() or not psutil.pid_exists(each.pid)
    }
    members = set(workers)
    for pid in psutil.pids() if hasattr(os, "getsid") else ():
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) in sessions:
                members.add(psutil.Process(pid))
    for member in members:
        yield member
        with suppress(psutil.Error):
            yield from member.children(recursive=True)


def _close_inherited_pipes() -> None:
    """A forked worker's copy would keep the guard from seeing the end of its input."""
    while _pipes:
        _pipes.pop().close()


def _guard() -> None:
    workers: list[psutil.Process] = []
    for line in sys.stdin:
        with suppress(psutil.Error):
            workers = [*filter(psutil.Process.is_running, workers), psutil.Process(int(line))]
    end_trees(workers)


if __name__ == "__main__":
    _guard()
elif hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited_pipes)
