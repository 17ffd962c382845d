"""Excel's workbooks. A sheet is read as text, so the same layouts are known."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import IO, BinaryIO, Protocol

from ..._runtime import check_choice, warn
from .._blocks import Block
from .._formats import COMPOUND_DOCUMENT
from .._maps import with_map_shape
from .._options import ReadOptions
from .._scratch import scratch_file
from .._tables import quoted
from .._text import text_blocks
from .._text._signpost import Signpost
from .._unread import note_unread
from ._merged import Merged
from ._writer import MOST_ROWS
from ._xls import XlsWorkbook
from ._xlsx import XlsxWorkbook

_BYTES_IN_MEMORY = 8 << 20


class Workbook(Protocol):
    titles: list[str]
    """The sheets of cells."""

    def rows(self, title: str) -> Iterator[list[object]]:
        """Yield the values of each row from the first, with None for an empty cell."""

    def checked_merges(self, title: str, name: str, lines: range) -> list[tuple[int, ...]]:
        """Return the merged ranges, and refuse formulas in `lines` that have no value."""

    def parts_besides(self, read: str) -> Iterator[str]:
        """Name what the workbook holds besides the cells of one sheet."""


@contextmanager
def opened_workbook(file: BinaryIO) -> Iterator[Workbook]:
    is_old = file.read(len(COMPOUND_DOCUMENT)) == COMPOUND_DOCUMENT
    file.seek(0)
    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that have no bearing on the values.
        warnings.filterwarnings("ignore", module="openpyxl")
        yield XlsWorkbook(file) if is_old else XlsxWorkbook(file)


def excel_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of the one sheet with numbers, or of the sheet that `options` names."""
    decimal = options.decimal or "."
    with scratch_file(_BYTES_IN_MEMORY) as ragged, scratch_file(_BYTES_IN_MEMORY) as text:
        with opened_workbook(file) as book:
            filled = [title for title in book.titles if _has_numbers(book.rows(title))]
            title = chosen_sheet(book.titles, filled, options.sheet)
            note_unread(book.parts_besides(title))
            rows, merged = shown_rows(book, title, name, options)
            lines = ([_cell_text(cell, decimal) for cell in row] or [""] for row in rows)
            _copy_as_text(lines, ragged, text)
        size = text.tell()
        text.seek(0)
        as_written = replace(options, separator="\t", encoding="utf-8")
        for block in with_map_shape(text_blocks(text, name, size, as_written), name):
            merged.forget_labels(block)
            yield block
    if merged.numbers:
        row, column = min(merged.numbers.values())
        warn(
            f"{name}: the merged cell {_column_letters(column)}{row} holds a number that is no "
            "label. It is read into every cell that it covers."
        )


def shown_rows(
    book: Workbook, title: str, name: str, options: ReadOptions
) -> tuple[Iterator[list[object]], Merged]:
    """Return a sheet's rows, in which each merged cell has its value, and the merged ranges."""
    lines = range(options.first_line or 1, (options.last_line or MOST_ROWS) + 1)
    merged = Merged(book.checked_merges(title, name, lines))
    return (merged.filled(*each) for each in enumerate(book.rows(title), 1)), merged


def chosen_sheet(titles: list[str], filled: list[str], wanted: str | None) -> str:
    if wanted is not None:
        return check_choice("sheet", wanted, titles)
    if len(filled) > 1:
        raise ValueError(
            f"the sheets {', '.join(map(repr, filled))} all hold numbers. Choose one, as in "
            f'sheet="{filled[0]}".'
        )
    if not titles:
        raise ValueError("the workbook has no sheet of cells.")
    return (filled or titles)[0]


def _has_numbers(rows: Iterable[list[object]]) -> bool:
    count = 0
    for row in islice(rows, 1000):
        count += sum(isinstance(cell, int | float) for cell in row)
        if count >= 16:
            return True
    return False


def _column_letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (_column_letters(before) if before else "") + chr(ord("A") + last)


def _copy_as_text(rows: Iterable[list[str]], ragged: IO[bytes], text: IO[bytes]) -> None:
    """Write the rows at one width, since a sheet does not store the empty cells that end a row."""
    sizes = [(ragged.write("\t".join(cells).encode()), len(cells)) for cells in rows]
    width = max((n_cells for _, n_cells in sizes), default=0)
    ragged.seek(0)
    for n_bytes, n_cells in sizes:
        text.write(ragged.read(n_bytes) + b"\t" * (width - n_cells) + b"\n")


def _cell_text(value: object, decimal: str) -> str:
    """Spell a number cell with the `decimal` mark that the sheet's text cells are said to have."""
    if isinstance(value, float | Signpost):
        return str(value).replace(".", decimal)
    return "" if value is None else quoted(str(value), "\t")
