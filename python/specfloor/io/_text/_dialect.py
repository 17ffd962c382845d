"""How a file separates its cells and spells its numbers."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..._core import Dialect
from .._options import ReadOptions

# In a tie the earlier wins: a space would also split what tabs separate.
_SEPARATORS = "\t;,| :"
_SUMMARY = np.dtype(
    [(name, np.int64) for name in ("line", "offset", "cells", "width", "numbers", "number_bytes")]
)


def survey(dialect: Dialect, text: bytes) -> np.ndarray:
    """Describe each row that is not empty; `text::RowSummary` in the Rust core has the fields."""
    return dialect.survey(text).view(_SUMMARY)


def commonest(rows: np.ndarray, field: str) -> int:
    """Return the value of `field` among the rows that hold the most numbers."""
    return int(np.bincount(rows[field], weights=rows["numbers"]).argmax())


def best_dialect(text: bytes, options: ReadOptions) -> tuple[Dialect, np.ndarray]:
    """Return the dialect in which most of `text` is a table of numbers, and its survey."""
    best, best_score, has_rival = None, (False, 0), False
    for dialect, is_guess in _candidates(text, options):
        rows = survey(dialect, text)
        if not rows["numbers"].any():
            continue
        cells = commonest(rows, "cells")
        # "400,1" could be one number, but a spectrum and its axis take two columns.
        if is_guess and cells == 1:
            continue
        score = (options.has_axis and cells > 1, rows["number_bytes"][rows["cells"] == cells].sum())
        if dialect.separator == " " and has_rival:
            # Spaces also split labels and units, and swallow empty cells: they must win well.
            score = (score[0], 0.6 * score[1])
        has_rival |= dialect.separator != " " and score[0]
        if score > best_score:
            best, best_score = (dialect, rows), score
    if best is not None:
        return best
    if not text.strip():
        raise ValueError("the file is empty.")
    raise ValueError(
        "no table of numbers was found. If there is one, name its separator=, decimal= or "
        "encoding=, or its first_line= after a very long header."
    )


def _candidates(text: bytes, options: ReadOptions) -> Iterator[tuple[Dialect, bool]]:
    """Yield each dialect that could apply, and whether it only guesses that digits are grouped."""
    separators = options.separator or [
        mark for mark in _SEPARATORS if mark.encode() in text or (mark == " " and b"\t\t" in text)
    ]
    is_told = options.decimal is not None
    for separator in separators or " ":
        for decimal in options.decimal or (".," if b"," in text else "."):
            if separator == decimal == "," and b'"' not in text and not is_told:
                continue
            yield Dialect(separator, decimal, is_told, is_told and separator not in ", "), False
            by_mark = not is_told and _groups_by_mark(text, separator, decimal)
            by_space = separator != " " and _groups_by_space(text, separator, decimal)
            if by_mark or by_space:
                yield Dialect(separator, decimal, is_told or by_mark, by_space), True


def _groups_by_mark(text: bytes, separator: str, decimal: str) -> bool:
    """Return whether a cell has both marks, as "1.204,5" has, which settles what each one means."""
    mark = "," if decimal == "." else "."
    if mark.encode() not in text or ("," in separator and b'"' not in text):
        return False
    end = re.escape(mark) + r"\d{3}" + re.escape(decimal) + r"\d+"
    return re.search((end + '"' * (separator == ",")).encode(), text) is not None


def _groups_by_space(text: bytes, separator: str, decimal: str) -> bool:
    """Return whether cells such as "1 204,5" are numbers, and not two with a space between.

    Neighbours on an axis or in a spectrum share their thousands; pixel numbers never repeat.
    """
    if not re.search(rb" \d{3}\b", text):
        return False
    # Where commas separate, "400,5 123,5" must not seem to hold "5 123".
    fraction = rf"(?:{re.escape(decimal)}\d+)" + "?" * (separator != ",")
    edge = rf'{re.escape(separator)}\n"'
    cell = rf"(?<![^{edge}]) *-?([1-9]\d{{0,2}})(?: \d{{3}})+{fraction} *(?![^{edge}])"
    thousands = re.findall(cell.encode(), text)
    return any(this == following for this, following in pairwise(thousands))
