"""The peers' finished runs, kept in the repository so that a changed search repeats only its own.

Each benchmark has a gzipped file in data/peers/, with a JSON line for each run: the solver, the
arguments and the result.
"""

import gzip
import json
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from .cache import to_json, uses_default_search

DIRECTORY = Path(__file__).resolve().parents[1] / "data" / "peers"


class StoredEntry:
    """One run's result, which reads like an entry of the cache."""

    def __init__(self, benchmark: str, solver: str, arguments: Mapping[str, Any]) -> None:
        self._results = _read(_path(benchmark))
        self._key = solver, to_json(dict(arguments))

    def exists(self) -> bool:
        return self._key in self._results

    def load(self) -> Any:
        return self._results[self._key]


def update(benchmark: str, finished: Iterable[tuple[str, Mapping[str, Any], Any]]) -> None:
    """Add or replace (solver, arguments, result) records. The default search's are left out."""
    results = _read(_path(benchmark))
    for solver, arguments, result in finished:
        if not uses_default_search(solver):
            results[solver, to_json(dict(arguments))] = result
    lines = [
        to_json([solver, json.loads(arguments), results[solver, arguments]]) + "\n"
        for solver, arguments in sorted(results)
    ]
    if lines:
        DIRECTORY.mkdir(parents=True, exist_ok=True)
        _path(benchmark).write_bytes(gzip.compress("".join(lines).encode(), mtime=0))


def _path(benchmark: str) -> Path:
    return DIRECTORY / f"{benchmark}.jsonl.gz"


@cache
def _read(path: Path) -> dict[tuple[str, str], Any]:
    lines = gzip.decompress(path.read_bytes()).splitlines() if path.exists() else []
    records = map(json.loads, lines)
    return {(solver, to_json(arguments)): result for solver, arguments, result in records}
