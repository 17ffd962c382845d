"""What the lines above a table say: the names of its columns, their units, and settings."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..._data import x_unit_in, y_unit_in
from ..._runtime import suggest
from .._blocks import About
from .._labels import unguarded
from .._unread import note_remarks
from ._preview import Preview

_MOST_LINES_OF_NAMES = 100
_MOST_SETTINGS = 500
_SETTING = re.compile(r"([^\W\d][^:=]{0,79}?)\s*(?:=|:(?!\d\d\b(?<=\d:\d\d)))\s*(\S.*)")
_UNIT_SETTING = re.compile(r"(?i)([xy])[ _-]?(?:axis)?[ _-]?units?")
_QUANTITY = re.compile(r"[-+]?(?:0|[1-9]\d{0,14})([.,]\d+)?([eE][-+]\d+)?")


def header_lines(preview: Preview, below: int, is_numbered: bool = False) -> dict[int, list[str]]:
    """Return the rows directly above `below` that have a cell for each column, from the top.

    The column of row numbers in a table that `is_numbered` may lack its cell.
    """
    lines: dict[int, list[str]] = {}
    is_past_a_blank = False
    for row in reversed(range(max(0, below - _MOST_LINES_OF_NAMES), below)):
        cells = preview.cells(row)
        filled = [cell for cell in cells if cell not in ("", "#")]
        # Spaces cannot mark an empty cell above the axis or above row numbers.
        may_lack_corner = preview.rows["numbers"][row] == len(cells) or is_numbered
        is_short = len(cells) == preview.width - 1 > 1
        if len(filled) == preview.width:
            cells = filled
        elif lines and filled == cells[:1] and 2 < preview.width <= len(cells):
            # A setting that is blank for each spectrum, or a padded title. Whole lines tell which.
            is_past_a_blank = True
            continue
        elif is_past_a_blank:
            break
        elif is_short and not lines and may_lack_corner:
            cells = ["", *cells]
        elif is_short and all(cells[::2]) and not any(cells[1::2]):
            cells = [*cells, ""]  # A name above each pair of columns.
        elif not preview.width <= len(cells) <= preview.cells_per_row or len(filled) < 2:
            break
        lines[row] = cells
    return dict(reversed(lines.items()))


def chosen_columns(
    wanted: Sequence[str | int], lines: Iterable[list[str]], width: int
) -> list[int]:
    """Return the columns that `columns=` names or numbers, in its order."""
    named: dict[str, list[int]] = {}
    for cells in lines:
        for column, cell in enumerate(cells[:width]):
            for name in {unguarded(cell), cell.lstrip("# ")} - {""}:
                named.setdefault(name, []).append(column)
    chosen: list[int] = []
    for each in wanted:
        if isinstance(each, int):
            if each > width:
                raise ValueError(f"columns={each}, but the table has {width}.")
            chosen.append(each - 1)
        elif each in named:
            chosen += named[each]
        else:
            names = ", ".join(map(repr, list(named)[-20:])) or "none"
            raise ValueError(
                f"columns= has {each!r}, but no column has that name.{suggest(each, named)} Give a "
                f"number from 1 to {width}, or a name. Among the names are {names}."
            )
    return list(dict.fromkeys(chosen))


def about(preview: Preview, below: int, x_titles: list[str], y_titles: list[list[str]]) -> About:
    """Return the settings in the rows above `below`, and the units that they or the titles state.

    Each list in `y_titles` is a line, with a cell for each spectrum.
    """
    info = _settings(preview, below)
    if below > 0:
        note_remarks()
    x_units = {x_unit_in(title) for title in x_titles if title}
    y_units: set[str | None] = set()
    for line in y_titles:
        # A name such as "abs 12" says nothing unless the others agree.
        if (unit := y_unit_in(line[0])) and all(y_unit_in(cell) == unit for cell in set(line)):
            y_units.add(unit)
    for key, value in info.items():
        if match := _UNIT_SETTING.fullmatch(key):
            units, find = (x_units, x_unit_in) if match[1] in "xX" else (y_units, y_unit_in)
            units.add(find(str(value)))
    x_unit, y_unit = (list(units - {None}) for units in (x_units, y_units))
    return About(
        x_unit[0] if len(x_unit) == 1 else None, y_unit[0] if len(y_unit) == 1 else None, info=info
    )


def _settings(preview: Preview, below: int) -> dict[str, Any]:
    """Return what the lines say as "key: value", "key=value", or in two cells."""
    info: dict[str, Any] = {}
    separator = preview.dialect.separator
    for row in range(min(below, _MOST_SETTINGS)):
        cells = [cell for cell in preview.cells(row) if cell] or [""]
        cells[0] = cells[0].lstrip("#%; ")
        if len(cells) == 2 and cells[0][:1].isalpha() and not _SETTING.fullmatch(cells[0]):
            key, value = cells[0].rstrip(":= "), cells[1]
        elif match := _SETTING.fullmatch(separator.join(cells).strip()):
            key, value = match[1], match[2].strip(separator)
        else:
            continue
        info.setdefault(key, _value(value, preview.dialect.decimal))
    return info


def _value(text: str, decimal: str) -> int | float | str:
    match = _QUANTITY.fullmatch(text)
    if match is None or (match[1] and match[1][0] == "," != decimal):
        return text
    return float(text.replace(",", ".")) if match[1] or match[2] else int(text)
