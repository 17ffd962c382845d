"""Parse a table chunk by chunk. A line that does not fit is the start of a footer, or an error."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from .._unread import note_remarks, note_unread
from ._preview import Preview

T = TypeVar("T")


class ParsedRows(NamedTuple):
    """The rows of the table in one chunk; `text::Table` in the Rust core describes the fields."""

    values: np.ndarray
    lines: np.ndarray
    hollow: list[int]
    labels: list[tuple[int, list[str]]]


def table_rows(
    preview: Preview,
    start: int,
    is_number: np.ndarray,
    is_data: Callable[[list[str]], bool],
    axis: int | None = None,
) -> Iterator[ParsedRows]:
    """Yield the table from the row `start`. `is_data` tells a damaged row from a footer's first.

    A row whose number at the place `axis` is missing may belong to a footer.
    """
    dialect, line, rest = preview.dialect, preview.line(start), b""
    last_data, many = line - 1, max(4, is_number.sum() / 2)
    n_misfits = 0
    footer: tuple[int, list[str]] | None = None
    for chunk, is_last in with_last(preview.chunks_from(start)):
        text = rest + chunk
        values, lines, hollow, labels, misfits, (n_lines, n_bytes) = dialect.parse(
            text, is_number, preview.cells_per_row, is_last
        )
        lines += line
        values = values.reshape(len(lines), is_number.sum())
        placed = lines if axis is None else lines[np.isfinite(values[:, axis])]
        last_data = int(placed[-1]) if len(placed) else last_data
        is_open = is_last and not text.endswith(b"\n")
        for at, offset in misfits[:1000]:
            cells = dialect.cells(text, offset)
            is_first, footer = footer is None, footer or (line + at, cells)
            if (is_first and is_data(cells)) or count_numbers(preview, cells) > many:
                raise ValueError(describe_misfit(preview, is_number, *footer))
        if footer and last_data > footer[0]:
            raise ValueError(describe_misfit(preview, is_number, *footer))
        if is_open and last_data == line + n_lines and is_number[-1]:
            check_last_number(preview, text, last_data)
        if size := int(np.searchsorted(lines, footer[0])) if footer else len(lines):
            yield ParsedRows(values[:size], lines[:size], hollow, labels)
        n_misfits += len(misfits)
        line, rest = line + n_lines, text[n_bytes:]
    if last_data < preview.line(start):
        where = describe_misfit(preview, is_number, *footer) if footer else "the table has no rows."
        raise ValueError(where)
    if footer:
        note_remarks()
        # It may be a row whose first cell is damaged, or one that is cut off among its labels.
        is_cut = is_open and footer[0] == line and preview.width > 4
        # Several lines of a word and a number are results or settings.
        is_like_data = n_misfits < 3 or preview.width > 2 or footer[1][0][:1].isdigit()
        is_next = footer[0] == last_data + 1 and count_numbers(preview, footer[1])
        if is_cut or (is_next and is_like_data):
            note_unread(f"line {footer[0]}")
            preview.warn(f"line {footer[0]}, which starts with {footer[1][0][:40]!r}, is left out.")


def with_last(items: Iterable[T]) -> Iterator[tuple[T, bool]]:
    """Yield each item, and whether it is the last."""
    held: list[T] = []
    for item in items:
        if held:
            yield held.pop(), False
        held.append(item)
    if held:
        yield held.pop(), True


def count_numbers(preview: Preview, cells: list[str]) -> int:
    return sum(bool(cell) and preview.dialect.number(cell) is not None for cell in cells)


def describe_misfit(preview: Preview, is_number: np.ndarray, line: int, cells: list[str]) -> str:
    """Say what is wrong with a line that is no row of the table."""
    remedy = (
        f"Mend the line, or read around it with last_line={line - 1} or first_line={line + 1}."
        if line > 1
        else "Mend the line, or skip it with first_line=2."
    )
    width = len(is_number)
    filled = max((place for place, cell in enumerate(cells, 1) if cell), default=0)
    if filled == width or (filled < width and len(cells) == preview.cells_per_row):
        for place in np.flatnonzero(is_number):
            cell = cells[place]
            if preview.dialect.number(cell) is None:
                if re.fullmatch(r"[-+]?\d[\d., ]*\d", cell):
                    remedy = 'Name the file\'s decimal mark with decimal="." or decimal=",".'
                return (
                    f"line {line} has {cell[:40]!r} in column {place + 1}, where a number should "
                    f"be. {remedy}"
                )
    count = "1 cell" if filled == 1 else f"{filled} cells"
    return f"line {line} has {count}, but the rows of the table have {width}. {remedy}"


def check_last_number(preview: Preview, text: bytes, line: int) -> None:
    """Refuse a file that stops inside its last number, where the other rows show that it does."""

    def tail(cell: str) -> int:
        """Count the characters from the decimal mark on."""
        return len(cell) - cell.index(mark) if mark in cell else 0

    mark = preview.dialect.decimal
    cells = preview.dialect.cells(text, text.rfind(b"\n") + 1)
    rows = [preview.cells(row) for row in preview.typical[-9:-1]]
    others = [cell for row in rows for cell in row[max(1, len(row) - 8) :]]
    if len(cells) != preview.width or not others or not all(row[-1] for row in rows):
        return
    tails = {tail(cell) for cell in others}
    is_fixed = len(others) >= 8 and len(tails) == 1
    is_number = bool(re.search(r"\d", cells[-1]))
    if not cells[-1] or (is_fixed and is_number and tail(cells[-1]) < min(tails)):
        raise ValueError(
            f"line {line} ends in {cells[-1]!r} with no line end, so the file seems cut off. If it "
            f"is whole, add a line end; to leave the line out, pass last_line={line - 1}."
        )
