"""Stream a table that has a row for each channel."""

from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import IO

import numpy as np

from .._blocks import Block, Column, block_rows
from .._labels import from_text
from .._scratch import scratch_file
from .._unread import note_unread
from ._axis import (
    FEW,
    axis_length,
    check_stackable,
    is_ordered,
    overlap_note,
    remedy_for_turn,
    repeat_note,
)
from ._body import ParsedRows, count_numbers, table_rows
from ._column_head import ColumnHead
from ._column_roles import own_axes
from ._columns import ColumnLayout
from ._doubts import MOST_STAGES, doubt_labels, doubt_stages, like_an_axis
from ._preview import Preview

# No spectrum is whole before the last line, so numbers beyond this many bytes wait on disk.
SPOOL_BYTES = 32 << 20


class _ColumnStore:
    """Columns that arrive a few rows at a time, and are taken out whole."""

    def __init__(self, file: IO[bytes], n_columns: int) -> None:
        self._file, self._n_columns, self._edges = file, n_columns, [0]

    def add(self, columns: np.ndarray) -> None:
        self._file.write(np.ascontiguousarray(columns).data)
        self._edges.append(self._edges[-1] + columns.shape[1])

    def take(self, start: int, stop: int) -> np.ndarray:
        X = np.empty((stop - start, self._edges[-1]))
        for low, high in pairwise(self._edges):
            self._file.seek(8 * (low * self._n_columns + start * (high - low)))
            tile = np.frombuffer(self._file.read(8 * len(X) * (high - low)))
            X[:, low:high] = tile.reshape(len(X), -1)
        return X


def column_blocks(preview: Preview, layout: ColumnLayout) -> Iterator[Block]:
    """Yield the spectra of a table that has one in each column."""
    head = ColumnHead(preview, layout)
    names, stated = head.names_of_spectra(), head.about()
    place = np.cumsum(layout.is_number) - 1
    n_spectra, stored = len(layout.spectra), place[layout.spectra + layout.repeats]
    axis_parts, line_parts = [], []
    low, high = np.full((2, n_spectra), np.nan)
    is_flat = np.ones(n_spectra, bool)
    with scratch_file(SPOOL_BYTES) as file:
        store = _ColumnStore(file, len(stored))
        for values, lines in _placed_rows(preview, layout):
            store.add(columns := values.T[stored])
            axis_parts.append(values[:, place[layout.axis]].copy())
            line_parts.append(lines)
            if is_flat.any():
                low = np.fmin(low, np.fmin.reduce(columns[:n_spectra], axis=1))
                high = np.fmax(high, np.fmax.reduce(columns[:n_spectra], axis=1))
                is_flat = ~(low < high)
        n_channels = sum(map(len, axis_parts))
        x_axis = np.concatenate(axis_parts) if layout.has_axis else None
        if x_axis is not None:
            if layout.checks_order:
                _check_order(preview, x_axis, np.concatenate(line_parts))
            for at, column in enumerate(layout.repeats, n_spectra):
                _check_own_axis(layout, column, store.take(at, at + 1)[0], x_axis)

        is_kept = np.ones(n_spectra, bool)
        if not layout.chosen:
            if names and n_channels > 2 and preview.options.layout is None:
                is_kept = _without_flat(preview, layout, names["name"], is_flat, np.isnan(low))
            kept = np.array(layout.spectra)[is_kept].tolist()
            with np.errstate(all="ignore"):
                # In a long file, the preview may end before a spectrum's first band.
                is_few = 1 < n_spectra <= MOST_STAGES
                X = store.take(0, n_spectra)[is_kept] if is_few else np.empty((0, 0))
                doubt_stages(preview, kept, np.nan_to_num(X, copy=False), head.titles)
        read = {layout.axis, *layout.repeats, *np.array(layout.spectra)[is_kept].tolist()}
        note_unread(preview.filled_columns(at for at in range(preview.width) if at not in read))
        is_doubted = bool(layout.chosen)
        size = block_rows(n_channels)
        for start in range(0, n_spectra, size):
            stop = min(start + size, n_spectra)
            X, places = store.take(start, stop), start + np.flatnonzero(is_kept[start:stop])
            X = X if len(places) == len(X) else X[places - start]
            is_doubted = is_doubted or _doubt_axes(preview, layout, X, x_axis, places)
            meta: dict[str, Column] = {key: [names[key][at] for at in places] for key in names}
            if len(X):
                yield Block(X, x_axis, meta, stop / n_spectra, stated)


def _without_flat(
    preview: Preview,
    layout: ColumnLayout,
    names: list[str],
    is_flat: np.ndarray,
    is_empty: np.ndarray,
) -> np.ndarray:
    """Flag all but the empty wells of a plate, and a setting that is repeated beside the axis."""
    is_left_out = is_empty | np.logical_and.accumulate(is_flat)
    if is_flat.all() or not is_left_out.any():
        return np.ones(len(names), bool)
    first, count = int(is_left_out.argmax()), int(is_left_out.sum())
    which = f"column {layout.spectra[first] + 1}, {names[first]!r}, " + (
        f"and {count - 1} more are" if count > 1 else "is"
    )
    preview.warn(f'{which} empty or constant, and left out. To keep all, pass layout="columns".')
    return ~is_left_out


def _doubt_axes(
    preview: Preview,
    layout: ColumnLayout,
    X: np.ndarray,
    x_axis: np.ndarray | None,
    places: np.ndarray,
) -> bool:
    with np.errstate(all="ignore"):
        at = like_an_axis(X, x_axis)
    if at is not None:
        preview.warn(
            f"column {layout.spectra[places[at]] + 1} is read as a spectrum, but it runs one way, "
            "like an axis. Choose the spectra with columns=, and the axis with axis_column=."
        )
    return at is not None


def _placed_rows(preview: Preview, layout: ColumnLayout) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the numbers and the lines of the rows that have a value for the axis."""
    place = np.cumsum(layout.is_number) - 1
    axis = int(place[layout.axis]) if layout.has_axis else None
    n_above, n_below, first_below = layout.start - layout.head, 0, 0
    usual: list[str] = []
    for rows in table_rows(
        preview, layout.start, layout.is_number, _is_data(preview, layout), axis
    ):
        size = len(rows.lines)
        if axis is not None:
            is_placed = np.isfinite(rows.values[:, axis])
            size = 0 if first_below else size if is_placed.all() else int(is_placed.argmin())
            first_below = first_below or (int(rows.lines[size]) if size < len(is_placed) else 0)
            if is_placed[size:].any():
                raise ValueError(_no_position(layout, first_below))
            below = np.isfinite(rows.values[size:])
            for other in layout.repeats if len(below) else ():
                if below[:, place[other]].any():
                    raise ValueError(
                        f"the axis in column {layout.axis + 1} ends above line {first_below}. "
                        + own_axes(layout.axis, other, layout.spectrum_on(other))
                    )
            n_below += int(below[:, place[layout.spectra]].any(axis=1).sum())
        usual = usual or rows.labels[0][1]
        if not layout.chosen:
            _check_other_columns(layout, rows, size, usual)
        if size:
            yield rows.values[:size], rows.lines[:size]
    if n_above or n_below:
        note_unread("the lines that have no value for the axis")
        preview.warn(
            f"lines that have no value for the axis, in column {layout.axis + 1}, are left out: "
            f"{n_above} at the start and {n_below} at the end."
        )


def long_blocks(preview: Preview, layout: ColumnLayout) -> Iterator[Block]:
    """Yield the spectra of a table in which they follow each other down one column."""
    head = ColumnHead(preview, layout)
    names, stated = head.names_of_keys(), head.about()
    note_unread(preview.filled_columns(layout.aside))
    x_axis, first_line, last_checked = None, 0, np.empty(0)
    X: list[np.ndarray] = []
    keys: list[list[str]] = []
    starts: list[int] = []
    for spectrum in chain(_spectra_in_turn(preview, layout), [None]):
        if spectrum is None or (X and len(X) == block_rows(len(X[0]))):
            meta: dict[str, Column] = {
                name: from_text(list(column), preview.dialect)
                for name, column in zip(names, zip(*keys, strict=True), strict=True)
            }
            doubt_labels(preview, starts, list(zip(*keys, strict=True)), "long")
            yield Block(np.array(X), x_axis, meta, preview.done(), stated)
            X, keys, starts = [], [], []
        if spectrum is None:
            return
        line, key, values = spectrum
        if x_axis is None:
            x_axis = last_checked = values[:, 0].copy()
            first_line = line
            if note := repeat_note(x_axis):
                preview.warn(note)
        elif not np.array_equal(values[:, 0], last_checked):
            last_checked = values[:, 0].copy()
            check_stackable(
                last_checked,
                x_axis,
                subject=f"the spectrum from line {line}",
                owner=f"the axis of that from line {first_line}",
                remedy=f"It is cut off, or it needs reading apart, with first_line={line} or "
                f"last_line={line - 1}.",
            )
        X.append(values[:, 1].copy())
        keys.append(key)
        starts.append(line)


def _spectra_in_turn(
    preview: Preview, layout: ColumnLayout
) -> Iterator[tuple[int, list[str], np.ndarray]]:
    """Yield each spectrum's line, labels and (x, y). It ends as labels change or x turns."""
    order = (np.cumsum(layout.is_number) - 1)[[layout.axis, *layout.spectra]]
    first = layout.values[: min(FEW, axis_length(layout.values[:, layout.axis])), layout.axis]
    direction = 1.0 if first[-1] >= first[0] else -1.0
    parts: list[np.ndarray] = []
    line, key = 0, [""]
    for rows in table_rows(preview, layout.start, layout.is_number, _is_data(preview, layout)):
        values = rows.values[:, order]
        if (missing := ~np.isfinite(values[:, 0])).any():
            raise ValueError(_no_position(layout, rows.lines[missing.argmax()]))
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


def _is_data(preview: Preview, layout: ColumnLayout) -> Callable[[list[str]], bool]:
    return lambda cells: count_numbers(preview, cells[: layout.axis + 1]) > 0


def _no_position(layout: ColumnLayout, line: int) -> str:
    return (
        f"line {line} has no value for the axis, in column {layout.axis + 1}. Mend the line, or "
        f"stop above it with last_line={line - 1}."
    )


def _check_own_axis(layout: ColumnLayout, column: int, own: np.ndarray, x_axis: np.ndarray) -> None:
    own = own[np.isfinite(own)]
    remedy = own_axes(layout.axis, column, layout.spectrum_on(column))
    if not len(own):  # A pair of columns that was left empty.
        return
    subject, owner = f"column {column + 1}", f"the axis in column {layout.axis + 1}"
    check_stackable(own, x_axis, subject=subject, owner=owner, remedy=remedy)


def _check_other_columns(
    layout: ColumnLayout, rows: ParsedRows, size: int, usual: list[str]
) -> None:
    others = np.flatnonzero(~layout.is_number)
    for index in np.flatnonzero(others > max(layout.axis, layout.spectra[0])):
        for row, labels in rows.labels:
            if row < size and labels[index] != usual[index]:
                raise ValueError(
                    f"line {rows.lines[row]} has {labels[index][:40]!r} in column "
                    f"{others[index] + 1}, which has {usual[index][:40]!r} in the rows above. If "
                    "it is a spectrum, give it a name and only numbers; if not, choose the spectra "
                    "with columns=."
                )


def _check_order(preview: Preview, x_axis: np.ndarray, lines: np.ndarray) -> None:
    if is_ordered(x_axis):
        return
    at, overlap = axis_length(x_axis), overlap_note(x_axis)
    if at < len(x_axis) and not overlap:
        remedy = (
            'If that is right, pass layout="columns"; if another spectrum starts there, '
            'layout="long"; if the line is no data, leave it out with first_line= or last_line=.'
        )
        raise ValueError(
            f"the axis turns back or repeats at {x_axis[at]:g}, in line {lines[at]}. "
            + remedy_for_turn(x_axis, remedy)
        )
    if note := overlap or repeat_note(x_axis):
        preview.warn(note)
