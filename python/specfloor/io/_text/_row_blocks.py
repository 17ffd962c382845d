"""Stream a table that has a spectrum in each row."""

from collections.abc import Iterator

import numpy as np

from .._blocks import About, Block, Column
from .._labels import from_text
from .._unread import note_unread
from ._axis import FEW, is_counter
from ._body import ParsedRows, count_numbers, table_rows, with_last
from ._doubts import doubt_labels, summary_name, surely_an_axis
from ._header import about
from ._preview import Preview
from ._rows import RowLayout


class RowTable:
    """Makes blocks of the parsed rows of one table."""

    def __init__(self, preview: Preview, layout: RowLayout) -> None:
        self._preview, self._layout = preview, layout
        self.is_number = np.zeros(len(layout.names), bool)
        self.is_number[layout.channels] = True
        self._about = _about(preview, layout)
        is_whole = layout.x_axis is None or layout.kept is None
        self._x_axis = layout.x_axis if is_whole else layout.positions[layout.kept]

    def block(self, rows: ParsedRows, size: int) -> tuple[Block, np.ndarray]:
        """Return the spectra among the first `size` rows, and their lines."""
        preview, layout = self._preview, self._layout
        X, lines = rows.values[:size], rows.lines[:size]
        labels = [column[:size] for column in _label_columns(rows)]
        if (is_spectrum := _without_headers(preview, layout, X, lines, labels)) is not None:
            X, lines = X[is_spectrum], lines[is_spectrum]
            labels = [[column[at] for at in np.flatnonzero(is_spectrum)] for column in labels]
        doubt_labels(preview, lines.tolist(), labels, "rows")
        with np.errstate(all="ignore"):
            at = surely_an_axis(X, layout.x_axis) if preview.options.layout is None else None
        if at is not None:
            preview.warn(
                f"line {lines[at]} is read as a spectrum, but it counts the channels or is the "
                'axis in other units. Remove it, or confirm it with layout="rows".'
            )
        meta: dict[str, Column] = {
            name: from_text(labels[at], preview.dialect) for at, name in layout.label_names.items()
        }
        X = X if layout.kept is None else X.compress(layout.kept, 1)
        return Block(X, self._x_axis, meta, preview.done(), self._about), lines


def row_blocks(preview: Preview, layout: RowLayout) -> Iterator[Block]:
    """Yield a block for each chunk of the file."""
    if layout.start >= len(preview.rows):
        raise ValueError(
            f"line {preview.line(layout.header or 0)} holds an axis, but no spectra follow it. "
            "If it is a spectrum, pass has_axis=False."
        )
    table, kept = RowTable(preview, layout), layout.kept
    unchosen = [] if kept is None else (layout.channels.start + np.flatnonzero(~kept)).tolist()
    note_unread(preview.filled_columns(sorted([*layout.skipped, *unchosen])))

    def is_data(cells: list[str]) -> bool:
        # A word and a number may be a setting.
        return count_numbers(preview, cells[:1] + cells[min(2, layout.channels.start) :]) > 0

    total, count = np.zeros(1), 0
    for rows, is_last in with_last(table_rows(preview, layout.start, table.is_number, is_data)):
        size = _without_notes(preview, rows) if is_last else len(rows.values)
        block, lines = table.block(rows, size)
        X = block.X
        with np.errstate(all="ignore"):
            total, count = total + X.sum(axis=0), count + len(X)
            is_checked = is_last and len(X) and count > 2
            summary = is_checked and summary_name(X[-1], total - X[-1], count - 1, block.x_axis)
        if summary:
            preview.warn(
                f"line {lines[-1]} is read as a spectrum, but it is the {summary} of those above "
                f"it. To leave it out, pass last_line={lines[-1] - 1}."
            )
        yield block


def _about(preview: Preview, layout: RowLayout) -> About:
    top = layout.start if layout.header is None else layout.header
    units = [preview.cells(row)[layout.channels] for row in range(top + 1, layout.start)]
    affixes = "".join(layout.affixes)
    return about(preview, top, [affixes], [[affixes], *filter(None, units)])


def _label_columns(rows: ParsedRows) -> list[list[str]]:
    starts, labels = zip(*rows.labels, strict=True)
    columns = zip(*labels, strict=True)
    if len(starts) == len(rows.values):
        return list(map(list, columns))
    runs = np.repeat(np.arange(len(starts)), np.diff([*starts, len(rows.values)])).tolist()
    return [[column[run] for run in runs] for column in columns]


def _without_notes(preview: Preview, rows: ParsedRows) -> int:
    """Count the rows above any notes that a spreadsheet has padded to the table's width."""
    size, hollow = len(rows.values), set(rows.hollow)
    while size - 1 in hollow:
        size -= 1
    if size < len(rows.values):
        note_unread(f"the rows without spectra from line {rows.lines[size]} on")
        preview.warn(f"from line {rows.lines[size]} on, the rows have no spectra and are left out.")
    return size


def _without_headers(
    preview: Preview, layout: RowLayout, X: np.ndarray, lines: np.ndarray, labels: list[list[str]]
) -> np.ndarray | None:
    """Flag the rows that are not the header again, as files that were joined have it."""
    x_axis = layout.x_axis
    if x_axis is None or len(x_axis) < 3:
        return None
    names = [layout.names[column] for column in layout.label_columns]
    is_named = np.zeros(len(X), bool)
    if labels and names[0] and names[0] in labels[0]:
        is_named[:] = [list(cells) == names for cells in zip(*labels, strict=True)]
    is_axis = X[:, -1] == x_axis[-1]
    is_axis[is_axis] = (X[is_axis] == x_axis).all(axis=1)
    if (other := is_named & ~is_axis).any():
        line = lines[other.argmax()]
        raise ValueError(
            f"line {line} is a second header, with another axis. Read the tables apart, with "
            f"last_line={line - 1} or first_line={line}."
        )
    if is_counter(x_axis) or len(x_axis) < FEW:
        # So short or plain a row may be a spectrum, if nothing else marks it or it comes first.
        is_axis &= is_named | (lines > preview.line(layout.start))
    if not is_axis.any():
        return None
    if (is_axis & ~is_named).any():
        preview.warn(f"line {lines[is_axis.argmax()]} repeats the axis. Such lines are left out.")
    return ~is_axis
