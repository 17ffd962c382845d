"""Write a table as a workbook, through openpyxl."""

import math
from collections.abc import Iterable
from typing import Any, BinaryIO

from ..._runtime import require
from .._blocks import Column, as_text
from .._labels import typed
from .._tables import TablePart
from .._text._signpost import NUMBER_FORMAT, Signpost

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_CELL = 32_767


def _values(column: Column) -> list[Any]:
    if len(column) and isinstance(column[0], Signpost):
        return list(column)
    cells = typed(column)
    return cells.tolist() if cells.dtype.kind in "fiu" else as_text(cells)


def write_excel(file: BinaryIO, parts: Iterable[TablePart]) -> None:
    """Write a table to a workbook's one sheet."""
    openpyxl = require("openpyxl", "files", "Writing .xlsx")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("spectra")

    def cell(value: Any) -> Any:
        if is_signpost := isinstance(value, Signpost):
            value = float(value)
        is_number = not isinstance(value, str)
        if is_number and not math.isfinite(value):
            value, is_number = "NaN" if math.isnan(value) else str(value), False
        if not is_number and len(value.encode("utf-16-le", "replace")) > 2 * _LONGEST_CELL:
            raise ValueError(
                f"A cell of Excel holds {_LONGEST_CELL:,} characters, but the label "
                f"{value[:20]!r}... has {len(value):,}. Write .npz or .parquet instead."
            )
        try:
            made = openpyxl.cell.WriteOnlyCell(sheet, str(value))
        except openpyxl.utils.exceptions.IllegalCharacterError:
            raise ValueError(
                f"Excel cannot hold the control character in {value!r}. Write .csv instead."
            ) from None
        # Left to itself, openpyxl makes a formula of "=..." and rounds numbers to 16 digits.
        made.data_type = "n" if is_number else "s"
        if is_signpost:
            made.number_format = NUMBER_FORMAT
        return made

    n_rows = 0
    try:
        for part in parts:
            n_rows += len(part.values)
            n_columns = len(part.labels) + part.values.shape[1]
            if n_rows > MOST_ROWS or n_columns > MOST_COLUMNS:
                raise ValueError(
                    f"A sheet holds {MOST_ROWS} rows of {MOST_COLUMNS} columns, but this table "
                    f"has at least {n_rows} of {n_columns}. Write .csv, or the other layout."
                )
            columns = list(map(_values, part.labels))
            for index, values in enumerate(part.values):
                row = [*(column[index] for column in columns), *values.tolist()]
                sheet.append([cell(value) for value in row])
    except BaseException:
        sheet.close()
        raise
    book.save(file)
