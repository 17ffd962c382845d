"""The lines above a table with a row for each channel: its names, or data that are damaged."""

import re

import numpy as np

from .._labels import distinct_names, from_text, unguarded
from ._axis import FEW, continues, is_ordered, may_be_damaged
from ._columns import ColumnLayout
from ._sample import Sample

_MOST_LINES_OF_NAMES = 100


def names_of_spectra(sample: Sample, layout: ColumnLayout) -> dict[str, list[str]]:
    """Return the lines of names above the columns: "name", then each by its first cell."""
    found: list[tuple[str, list[str]]] = []
    for cells in _header_lines(sample, layout):
        names = [cells[column] for column in layout.spectra]
        is_units = len(set(names)) == 1 and sample.dialect.number(names[0]) is None
        if any(names) and not is_units and len(names) > 1:
            found.append((cells[layout.axis], from_text(names, sample.dialect)))
    keys = distinct_names(["name", *(unguarded(key) for key, _ in found[1:])])
    return {key: names for key, (_, names) in zip(keys, found, strict=False)}


def names_of_keys(sample: Sample, layout: ColumnLayout) -> list[str]:
    """Return the names of the label columns of a table in long form."""
    lines = _header_lines(sample, layout)
    names = lines[0] if lines else [""] * sample.width
    keys = np.flatnonzero(~layout.is_number)
    return distinct_names(unguarded(names[key].lstrip("# ")) for key in keys)


def _header_lines(sample: Sample, layout: ColumnLayout) -> list[list[str]]:
    """Return the lines directly above the data that have a cell for each column, from the top."""
    lines: list[list[str]] = []
    for row in reversed(range(max(0, layout.start - _MOST_LINES_OF_NAMES), layout.start)):
        cells = sample.cells(row)
        filled = [cell for cell in cells if cell not in ("", "#")]
        # Spaces cannot mark an empty cell above the axis or above row numbers.
        may_lack_corner = sample.rows["numbers"][row] == len(cells) or 0 in layout.repeats
        if len(filled) == sample.width:
            cells = filled
        elif len(cells) == sample.width - 1 > 1 and not lines and may_lack_corner:
            cells = ["", *cells]
        elif len(cells) != sample.cells_per_row or len(filled) < 2:
            break
        lines.insert(0, cells)
    return lines


def look_above(sample: Sample, layout: ColumnLayout) -> None:
    """Move the start up to any data above the longest stretch, so that no damage can hide them.

    The line that parts them from the stretch then gets its error as the table is read.
    """
    if layout.start == 0 or layout.remark or len(layout.values) < 2:
        return
    rows, values = sample.fitting(layout.is_number, above=layout.start)
    rows = rows[np.isfinite(values[:, layout.axis])]
    # Settings may fit the table by chance, but hardly four in a row.
    found = rows[:-3][rows[3:] - rows[:-3] == 3][:1].tolist()
    nearby = range(max(0, layout.start - FEW), layout.start)
    found += [row for row in nearby if _is_data(sample, layout, row, row in rows)]
    if found:
        layout.start = min(found)
    else:
        _doubt_the_line_above(sample, layout)


def _is_data(sample: Sample, layout: ColumnLayout, row: int, fits: bool) -> bool:
    """Return whether `row` holds one of the channels before the first of the stretch."""
    x, y = layout.values[:2, layout.axis], layout.values[:FEW, layout.spectra[0]]
    distance, cells = layout.start - row, sample.cells(row)
    numbers = sample.numbers(row)[: sample.rows["width"][row]]
    steps = (x[0] - numbers[layout.axis : layout.axis + 1]) / (x[1] - x[0])
    if (fits or distance == 1) and (np.abs(steps - distance) < 0.5).any():
        return True
    if distance <= 2 and layout.is_long and layout.axis > 0:
        return cells[0] == sample.cells(layout.start)[0] != ""
    # A row that has lost its place on the axis is unlike a line of times or sample numbers.
    if distance == 1 and len(numbers) == sample.width - 1 > 3 and np.isfinite(numbers).all():
        return not is_ordered(numbers)

    # However broken its cells, a line of data has a position and, next, an intensity that fit.
    number = rf"-?\d+(?:[{sample.dialect.decimal}]\d+)?(?:[eE][-+]\d+)?"
    found = re.findall(number, " ".join(cells), re.ASCII)
    numbers = np.array([float(text.replace(",", ".")) for text in found[: 4 * FEW]])
    steps = (x[0] - numbers[:-1]) / (x[1] - x[0])
    whole = steps.round()
    is_place = (np.abs(steps - whole) < 0.2) & (whole >= (1 if fits else max(1, distance - 1)))
    is_place &= whole <= distance + 1
    return bool((is_place & (np.abs(numbers[1:] - y.mean()) <= 2 * np.ptp(y))).any())


def _doubt_the_line_above(sample: Sample, layout: ColumnLayout) -> None:
    """Point out a first channel that passes for a header because its position is damaged."""
    row = layout.start - 1
    lost = sample.width - sample.rows["width"][row]
    if not 0 <= lost < min(2, len(layout.spectra)):
        return
    # A line that has lost a separator has its last cells in order still.
    cell, spectra = sample.cells(row)[max(0, layout.axis - lost)], np.array(layout.spectra[lost:])
    X = layout.values[:FEW, spectra].T
    if may_be_damaged(cell) and continues(sample.numbers(row)[spectra - lost], X):
        layout.remark = (
            f"line {sample.line(row)} is read as a header, since {cell[:40]!r} is no place on the "
            "axis, but its values are like those of the next line. If it is a channel, mend it."
        )
