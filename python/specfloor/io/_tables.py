"""Lay blocks of spectra out as a table, and write a table as text."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from .._core import Dialect
from ._blocks import Block, Column, as_text, block_rows, join
from ._labels import guarded, typed

# Text of this size stays in the cache, and in memory that is mapped already.
_VALUES_A_WRITE = 1 << 14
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
            yield TablePart([np.array([name]) for name in block.meta], block.positions[None])
        yield TablePart(list(block.meta.values()), block.X)


def in_columns(blocks: Iterable[Block]) -> Iterator[TablePart]:
    """Yield a line for each label, then a row for each channel with the axis first."""
    whole = join(blocks)
    for name, column in whole.meta.items():
        cells = [np.array([name]), *(column[at : at + 1] for at in range(len(column)))]
        yield TablePart(cells, np.empty((1, 0)))
    x_axis, size = whole.positions, block_rows(len(whole.X))
    for start in range(0, len(x_axis), size):
        yield TablePart([x_axis[start : start + size]], whole.X[:, start : start + size].T)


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
    if decimal != "." and typed(column).dtype.kind == "f":
        return [cell.replace(".", decimal) or quoted("", separator) for cell in cells]
    return [quoted(cell, separator) for cell in cells]


def quoted(cell: str, separator: str) -> str:
    """Return `cell` as it must stand in a line of text, where no spreadsheet may run it."""
    # A file name that is not valid in the system's encoding cannot be written as it is.
    cell = guarded(cell if cell.isascii() else cell.encode(errors="replace").decode())
    if separator in cell or _NEEDS_QUOTES.search(cell) or (not cell and separator == " "):
        return '"' + cell.replace('"', '""') + '"'
    return cell
