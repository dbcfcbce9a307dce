"""Scores to compare later ones with: those last published, and those saved under a label."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

from .evaluation import Row
from .scores import Scores

PUBLISHED = Path(__file__).resolve().parents[1] / "data" / "last_published.json"


def load_published() -> dict[Row, tuple[float, float]]:
    """Each row's mean and standard error."""
    records = json.loads(PUBLISHED.read_text()) if PUBLISHED.exists() else []
    return {
        (name, budget): (mean, math.nan if error is None else error)
        for name, budget, mean, error in records
    }


def save_published(rows: Mapping[Row, Scores]) -> None:
    lines = [
        json.dumps([*row, round(s.mean, 3), None if math.isnan(s.error) else round(s.error, 3)])
        for row, s in rows.items()
    ]
    PUBLISHED.write_text("[\n" + ",\n".join(lines) + "\n]\n")


def load_labelled(output: Path, label: str) -> dict[Row, Scores]:
    records = json.loads(_path(output, label).read_text())
    return {
        (name, budget): Scores({(problem, run): score for problem, run, score in runs})
        for name, budget, runs in records
    }


def save_labelled(output: Path, label: str, rows: Mapping[Row, Scores]) -> None:
    """Rows that the label already has, and that are not given, stay."""
    path = _path(output, label)
    merged = (load_labelled(output, label) if path.exists() else {}) | dict(rows)
    records = [
        [*row, [[*case, score] for case, score in scores.by_run.items()]]
        for row, scores in merged.items()
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(records))


def _path(output: Path, label: str) -> Path:
    return output / "saved" / f"{label}.json"
