"""Stream a table that has a row for each channel."""

from collections.abc import Iterator
from itertools import chain, pairwise
from tempfile import SpooledTemporaryFile

import numpy as np

from ..._data import axis_difference
from .._blocks import Block, Column, block_rows
from .._labels import from_text
from ._axis import ordered_length
from ._body import Rows, count_numbers, table_rows
from ._column_head import names_of_keys, names_of_spectra
from ._columns import ColumnLayout
from ._sample import Sample

# No spectrum is whole before the last line, so numbers beyond this many bytes wait on disk.
SPOOL_BYTES = 32 << 20


def column_blocks(sample: Sample, layout: ColumnLayout) -> Iterator[Block]:
    """Yield the spectra of a table that has one in each column."""
    names = names_of_spectra(sample, layout)
    place = np.cumsum(layout.is_number) - 1
    n_spectra = len(layout.spectra)
    axis_parts, line_parts = [], []
    usual: list[str] = []
    with SpooledTemporaryFile(SPOOL_BYTES) as spool:
        for rows in _rows(sample, layout):
            x, usual = rows.values[:, place[layout.axis]], usual or rows.labels[0][1]
            _check_other_columns(layout, rows, x, rows.values[:, place[layout.repeats]], usual)
            spool.write(rows.values.T[place[layout.spectra]].tobytes())
            axis_parts.append(x.copy())
            line_parts.append(rows.lines)
        x_axis = np.concatenate(axis_parts) if layout.has_axis else None
        if x_axis is not None and layout.checks_order:
            _check_order(x_axis, np.concatenate(line_parts))

        edges = np.cumsum([0, *map(len, axis_parts)]).tolist()
        size = block_rows(edges[-1])
        for start in range(0, n_spectra, size):
            X = np.empty((min(size, n_spectra - start), edges[-1]))
            for low, high in pairwise(edges):
                spool.seek(8 * (low * n_spectra + start * (high - low)))
                tile = np.frombuffer(spool.read(8 * len(X) * (high - low)))
                X[:, low:high] = tile.reshape(len(X), -1)
            meta: dict[str, Column] = {key: names[key][start : start + size] for key in names}
            yield Block(X, x_axis, meta, (start + len(X)) / n_spectra)


def long_blocks(sample: Sample, layout: ColumnLayout) -> Iterator[Block]:
    """Yield the spectra of a table in which they follow each other down one column."""
    names = names_of_keys(sample, layout)
    x_axis, first_line = None, 0
    X: list[np.ndarray] = []
    keys: list[list[str]] = []
    for spectrum in chain(_spectra_in_turn(sample, layout), [None]):
        if spectrum is None or (X and len(X) == block_rows(len(X[0]))):
            meta: dict[str, Column] = {
                name: from_text(list(column), sample.dialect)
                for name, column in zip(names, zip(*keys, strict=True), strict=True)
            }
            yield Block(np.array(X), x_axis, meta, sample.done())
            X, keys = [], []
        if spectrum is None:
            return
        line, key, values = spectrum
        if x_axis is None:
            x_axis, first_line = values[:, 0].copy(), line
        elif not np.array_equal(values[:, 0], x_axis) and (
            difference := axis_difference(values[:, 0], x_axis)
        ):
            raise ValueError(
                f"the spectrum from line {line} is not on the axis of that from line {first_line}: "
                f"{difference}. It is cut off, or it needs reading apart, with first_line={line} "
                f"or last_line={line - 1}."
            )
        X.append(values[:, 1].copy())
        keys.append(key)


def _spectra_in_turn(
    sample: Sample, layout: ColumnLayout
) -> Iterator[tuple[int, list[str], np.ndarray]]:
    """Yield each spectrum's line, labels and (x, y). It ends as labels change or x turns."""
    order = (np.cumsum(layout.is_number) - 1)[[layout.axis, *layout.spectra]]
    first = layout.values[:2, layout.axis]
    direction = 1.0 if first[-1] >= first[0] else -1.0
    parts: list[np.ndarray] = []
    line, key = 0, [""]
    for rows in _rows(sample, layout):
        values = rows.values[:, order]
        x = direction * values[:, 0]
        labels = dict(rows.labels)
        starts = sorted({*labels, *(np.flatnonzero(x[1:] < x[:-1]) + 1).tolist()})
        for start, stop in pairwise([*starts, len(x)]):
            next_key = labels.get(start, key)
            if parts and (next_key != key or x[start] < direction * parts[-1][-1, 0]):
                yield line, key, np.concatenate(parts)
                parts = []
            if not parts:
                line, key = int(rows.lines[start]), next_key
            parts.append(values[start:stop])
    yield line, key, np.concatenate(parts)


def _rows(sample: Sample, layout: ColumnLayout) -> Iterator[Rows]:
    def is_data(cells: list[str]) -> bool:
        return count_numbers(sample, cells[: layout.axis + 1]) > 0

    place = layout.is_number[: layout.axis].sum()
    for rows in table_rows(sample, layout.start, layout.is_number, is_data):
        missing = ~np.isfinite(rows.values[:, place])
        if layout.has_axis and missing.any():
            line = rows.lines[missing.argmax()]
            raise ValueError(
                f"line {line} has no value for the axis, in column {layout.axis + 1}. Mend the "
                f"line, or stop above it with last_line={line - 1}."
            )
        yield rows


def _check_other_columns(
    layout: ColumnLayout, rows: Rows, x: np.ndarray, repeats: np.ndarray, usual: list[str]
) -> None:
    differs = (repeats != x[:, None]).any(axis=1)
    if differs.any():
        raise ValueError(
            f"each spectrum has an axis of its own, and in line {rows.lines[differs.argmax()]} "
            "they differ. Export the spectra to a file each."
        )
    others = np.flatnonzero(~layout.is_number)
    for index in np.flatnonzero(others > max(layout.axis, layout.spectra[0])):
        for row, labels in rows.labels:
            if labels[index] != usual[index]:
                raise ValueError(
                    f"line {rows.lines[row]} has {labels[index][:40]!r} in column "
                    f"{others[index] + 1}, which has {usual[index][:40]!r} in the rows above. If "
                    "it is a spectrum, give it a name and only numbers; if not, remove it."
                )


def _check_order(x_axis: np.ndarray, lines: np.ndarray) -> None:
    at = ordered_length(x_axis)
    if at < len(x_axis):
        raise ValueError(
            f"the axis turns back or repeats at {x_axis[at]:g}, in line {lines[at]}. If that is "
            'right, pass layout="columns"; if another spectrum starts there, layout="long"; if the '
            "line is no data, leave it out with first_line= or last_line=."
        )
