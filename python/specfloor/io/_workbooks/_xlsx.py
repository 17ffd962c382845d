"""A workbook in Excel's present format, read through openpyxl."""

import posixpath
import re
from collections.abc import Iterator
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from ..._runtime import require, warn
from .._formats._binary import unreadable_as
from .._text._signpost import NUMBER_FORMAT, Signpost
from ._notes import SheetNotes, has_tag, sheet_notes

# Tags in any namespace. A cell has a value, a formula or a text.
_CONTENT = re.compile(rb"[<:](?:v|f|is|drawing|legacyDrawing)[\s/>]")
_DRAWING = re.compile(rb"[<:]drawing[\s/>]")


class XlsxWorkbook:
    def __init__(self, file: BinaryIO) -> None:
        self._openpyxl = require("openpyxl", "files", "Reading .xlsx")
        self._file = file
        with unreadable_as(".xlsx"):
            book = self._openpyxl.load_workbook(file, read_only=True, data_only=True)
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.titles = list(self._sheets)
        self._all_titles = book.sheetnames

    def rows(self, title: str) -> Iterator[list[object]]:
        sheet = self._sheets[title]
        with unreadable_as(".xlsx"):
            # Some programs state a sheet's size wrongly, and openpyxl would stop there.
            sheet.reset_dimensions()
            for number, row in enumerate(sheet.iter_rows()):
                values = list(map(_shown, row))
                for at, cell in enumerate(row[:1] if number else row):
                    if type(cell.value) in (int, float) and cell.number_format == NUMBER_FORMAT:
                        values[at] = Signpost(cell.value)
                yield values

    def checked_merges(self, title: str, name: str, lines: range) -> list[tuple[int, ...]]:
        with unreadable_as(".xlsx"), ZipFile(self._file) as archive:
            part = _sheet_part(archive, title)
            notes = sheet_notes(lambda: archive.open(part), lines)
            merges = list(map(self._openpyxl.utils.range_boundaries, notes.merged))
        _check_formulas(name, notes)
        return merges

    def parts_besides(self, read: str) -> Iterator[str]:
        with unreadable_as(".xlsx"), ZipFile(self._file) as archive:
            for title in self._all_titles:
                with archive.open(_sheet_part(archive, title)) as xml:
                    if title != read and has_tag(xml, _CONTENT):
                        yield f"the sheet {title!r}"
                    elif title == read and has_tag(xml, _DRAWING):
                        yield f"the charts or pictures of the sheet {title!r}"


def _shown(cell: Any) -> object:
    # The number 7 in the format 000 is the label 007.
    if type(cell.value) is int and len(zeros := cell.number_format) > 1 and not zeros.strip("0"):
        return str(cell.value).zfill(len(zeros))
    return cell.value


def _sheet_part(archive: ZipFile, title: str) -> str:
    """Follow the package's relationships to the workbook, and from there to a sheet's XML."""

    def related(part: str) -> Iterator[tuple[Element, str]]:
        folder, name = posixpath.split(part)
        for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
            yield (
                link,
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )

    book = next(
        part for link, part in related("") if link.attrib["Type"].endswith("/officeDocument")
    )
    sheets = fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet")
    sheet = next(each for each in sheets if each.get("name") == title)
    (identifier,) = (value for key, value in sheet.items() if key.endswith("}id"))
    return next(part for link, part in related(book) if link.get("Id") == identifier)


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
