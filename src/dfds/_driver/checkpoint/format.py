"""The checkpoint's format: JSON Lines, a header and then one line for each evaluation.

Every later release must take `x`, `value`, `inequalities` and `equalities` from such a line.
`replay` is a hint that only the search which wrote it can follow, and may be ignored.
"""

from __future__ import annotations

import codecs
import json
import math
import reprlib
from typing import Any, NamedTuple

import numpy as np

from dfds._driver.evaluation.objective import Evaluation
from dfds._strategy import Array

FORMAT = "dfds-checkpoint"
VERSION = 1
_HEADER_START = f'{{"format": "{FORMAT}"'.encode()
_NOT_FINITE = ("nan", "inf", "-inf")  # JSON has no such numbers; pandas converts the words.
_encoder = json.JSONEncoder(allow_nan=False)


class Position(NamedTuple):
    """Where an evaluation stood among the asks and tells of its search."""

    observed: int  # Lines before that search began; it took them as outside points.
    number: int  # Which of its proposals this was, from 0.
    asked: int  # How many it had proposed when this one was told.
    block: int  # The size of the `ask_batch` it came in; 0 for `ask`, -1 for `ask_final`.


class Entry(NamedTuple):
    x: Array
    evaluation: Evaluation
    position: Position | None = None
    earlier: bool = False  # It came by `evaluated=`, and costs no budget.


def plain(value: Any) -> Any:
    """Numbers and arrays as strict JSON holds them."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def encode_header(fields: dict[str, Any]) -> str:
    return _encoder.encode({"format": FORMAT, "version": VERSION, **plain(fields)}) + "\n"


def encode_entry(entry: Entry) -> str:
    x, (value, inequalities, equalities, error), position, earlier = entry
    parts = {"value": value, "inequalities": inequalities, "equalities": equalities, "error": error}
    fields = {"x": x.tolist()} | {key: plain(it) for key, it in parts.items() if it is not None}
    fields.update({"earlier": True} if earlier else {"replay": position})
    # A closing brace marks a whole line, so one in an error's text is written as an escape.
    return _encoder.encode(fields)[:-1].replace("}", "\\u007d") + "}\n"


def stored_names(header: dict[str, Any]) -> list[str | None]:
    """The name of each variable, or None. Older files have none."""
    names, count = header.get("names"), len(header["problem"]["bounds"])
    if not isinstance(names, list) or len(names) != count:
        return [None] * count
    return [name if isinstance(name, str) else None for name in names]


def decode(data: bytes, path: str) -> tuple[dict[str, Any], list[Entry], int]:
    """A file's header (empty if it has none yet), its entries, and how many bytes hold them.

    Whatever follows those bytes is a torn last line. Anything else that is wrong is a ValueError.
    """
    # A power cut can leave zeros at the end; an editor, a byte-order mark and blank lines.
    trimmed = data.rstrip(b"\0\r\n\t ")
    text, size = trimmed.removeprefix(codecs.BOM_UTF8), len(trimmed)
    lines = [(i, line) for i, line in enumerate(text.split(b"\n"), 1) if line.strip()]
    if not lines or (len(lines) == 1 and _parse(lines[0][1]) is None and _is_torn_header(data)):
        return {}, [], 0
    first, last = lines[0][1], lines[-1][1]
    # A line that was closed was whole once, and is not ours to drop.
    if len(lines) > 1 and b"}" not in last:
        size -= len(last)
        lines.pop()
    header = _decode_header(first, path)
    dimension = len(header["problem"]["bounds"])
    entries = []
    for number, line in lines[1:]:
        try:
            entries.append(_decode_entry(line, dimension))
        except ValueError as error:
            raise ValueError(
                f"Line {number} of the checkpoint {path} is damaged: {error}. Mend or delete that "
                "line, and the run takes all the others. The file was left as it is."
            ) from None
    return header, entries, size


def _parse(line: bytes) -> Any:
    try:
        return json.loads(line.decode())
    except (ValueError, RecursionError):
        return None


def _is_torn_header(data: bytes) -> bool:
    nothing_follows = b"\n" not in data and b'"value"' not in data
    return nothing_follows and _HEADER_START.startswith(data.rstrip(b"\0")[: len(_HEADER_START)])


def _decode_header(line: bytes, path: str) -> dict[str, Any]:
    header = _parse(line)
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError(
            f"The first line of {path} ({line[:40]!r}...) is no checkpoint header. A checkpoint is "
            "UTF-8 JSON Lines: one object on each line, ended by a line feed. Give "
            "another path, or undo the file's conversion. The file was left as it is."
        )
    version, problem = header.get("version"), header.get("problem")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"The checkpoint {path} has format version {version}, but this release of dfds reads "
            f"up to version {VERSION}. Upgrade dfds. The file was left as it is."
        )
    if version != VERSION or not (
        isinstance(problem, dict) and isinstance(problem.get("bounds"), list)
    ):
        raise ValueError(
            f"The first line of the checkpoint {path} is damaged: it needs a whole-number "
            "'version' and a 'problem' with 'bounds'. Copy that line from a new checkpoint of the "
            "same call. The file was left as it is."
        )
    return header


def _decode_entry(line: bytes, dimension: int) -> Entry:
    fields = _parse(line)
    if not isinstance(fields, dict) or "x" not in fields or "value" not in fields:
        raise ValueError(f"{line[:40]!r} is no JSON object with 'x' and 'value'")
    x = _numbers(fields, "x")
    if x is None or len(x) != dimension or not np.isfinite(x).all():
        raise ValueError(f"'x' is {reprlib.repr(fields['x'])}, not {dimension} finite numbers")
    evaluation = Evaluation(
        _number(fields["value"], "value"),
        _numbers(fields, "inequalities"),
        _numbers(fields, "equalities"),
        error if isinstance(error := fields.get("error"), str) else None,
    )
    hint = fields.get("replay")
    kinds = [type(each) for each in hint] if isinstance(hint, list) else []
    position = Position(*fields["replay"]) if kinds == [int] * len(Position._fields) else None
    return Entry(x, evaluation, position, fields.get("earlier") is True)


def _numbers(fields: dict[str, Any], name: str) -> Array | None:
    given = fields.get(name)
    if given is None:
        return None
    if not isinstance(given, list):
        raise ValueError(f"'{name}' is {reprlib.repr(given)}, not a list of numbers")
    return np.array([_number(each, name) for each in given])


def _number(given: Any, name: str) -> float:
    if type(given) is float or given in _NOT_FINITE or (type(given) is int and abs(given) < 1e308):
        return float(given)
    raise ValueError(f"'{name}' holds {reprlib.repr(given)}, not a number or one of {_NOT_FINITE}")
