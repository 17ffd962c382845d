"""The names of label columns, and whether their cells are numbers or text."""

import re
from collections.abc import Iterable

import numpy as np

from .._core import Dialect

# A list holds the cells of a text file as they were typed; an array, values that came with a type.
Column = list[str] | np.ndarray

_MISSING = frozenset(["", "NA", "NaN", "nan", "n/a", "N/A", "#N/A", "null", "NULL"])
# Not "007", a 20-digit barcode or the well "2E3", which a number could not give back.
_WHOLE = re.compile(r"0|-?[1-9]\d{0,14}", re.ASCII)
_FRACTION = re.compile(
    r"[-+]?(0|[1-9]\d*)?\.\d+([eE][-+]?\d+)?|[-+]?[1-9][eE][-+]\d+|-?inf|-0", re.ASCII
)
_GROUP_MARKS = re.compile("[ '\xa0\u202f\u2009\u2019]")
_NOT_PLAIN = re.compile(f"[,\u2212]|{_GROUP_MARKS.pattern}")
_TO_POINT = str.maketrans(",", ".", ".")
# What a spreadsheet would run, also behind blanks that it trims. A label that has apostrophes
# there already gets one more, so that reading can tell the two apart.
_FORMULA = re.compile(r"'*\s*[-+=@\uff1d\uff0b\uff0d\uff20]")
_SIGNED_NUMBER = re.compile(r"[-+]((\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|inf)?", re.ASCII)


def guarded(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell) else cell


def unguarded(cell: str) -> str:
    """Undo `guarded`."""
    return cell[1:] if cell[:1] == "'" and guarded(cell[1:]) == cell else cell


def typed(column: Column) -> np.ndarray:
    """Return integers or floats if that loses nothing, and otherwise the text as typed."""
    if isinstance(column, np.ndarray):
        return column
    distinct = set(column)
    present = distinct - _MISSING
    if distinct and all(map(_WHOLE.fullmatch, distinct)):
        return np.array([int(cell) for cell in column], dtype=np.int64)
    if present and all(_WHOLE.fullmatch(cell) or _FRACTION.fullmatch(cell) for cell in present):
        # Samples "1.1" and "1.10" must stay apart, but "5" and "5.0" are one number.
        spellings = {re.sub(r"\.0+$", "", cell) for cell in present}
        if len({float(cell) for cell in present}) >= len(spellings - {"-0"}):
            return np.array([np.nan if cell in _MISSING else float(cell) for cell in column])
    return as_array(column)


def as_array(cells: list[str]) -> np.ndarray:
    """Return text as NumPy's text or, since that drops a NUL at the end, else as objects."""
    return np.array(cells, object if "\0" in "".join(cells) else str)


def no_place_for_nul(cells: list[str]) -> ValueError:
    label = next(cell for cell in cells if "\0" in cell)
    return ValueError(
        f"The label {label[:40]!r} has a NUL, which this format would lose. Write .parquet instead."
    )


def from_text(column: list[str], dialect: Dialect) -> list[str]:
    """Return a file's labels as they were meant: numbers with a point, and text as typed."""
    cells = "".join(column)
    if "'" in cells:
        column = list(map(unguarded, column))
    # Without a decimal mark, "12 345" and "1.204" are as likely the names of samples.
    if dialect.decimal not in cells or not _NOT_PLAIN.search(cells):
        return column
    respelt = [_respelt(cell, dialect) for cell in column]
    return respelt if typed(respelt).dtype.kind == "f" else column


def _respelt(cell: str, dialect: Dialect) -> str:
    if dialect.number(cell) is None:
        return cell
    digits = _GROUP_MARKS.sub("", cell).replace("\u2212", "-")
    return digits.replace(",", "") if dialect.decimal == "." else digits.translate(_TO_POINT)


def distinct_names(names: Iterable[str]) -> list[str]:
    """Name unnamed columns by their place, and number those whose name is taken."""
    found: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        unique = name = name or f"column_{place}"
        if unique in found:
            unique = f"{name}_{place}"
        while unique in found:
            unique += "_"
        found[unique] = None
    return list(found)
