"""Markdown and CSV tables."""

import csv
import math
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

NOT_RUN = "–"
_WORD = re.compile(r"\**(?!inf|unsolved)[A-Za-z]")


def markdown_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Figures are aligned right. The first column and those that begin with words are not."""
    rows = list(rows)
    wordy = {k for row in rows for k, cell in enumerate(row) if _WORD.match(str(cell))} | {0}
    rule = ["---" if k in wordy else "---:" for k in range(len(header))]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, rule, *rows])


def bold_best(values: Sequence[float | None], spec: str, best: Callable = min) -> list[str]:
    """Format the values, in bold those that read the same as the best. None was not run."""
    known = [value for value in values if value is not None]
    winner = format(best(known), spec) if len(known) > 1 else None
    cells = [NOT_RUN if value is None else format(value, spec) for value in values]
    return [f"**{cell}**" if cell == winner and cell != "inf" else cell for cell in cells]


def median_count(counts: Sequence[float]) -> str:
    """The median cost of runs, where one that failed cost inf, and how many succeeded."""
    median = statistics.median(counts)
    solved = f"{sum(map(math.isfinite, counts))}/{len(counts)}"
    return f"{median:,.0f} ({solved})" if math.isfinite(median) else f"unsolved ({solved})"


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
