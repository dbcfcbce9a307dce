"""The checkpoint file: locked while a run has it, and only ever appended to."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from typing import Any

from dfds._driver.checkpoint import format as checkpoint_format
from dfds._driver.checkpoint.comparison import compare
from dfds._driver.checkpoint.lock import locked

_SYNC_SECONDS = 1.0  # A write survives kill -9. Only a power cut needs fsync, which is slow.


class Checkpoint:
    """An open checkpoint of this problem. Nothing in it changes before `begin`."""

    def __init__(self, file: FileIO, problem: dict[str, Any]) -> None:
        self.path = str(file.name)
        self._file = file
        self._problem = checkpoint_format.plain(problem)
        self._synced = -math.inf
        file.seek(0)
        self._stored = file.readall()
        self._header, self.entries, self._size = checkpoint_format.decode(self._stored, self.path)
        if self._header:
            compare(self._header, self._problem, self.path)
        seed = str(self._header.get("seed"))
        self.seed = int(seed) if seed.isdecimal() else None  # As the first call gave or drew it.
        self.noisy = self._header.get("noisy") is True

    def begin(self, seed: int, noisy: bool) -> None:
        """Make the file ready for appending: give it a header, or mend its end."""
        if not self._header:
            self._file.truncate(0)
            # The seed is text because pandas refuses integers beyond 64 bits.
            fields = {**self._problem, "seed": str(seed), "noisy": noisy}
            self.append(checkpoint_format.encode_header(fields))
        elif self._stored[self._size :] in (b"\n", b"\r\n"):
            self._size = len(self._stored)
        else:
            self._file.truncate(self._size)
            if not self._stored.endswith(b"\n", 0, self._size):
                self.append("\n")
        self._stored, self.entries = b"", []  # A long run's history is large.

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


@contextmanager
def open_checkpoint(path: Any, problem: dict[str, Any]) -> Iterator[Checkpoint]:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint={path!r}, but it must be a file's path, such as 'run.jsonl'.")
    path = os.path.expanduser(path)
    if not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path)):
        raise ValueError(f"checkpoint={path!r} names no ordinary file. Give one, like 'run.jsonl'.")
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    with FileIO(path, "a+") as file, locked(file):
        yield Checkpoint(file, problem)
        os.fsync(file.fileno())
