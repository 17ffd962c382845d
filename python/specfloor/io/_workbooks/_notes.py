"""What a sheet says besides its values, and openpyxl's streaming reader passes over."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, iterparse

# The tag of a formula or of a merged range, in any namespace.
_TAG = re.compile(rb"[<:](?:f|mergeCell)[\s/>]")


@dataclass
class SheetNotes:
    """The merged ranges and the formulas of a sheet, by references such as "B2" and "A1:A3"."""

    merged: list[str] = field(default_factory=list)
    unsaved: str | None = None
    """The first formula that has no saved value."""
    n_formulas: int = 0
    n_zeros: int = 0
    """The formulas whose saved value is 0."""


def sheet_notes(open_xml: Callable[[], IO[bytes]], rows: range) -> SheetNotes:
    """Return the notes on a sheet. Only the formulas in `rows` count."""
    notes = SheetNotes()
    with open_xml() as xml:
        if not has_tag(xml, _TAG):
            return notes
    row = 0
    with open_xml() as xml:
        for _, element in iterparse(xml):
            if element.tag.endswith("}mergeCell"):
                notes.merged.append(element.attrib["ref"])
            elif element.tag.endswith("}row"):
                row = int(element.get("r", row + 1))
                for cell in element if row in rows else ():
                    _note_formula(notes, cell, row)
                element.clear()
    return notes


def has_tag(xml: IO[bytes], tag: re.Pattern[bytes]) -> bool:
    """Search the bytes first, which costs far less than parsing them, as most sheets have none."""
    end = b""
    while piece := xml.read(1 << 20):
        if tag.search(end + piece):
            return True
        end = piece[-16:]
    return False


def _note_formula(notes: SheetNotes, cell: Element, row: int) -> None:
    parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
    if "f" in parts:
        notes.n_formulas += 1
        notes.n_zeros += parts.get("v") == "0"
        # A formula that gives empty text has saved just that.
        is_saved = parts.get("v") or "is" in parts or ("v" in parts and cell.get("t") == "str")
        if not is_saved:
            notes.unsaved = notes.unsaved or cell.get("r", f"row {row}")
