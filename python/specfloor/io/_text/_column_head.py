"""The lines above a table with a row for each channel: its names, or data that are damaged."""

import re

import numpy as np

from .._blocks import About
from .._labels import distinct_names, from_text, unguarded
from ._axis import FEW, continues, is_ordered, may_be_damaged
from ._columns import ColumnLayout
from ._header import about, header_lines
from ._preview import Preview


class ColumnHead:
    """The lines directly above the data that have a cell for each column."""

    def __init__(self, preview: Preview, layout: ColumnLayout) -> None:
        self._preview, self._layout = preview, layout
        self._lines = header_lines(preview, layout.head, layout.is_long and 0 in layout.aside)
        self.titles: list[list[str]] = []
        """The last lines, if they are all words: quantities and units."""
        for row in list(self._lines)[:-3:-1]:
            if preview.rows["numbers"][row]:
                break
            self.titles.insert(0, self._lines[row])

    def about(self) -> About:
        preview, layout = self._preview, self._layout
        x_titles = [preview.axis_title, *(cells[layout.axis] for cells in self.titles)]
        y_titles = [[cells[column] for column in layout.spectra] for cells in self.titles]
        # Above two columns, a setting and its value look like a line of names.
        n_names = len(self.titles) if preview.width == 2 else len(self._lines)
        return about(preview, layout.head - n_names, x_titles if layout.has_axis else [], y_titles)

    def names_of_keys(self) -> list[str]:
        """Return the names of the label columns of a table in long form."""
        names = next(iter(self._lines.values()), [""] * self._preview.width)
        keys = np.flatnonzero(~self._layout.is_number)
        return distinct_names(unguarded(names[key].lstrip("# ")) for key in keys)

    def names_of_spectra(self) -> dict[str, list[str]]:
        """Return the line that names the spectra as "name", and the others by their first cells."""
        preview, layout = self._preview, self._layout
        if len(layout.spectra) == 1 and not (layout.chosen and preview.width > 2):
            return {}
        found = {row: cells for row in self._lines if (cells := self._cells_of_spectra(row))}
        if not found:
            return {}
        first = next(iter(found))
        best = min(found, key=lambda row: self._rank(row, found[row]))
        # Sample numbers in a first line stay the names, unless a line of words tells them apart.
        best = first if self._rank(best, found[best])[0] else best
        rest = [row for row in found if row != best or (row != first and not layout.owners)]
        keys = ("" if layout.owners else unguarded(self._lines[r][layout.axis]) for r in rest)
        columns = (from_text(found[row], preview.dialect) for row in (best, *rest))
        return dict(zip(distinct_names(["name", *keys]), columns, strict=True))

    def _cells_of_spectra(self, row: int) -> list[str] | None:
        """Return a line's cell for each spectrum, or None if it says nothing or only a unit."""
        cells, layout = self._lines[row], self._layout
        choices = [[cells[column] for column in layout.spectra]]
        if layout.owners:
            # The name of a pair stands above its axis, where it is not the axis's own title.
            choices.append([cells[layout.owners.get(c, c)] for c in layout.spectra])
        for is_above_axis, names in enumerate(choices):
            is_shared = len(set(names)) == 1 and self._preview.dialect.number(names[0]) is None
            if len(names) == 1:
                is_shared = cells.count(names[0]) > 1 or bool(is_above_axis and choices[0][0])
            if any(names) and not is_shared:
                return names
        return None

    def _rank(self, row: int, names: list[str]) -> tuple[bool, bool]:
        """Prefer words that differ, and then a line that no empty line parts from the table."""
        preview, head = self._preview, self._layout.head
        is_apart = preview.line(head) - preview.line(row) > head - row
        is_numbers = all(preview.dialect.number(name) is not None for name in names)
        return is_numbers or len(set(names)) < len(names) or not all(names), is_apart


def look_above(preview: Preview, layout: ColumnLayout) -> None:
    """Move the start up to any data above the longest stretch, so that no damage can hide them.

    The line that parts them from the stretch then gets its error as the table is read.
    """
    if layout.start == 0 or layout.head < layout.start or layout.remark or len(layout.values) < 2:
        return
    rows, values = preview.fitting(layout.is_number, above=layout.start)
    rows = rows[np.isfinite(values[:, layout.axis])]
    # Settings may fit the table by chance, but hardly four in a row.
    found = rows[:-3][rows[3:] - rows[:-3] == 3][:1].tolist()
    nearby = range(max(0, layout.start - FEW), layout.start)
    found += [row for row in nearby if _is_data(preview, layout, row, row in rows)]
    if found:
        layout.start = layout.head = min(found)
    else:
        _doubt_the_line_above(preview, layout)


def _is_data(preview: Preview, layout: ColumnLayout, row: int, fits: bool) -> bool:
    """Return whether `row` holds one of the channels before the first of the stretch."""
    x, y = layout.values[:2, layout.axis], layout.values[:FEW, layout.spectra[0]]
    distance, cells = layout.start - row, preview.cells(row)
    numbers = preview.numbers(row)[: preview.rows["width"][row]]
    steps = (x[0] - numbers[layout.axis : layout.axis + 1]) / (x[1] - x[0])
    if (fits or distance == 1) and (np.abs(steps - distance) < 0.5).any():
        return True
    if distance <= 2 and layout.is_long and layout.axis > 0:
        return cells[0] == preview.cells(layout.start)[0] != ""
    # A row that has lost its place on the axis is unlike a line of times or sample numbers.
    if distance == 1 and len(numbers) == preview.width - 1 > 3 and np.isfinite(numbers).all():
        return not is_ordered(numbers)

    # However broken its cells, a line of data has a position and, next, an intensity that fit.
    number = rf"-?\d+(?:[{preview.dialect.decimal}]\d+)?(?:[eE][-+]\d+)?"
    found = re.findall(number, " ".join(cells), re.ASCII)
    numbers = np.array([float(text.replace(",", ".")) for text in found[: 4 * FEW]])
    steps = (x[0] - numbers[:-1]) / (x[1] - x[0])
    whole = steps.round()
    is_place = (np.abs(steps - whole) < 0.2) & (whole >= (1 if fits else max(1, distance - 1)))
    is_place &= whole <= distance + 1
    return bool((is_place & (np.abs(numbers[1:] - y.mean()) <= 2 * np.ptp(y))).any())


def _doubt_the_line_above(preview: Preview, layout: ColumnLayout) -> None:
    """Point out a first channel that passes for a header because its position is damaged."""
    row = layout.start - 1
    lost = preview.width - preview.rows["width"][row]
    if not 0 <= lost < min(2, len(layout.spectra)):
        return
    # A line that has lost a separator has its last cells in order still.
    cell, spectra = preview.cells(row)[max(0, layout.axis - lost)], np.array(layout.spectra[lost:])
    X = layout.values[:FEW, spectra].T
    values = preview.numbers(row)[spectra - lost]
    # Below the names of two columns, a number is no further name.
    is_named = preview.width == 2 and bool(header_lines(preview, row))
    is_in_range = is_named and (np.abs(values - X.mean()) <= 2 * np.ptp(X)).all()
    if may_be_damaged(cell) and (is_in_range or continues(values, X)):
        layout.remark = (
            f"line {preview.line(row)} is read as a header, since {cell[:40]!r} is no place on the "
            "axis, but its values are like those of the next line. If it is a channel, mend it."
        )
