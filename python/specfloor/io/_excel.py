"""Excel workbooks, through openpyxl. A sheet is read as text, so the same layouts are known."""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from tempfile import TemporaryFile
from typing import IO, Any, BinaryIO

from .._runtime import check_choice, require
from ._blocks import Block, as_text
from ._labels import typed
from ._matrices import unreadable_as
from ._options import ReadOptions
from ._tables import TablePart, quoted
from ._text import text_blocks

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384


def excel_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of the one sheet with numbers, or of the sheet that `options` names."""
    openpyxl = require("openpyxl", "files", "Reading .xlsx")
    with TemporaryFile() as text:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that have no bearing on the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            with unreadable_as(".xlsx"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                sheets = {sheet.title: sheet for sheet in book.worksheets}
                filled = [title for title, sheet in sheets.items() if _has_numbers(sheet)]
            title = _choose_sheet(list(sheets), filled, options.sheet)
            with unreadable_as(".xlsx"):
                _copy_as_text(sheets[title], text)
        size = text.tell()
        text.seek(0)
        as_written = replace(options, separator="\t", encoding="utf-8")
        yield from text_blocks(text, name, size, as_written)


def _has_numbers(sheet: Any) -> bool:
    # Some programs state a sheet's size wrongly, and openpyxl would stop there.
    sheet.reset_dimensions()
    count = 0
    for row in sheet.iter_rows(values_only=True, max_row=1000):
        count += sum(isinstance(cell, int | float) for cell in row)
        if count >= 16:
            return True
    return False


def _choose_sheet(titles: list[str], filled: list[str], wanted: str | None) -> str:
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


def _copy_as_text(sheet: Any, text: IO[bytes]) -> None:
    """Write the rows at one width, since a sheet does not store the empty cells that end a row."""
    with TemporaryFile() as ragged:
        sizes = []
        for row in sheet.iter_rows():
            cells = [_cell_text(cell) for cell in row] or [""]
            sizes.append((ragged.write("\t".join(cells).encode()), len(cells)))
        width = max((n_cells for _, n_cells in sizes), default=0)
        ragged.seek(0)
        for n_bytes, n_cells in sizes:
            text.write(ragged.read(n_bytes) + b"\t" * (width - n_cells) + b"\n")


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) is float:
        return repr(value)
    # The number 7 in the format 000 is the label 007.
    if type(value) is int and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else quoted(str(value), "\t")


def write_excel(file: BinaryIO, parts: Iterable[TablePart]) -> None:
    """Write a table to a workbook's one sheet."""
    openpyxl = require("openpyxl", "files", "Writing .xlsx")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("spectra")

    def cell(value: Any) -> Any:
        is_number = not isinstance(value, str)
        if is_number and not math.isfinite(value):
            value, is_number = "NaN" if math.isnan(value) else str(value), False
        try:
            made = openpyxl.cell.WriteOnlyCell(sheet, str(value))
        except openpyxl.utils.exceptions.IllegalCharacterError:
            raise ValueError(
                f"Excel cannot hold the control character in {value!r}. Write .csv instead."
            ) from None
        # Left to itself, openpyxl makes a formula of "=..." and rounds numbers to 16 digits.
        made.data_type = "n" if is_number else "s"
        return made

    n_rows = 0
    try:
        for part in parts:
            n_rows += len(part.values)
            n_columns = len(part.labels) + part.values.shape[1]
            if n_rows > _MOST_ROWS or n_columns > _MOST_COLUMNS:
                raise ValueError(
                    f"A sheet holds {_MOST_ROWS} rows of {_MOST_COLUMNS} columns, but this table "
                    f"has at least {n_rows} of {n_columns}. Write .csv, or the other layout."
                )
            labels = map(typed, part.labels)
            columns = [c.tolist() if c.dtype.kind in "fiu" else as_text(c) for c in labels]
            for index, values in enumerate(part.values):
                row = [*(column[index] for column in columns), *values.tolist()]
                sheet.append([cell(value) for value in row])
    except BaseException:
        sheet.close()
        raise
    book.save(file)
