"""Columns of `meta`: missing values, stacking, and one value for each group."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._types import Mask, Rows

Column = NDArray[Any]


def is_missing(value: Any) -> bool:
    """Tell whether a cell is None, empty text, NaN, NaT or pandas.NA."""
    # NaN and NaT differ from themselves, and pandas.NA will not say.
    return value is None or str(value == value) != "True" or (isinstance(value, str) and not value)


def missing_in(column: Column) -> Mask:
    return np.array([is_missing(value) for value in column.tolist()], bool)


def blanks_like(column: Column, count: int) -> Column:
    """Return `count` missing values, of a type that can stand beside those of `column`."""
    kind = column.dtype.kind
    if kind in "fiu":
        return np.full(count, np.nan, column.dtype if kind == "f" else np.float64)
    return np.full(count, "" if kind == "U" else None, column.dtype if kind in "UMm" else object)


def stacked(columns: Sequence[Column]) -> Column:
    """Join columns end to end. Beside text, numbers stay numbers."""
    kinds = {column.dtype.kind for column in columns}
    if len(kinds) == 1 or kinds <= set("fiu"):
        return np.concatenate(columns)
    return np.concatenate([column.astype(object) for column in columns])


def codes_of(labels: Sequence[Hashable]) -> Rows:
    """Number the distinct labels from 0, as they first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.intp)


def group_means(values: NDArray[Any], codes: Rows) -> NDArray[np.float64]:
    """Return the mean of each group's rows, without their missing values."""
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    ordered = values[order]
    present = ~np.isnan(ordered)
    ordered[~present] = 0
    counts = np.add.reduceat(present, starts, dtype=np.intp)
    return np.add.reduceat(ordered, starts, dtype=np.float64) / np.where(counts, counts, np.nan)


def group_summary(column: Column, codes: Rows) -> Column | None:
    """Return the value that each group shares; else the means of numbers, or else None."""
    present = np.flatnonzero(~missing_in(column))
    chosen = np.unique(codes, return_index=True)[1]
    groups, firsts = np.unique(codes[present], return_index=True)
    chosen[groups] = present[firsts]
    if (column[present] == column[chosen[codes[present]]]).all():
        return column[chosen]
    return group_means(column, codes) if column.dtype.kind in "fiu" else None
