"""The checkpoint file: locked while a run has it, and only ever appended to."""

from __future__ import annotations

import math
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from typing import Any

from dfds._driver import records
from dfds._driver.lock import lock, unlock

_SYNC_SECONDS = 1.0  # A write survives kill -9. Only a power cut needs fsync, which is slow.


class Checkpoint:
    """An open checkpoint of this problem. Nothing in it changes before `begin`."""

    def __init__(self, file: FileIO, problem: dict[str, Any]) -> None:
        self.path = str(file.name)
        self._file = file
        self._problem = records.plain(problem)
        self._synced = -math.inf
        file.seek(0)
        self._stored = file.readall()
        self.header, self.records, self._size = records.decode(self._stored, self.path)
        if self.header is not None:
            self._check_problem(self.header["problem"])

    @property
    def seed(self) -> int | None:
        """The seed that the first call gave or drew."""
        stored = str((self.header or {}).get("seed"))
        return int(stored) if stored.isdecimal() else None

    def begin(self, objective: str, seed: int) -> None:
        """Make the file ready for appending: give it a header, or mend its end."""
        if self.header is None:
            self._file.truncate(0)
            # The seed is text because pandas refuses integers beyond 64 bits.
            fields = {"problem": self._problem, "objective": objective, "seed": str(seed)}
            self.append(records.encode_header(fields))
        elif self._stored[self._size :] in (b"\n", b"\r\n"):
            self._size = len(self._stored)
        else:
            self._file.truncate(self._size)
            if not self._stored.endswith(b"\n", 0, self._size):
                self.append("\n")
        if self.header is not None and self.header.get("objective", objective) != objective:
            warnings.warn(
                f"The checkpoint {self.path} was begun with the objective "
                f"{self.header['objective']!r}, and goes on with {objective!r}. If they are not "
                "the same function, give this run another path.",
                stacklevel=3,
            )
        self._stored, self.records = b"", []  # A long run's history is large.

    def append(self, lines: str) -> None:
        data = lines.encode()
        try:
            written = self._file.write(data)
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError:  # A full disk: a later line must not follow half of this one.
            self._file.truncate(self._size)
            raise
        self._size += written
        if time.monotonic() - self._synced >= _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _check_problem(self, stored: dict[str, Any]) -> None:
        for name, given in self._problem.items():
            if stored.get(name) != given:
                raise ValueError(
                    f"The checkpoint {self.path} belongs to another problem: it has {name} = "
                    f"{stored.get(name)!r:.200}, and this call has {given!r:.200}. Repeat the "
                    "first call, or give this one another path. The file was left as it is."
                )


@contextmanager
def open_checkpoint(path: Any, problem: dict[str, Any]) -> Iterator[Checkpoint]:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint={path!r}, but it must be a file's path, such as 'run.jsonl'.")
    path = os.path.expanduser(path)
    if not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path)):
        raise ValueError(f"checkpoint={path!r} names no ordinary file. Give one, like 'run.jsonl'.")
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    with FileIO(path, "a+") as file:
        lock(file)
        try:
            yield Checkpoint(file, problem)
            os.fsync(file.fileno())
        finally:
            unlock(file)
