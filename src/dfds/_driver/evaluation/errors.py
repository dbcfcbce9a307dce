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
    if len(frames) < 2:  # The first is our own.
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


class _Parts(NamedTuple):
    """Unpickles as an exception without calling its `__init__`, which may want other arguments."""

    kind: type[BaseException]
    args: tuple[Any, ...]
    attributes: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _assemble, tuple(self)


def _assemble(kind: type[BaseException], args: tuple[Any, ...], attributes: Any) -> BaseException:
    error = kind.__new__(kind)
    BaseException.__init__(error, *args)
    vars(error).update(attributes)
    return error


def _pickle(error: BaseException) -> bytes:
    """The fullest form of the exception that still reads the same after the journey."""
    import cloudpickle

    kind = type(error)
    with suppress(Exception):
        whole = _Parts(kind, error.args, vars(error))
        for form in (error, whole, _Parts(kind, error.args, {}), _Parts(kind, (str(error),), {})):
            for dumps in (pickle.dumps, cloudpickle.dumps):  # By name, it stays the same class.
                with suppress(Exception):
                    data = dumps(form)
                    if headline(pickle.loads(data)) == headline(error):
                        return data
    return b""


def _receive(data: bytes, text: str, report: str) -> Raised:
    try:
        error = pickle.loads(data)
    except Exception:
        error = RuntimeError(text)
    cause = InTheWorker("\n" + textwrap.indent(report.rstrip(), "  "))
    BaseException.__setattr__(error, "__cause__", cause)
    return Raised(error)
