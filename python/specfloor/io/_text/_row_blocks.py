"""Stream a table that has a spectrum in each row."""

from collections.abc import Iterator

import numpy as np

from .._blocks import Block, Column
from .._labels import from_text
from ._body import Rows, count_numbers, table_rows, with_last
from ._rows import RowLayout
from ._sample import Sample


def row_blocks(sample: Sample, layout: RowLayout) -> Iterator[Block]:
    """Yield a block for each chunk of the file."""
    if layout.start >= len(sample.rows):
        raise ValueError(
            f"line {sample.line(layout.header or 0)} holds an axis, but no spectra follow it. "
            "If it is a spectrum, pass has_axis=False."
        )
    is_number = np.zeros(len(layout.names), bool)
    is_number[layout.channels] = True

    def is_data(cells: list[str]) -> bool:
        # A word and a number may be a setting.
        return count_numbers(sample, cells[:1] + cells[min(2, layout.channels.start) :]) > 0

    total, count = np.zeros(is_number.sum()), 0
    for rows, is_last in with_last(table_rows(sample, layout.start, is_number, is_data)):
        size = _without_notes(sample, rows) if is_last else len(rows.values)
        X = rows.values[:size]
        with np.errstate(all="ignore"):
            total, count = total + X.sum(axis=0), count + size
            is_checked = is_last and size and count > 2
            summary = is_checked and _summary_name(X[-1], total - X[-1], count - 1, layout.x_axis)
        if summary:
            line = rows.lines[size - 1]
            sample.warn(
                f"line {line} is read as a spectrum, but it is the {summary} of those above it. "
                f"To leave it out, pass last_line={line - 1}."
            )
        meta: dict[str, Column] = {
            name: from_text(column[:size], sample.dialect)
            for name, column in zip(layout.label_names, _label_columns(rows), strict=True)
        }
        yield Block(X, layout.x_axis, meta, sample.done())


def _label_columns(rows: Rows) -> list[list[str]]:
    starts, labels = zip(*rows.labels, strict=True)
    runs = np.repeat(np.arange(len(starts)), np.diff([*starts, len(rows.values)])).tolist()
    return [[column[run] for run in runs] for column in zip(*labels, strict=True)]


def _without_notes(sample: Sample, rows: Rows) -> int:
    """Count the rows above any notes that a spreadsheet has padded to the table's width."""
    size, hollow = len(rows.values), set(rows.hollow)
    while size - 1 in hollow:
        size -= 1
    if size < len(rows.values):
        sample.warn(f"from line {rows.lines[size]} on, the rows have no spectra and are left out.")
    return size


def _summary_name(
    last: np.ndarray, total: np.ndarray, count: int, x_axis: np.ndarray | None
) -> str | None:
    """Return "sum" or "mean" if `last` is that of the `count` spectra that add up to `total`."""
    # A spreadsheet's automatic sum takes in a header of numbers too.
    summaries = [("sum", total), ("sum", total if x_axis is None else total + x_axis)]
    for name, summary in summaries + [("mean", total / count)] * (count > 3):
        if np.abs(last - summary).max() < 1e-5 * np.ptp(summary):
            return name
    return None
