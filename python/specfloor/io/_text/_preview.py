"""The start of a text file: its dialect, and the width of the table in it."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np

from ..._core import Dialect
from ..._runtime import warn
from .. import _decode
from .._options import ReadOptions
from ._dialect import best_dialect, commonest, survey

# The preview is this many bytes and this many lines more, to reach past long headers and wide rows.
PREVIEW_BYTES = 1 << 18
PREVIEW_LINES = 20
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def doubtful_groups(cell: str, line: int, decimal: str) -> str:
    return (
        f"line {line} has {cell[:40]!r}, but the decimal mark of the other numbers is {decimal!r}. "
        f'If the mark in it groups thousands, pass decimal="{decimal}"; if not, save the file with '
        "one decimal mark."
    )


class Preview:
    """The first rows of a file that are not empty. A row is known by its index in `rows`."""

    def __init__(self, file: BinaryIO, name: str, size: int, options: ReadOptions) -> None:
        self.name, self._file, self._size = name, file, size
        self._first_line = options.first_line or 1
        self._later = _decode.text_chunks(file, name, options)
        self.head = b""
        for chunk in self._later:
            self.head += chunk
            end = _decode.end_of_lines(self.head, PREVIEW_LINES, PREVIEW_BYTES)
            if end < len(self.head) or end > 2 * _decode.LONGEST_LINE:
                break
        self.options = options
        self.axis_title = ""
        """The units that were taken off the cells of the first column."""
        self.has_doubted_labels = False
        """Whether a label has been warned of. Once a file is enough."""
        self._survey()

    def rewrite(self, change: Callable[[bytes], bytes]) -> None:
        """Pass the whole file through `change`, which works line by line."""
        self.head, self._later = change(self.head), map(change, self._later)
        self._survey()

    def _survey(self) -> None:
        self.text = self.head[: _decode.end_of_lines(self.head, PREVIEW_LINES, PREVIEW_BYTES)]
        self.is_whole = len(self.text) == len(self.head)
        self.dialect, self.rows = best_dialect(self.text, self.options)

        self.cells_per_row = commonest(self.rows, "cells")
        """The cells in a row of the table, with those that trailing separators add."""
        in_table = self.rows["cells"] == self.cells_per_row
        self.numbers_per_row = commonest(self.rows[in_table], "numbers")
        self.typical = np.flatnonzero(in_table & (self.rows["numbers"] >= self.numbers_per_row))
        """The rows that are surely part of the table."""
        self.width = int(self.rows["width"][self.typical].max())
        if self.options.decimal is None:
            self._refuse_doubtful_commas()

    def cells(self, row: int) -> list[str]:
        return self.dialect.cells(self.text, self.rows["offset"][row])

    def numbers(self, row: int, columns: slice = slice(None)) -> np.ndarray:
        """Return the row's numbers, with NaN for any other cell."""
        return np.array(list(map(self.dialect.number, self.cells(row)[columns])), float)

    def fitting(
        self, is_number: np.ndarray, above: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows with numbers in the given columns, and their values; labels give zero."""
        text = self.text if above is None else self.text[: self.rows["offset"][above]]
        numbers, lines, *_ = self.dialect.parse(text, is_number, self.cells_per_row, True)
        values = np.zeros((len(lines), len(is_number)))
        values[:, is_number] = numbers.reshape(len(lines), is_number.sum())
        return np.searchsorted(self.rows["line"], lines), values

    def line(self, row: int) -> int:
        """Return the row's line in the file, as an editor counts."""
        return int(self.rows["line"][row]) + self._first_line

    def spread(self, count: int) -> np.ndarray:
        """Return up to `count` typical rows from all over the preview."""
        if len(self.typical) <= count:
            return self.typical
        return self.typical[np.arange(count) * (len(self.typical) - 1) // max(count - 1, 1)]

    def filled_columns(self, columns: Iterable[int]) -> Iterator[str]:
        """Name those of `columns` that are not empty."""
        rows: list[list[str]] = []
        for at in columns:
            rows = rows or [self.cells(row) for row in self.spread(64)]
            if any(any(row[at : at + 1]) for row in rows):
                yield f"column {at + 1}"

    def scaled(self, count: int) -> float:
        """Estimate how many rows the file has, if the preview has `count`."""
        return count if self.is_whole else count * max(1, self._size / len(self.text))

    def chunks_from(self, row: int) -> Iterator[bytes]:
        """Return the file's text from `row` to the end. This works once."""
        head, self.head = self.head[self.rows["offset"][row] :], b""
        return chain([head], self._later)

    def done(self) -> float:
        """Return the fraction of the file that has been read."""
        return min(1.0, self._file.tell() / self._size) if self._size else 0.0

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    def refuse_unread_groups(self) -> None:
        """Refuse cells such as "1.002" among decimal commas, lest their rows pass for a header."""
        dialect = self.dialect
        mark = b"," if dialect.decimal == "." else b"."
        is_possible = mark in self.text and (dialect.separator != "," or b'"' in self.text)
        if self.options.decimal or not is_possible:
            return
        grouping = Dialect(dialect.separator, dialect.decimal, True)
        numbers = survey(grouping, self.text)["numbers"]
        gains = numbers > self.rows["numbers"]
        rows = np.flatnonzero(gains & (self.rows["cells"] == self.cells_per_row))
        # One or two may be settings, which have a name where a channel has its position.
        if len(rows) > 2 or (numbers[rows] >= self.width).any():
            cells = (cell for cell in self.cells(rows[-1]) if dialect.number(cell) is None)
            cell = next(cell for cell in cells if grouping.number(cell) is not None)
            raise ValueError(doubtful_groups(cell, self.line(rows[-1]), dialect.decimal))

    def _refuse_doubtful_commas(self) -> None:
        if self.dialect.decimal == ",":
            self._refuse_thousands()
        elif self.dialect.separator == "," and self.width % 2 == 0:
            self._refuse_split_numbers()

    def _refuse_thousands(self) -> None:
        example = None
        for row in self.typical.tolist():
            for cell in self.cells(row):
                if THOUSANDS.fullmatch(cell):
                    example = example or f"{cell!r} in line {self.line(row)}"
                elif "," in cell and self.dialect.number(cell) is not None:
                    return
        if example:
            raise ValueError(
                f"the comma of {example} could mark decimals or thousands. "
                'Pass decimal="," if it marks decimals, or decimal="." if thousands.'
            )

    def _refuse_split_numbers(self) -> None:
        """Refuse "402,60,306,04", where commas serve as both marks. Leading zeros betray it."""
        example = None
        for row in self.typical[:200]:
            cells = self.cells(row)[: self.width]
            if not all(cell.lstrip("-").isdigit() for cell in cells):
                return
            if any(len(cell) > 1 and cell[0] == "0" for cell in cells[::2]):
                return
            if any(len(cell) > 1 and cell[0] == "0" for cell in cells[1::2]):
                example = example or self.line(row)
        if example:
            raise ValueError(
                f"commas seem both to separate the cells and to mark decimals, as in line "
                f'{example}. Export the file with another separator, or pass decimal="." if '
                "these are whole numbers."
            )
