"""A run's evaluations as a table of plain columns, which survives a trip through a CSV file."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfds._driver.evaluation.objective import Evaluation
from dfds._strategy import Array

CONSTRAINT_COLUMNS = ("inequality", "equality")  # Each is followed by its number.
_RESERVED = re.compile(r"value|error|earlier|maxcv|(in)?equality\d+")


def variable_columns(names: Sequence[str | None]) -> list[str]:
    """Each variable's own name, or x0, x1, ... where it has none that a table can hold."""
    numbered = [f"x{index}" for index in range(len(names))]
    columns = [
        fallback if name is None or _RESERVED.fullmatch(name) else name
        for name, fallback in zip(names, numbered, strict=True)
    ]
    return columns if len(set(columns)) == len(columns) else numbered


class History:
    def __init__(self, names: Sequence[str | None], constrained: bool, warm: bool) -> None:
        self._columns, self._constrained, self._warm = variable_columns(names), constrained, warm
        self._rows: list[tuple[Array, Evaluation, bool]] = []

    def add(self, x: Array, evaluation: Evaluation, earlier: bool) -> None:
        self._rows.append((x, evaluation, earlier))

    def table(self) -> dict[str, NDArray[Any]]:
        points, evaluations, earlier = zip(*self._rows, strict=True) if self._rows else ((), (), ())
        variables = np.array(points).reshape(-1, len(self._columns)).T
        table = dict(zip(self._columns, variables, strict=True))
        table["value"] = np.array([each.value for each in evaluations])
        if self._constrained:
            table["maxcv"] = np.array([math.nan if e.failed else e.maxcv for e in evaluations])
            table |= _spread(CONSTRAINT_COLUMNS[0], [each.inequalities for each in evaluations])
            table |= _spread(CONSTRAINT_COLUMNS[1], [each.equalities for each in evaluations])
        table["error"] = np.array([each.error for each in evaluations], dtype=object)
        if self._warm or any(earlier):
            table["earlier"] = np.array(earlier, dtype=bool)
        return table


def _spread(stem: str, rows: list[Array | None]) -> dict[str, Array]:
    width = max((len(row) for row in rows if row is not None), default=0)
    columns = np.full((width, len(rows)), math.nan)
    for index, row in enumerate(rows):
        if row is not None:
            columns[: len(row), index] = row
    return {f"{stem}{index}": column for index, column in enumerate(columns)}
