"""One JSON file for each finished run, so that a benchmark resumes where it stopped."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .fingerprint import package_fingerprint

DEFAULT = "DFDS"
PAPER = "DFDS (paper)"


def uses_default_search(solver: str) -> bool:
    """True for "DFDS" and names built on it, such as "DFDS, noisy=True", unless "paper"."""
    return solver.startswith(DEFAULT) and "paper" not in solver.lower()


class CacheEntry:
    """The place for one run's result."""

    def __init__(
        self, directory: Path, solver: str, arguments: Mapping[str, Any], adapter: str = ""
    ) -> None:
        self.key = {"solver": solver, "arguments": dict(arguments)}
        if uses_default_search(solver):
            self.key["search"] = [package_fingerprint(name) for name in ("dfds", adapter) if name]
        digest = hashlib.sha256(to_json(self.key).encode()).hexdigest()
        self.path = directory / f"{digest[:24]}.json"

    def exists(self) -> bool:
        try:
            self.load()
        except (FileNotFoundError, json.JSONDecodeError):
            return False
        return True

    def load(self) -> Any:
        return json.loads(self.path.read_text())["result"]

    def store(self, result: Any, cpu_seconds: float) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(f".{os.getpid()}.tmp")
        draft.write_text(to_json({**self.key, "cpu_seconds": cpu_seconds, "result": result}))
        draft.replace(self.path)


def to_json(data: Any) -> str:
    return json.dumps(data, sort_keys=True, default=lambda numpy_value: numpy_value.tolist())
