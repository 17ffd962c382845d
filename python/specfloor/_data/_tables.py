"""Tables: dicts of equal-length columns."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._runtime import require

Table = dict[str, Any]


def to_frame(table: Table) -> Any:
    return require("pandas", "files", "to_frame()").DataFrame(table)


def to_text(table: Table, rows: Iterable[int], most: int = 20) -> str:
    """Lay out the first `most` of `rows`, numbers to the right, without the empty columns."""
    rows = list(rows)
    columns = []
    for name, values in table.items():
        cells = [_cell(values[row]) for row in rows[:most]]
        if any(cells):
            width = max(map(len, [name, *cells]))
            align = str.rjust if isinstance(values, np.ndarray) else str.ljust
            columns.append([align(cell, width) for cell in [name, *cells]])
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    return "\n".join(lines + [f"... and {len(rows) - most} more"] * (len(rows) > most))


def describe_params(params: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={_cell(value)}" for name, value in params.items())


def describe_error(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _cell(value: Any) -> str:
    if isinstance(value, Mapping):
        return describe_params(value)
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.4g}"
    text = " ".join(str(value).split())
    return text if len(text) <= 80 else text[:77] + "..."
