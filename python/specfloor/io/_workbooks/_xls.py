"""A workbook in the format of Excel 97 to 2003, read through xlrd."""

from collections.abc import Iterator
from io import StringIO
from typing import Any, BinaryIO

from ..._runtime import require
from .._formats._binary import unreadable_as


class XlsWorkbook:
    def __init__(self, file: BinaryIO) -> None:
        self._xlrd = xlrd = require("xlrd", "files", "Reading .xls")
        from xlrd.compdoc import CompDoc

        content = file.read()
        with unreadable_as(".xls"):
            _check_short_streams(CompDoc(content, StringIO()))
            self._book = xlrd.open_workbook(
                file_contents=content,
                formatting_info=True,
                ragged_rows=True,
                logfile=StringIO(),
            )
        self.titles: list[str] = self._book.sheet_names()

    def rows(self, title: str) -> Iterator[list[object]]:
        with unreadable_as(".xls"):
            for row in self._book.sheet_by_name(title).get_rows():
                yield list(map(self._shown, row))

    def checked_merges(self, title: str, name: str, lines: range) -> list[tuple[int, ...]]:
        merges = self._book.sheet_by_name(title).merged_cells
        return [(left + 1, top + 1, right, bottom) for top, bottom, left, right in merges]

    def parts_besides(self, read: str) -> Iterator[str]:
        return (f"the sheet {title!r}" for title in self.titles if title != read)

    def _shown(self, cell: Any) -> object:
        xlrd, book, value = self._xlrd, self._book, cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[value]
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return value or None
        if not (value.is_integer() and abs(value) < 1e16):
            return value
        # The number 7 in the format 000 is the label 007.
        zeros = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
        is_padded = len(zeros) > 1 and not zeros.strip("0")
        return str(int(value)).zfill(len(zeros)) if is_padded else int(value)


def _check_short_streams(document: Any) -> None:
    """Refuse a circle of small sectors, which xlrd would follow without end."""
    for entry in document.dirlist:
        if (
            entry.name.lower() in ("workbook", "book")
            and entry.tot_size < document.min_size_std_stream
        ):
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors run in a circle.")
                seen.add(sector)
                sector = document.SSAT[sector]
