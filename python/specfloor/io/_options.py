"""The options of `read`, each of which settles one doubt about a file."""

import codecs
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data import check_axis
from .._runtime import check_bool, check_choice, check_int

LAYOUTS = ("rows", "columns", "long")


@dataclass(frozen=True)
class ReadOptions:
    """Checked options; `read` describes them."""

    layout: str | None = None
    has_axis: bool = True
    axis_column: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    first_line: int | None = None
    last_line: int | None = None
    sheet: str | None = None
    variable: str | None = None
    columns: Sequence[str | int] | None = None
    resample: Any = False
    """False, True, or the axis as an array."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "resample", _checked_resample(self.resample))
        if self.columns is not None:
            object.__setattr__(self, "columns", _checked_columns(self.columns))
        check_bool("has_axis", self.has_axis)
        if self.layout is not None:
            check_choice("layout", self.layout, LAYOUTS)
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        for name in ("axis_column", "first_line"):
            if getattr(self, name) is not None:
                check_int(name, getattr(self, name), 1)
        if self.last_line is not None:
            check_int("last_line", self.last_line, self.first_line or 1)
        if self.separator is not None:
            check_separator(self.separator)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.axis_column is not None and self.layout == "rows":
            raise ValueError('axis_column cannot go with layout="rows", whose axis is a line.')
        if not self.has_axis and (self.axis_column is not None or self.layout == "long"):
            raise ValueError('has_axis=False cannot go with axis_column or layout="long".')


def _checked_columns(columns: Any) -> tuple[str | int, ...]:
    """Return names, and numbers counted from 1. One may be given without a list."""
    several = isinstance(columns, Iterable) and not isinstance(columns, str)
    chosen = tuple(
        str(column) if isinstance(column, str) else check_int("columns", column, 1)
        for column in (columns if several else [columns])
    )
    if not chosen:
        raise ValueError("columns is empty. Give names, or numbers counted from 1.")
    return chosen


def _checked_resample(resample: Any) -> bool | np.ndarray:
    if resample is None or isinstance(resample, bool | np.bool_):
        return bool(resample)
    if np.ndim(resample) != 1 or len(resample) < 2:
        raise ValueError(
            f"resample={resample!r:.60} is not allowed: it must be True, False or an axis of at "
            "least two channels, such as np.arange(400, 1801, 2)."
        )
    return check_axis(resample, len(resample))


def check_separator(separator: object) -> None:
    """Refuse what is not one character, or could be part of a number or a quoted label."""
    allowed = "\t !#$%&'*,/:;<=>?@\\^_`|~"
    if not (isinstance(separator, str) and len(separator) == 1 and separator in allowed):
        raise ValueError(
            f"separator={separator!r} is not allowed: it must be a tab, a space or one mark that "
            "is no part of a number, such as ',', ';' or '|'."
        )


def _check_encoding(encoding: str) -> None:
    try:
        "".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError):
        raise ValueError(
            f"encoding={encoding!r} is not known. Examples are 'utf-8', 'cp1251' and 'shift_jis'."
        ) from None
