"""Spectra that follow each other in two columns, each under a heading of its own."""

from collections.abc import Iterator
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np

from .._blocks import Block, Column, block_rows
from .._labels import distinct_names, from_text
from ._axis import FEW, check_stackable, is_axis, repeat_note
from ._body import check_last_number, with_last
from ._column_head import ColumnHead
from ._columns import ColumnLayout
from ._doubts import doubt_labels
from ._preview import Preview

_MOST_LINES_OF_HEADING = 500


class _Section(NamedTuple):
    line: int
    heading: list[str]
    values: np.ndarray


def has_sections(preview: Preview, layout: ColumnLayout) -> bool:
    """Return whether the axis starts again below some lines of words."""
    if layout.is_number.sum() != 2 or preview.width != 2 or not layout.has_axis:
        return False
    if preview.options.layout == "columns":
        return False
    starts, values = _starts(preview, layout)
    return len(starts) > 1 and len(values[0]) >= FEW and is_axis(values[0][:, layout.axis])


def _starts(preview: Preview, layout: ColumnLayout) -> tuple[list[int], list[np.ndarray]]:
    """Return the first row and the values of each stretch that begins as the layout's does."""
    rows, values = preview.fitting(layout.is_number)
    edges = [0, *(np.flatnonzero(np.diff(rows) > 1) + 1).tolist(), len(rows)]
    first, second = layout.values[[0, min(1, len(layout.values) - 1)], layout.axis]
    found = [
        (low, high)
        for low, high in pairwise(edges)
        if high - low >= FEW and abs(values[low, layout.axis] - first) < abs(second - first) / 2
    ]
    return [int(rows[low]) for low, _ in found], [values[low:high] for low, high in found]


def section_blocks(preview: Preview, layout: ColumnLayout) -> Iterator[Block]:
    """Yield the spectra. The lines in which the first two headings differ are their labels."""
    stated = ColumnHead(preview, layout).about()._replace(info={})
    sections = _sections(preview, layout)
    first, second = islice(sections, 2)
    x_axis = first.values[:, layout.axis]
    if note := repeat_note(x_axis):
        preview.warn(note)
    # Headings are matched from the table upwards, as a file's title or a footer may lie above.
    ups = range(min(len(first.heading), len(second.heading)), 0, -1)
    differing = [up for up in ups if first.heading[-up] != second.heading[-up]]
    names = distinct_names(
        f"heading_{n}" if n > 1 else "name" for n in range(1, len(differing) + 1)
    )

    rest = chain([first, second], sections)
    while batch := list(islice(rest, block_rows(len(x_axis)))):
        for line, _, values in batch:
            check_stackable(
                values[:, layout.axis],
                x_axis,
                subject=f"the table from line {line}",
                owner=f"the axis of that from line {first.line}",
                remedy=f"A line is damaged, or it needs reading apart, with first_line={line} or "
                f"last_line={line - 1}.",
            )
        labels = [[(s.heading[-up:] or [""])[0] for s in batch] for up in differing]
        doubt_labels(preview, [section.line for section in batch], labels, "long")
        meta: dict[str, Column] = {
            name: from_text(column, preview.dialect)
            for name, column in zip(names, labels, strict=True)
        }
        X = np.array([section.values[:, layout.spectra[0]] for section in batch])
        yield Block(X, x_axis, meta, preview.done(), stated)


def _sections(preview: Preview, layout: ColumnLayout) -> Iterator[_Section]:
    """Yield each run of rows, with the lines of words above it."""
    dialect, start = preview.dialect, _starts(preview, layout)[0][0]
    _refuse_rows_above(preview, layout, start)
    heading = [_words(preview.cells(row)) for row in range(start)]
    parts: list[np.ndarray] = []
    line, first_line, rest = preview.line(start), 0, b""
    for chunk, is_last in with_last(preview.chunks_from(start)):
        text = rest + chunk
        values, lines, _, _, misfits, (n_lines, n_bytes) = dialect.parse(
            text, layout.is_number, preview.cells_per_row, is_last
        )
        values, done = values.reshape(-1, 2), 0
        if is_last and not text.endswith(b"\n") and len(lines) and lines[-1] == n_lines:
            check_last_number(preview, text, line + n_lines)
        for at, offset in [*misfits, (n_lines + 1, -1)]:
            stop = int(np.searchsorted(lines, at))
            if stop > done:
                first_line = first_line if parts else line + int(lines[done])
                parts.append(values[done:stop])
                done = stop
            if parts and (offset >= 0 or is_last):
                yield _whole(_Section(first_line, heading, np.concatenate(parts)), layout)
                parts, heading = [], []
            if offset >= 0:
                heading = [*heading[-_MOST_LINES_OF_HEADING:], _words(dialect.cells(text, offset))]
        line, rest = line + n_lines, text[n_bytes:]


def _refuse_rows_above(preview: Preview, layout: ColumnLayout, start: int) -> None:
    rows, _ = preview.fitting(layout.is_number, above=start)
    if len(rows):
        raise ValueError(
            f"line {preview.line(rows[0])} holds data, but not on the axis of the tables from line "
            f"{preview.line(start)} on. Mend it, or pass first_line={preview.line(rows[-1]) + 1}."
        )


def _whole(section: _Section, layout: ColumnLayout) -> _Section:
    if not np.isfinite(section.values[:, layout.axis]).all():
        raise ValueError(f"the table from line {section.line} has a gap in its axis. Mend it.")
    return section


def _words(cells: list[str]) -> str:
    return " ".join(filter(None, cells))
