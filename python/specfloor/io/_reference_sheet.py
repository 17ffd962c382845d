"""A table without spectra, such as a laboratory's reference values, found by its column of keys."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from .._core import Dialect
from .._runtime import suggest, warn
from ._decode import text_chunks
from ._files import opened
from ._formats import EXCEL, OLD_EXCEL, PARQUET, TEXT
from ._labels import distinct_names, unguarded
from ._options import ReadOptions
from ._sources import PathLike
from ._text._dialect import survey

# The header is sought among so many rows.
_MOST_ABOVE = 200
# Names that only look like numbers: "007", a barcode, the well "2E3".
_CODE = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


class _StoredNumber(str):
    """The text of a cell that is stored as a number, so that its point is a decimal point."""


_Line = tuple[int, list[str]]


class _KeyLine(NamedTuple):
    """A line that has the key's name. The greatest is the header."""

    is_exact: bool
    n_names: int
    lines_from_top: int
    """Negative, so that the first of equals wins."""
    key_column: int


def read_table(
    path: PathLike,
    key: str,
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, np.ndarray]:
    """Return the columns of a text file, workbook or Parquet file: `key` as typed, and numbers.

    The header is the line that names `key`. Rows without a key are left out.
    """
    options = ReadOptions(sheet=sheet, separator=separator, decimal=decimal, encoding=encoding)
    path = Path(path).expanduser()
    with opened(path) as (file, kind):
        if kind is TEXT:
            lines = _text_lines(file, str(path), key, options)
        elif kind in (EXCEL, OLD_EXCEL):
            lines = _sheet_lines(file, str(path), key, options)
        elif kind is PARQUET:
            from ._formats._parquet import plain_rows

            lines = list(enumerate(map(_cells, plain_rows(file)), 1))
        else:
            raise ValueError(
                f"it is in the format {kind.name}, but a table of values must be text, a workbook "
                "or Parquet."
            )
        return _columns(lines, key, str(path), decimal)


def _cells(values: Iterable[object]) -> list[str]:
    def cell(value: object) -> str:
        if type(value) in (int, float):
            return _StoredNumber("" if value != value else repr(value).removesuffix(".0"))
        return "" if value is None else str(value).strip()

    return list(map(cell, values))


def _header(lines: Iterable[_Line], key: str) -> _KeyLine | None:
    def plain(name: str) -> str:
        return "".join(name.lstrip("# ").lower().split())

    found = (
        _KeyLine(cell == key and sum(map(bool, cells)) > 1, sum(map(bool, cells)), -at, column)
        for at, (_, cells) in enumerate(islice(lines, _MOST_ABOVE))
        for column, cell in enumerate(cells)
        if plain(cell) == plain(key)
    )
    # A key may be spelt like its column, but the line of names comes before it.
    return max(found, key=lambda header: header[1:3] + header[:1], default=None)


def _no_key(key: str, lines: Iterable[_Line]) -> ValueError:
    top = [[cell for cell in cells if cell] for _, cells in islice(lines, _MOST_ABOVE)]
    names = max(top, key=len, default=[])
    listed = ", ".join(repr(name[:40]) for name in names[:20])
    columns = f"Its columns are {listed}." if names else "It is empty."
    return ValueError(f"it has no column {key!r}.{suggest(key, names)} {columns}")


def _text_lines(file: BinaryIO, name: str, key: str, options: ReadOptions) -> list[_Line]:
    """Return the lines, split by the separator that makes a cell of `key`."""
    text = b"".join(text_chunks(file, name, options))

    def lines(separator: str) -> Iterator[_Line]:
        dialect = Dialect(separator, ".", False)
        for row in survey(dialect, text):
            yield int(row["line"]) + 1, list(map(unguarded, dialect.cells(text, row["offset"])))

    def n_names(separator: str) -> tuple[bool, int]:
        header = _header(lines(separator), key)
        # Spaces split names too, and so come last.
        return (header.n_names > 1 and separator != " ", header.n_names) if header else (False, 0)

    separator = max(options.separator or "\t;,| ", key=n_names)
    if not n_names(separator)[1]:
        marks = options.separator or [m for m in "\t;,|" if m.encode() in text] or " "
        raise _no_key(key, lines(max(marks, key=lambda mark: text.count(mark.encode(), 0, 200))))
    found = list(lines(separator))
    _check_widths(found, key, separator)
    return found


def _check_widths(lines: list[_Line], key: str, separator: str) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    header = _header(lines, key)
    assert header is not None
    (top, names), *rows = lines[-header.lines_from_top :]
    for line, cells in rows:
        # Spaces cannot mark an empty cell, so there a short row is as doubtful as a long one.
        if any(cells[len(names) :]) or (separator == " " and 1 < len(cells) < len(names)):
            raise ValueError(
                f"line {line} has {len(cells)} cells, but the header in line {top} has "
                f"{len(names)}. Give each column a name, and quote cells that hold {separator!r}."
            )


def _sheet_lines(file: BinaryIO, name: str, key: str, options: ReadOptions) -> list[_Line]:
    """Return the rows of the sheet that is named, or of the one that has `key`."""
    from ._workbooks import chosen_sheet, opened_workbook, shown_rows

    with opened_workbook(file) as book:
        titles = book.titles if options.sheet is None else [options.sheet]
        if options.sheet is not None:
            chosen_sheet(book.titles, [], options.sheet)
        tops = {
            title: list(enumerate(map(_cells, islice(book.rows(title), _MOST_ABOVE)), 1))
            for title in titles
        }
        headers = {title: found for title in titles if (found := _header(tops[title], key))}
        if not headers:
            raise _no_key(key, chain.from_iterable(tops.values()))
        if len(tables := [title for title in headers if headers[title].n_names > 1]) > 1:
            raise ValueError(
                f"the sheets {', '.join(map(repr, tables))} all have a column {key!r}. Choose "
                f'one, as in sheet="{tables[0]}".'
            )
        rows, _ = shown_rows(book, (tables or list(headers))[0], name, options)
        return list(enumerate(map(_cells, rows), 1))


def _columns(lines: list[_Line], key: str, name: str, decimal: str | None) -> dict[str, np.ndarray]:
    if (header := _header(lines, key)) is None:
        raise _no_key(key, lines)
    (top, names), *below = lines[-header.lines_from_top :]
    at = header.key_column
    if names.count(names[at]) > 1:
        raise ValueError(f"line {top} has two columns named {names[at]!r}. Rename one.")
    width = max(len(cells) for _, cells in [(top, names), *below])
    # Tables that were joined repeat their header.
    padded = [
        (line, cells + [""] * (width - len(cells))) for line, cells in below if cells != names
    ]
    rows = [cells for _, cells in padded if cells[at]]
    if not rows:
        raise ValueError(f"no row below line {top} has a value for {key!r}.")
    if keyless := [n for n, cells in padded if not cells[at] and any(map(_has_number, cells))]:
        warn(f"{name}: the rows with no {key!r} are left out, such as line {keyless[0]}.")
    names = [*names[:at], key, *names[at + 1 :]] + [""] * (width - len(names))
    mark = decimal or _decimal_mark(cell for cells in rows for cell in cells[:at] + cells[at + 1 :])
    table = {}
    columns = zip(names, distinct_names(names), zip(*rows, strict=True), strict=True)
    for place, (given, title, cells) in enumerate(columns):
        if given or any(cells):
            values = None if place == at else _numbers(cells, title, mark, decimal is not None)
            if values is None and place != at:
                _doubt_text(cells, title, name)
            table[title] = np.array(cells, str) if values is None else values
    return table


def _has_number(cell: str) -> bool:
    """Tell whether a cell is a number with either mark, or one such as "<0.1" or "12 %"."""
    return re.fullmatch(r"[<>~]? ?[-+]?\d+([.,]\d+)? ?%?", cell) is not None


def _decimal_mark(cells: Iterable[str]) -> str:
    """Return a comma if some cell shows it to mark decimals, as "3,5" does and "3,500" does not."""
    with_comma = re.compile(r"[-+]?(\d+|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?")
    return "," if any(with_comma.fullmatch(c) and not _GROUPED.fullmatch(c) for c in cells) else "."


def _numbers(cells: tuple[str, ...], title: str, mark: str, is_told: bool) -> np.ndarray | None:
    """Return the column as numbers, with NaN for empty cells, if it holds nothing else."""
    typed = [cell for cell in cells if not isinstance(cell, _StoredNumber)]
    if any(map(_CODE.fullmatch, typed)):
        return None
    other = "," if mark == "." else "."
    if doubtful := [cell for cell in typed if other in cell and not is_told]:
        if all(map(_GROUPED.fullmatch, doubtful)):
            raise ValueError(
                f"the {other!r} of {doubtful[0]!r} in the column {title!r} could mark decimals or "
                "thousands. Name the decimal mark with decimal=, or save the table as a workbook."
            )
        if not any(mark in cell for cell in typed):
            mark = other
    dialect = Dialect("\t", mark, True)
    numbers = [float(c) if c and isinstance(c, _StoredNumber) else dialect.number(c) for c in cells]
    if None in numbers:
        return None
    if all(re.fullmatch(r"-?\d{1,18}", cell, re.ASCII) for cell in cells):
        return np.array([int(cell) for cell in cells], np.int64)
    return np.array(numbers, np.float64)


def _doubt_text(cells: tuple[str, ...], title: str, name: str) -> None:
    """Warn of a column of values that a few remarks have made text, lest it pass for classes."""
    filled = [cell for cell in cells if cell]
    if 2 * sum(map(_has_number, filled)) > len(filled) and not any(map(_CODE.fullmatch, filled)):
        dialect = Dialect("\t", ".", False)
        odd = next((c for c in filled if dialect.number(c.replace(",", ".")) is None), None)
        cause = "two decimal marks" if odd is None else repr(odd[:40])
        warn(
            f"{name}: the column {title!r} is read as text, because it has {cause}. If it holds "
            "values, make each cell a number, or empty."
        )
