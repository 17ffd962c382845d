"""Excel workbooks, through openpyxl. A sheet is read as text, so the same layouts are known."""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import IO, Any, BinaryIO

from .._runtime import check_choice, require, warn
from ._blocks import Block, as_text
from ._formats._binary import unreadable_as
from ._labels import typed
from ._options import ReadOptions
from ._scratch import scratch_file
from ._sheet_notes import SheetNotes, sheet_notes
from ._tables import TablePart, quoted
from ._text import text_blocks

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_BYTES_IN_MEMORY = 8 << 20


def excel_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    """Yield the spectra of the one sheet with numbers, or of the sheet that `options` names."""
    openpyxl = require("openpyxl", "files", "Reading .xlsx")
    with scratch_file(_BYTES_IN_MEMORY) as ragged, scratch_file(_BYTES_IN_MEMORY) as text:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that have no bearing on the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            with unreadable_as(".xlsx"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                sheets = {sheet.title: sheet for sheet in book.worksheets}
                filled = [title for title, sheet in sheets.items() if _has_numbers(sheet)]
            sheet = sheets[_choose_sheet(list(sheets), filled, options.sheet)]
            lines = range(options.first_line or 1, (options.last_line or _MOST_ROWS) + 1)
            with unreadable_as(".xlsx"):
                notes = sheet_notes(sheet._get_source, lines)
                merged = _Merged(map(openpyxl.utils.range_boundaries, notes.merged))
            _check_formulas(name, notes)
            _copy_as_text(_rows(sheet, merged, options.decimal or "."), ragged, text)
        size = text.tell()
        text.seek(0)
        as_written = replace(options, separator="\t", encoding="utf-8")
        for block in text_blocks(text, name, size, as_written):
            merged.forget_labels(block)
            yield block
    if merged.numbers:
        row, column = min(merged.numbers.values())
        warn(
            f"{name}: the merged cell {openpyxl.utils.get_column_letter(column)}{row} holds a "
            "number that is no label. It is read into every cell that it covers."
        )


def _check_formulas(name: str, notes: SheetNotes) -> None:
    remedy = "Open the workbook in a spreadsheet, let it recalculate, and save it."
    if notes.unsaved:
        raise ValueError(
            f"the formula in {notes.unsaved} has no saved value, as when a script has written it. "
            f"{remedy} To read around it, pass first_line= or last_line=."
        )
    # Some libraries save 0 for every formula, and leave the arithmetic to the spreadsheet.
    if notes.n_zeros == notes.n_formulas > 1:
        warn(f"{name}: all {notes.n_formulas} formulas have the saved value 0. {remedy}")


class _Merged:
    """Merged ranges, whose value a sheet stores in the first cell only."""

    def __init__(self, ranges: Iterable[tuple[int, int, int, int]]) -> None:
        self._waiting = sorted(ranges, key=lambda corners: corners[1], reverse=True)
        self._open: list[tuple[int, int, int, str]] = []
        self.numbers: dict[float, tuple[int, int]] = {}
        """The row and column of each number that was repeated."""

    def fill(self, row: int, cells: list[str]) -> None:
        """Give each cell of a row the value that it shows. The rows must come in order."""
        self._open = [each for each in self._open if each[2] >= row]
        while self._waiting and self._waiting[-1][1] <= row:
            left, _, right, bottom = self._waiting.pop()
            value = cells[left - 1] if left <= len(cells) else ""
            # What is alone in its row is a title, and would pass for a line of names.
            if value and (left == right or sum(map(bool, cells)) > 1):
                self._open.append((left, min(right, _MOST_COLUMNS), bottom, value))
                if (number := _number(value)) is not None:
                    self.numbers.setdefault(number, (row, left))
        for left, right, _, value in self._open if any(cells) else ():
            cells.extend([""] * (right - len(cells)))
            cells[left - 1 : right] = [value] * (right - left + 1)

    def forget_labels(self, block: Block) -> None:
        """Drop the numbers that label several spectra, as a reference value for replicates does."""
        for column in block.meta.values() if self.numbers else ():
            for cell in set(as_text(column)):
                if (number := _number(cell)) is not None:
                    self.numbers.pop(number, None)


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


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


def _rows(sheet: Any, merged: _Merged, decimal: str) -> Iterator[list[str]]:
    with unreadable_as(".xlsx"):
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [_cell_text(cell, decimal) for cell in row] or [""]
            merged.fill(number, cells)
            yield cells


def _copy_as_text(rows: Iterable[list[str]], ragged: IO[bytes], text: IO[bytes]) -> None:
    """Write the rows at one width, since a sheet does not store the empty cells that end a row."""
    sizes = [(ragged.write("\t".join(cells).encode()), len(cells)) for cells in rows]
    width = max((n_cells for _, n_cells in sizes), default=0)
    ragged.seek(0)
    for n_bytes, n_cells in sizes:
        text.write(ragged.read(n_bytes) + b"\t" * (width - n_cells) + b"\n")


def _cell_text(cell: Any, decimal: str) -> str:
    """Spell a number cell with the `decimal` mark that the sheet's text cells are said to have."""
    value = cell.value
    if type(value) is float:
        return repr(value).replace(".", decimal)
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
