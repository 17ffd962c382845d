"""Find spectra in rows, under a line that holds their axis."""

from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from .._labels import distinct_names, unguarded
from ._affixes import PLAIN, Affixes, may_be_micrometres, positions
from ._axis import (
    FEW,
    axis_length,
    continues,
    is_axis,
    is_counter,
    is_nearly_ordered,
    may_be_damaged,
    overlap_note,
    remedy_for_turn,
    repeat_note,
    restarts,
    stray_count,
)
from ._preview import Preview, doubtful_groups


@dataclass
class RowLayout:
    """Where the spectra are, in a table that has one in each row."""

    header: int | None
    """The row of the axis."""
    start: int
    """The first row of data."""
    channels: slice
    names: list[str]
    """The header's cells, one for each column."""
    x_axis: np.ndarray | None
    affixes: Affixes = PLAIN
    fault: str | None = None
    """Why the file cannot be read this way, though it looks as if it should."""
    remark: str | None = None
    """What to warn of if it is."""
    notes: list[str] = field(default_factory=list)
    """Further warnings, which are no doubt about the layout."""
    skipped: set[int] = field(default_factory=set)
    """The columns of other blocks, which are neither channels nor labels."""
    kept: np.ndarray | None = None
    """Which of the channels are wanted, if not all."""

    @property
    def positions(self) -> np.ndarray:
        """The axis of a layout that has one."""
        assert self.x_axis is not None
        return self.x_axis

    @property
    def label_columns(self) -> list[int]:
        return [*range(self.channels.start), *range(self.channels.stop, len(self.names))]

    @property
    def label_names(self) -> dict[int, str]:
        """The name of each label, by its place in `label_columns`."""
        places = {at: c for at, c in enumerate(self.label_columns) if c not in self.skipped}
        names = distinct_names(unguarded(self.names[column]) for column in places.values())
        return dict(zip(places, names, strict=True))

    @property
    def is_bare(self) -> bool:
        """Whether the header is all numbers, like a line of data."""
        return self.affixes == PLAIN and self.channels == slice(0, len(self.names))

    def spectra(self, preview: Preview, most: int = 200) -> np.ndarray:
        """Return the first spectra, with zero for what is missing."""
        n_channels = self.channels.stop - self.channels.start
        stop = min(self.start + max(4, min(most, 20_000 // n_channels)), len(preview.rows))
        rows = [preview.numbers(row, self.channels) for row in range(self.start, stop)]
        X = np.array([row for row in rows if len(row) == n_channels]).reshape(-1, n_channels)
        return np.where(np.isfinite(X), X, 0)


def find_rows(preview: Preview, told: bool) -> RowLayout | None:
    """Return the layout under the first line with an axis. If `told`, it need not be in order."""
    half = preview.numbers_per_row / 2
    # Lines above the table count too, for a header that is too short must not pass as a title.
    for row in np.flatnonzero(preview.rows["width"][: preview.typical[0] + 1] >= half):
        layout = _under(preview, int(row), told)
        if layout is not None:
            _doubt_the_ends(preview, layout)
            return layout
    return None


def rows_without_axis(preview: Preview) -> RowLayout:
    """Return the layout of a table whose longest run of numeric columns is the spectra."""
    rows = [preview.cells(row)[: preview.width] for row in preview.spread(9)]
    is_number = [
        all(preview.dialect.number(cell) is not None for cell in column)
        for column in zip(*rows, strict=True)
    ]
    channels = _longest_run([PLAIN if flag else None for flag in is_number])
    if not channels.stop:
        raise ValueError("no column holds only numbers. Check the decimal= and separator=.")
    start = int(np.argmax(preview.rows["numbers"] > preview.numbers_per_row / 2))
    names = preview.cells(start - 1)[: preview.width] if start else []
    names = names if len(names) == preview.width else [""] * preview.width
    return RowLayout(None, start, channels, names, None)


def _under(preview: Preview, row: int, told: bool) -> RowLayout | None:
    cells = preview.cells(row)
    width = int(preview.rows["width"][row])
    # NumPy and others mark a header as a comment.
    if cells[0] == "#" and preview.dialect.separator == " " and width > preview.width:
        cells, width = cells[1:], width - 1
    elif cells[0].startswith("#") and positions(preview, [cells[0].lstrip("# ")])[0] == [PLAIN]:
        cells[0] = cells[0].lstrip("# ")
    affixes, values = positions(preview, cells[:width])
    run = _longest_run(affixes)
    x_axis = values[run]
    fits = len(cells) == preview.cells_per_row or width == preview.width
    plain = run.stop > 0 and affixes[run.start] == PLAIN
    if len(x_axis) < (1 if told else 2):
        return None
    # The same axis may follow again under other prefixes. Wells A1, A2 ... B1, B2 are no axis.
    n_blocks = 1 if len(x_axis) < FEW or is_counter(x_axis) else (values == x_axis[0]).sum()
    if not ((plain or told) and fits) and n_blocks * len(x_axis) < max(
        3, preview.numbers_per_row / 2
    ):
        return None
    # A matrix of numbers has zeros in the corner above its labels.
    corner = stray_count(x_axis) if run.start == 0 and plain and not told else 0
    if corner and not x_axis[:corner].any():
        run, x_axis, cells[:corner] = slice(corner, run.stop), x_axis[corner:], [""] * corner
    if not (told or is_nearly_ordered(x_axis)):
        return None

    start = row + 1
    # Units or other words may follow the axis.
    while start <= preview.typical[-1] and not preview.rows["numbers"][start] and start < row + 4:
        start += 1
    # A few numbers with no row of the table below them are settings.
    if len(x_axis) < FEW and not told and start < preview.typical[-1]:
        below = preview.rows["cells"][start : start + 2]
        if len(x_axis) == width and (below != preview.cells_per_row).all():
            return None
    layout = RowLayout(row, start, run, cells[: max(width, preview.width)], x_axis)
    layout.affixes = affixes[run.start]
    line = preview.line(row)
    overlap = overlap_note(x_axis)
    if not told and (note := overlap or repeat_note(x_axis)):
        layout.notes.append(note)
    if may_be_micrometres(preview, cells[run]):
        layout.fault = doubtful_groups(cells[run.start], line, preview.dialect.decimal)
    elif not (told or overlap or is_axis(x_axis) or restarts(x_axis)):
        at = run.start + axis_length(x_axis)
        layout.fault = (
            f"the axis in line {line} turns back or repeats at {cells[at]!r}, in column {at + 1}. "
            + remedy_for_turn(x_axis, 'If that is right, pass layout="rows".')
        )
    elif layout.affixes in affixes[run.stop :] + affixes[corner : run.start]:
        before = layout.affixes in affixes[corner : run.start]
        at = run.start - 1 if before else run.stop
        layout.fault = (
            f"the axis in line {line} is broken by {cells[at]!r}, in column {at + 1}. Mend that "
            "cell, or move the labels to one side of the channels and give them names."
        )
    elif start < len(preview.rows):
        _align(preview, layout, row)
    return layout


def _align(preview: Preview, layout: RowLayout, header: int) -> None:
    """Line the header up with the data, and complete its names from the lines around it."""
    data = preview.rows[layout.start :]
    data = data[data["numbers"] > preview.numbers_per_row / 2]
    if not len(data):
        return
    n_cells = int(np.bincount(data["cells"]).argmax())
    width = int(data["width"][data["cells"] == n_cells].max())
    lacking = width - len(layout.names)
    if lacking > 0 and _leaves_out_the_corner(preview, layout, header, lacking):
        layout.names = [""] * lacking + layout.names
        layout.channels = slice(layout.channels.start + lacking, layout.channels.stop + lacking)
    elif not width <= len(layout.names) <= n_cells:
        layout.fault = (
            f"line {preview.line(layout.start)} starts rows of {width} cells, but their header in "
            f"line {preview.line(header)} has {len(layout.names)}. Give each column a header."
        )
        return
    for row in (*range(header + 1, layout.start), header - 1):
        if row >= 0 and preview.rows["cells"][row] == n_cells:
            above = preview.cells(row)[: len(layout.names)]
            # One filled cell is a title that a spreadsheet has padded.
            if len(above) == len(layout.names) and any(above[1:]):
                layout.names = [a or b for a, b in zip(layout.names, above, strict=True)]


def _leaves_out_the_corner(preview: Preview, layout: RowLayout, header: int, lacking: int) -> bool:
    """Return whether a short header lacks its first cells, as R's and space-aligned ones do."""
    first, below = (
        chr(preview.text[preview.rows["offset"][row]]) for row in (header, layout.start)
    )
    if preview.dialect.separator == " " and first.isspace():
        return True
    # R quotes its row names, and gives them no header.
    if lacking == 1 and first == below == '"' and preview.cells(layout.start)[0] == "1":
        return True
    labels = preview.cells(layout.start)[:lacking]
    return layout.channels.start == 0 and all(preview.dialect.number(c) is None for c in labels)


def _doubt_the_ends(preview: Preview, layout: RowLayout) -> None:
    """Point out a channel at either end that passes for a label because its header is damaged."""
    for place, direction in ((layout.channels.start - 1, 1), (layout.channels.stop, -1)):
        if 0 <= place < len(layout.names) and may_be_damaged(layout.names[place]):
            low, high = min(place, layout.channels.start), max(place + 1, layout.channels.stop)
            X = replace(layout, channels=slice(low, high)).spectra(preview)[:, ::direction]
            if continues(X[:, 0], X[:, 1:]):
                layout.remark = (
                    f"column {place + 1}, headed {layout.names[place][:40]!r}, is read as a label, "
                    "but its values are like those of the next channel. If it is a channel, mend "
                    "its header; if not, give it a name in words."
                )


def _longest_run(kinds: list[Affixes | None]) -> slice:
    """Return the longest run of one kind. Plain numbers count double, to beat y1, y2, y3."""
    best, best_score, start = slice(0, 0), 0, 0
    for kind, run in groupby(kinds):
        length = len(list(run))
        score = 0 if kind is None else 2 * length + 1 if kind == PLAIN else length
        if score > best_score:
            best, best_score = slice(start, start + length), score
        start += length
    return best
