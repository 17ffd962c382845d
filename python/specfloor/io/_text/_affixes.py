"""Positions on an axis that have words around them."""

import re
from collections import Counter

import numpy as np

from ..._core import Dialect
from ._axis import FEW, is_axis, is_counter
from ._preview import Preview

# A number with words around it: "402.6 nm", "X402.6", "wl_402.6". R spells -20 as "X.20".
_AFFIXED = re.compile(
    r"(?P<prefix>[^\d]{0,40}?)(?P<sign>(?<![^\W\d])-|(?<=^X)\.)?"
    r"(?P<number>\d{1,30}(?:[.,]\d{1,30})?(?:[eE][-+]?\d{1,3})?)(?P<suffix>(?:[^\d.,].{0,40})?)",
    re.ASCII,
)
# The same with its thousands grouped: "1,001.9 nm", "1 002".
_GROUPED = re.compile(
    r"(?P<prefix>[^\d]{0,40}?)(?P<sign>(?<![^\W\d])-)?"
    r"(?P<number>[1-9]\d{0,2}(?:(?P<mark>[., '\xa0\u202f\u2009\u2019])\d{3})+(?:[.,]\d{1,30})?)"
    r"(?P<suffix>(?:[^\d.,].{0,40})?)",
    re.ASCII,
)
Affixes = tuple[str, str]
PLAIN: Affixes = ("", "")


def positions(preview: Preview, cells: list[str]) -> tuple[list[Affixes | None], np.ndarray]:
    """Return the words around the number in each cell of a header, and those numbers.

    A mark that is not the file's decimal mark groups thousands if it does so in all the cells that
    are spelt alike: "1,100" beside "1,102", but not beside "1,25".
    """
    plain = [preview.dialect.number(cell) for cell in cells]
    values = np.array(plain, float)
    affixes: list[Affixes | None] = [PLAIN if flag else None for flag in np.isfinite(values)]
    grouping = Dialect(preview.dialect.separator, preview.dialect.decimal, True, True)
    other_mark = "," if preview.dialect.decimal == "." else "."
    grouped, with_fractions = [], set()
    for at in [at for at, value in enumerate(plain) if value is None]:
        affixes[at], values[at], digits = _read(_AFFIXED, cells[at], None)
        kind, value, _ = _read(_GROUPED, cells[at], grouping)
        if kind is not None:
            grouped.append((at, kind, value))
        elif other_mark in digits:
            with_fractions.add(affixes[at])
    for at, kind, value in grouped:
        # R turns the minus and any other mark into a point, whatever the locale.
        if affixes[at] != kind or not (kind in with_fractions or kind[0] == "X"):
            affixes[at], values[at] = kind, value
    return affixes, values


def _read(
    pattern: re.Pattern[str], cell: str, dialect: Dialect | None
) -> tuple[Affixes | None, float, str]:
    if match := pattern.fullmatch(cell):
        digits = match["number"]
        value: float | None
        if dialect is None:
            value = float(digits.replace(",", "."))
        else:
            value = None if match["mark"] == dialect.decimal else dialect.number(digits)
        if value is not None and np.isfinite(value):
            return (match["prefix"], match["suffix"]), -value if match["sign"] else value, digits
    return None, np.nan, ""


def may_be_micrometres(preview: Preview, cells: list[str]) -> bool:
    """Return whether an axis has only cells like "1.100" above numbers with decimal commas."""
    if preview.options.decimal or preview.dialect.decimal != "," or cells[0].startswith("X"):
        return False
    return all(re.fullmatch(r"\D*[1-9]\d?\.\d{3}(?:[^\d,.].*)?", cell) for cell in cells)


def units_in_first_column(preview: Preview) -> Affixes | None:
    """Return the units of a first column that could be an axis, as "400 nm" or R's "X400" could."""
    rows = preview.spread(4 * FEW + 1)
    if len(rows) <= FEW or preview.numbers_per_row == preview.width:
        return None
    affixes, values = positions(preview, [preview.cells(row)[0] for row in rows])
    units = Counter(filter(None, affixes)).most_common(1)[0][0] if any(affixes) else PLAIN
    if units == PLAIN or units[0] not in ("", "X"):
        return None
    # Settings with a number each may stand above and below, but not among the channels.
    found = [at for at, each in enumerate(affixes) if each == units]
    is_framed = found[0] > 1 or found[-1] < len(rows) - 1
    if len(found) < FEW or found[-1] - found[0] >= len(found) or (is_framed and preview.width > 3):
        return None
    first = positions(preview, [preview.cells(row)[0] for row in preview.typical[:4]])[1]
    is_numbering = is_counter(first) or is_counter(first[1:])
    return units if is_axis(values[found][found[0] == 0 :]) and not is_numbering else None


def strip_first_column(preview: Preview, units: Affixes) -> None:
    """Make the file read as if its first column had plain numbers."""
    prefix, suffix = (re.escape(affix.encode()) for affix in units)
    # A comma is part of the number unless it ends the cell.
    number = rb"\d+(?:[.,]\d+){0,2}(?:[eE][-+]?\d+)?"
    bare = number.replace(b"[.,]", b"[.]") if preview.dialect.separator == "," else number
    forms = (
        rb'"%b([-.]?)(%b)%b"' % (prefix, number, suffix),
        rb"%b([-.]?)(%b)%b" % (prefix, bare, suffix),
    )
    cell = re.compile(rb"^ *(?:%b|%b)" % forms, re.MULTILINE)
    decimal = preview.dialect.decimal.encode()

    cells = [preview.cells(row)[0] for row in preview.spread(4 * FEW + 1)]
    is_grouped = units[0] != "X" and _has_groups(preview, cells, units)

    def plain(match: re.Match[bytes]) -> bytes:
        digits = match[2] or match[4]
        if is_grouped:
            digits = digits.replace(b"," if decimal == b"." else b".", b"")
        digits = re.sub(b"[.,]", decimal, digits)
        return b'"%b%b"' % (b"-" if match[1] or match[3] else b"", digits)

    preview.rewrite(lambda text: cell.sub(plain, text))
    preview.axis_title = "".join(units)


def _has_groups(preview: Preview, cells: list[str], units: Affixes) -> bool:
    """Return whether `positions` took the mark that is not the decimal one to group thousands."""
    other_mark = "," if preview.dialect.decimal == "." else "."
    found = zip(cells, *positions(preview, cells), strict=True)
    marked = [(cell, x) for cell, kind, x in found if kind == units and other_mark in cell]
    return any(abs(x) >= 1000 and _read(_AFFIXED, cell, None)[1] != x for cell, x in marked)
