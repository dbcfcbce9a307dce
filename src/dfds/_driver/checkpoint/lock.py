"""An exclusive lock on an open file, which ends with the process however that ends."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO

from dfds._checks import warn

_locked: set[FileIO] = set()

if sys.platform == "win32":
    import msvcrt

    _FAR_BYTE = 2**31 - 2  # Windows bars readers from locked bytes, so lock one beyond the data.

    def _set_lock(file: FileIO, held: bool) -> None:
        file.seek(_FAR_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _set_lock(file: FileIO, held: bool) -> None:
        # Not lockf: that ends when the process closes any handle, say after pandas read the file.
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)

    def _close_inherited_files() -> None:
        """A forked worker shares its parent's lock, and would keep it if it outlived the parent."""
        while _locked:
            _locked.pop().close()

    os.register_at_fork(after_in_child=_close_inherited_files)


@contextmanager
def locked(file: FileIO) -> Iterator[None]:
    """Lock the file, or raise BlockingIOError if another run holds it."""
    try:
        _set_lock(file, True)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise BlockingIOError(
                f"The checkpoint {file.name} is in use by another run, and only one may write to "
                "it. Wait for that run to end, or give this one another path."
            ) from None
        warn(
            f"The file system cannot lock {file.name} ({error}). "
            "Make sure that no other run uses this checkpoint."
        )
    else:
        _locked.add(file)
    try:
        yield
    finally:
        if file in _locked:
            _locked.remove(file)
            _set_lock(file, False)
