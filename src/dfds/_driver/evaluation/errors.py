"""An objective's exceptions: as text for the record, and on their way back from a worker."""

from __future__ import annotations

import os
import pickle
import textwrap
import traceback
from contextlib import suppress
from typing import Any, NamedTuple

_LONGEST_TEXT = 1000  # A simulator may put its whole log in the message.


def describe(error: BaseException) -> str:
    """The type, the message and the place, in one line."""
    text = " ".join(headline(error).split())
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]} ... {text[-_LONGEST_TEXT // 2 :]}"
    frames = list(traceback.walk_tb(error.__traceback__))
    if len(frames) < 2:  # The first frame is our own call of the user's function.
        return text
    frame, line = frames[-1]
    return f"{text} ({os.path.basename(frame.f_code.co_filename)}, line {line})"


def add_note(error: BaseException, note: str) -> None:
    with suppress(AttributeError):  # A frozen exception must still reach the user as it is.
        error.add_note(note)


class InTheWorker(Exception):
    """Carries a traceback as text, since tracebacks do not pickle."""


class Raised(NamedTuple):
    """An exception as a worker's result.

    Raised there, it would cost a map the rest of its batch, and break a pool by not unpickling.
    """

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        report = "".join(traceback.format_exception(self.error))
        return _receive, (_pickle(self.error), headline(self.error), report)


def headline(error: BaseException) -> str:
    """The type and the message."""
    try:
        message = str(error)
    except Exception:
        message = ""
    return f"{type(error).__name__}: {message}".removesuffix(": ")


def _pickle(error: BaseException) -> bytes:
    """The fullest form of the exception that still reads the same after the journey."""
    import cloudpickle

    kind, args = type(error), error.args
    with suppress(Exception):
        for form in (error, (kind, args, vars(error)), (kind, args, {}), (kind, (str(error),), {})):
            for dumps in (pickle.dumps, cloudpickle.dumps):  # By name, it stays the same class.
                with suppress(Exception):
                    data = dumps(form)
                    if headline(_unpickle(data)) == headline(error):
                        return data
    return b""


def _unpickle(data: bytes) -> BaseException:
    """One that came in parts is built without its `__init__`, which may want other arguments."""
    if isinstance(form := pickle.loads(data), BaseException):
        return form
    kind, args, attributes = form
    error = kind.__new__(kind)
    BaseException.__init__(error, *args)
    vars(error).update(attributes)
    return error


def _receive(data: bytes, text: str, report: str) -> Raised:
    try:
        error = _unpickle(data)
    except Exception:
        error = RuntimeError(text)
    cause = InTheWorker("\n" + textwrap.indent(report.rstrip(), "  "))
    BaseException.__setattr__(error, "__cause__", cause)
    return Raised(error)
