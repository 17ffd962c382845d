"""Find an axis in a column: beside spectra in columns, or repeated for each in long form."""

from dataclasses import dataclass, field

import numpy as np

from .._options import ReadOptions
from ._axis import FEW, axis_length, is_counter, is_nearly_ordered, is_ordered, stray_count
from ._header import chosen_columns, header_lines
from ._preview import Preview

# The axis is sought among this many columns.
_REACH = 8
WIDE = 32


@dataclass
class ColumnLayout:
    """Where the spectra are, in a table that has a row for each channel."""

    start: int
    """The first row of data."""
    axis: int
    spectra: list[int]
    """The columns of intensities."""
    is_long: bool
    values: np.ndarray
    """The preview's longest stretch of data, with zero for labels."""
    checks_order: bool
    has_axis: bool = True
    repeats: list[int] = field(default_factory=list)
    """The columns that should repeat the axis."""
    owners: dict[int, int] = field(default_factory=dict)
    """The axis of each spectrum, in a table that has several."""
    aside: list[int] = field(default_factory=list)
    """The other columns of numbers that are no labels: pixels, other units, what is not chosen."""
    chosen: list[int] = field(default_factory=list)
    """The columns that the user has named."""
    head: int = 0
    """The row below the header. From there to `start`, the rows have no value for the axis."""
    fault: str | None = None
    """Why the file cannot be read this way, though it looks as if it should."""
    remark: str | None = None
    """What to warn of if it is."""
    notes: list[str] = field(default_factory=list)
    """Further warnings, which are no doubt about the layout."""

    @property
    def is_number(self) -> np.ndarray:
        mask = np.zeros(self.values.shape[1], bool)
        mask[[self.axis, *self.spectra, *self.repeats, *self.aside]] = True
        return mask

    def spectrum_on(self, axis: int) -> int:
        return next(column for column, owner in self.owners.items() if owner == axis)


def find_columns(preview: Preview, options: ReadOptions) -> ColumnLayout | None:
    """Return the layout around a column that runs one way, or does so again and again."""
    is_number = _numeric_columns(preview)
    rows, values, head = _longest_stretch(preview, is_number)
    told = options.layout is not None or options.axis_column is not None
    if options.axis_column is not None and options.axis_column > preview.width:
        raise ValueError(f"axis_column={options.axis_column}, but the table has {preview.width}.")
    if is_number.sum() < 2 or len(rows) < (1 if told else 2):
        return None
    candidates = np.flatnonzero(is_number)[:_REACH].tolist()
    if options.axis_column is not None:
        candidates = [options.axis_column - 1]
        if not is_number[candidates[0]]:
            return None

    try:
        chosen, fault = _chosen(preview, head, is_number), None
    except ValueError as error:  # The names may still be those of a table in rows.
        chosen, fault = [], str(error)

    layout = None
    if options.layout != "columns":
        is_long = options.layout == "long"
        layout = _long_form(rows, values, candidates, is_number, chosen, is_long)
    if layout is None and options.layout != "long":
        layout = _side_by_side(preview, rows, values, candidates[0], is_number, options)
    if layout is not None:
        layout.chosen, layout.fault = chosen, fault or layout.fault
        layout.head = head if layout.start == rows[0] else layout.start
    return layout


def _chosen(preview: Preview, head: int, is_number: np.ndarray) -> list[int]:
    if preview.options.columns is None:
        return []
    lines = header_lines(preview, head).values()
    chosen = chosen_columns(preview.options.columns, lines, preview.width)
    if (column := next((column for column in chosen if not is_number[column]), None)) is not None:
        raise ValueError(f"columns= names column {column + 1}, which holds no numbers.")
    return chosen


def columns_without_axis(preview: Preview) -> ColumnLayout:
    """Return the layout of a table in which each numeric column is a spectrum."""
    is_number = _numeric_columns(preview)
    spectra = np.flatnonzero(is_number).tolist()
    start = int(np.argmax(preview.rows["numbers"] > preview.numbers_per_row / 2))
    if not spectra:
        raise ValueError("no column holds only numbers.")
    chosen = _chosen(preview, start, is_number)
    values = np.zeros((0, preview.width))
    layout = ColumnLayout(start, spectra[0], chosen or spectra, False, values, False, False)
    layout.head, layout.chosen, layout.aside = start, chosen, spectra
    return layout


def narrow_table(preview: Preview) -> np.ndarray:
    """Return the values of a table that is tall enough for any column to be its axis, or none."""
    if preview.width <= WIDE:
        values = _longest_stretch(preview, _numeric_columns(preview))[1]
        if len(values) >= 2 * max(FEW, preview.width):
            return np.where(np.isfinite(values), values, 0)
    return np.empty((0, 0))


def _numeric_columns(preview: Preview) -> np.ndarray:
    """Return which columns hold numbers. One that is empty from its name down holds nothing."""
    rows = preview.spread(max(3, min(15, 20_000 // preview.width)))
    if (preview.rows["numbers"][rows] == preview.width).all():
        return np.ones(preview.width, bool)
    cells = [preview.cells(row)[: preview.width] for row in rows]
    # A line of units may stand between the names and the numbers.
    above = map(preview.cells, range(max(0, preview.typical[0] - 2), preview.typical[0]))
    lines = [line for line in above if len(line) >= preview.width]
    lines = [line for line in lines[:-1] if all(line[1 : preview.width])] + lines[-1:]
    named = {place for line in lines for place, name in enumerate(line) if name}
    is_number = np.zeros(preview.width, bool)
    for place, column in enumerate(zip(*cells, strict=True)):
        texts = sum(preview.dialect.number(cell) is None for cell in column)
        is_number[place] = 2 * texts < len(column) and (any(column) or place in named)
    return is_number


def _longest_stretch(preview: Preview, is_number: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the rows and the values of the table, and the row below its header."""
    fitting, values = preview.fitting(is_number)
    # A line of names that are numbers has an empty corner.
    corner = int(is_number.argmax())
    whole = np.isfinite(values[:, corner])
    rows, values = fitting[whole], values[whole]
    ends = np.concatenate([[0], np.flatnonzero(np.diff(rows) > 1) + 1, [len(rows)]])
    longest = np.diff(ends).argmax()
    stretch = slice(ends[longest], ends[longest + 1])
    start = head = int(rows[stretch][0]) if len(rows) else 0
    # Several such lines below the name of the axis are channels that have no place on it.
    unplaced = set(fitting[~whole].tolist())
    while head - 1 in unplaced:
        head -= 1
    is_named = 0 < head < start - 1 and any(preview.cells(head - 1)[corner : corner + 1])
    is_named = is_named and preview.rows["width"][head - 1] >= preview.width
    return rows[stretch], values[stretch], head if is_named else start


def _long_form(
    rows: np.ndarray,
    values: np.ndarray,
    candidates: list[int],
    is_number: np.ndarray,
    chosen: list[int],
    told: bool,
) -> ColumnLayout | None:
    """Return the layout if, for as long as a column runs one way, just one other varies."""
    if len(is_number) > WIDE and not told:
        return None
    for axis in candidates:
        period = axis_length(values[:, axis])
        first = np.nan_to_num(values[:period])
        others = [column for column in np.flatnonzero(is_number).tolist() if column != axis]
        varying = [column for column in others if (first[:, column] != first[0, column]).any()]
        # Row and pixel numbers vary too, but they are neither labels nor intensities.
        counters = [column for column in varying if is_counter(first[:, column])]
        # Right of the axis, a lone column that counts may be the intensities.
        counters = [column for column in counters if column < axis or counters != varying]
        varying, others = ([c for c in each if c not in counters] for each in (varying, others))
        # Of several intensities, such as raw and corrected, one may be chosen.
        wanted = [column for column in varying if column in chosen]
        unwanted = [c for c in varying if c > axis and c not in wanted] if len(wanted) == 1 else []
        varying, others = ([c for c in each if c not in unwanted] for each in (varying, others))
        if period < 2 or len(varying) > 1 or max(varying or others, default=0) <= axis:
            continue
        rest = values[period : 2 * period, axis]
        # The next spectrum starts over. If its axis differs a little, reading it says so.
        restarts = len(rest) > 0 and abs(rest[0] - first[0, axis]) < abs(rest[0] - first[-1, axis])
        repeats = len(rest) > 0 and (rest == first[: len(rest), axis]).all()
        n_labels = axis - sum(column < axis for column in counters)
        is_single = not len(rest) and n_labels > 0 and is_number[axis + 1 :].sum() == 1
        is_sure = (repeats and len(rest) > 1) or (period >= FEW and (restarts or is_single))
        if not (told or is_sure):
            continue
        layout = ColumnLayout(int(rows[0]), axis, (varying or others)[-1:], True, values, False)
        layout.aside = counters + unwanted
        keys = [key for key in others if key not in layout.spectra]
        sorted_keys = [key for key in keys if is_ordered(values[::period, key])]
        looks_like_samples = period < FEW or is_counter(first[:, axis])
        if not told and looks_like_samples and sorted_keys and len(values) > 2 * period:
            layout.fault = (
                f"the table is in long form, and its axis could be column {axis + 1} or column "
                f'{sorted_keys[0] + 1}. Pass layout="long" for the first; for the second, sort '
                "the table by spectrum."
            )
        return layout
    return None


def _side_by_side(
    preview: Preview,
    rows: np.ndarray,
    values: np.ndarray,
    axis: int,
    is_number: np.ndarray,
    options: ReadOptions,
) -> ColumnLayout | None:
    told = options.layout is not None or options.axis_column is not None
    remark = None
    is_named = rows[0] > 0 and preview.rows["width"][rows[0] - 1] == preview.width
    strays = 0 if is_named or options.first_line or told else stray_count(values[:, axis])
    if strays:
        line = preview.line(rows[0])
        remark = (
            f"the data are read from line {preview.line(rows[strays])}, because line {line} lies "
            f"far off the axis. If it is data, pass first_line={line}."
        )
        rows, values = rows[strays:], values[strays:]
    if not (told or is_nearly_ordered(values[:, axis])):
        return None

    numeric = np.flatnonzero(is_number).tolist()
    spectra = [column for column in numeric if column > axis] or numeric[:-1]
    layout = ColumnLayout(int(rows[0]), axis, spectra, False, values, not told, remark=remark)
    if options.columns is not None:
        layout.aside = [column for column in numeric if column < axis]
        return layout
    words = [column for column in range(axis, len(is_number)) if not is_number[column]]
    first, cells = preview.cells(rows[0]), preview.cells(rows[-1])
    # The same word in each row is a unit or a flag.
    if word := next((column for column in words if cells[column] != first[column]), None):
        layout.fault = (
            f"column {word + 1} has the text {cells[word][:40]!r} in line "
            f"{preview.line(rows[-1])}, where a spectrum should be. Choose the spectra with "
            "columns=, or check the decimal= and separator=."
        )
    return layout
