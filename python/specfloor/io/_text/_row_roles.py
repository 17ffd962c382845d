"""Tell the channels of a table in rows from further axes and further blocks of columns."""

from itertools import groupby, pairwise

import numpy as np

from .._options import ReadOptions
from .._unread import note_unread
from ._affixes import positions
from ._axis import FEW, is_axis, is_conversion, is_counter, is_nearly_ordered, never_turns, restarts
from ._header import chosen_columns
from ._preview import Preview
from ._rows import RowLayout

_Run = tuple[slice, np.ndarray]


def assign_row_roles(preview: Preview, layout: RowLayout, options: ReadOptions) -> None:
    """Settle which columns are the channels, and which line is the first spectrum."""
    blocks = [] if layout.x_axis is None else _blocks(preview, layout, layout.x_axis)
    if options.columns:
        _keep_the_chosen(preview, layout, blocks, options)
    elif len(blocks) > 1:
        layout.channels, layout.x_axis = blocks[0]
        other = blocks[1][0].start
        prefix = _prefix(preview, layout, other)
        choice = f'"{prefix}"' if prefix else f"range({other + 1}, {blocks[1][0].stop + 1})"
        if options.layout is None:
            layout.notes.append(
                f"the axis starts again in column {other + 1}, at {layout.names[other]!r}. Of the "
                f"{len(blocks)} blocks, that from {layout.names[layout.channels.start]!r} is read. "
                f'Confirm it with layout="rows", or choose another, as in columns={choice}.'
            )
    for columns, _ in blocks:
        if columns != layout.channels:
            layout.skipped.update(range(columns.start, columns.stop))
    if layout.x_axis is not None and len(layout.x_axis) >= FEW:
        _past_further_axes(preview, layout)


def _blocks(preview: Preview, layout: RowLayout, x_axis: np.ndarray) -> list[_Run]:
    """Return the runs of columns on the same axis: the sample, say, and then the white and dark."""
    first = layout.channels.start
    edges = [0, *restarts(x_axis), len(x_axis)]
    blocks = [(slice(first + low, first + high), x_axis[low:high]) for low, high in pairwise(edges)]
    for start, stop in ((0, first), (layout.channels.stop, len(layout.names))):
        affixes, values = positions(preview, layout.names[start:stop])
        at = 0
        for kind, run in groupby(affixes):
            length = len(list(run))
            columns, axis = slice(start + at, start + at + length), values[at : at + length]
            at += length
            if kind is None or length < FEW or not is_axis(axis):
                continue
            if axis[0] == x_axis[0] and (not is_counter(axis) or length == len(x_axis)):
                blocks.append((columns, axis))
            elif not is_counter(axis):
                layout.notes.append(
                    f"columns {columns.start + 1} to {columns.stop}, from "
                    f"{layout.names[columns.start]!r}, are read as labels, but their names run "
                    "like an axis. If they are channels, spell their names as the others are."
                )
    return blocks


def _prefix(preview: Preview, layout: RowLayout, column: int) -> str:
    (affixes,), _ = positions(preview, [layout.names[column]])
    return affixes[0] if affixes and affixes != layout.affixes else ""


def _keep_the_chosen(
    preview: Preview, layout: RowLayout, blocks: list[_Run], options: ReadOptions
) -> None:
    """Apply ``columns=``, in which a prefix stands for its block. Labels always come along."""
    prefixes = [affixes[0] if affixes else "" for affixes in positions(preview, layout.names)[0]]
    chosen = chosen_columns(options.columns or (), [layout.names, prefixes], len(layout.names))
    runs = blocks or [(layout.channels, np.empty(0))]
    hit = [run for run in runs if any(run[0].start <= column < run[0].stop for column in chosen)]
    if len(hit) != 1:
        spans = " or ".join(f"{columns.start + 1} to {columns.stop}" for columns, _ in runs)
        raise ValueError(
            f"the spectra are in rows, so columns= must choose among the channels: columns {spans}."
        )
    layout.channels = hit[0][0]
    layout.x_axis = hit[0][1] if blocks else None
    layout.kept = np.isin(np.arange(layout.channels.start, layout.channels.stop), chosen)


def _past_further_axes(preview: Preview, layout: RowLayout) -> None:
    """Leave out the lines below the header that number the pixels, or convert the axis."""
    assert layout.x_axis is not None
    X = layout.spectra(preview, most=6)
    n_running = next((at for at, row in enumerate(X) if not _runs(row)), len(X))
    # Where the spectra themselves run one way, that is no mark of an axis.
    is_mark = n_running < min(4, len(X)) and not any(map(is_nearly_ordered, X[n_running:]))
    for values in X[: min(n_running, len(X) - 1)]:
        line = preview.line(layout.start)
        if is_mark and is_counter(layout.x_axis):
            layout.x_axis = values
            note = "is taken as the axis, because the header only counts the columns."
        elif is_mark and is_counter(values):
            note = "only counts the columns, and is left out."
        elif not is_counter(layout.x_axis) and is_conversion(layout.x_axis, values):
            note = f"is the axis again, and is left out. For its units, pass first_line={line}."
        else:
            if is_mark:
                layout.notes.append(
                    f"line {line} is read as a spectrum, but it runs one way, like an axis. If it "
                    f"is the axis, pass first_line={line}."
                )
            return
        layout.notes.append(f"line {line} {note}")
        if layout.x_axis is not values:
            note_unread(f"line {line}")
        layout.start += 1


def _runs(values: np.ndarray) -> bool:
    """Return whether `values` never turn back. Rounding may repeat them."""
    return never_turns(values) and 4 * int(np.count_nonzero(np.diff(values))) >= len(values)
