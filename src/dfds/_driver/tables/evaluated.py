"""Reads `evaluated=`: points with their values, a table, or another run's checkpoint."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from dfds._checks import number, numbers, show, unmasked, warn
from dfds._driver.checkpoint import format as checkpoint_format
from dfds._driver.checkpoint.format import Entry
from dfds._driver.evaluation.objective import Evaluation
from dfds._driver.tables.history import CONSTRAINT_COLUMNS, variable_columns
from dfds._strategy import Array

Columns = dict[str, list[Any]]
Names = Sequence[str | None]
_NO_ERROR = ("", "-", "false", "n/a", "no", "none", "null", "ok", "success")
_FORMS = (
    "Pass (X, values) with a row of X for each point, a table with a column for each variable and "
    "one named 'value', or the path of a checkpoint."
)


def read_evaluated(
    evaluated: Any,
    names: Names,
    categorical: Sequence[bool],
    read_point: Callable[[Array], Array],
    constrained: bool,
) -> list[Entry]:
    """The earlier results that lie in the search space. `read_point` refuses the others."""
    if isinstance(evaluated, str | os.PathLike):
        results = _from_checkpoint(os.path.expanduser(evaluated), names)
    elif (columns := _columns(evaluated)) is not None:
        columns = _from_optuna(columns, names, categorical)
        results = _from_table(columns, names, getattr(evaluated, "index", None))
    elif isinstance(evaluated, tuple | list) and len(evaluated) == 2:
        results = _from_pair(evaluated[0], evaluated[1], names)
    else:
        raise TypeError(f"evaluated is {show(evaluated)}. {_FORMS}")
    entries, refusals = [], []
    for row, (x, evaluation) in enumerate(results):
        if not np.isfinite(x).all():
            raise ValueError(f"Row {row} of evaluated has the point {show(x)}. Mend or drop it.")
        if not constrained:  # Any values of constraints belonged to another problem.
            evaluation = Evaluation(evaluation.value, error=evaluation.error)
        try:
            entries.append(Entry(read_point(x), evaluation, earlier=True))
        except ValueError as error:
            refusals.append(f"In row {row}, {error}")
    if refusals and not entries:
        raise ValueError(f"No point of evaluated lies in the search space. {refusals[0]}")
    if refusals:
        warn(
            f"{len(refusals)} of the {len(results)} points of evaluated lie outside the search "
            f"space, and are left out. {refusals[0]}"
        )
    return entries


def _from_checkpoint(path: str, names: Names) -> list[tuple[Array, Evaluation]]:
    try:
        header, entries, _ = checkpoint_format.decode(Path(path).read_bytes(), path)
    except ValueError as error:
        raise ValueError(
            f"{error} The only file that evaluated= takes is a checkpoint. Read any other table "
            "first, as in evaluated=pandas.read_csv(path)."
        ) from None
    if not entries:
        return []
    count = len(header["problem"]["bounds"])
    stored = checkpoint_format.stored_names(header)
    by_name = all(stored) and all(names) and len(set(stored)) == count
    if count != len(names) or (by_name and set(stored) != set(names)):
        raise ValueError(
            f"The checkpoint {path} has the variables {show(variable_columns(stored))}, but this "
            f"call has {show(variable_columns(names))}. Pass evaluated=(X, values) in this "
            "call's terms."
        )
    order = [stored.index(name) for name in names] if by_name else list(range(count))
    return [(entry.x[order], entry.evaluation) for entry in entries]


def _from_pair(points: Any, values: Any, names: Names) -> list[tuple[Array, Evaluation]]:
    if (columns := _columns(points)) is None:
        is_series = hasattr(points, "iloc") and points.ndim == 1
        rows = numbers(list(points) if is_series else points, "X of evaluated")
    else:
        rows = _points(columns, names, by_position=True)
    if hasattr(values, "iloc") and hasattr(points, "iloc"):
        first, second = list(points.index), list(values.index)
        if first != second and set(first) == set(second):
            raise ValueError(
                "X and the values of evaluated have the same index in different orders. Pass "
                "values.loc[X.index] to match them by index, or values.to_numpy() by position."
            )
    cells = np.asarray(unmasked(values), dtype=object)
    if rows.ndim < 2 and rows.size == cells.size * len(names) and min(cells.size, len(names)) <= 1:
        rows = rows.reshape(-1, len(names))  # One point, one variable, or nothing.
    if rows.shape != (cells.size, len(names)) or cells.squeeze().ndim > 1:
        raise ValueError(
            f"evaluated has X of shape {rows.shape} and values of shape {cells.shape}, but X must "
            f"have a row for each value and a column for each of the {len(names)} variables."
        )
    return list(zip(rows, map(Evaluation, _numbers(cells.ravel(), "value").tolist()), strict=True))


def _from_table(columns: Columns, names: Names, index: Any) -> list[tuple[Array, Evaluation]]:
    if not any(columns.values()):
        return []
    wanted = variable_columns(names)  # A variable may be named 'Value', so set them apart.
    others = {heading: cells for heading, cells in columns.items() if heading not in wanted}
    if (cells := _column(others, "value")) is None:
        raise ValueError(
            f"evaluated has the columns {list(columns)}, but none named 'value'. Rename the "
            "one with the objective's values, or pass (X, values). If the table came from a file, "
            "check that it was read with the right separator and header row."
        )
    values = _numbers(cells, "value")
    shifted = str(getattr(index, "dtype", "")) == "float64" and index.name is None
    if shifted or np.isnan(values).all():
        warn(
            f"evaluated has {'fractions for an index' if shifted else 'no value in any row'}. If "
            "the rows of its file end in a comma, or have more cells than the header, pandas has "
            "shifted the columns: read it with index_col=False."
        )
    errors = [_error(cell) for cell in _column(others, "error") or [None] * len(values)]
    if doubtful := [row for row, error in enumerate(errors) if error and values[row] < math.inf]:
        values[doubtful] = math.nan
        warn(
            f"{len(doubtful)} row(s) of evaluated have both a value and an error, first row "
            f"{doubtful[0]} with {show(errors[doubtful[0]])}. They count as failed. To keep their "
            "values, drop the column 'error'."
        )
    rows = _points(columns, names, by_position=False)
    inequalities = _constraints(others, CONSTRAINT_COLUMNS[0], "inequalities", len(rows))
    equalities = _constraints(others, CONSTRAINT_COLUMNS[1], "equalities", len(rows))
    evaluations = map(Evaluation, values.tolist(), inequalities, equalities, errors)
    return [
        (x, evaluation)
        for x, evaluation in zip(rows, evaluations, strict=True)
        # A blank row of a spreadsheet, or the header of a checkpoint that pandas has read.
        if not (np.isnan(x).all() and math.isnan(evaluation.value))
    ]


def _error(cell: Any) -> str | None:
    """What went wrong, if anything. A number may be an error bar, so it tells nothing."""
    text = str(cell) if isinstance(cell, str | bool | np.bool_) else ""
    with suppress(ValueError):
        float(text)
        return None
    return None if text.strip().casefold() in _NO_ERROR else text


def _from_optuna(columns: Columns, names: Names, categorical: Sequence[bool]) -> Columns:
    """The columns of `trials_dataframe()` under our names, and any other table as it is."""
    wanted = variable_columns(names)
    if not all(name not in columns and f"params_{name}" in columns for name in wanted):
        return columns
    for name in itertools.compress(wanted, categorical):
        raise ValueError(
            f"The column 'params_{name}' of evaluated holds options, but a Categorical needs their "
            "indices. Map each to its index, and take 'params_' off the columns' names."
        )
    points = _points({name: columns[f"params_{name}"] for name in wanted}, names, False)
    states = columns.get("state", ["COMPLETE"] * len(points))
    # A pruned trial's value is not final, and a trial may fail before it has all its parameters.
    finished = [
        state == "COMPLETE" or (state == "FAIL" and np.isfinite(x).all())
        for state, x in zip(states, points, strict=True)
    ]
    results = {heading: cells for heading, cells in columns.items() if heading.startswith("value")}
    return {
        heading: [cell if keep else None for cell, keep in zip(cells, finished, strict=True)]
        for heading, cells in (results | dict(zip(wanted, points.T, strict=True))).items()
    }


def _columns(table: Any) -> Columns | None:
    """The columns of a data frame, a dict, a structured array or a list of dicts; else None."""
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        keys = dict.fromkeys(key for row in table for key in row)
        table = {key: [row.get(key) for row in table] for key in keys}
    if isinstance(table, Mapping):
        labels = list(table)
    elif hasattr(table, "columns"):
        labels = list(table.columns)
    elif isinstance(table, np.ndarray) and table.dtype.names:
        labels = list(table.dtype.names)
    else:
        return None
    headings = [str(label).lstrip("\ufeff").strip() for label in labels]
    if len(set(headings)) < len(headings):
        raise ValueError(f"evaluated has the columns {headings}, of which two share a name.")
    cells = [unmasked(table[label]) for label in labels]
    if not all(map(np.iterable, cells)) or len(set(map(len, cells))) > 1:
        raise ValueError(f"The columns of evaluated are not all of one length. {_FORMS}")
    return dict(zip(headings, map(list, cells), strict=True))


def _column(columns: Columns, name: str) -> list[Any] | None:
    alike = [heading for heading in columns if heading.casefold() == name.casefold()]
    return columns[alike[0]] if len(alike) == 1 else columns.get(name)


def _points(columns: Columns, names: Names, by_position: bool) -> Array:
    wanted = variable_columns(names)
    # Names that differ only in case must not share a column.
    exact = len({name.casefold() for name in wanted}) < len(wanted)
    found = {name: columns.get(name) if exact else _column(columns, name) for name in wanted}
    missing = [name for name, cells in found.items() if cells is None]
    if not missing and (any(names) or _column(columns, f"x{len(names)}") is None):
        return np.column_stack([_numbers(cells, name) for name, cells in found.items()])
    if any(map(_is_vector, columns.get("x", ()))):
        rows = _vectors(columns["x"], "x")
        if all(row is None or len(row) == len(names) for row in rows):
            return np.array([np.full(len(names), math.nan) if r is None else r for r in rows])
    unnamed = not any(names) or all(map(str.isdecimal, columns))
    if by_position and unnamed and columns:
        return np.column_stack([_numbers(cells, name) for name, cells in columns.items()])
    raise ValueError(
        f"evaluated has the columns {list(columns)}, but needs one for each variable: "
        f"{wanted}. Rename them, or pass (X, values) as arrays in the variables' order."
    )


def _constraints(columns: Columns, stem: str, field: str, count: int) -> list[Array | None]:
    """From numbered columns, as in a history, or from one of lists, as in a checkpoint."""
    if field in columns:
        return _vectors(columns[field], field)
    parts: list[Array] = []
    while (cells := _column(columns, name := f"{stem}{len(parts)}")) is not None:
        parts.append(_numbers(cells, name))
    return list(np.column_stack(parts)) if parts else [None] * count


def _vectors(cells: list[Any], column: str) -> list[Array | None]:
    return [
        np.array([_number(item, row, column) for item in cell]) if _is_vector(cell) else None
        for row, cell in enumerate(cells)
    ]


def _numbers(cells: Any, column: str) -> Array:
    return np.array([_number(cell, row, column) for row, cell in enumerate(cells)])


def _number(cell: Any, row: int, column: str) -> float:
    """An empty cell is NaN. One stray cell makes pandas keep a whole column as text."""
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        return math.nan
    if isinstance(cell, str) and "_" not in cell:
        with suppress(ValueError):
            return float(cell)
    return number(cell, f"In row {row} of evaluated, {column!r}")


def _is_vector(cell: Any) -> bool:
    return isinstance(cell, list | tuple | np.ndarray)
