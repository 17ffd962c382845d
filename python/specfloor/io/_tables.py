"""Lay blocks of spectra out as a table, and write a table as text."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from typing import BinaryIO, NamedTuple

import numpy as np

from .._core import Dialect
from .._runtime import muted
from ._blocks import Block, Column, as_text, block_rows, join
from ._labels import guarded, no_place_for_nul, typed
from ._options import ReadOptions
from ._text import ColumnLayout, RowLayout, layout_of
from ._text._axis import is_counter, is_ordered, overlap_note, stray_count
from ._text._preview import PREVIEW_BYTES, PREVIEW_LINES
from ._text._signpost import Signpost

# Text of this size stays in the cache, and in memory that is mapped already.
_VALUES_A_WRITE = 1 << 14
_VALUES_A_TRIAL = 1 << 11
_PLAINLY_AN_AXIS = 16
_NO_VALUES = np.empty((1, 0))
# The reader takes a quote that does not close within this many bytes for an ordinary character.
_LONGEST_QUOTE = (1 << 16) - 1
_NEEDS_QUOTES = re.compile(r'["\r\n,;\t|]|^\s|\s$')


class TablePart(NamedTuple):
    """Consecutive rows of a table: columns of labels, then numbers."""

    labels: list[Column]
    values: np.ndarray


def in_rows(blocks: Iterable[Block]) -> Iterator[TablePart]:
    """Yield a header of label names and the axis, then a row for each spectrum."""
    for index, block in enumerate(blocks):
        if index == 0:
            for name in block.meta:
                if re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?", name):
                    raise ValueError(
                        f"A label named {name!r} would be read back as a channel. Rename it."
                    )
            names: list[Column] = [np.array([name]) for name in block.meta]
            header = TablePart(names, block.positions[None])
            if _rows_need_signposts(header, block):
                signposts = [[Signpost(x)] for x in block.positions[:2]]
                header = TablePart([*names, *signposts], header.values[:, 2:])  # type: ignore[list-item]
            yield header
        yield TablePart(list(block.meta.values()), block.X)


def in_columns(blocks: Iterable[Block]) -> Iterator[TablePart]:
    """Yield a line for each label, then a row for each channel with the axis first."""
    whole = join(blocks)
    head = [
        TablePart([np.array([name]), *(cells[at : at + 1] for at in range(len(cells)))], _NO_VALUES)
        for name, cells in whole.meta.items()
    ]
    yield from head
    x_axis, size, first = whole.positions, block_rows(len(whole.X)), 0
    if _columns_need_signposts(head, whole):
        yield TablePart([list(map(Signpost, x_axis[:2]))], whole.X[:, :2].T)
        first = 2
    for start in range(first, len(x_axis), size):
        yield TablePart([x_axis[start : start + size]], whole.X[:, start : start + size].T)


def _rows_need_signposts(header: TablePart, block: Block) -> bool:
    x_axis, labels = block.positions, list(block.meta.values())
    if len(x_axis) < 2 or not len(block.X):
        return False
    # Names before a long axis leave no doubt, and spare most tables the trial.
    is_named = bool(labels) and re.match(r"(?!X)[^\W\d]", as_text(labels[0][:1])[0])
    if (
        is_named
        and len(x_axis) >= _PLAINLY_AN_AXIS
        and is_ordered(x_axis)
        and not is_counter(x_axis)
    ):
        return False
    found = _as_read([header], TablePart(labels, block.X), block.done or 1)
    return not (
        isinstance(found, RowLayout)
        and (found.start, found.channels) == (1, slice(len(labels), len(labels) + len(x_axis)))
    )


def _columns_need_signposts(head: list[TablePart], whole: Block) -> bool:
    x_axis = whole.positions
    if len(x_axis) < 2 or not len(whole.X):
        return False
    if not is_ordered(x_axis):
        return overlap_note(x_axis) is None
    if not head and len(whole.X) == 1 and len(x_axis) >= _PLAINLY_AN_AXIS:
        return stray_count(x_axis) > 0
    found = _as_read(head, TablePart([x_axis], whole.X.T), 1)
    return not (
        isinstance(found, ColumnLayout)
        and (found.start, found.axis, found.is_long) == (len(head), 0, False)
        and len(found.spectra) == len(whole.X)
    )


def _as_read(
    head: list[TablePart], body: TablePart, fraction: float
) -> RowLayout | ColumnLayout | None:
    """Return the layout that is found beyond doubt in a table, of which `body` is a `fraction`.

    Only as many rows are written as the reader looks at.
    """
    write_text(text := BytesIO(), head, ",", ".")
    count, n_rows, is_covered = 0, len(body.values), False
    step = max(PREVIEW_LINES + 2, _VALUES_A_TRIAL // body.values.shape[1])
    while count < n_rows and not is_covered:
        is_covered = text.tell() > PREVIEW_BYTES  # The reader takes some lines beyond that.
        rows = slice(count, count := min(count + step, n_rows))
        part = TablePart([cells[rows] for cells in body.labels], body.values[rows])
        write_text(text, [part], ",", ".")
    size = int(text.tell() * n_rows / count / fraction)
    text.seek(0)
    with suppress(ValueError), muted():
        layout = layout_of(text, "", size, ReadOptions())
        return None if layout.remark else layout
    return None


def write_text(file: BinaryIO, parts: Iterable[TablePart], separator: str, decimal: str) -> None:
    """Write a table as UTF-8, with every digit that its numbers need."""
    dialect = Dialect(separator, decimal, False)
    for labels, values in parts:
        columns = [_cells(column, separator, decimal) for column in labels]
        # The numbers follow a last separator.
        if labels and values.shape[1]:
            columns.append([""] * len(values))
        prefixes = [separator.join(row) for row in zip(*columns, strict=True)]
        prefixes = prefixes or [""] * len(values)
        step = max(1, _VALUES_A_WRITE // max(1, values.shape[1]))
        for start in range(0, len(values), step):
            numbers = np.ascontiguousarray(values[start : start + step]).ravel()
            file.write(dialect.format(numbers, prefixes[start : start + step]))


def _cells(column: Column, separator: str, decimal: str) -> list[str]:
    cells = as_text(column)
    if "\0" in "".join(cells):
        raise no_place_for_nul(cells)
    if cells and isinstance(cells[0], Signpost):
        return [cell.replace(".", decimal) for cell in cells]
    if decimal != "." and typed(column).dtype.kind == "f":
        return [cell.replace(".", decimal) or quoted("", separator) for cell in cells]
    return [quoted(cell, separator) for cell in cells]


def quoted(cell: str, separator: str) -> str:
    """Return `cell` as it must stand in a line of text, where no spreadsheet may run it."""
    # A file name that is not valid in the system's encoding cannot be written as it is.
    cell = guarded(cell if cell.isascii() else cell.encode(errors="replace").decode())
    if separator in cell or _NEEDS_QUOTES.search(cell) or (not cell and separator == " "):
        cell = '"' + cell.replace('"', '""') + '"'
        if len(cell.encode()) > _LONGEST_QUOTE:
            raise ValueError(
                f"The label {cell[1:21]!r}... needs quotes, and then a cell of text holds "
                f"{_LONGEST_QUOTE:,} bytes. Write .npz or .parquet instead."
            )
    return cell
