"""Tell the spectra of a table in columns from its pixel numbers and its further axes."""

from functools import cache

import numpy as np

from .._options import ReadOptions
from ._axis import FEW, is_axis, is_conversion, is_counter, is_even
from ._columns import WIDE, ColumnLayout

_MOST_IN_A_GROUP = 8


def own_axes(first: int, other: int, spectrum: int) -> str:
    """Say that the columns `first` and `other` are axes that differ."""
    return (
        f"Each spectrum has an axis of its own, and those in columns {first + 1} and {other + 1} "
        f"differ. Read one at a time, as with columns={spectrum + 1}, and resample them."
    )


def assign_roles(layout: ColumnLayout, options: ReadOptions) -> None:
    """Leave only spectra in `layout.spectra`, or give the layout a fault."""
    numeric = np.flatnonzero(layout.is_number).tolist()
    table = _FilledColumns(layout.values)
    # Spectra that all run one way give no ground for setting any aside.
    if len(layout.spectra) > 1:
        first = layout.spectra[: WIDE // 2] + layout.spectra[-WIDE // 2 :]
        if not all(map(table.runs, first)):
            counters = table.starting_like_counters(layout.spectra)
            layout.spectra = [column for column in layout.spectra if column not in counters]
        _settle_the_axis(layout, table, options)
        _find_own_axes(layout, table, options)
        if len(layout.spectra) <= WIDE:
            rest = [column for column in layout.spectra if not table.converts(layout.axis, column)]
            layout.spectra = rest or layout.spectra
    if layout.chosen:
        _keep_the_chosen(layout, options)
    layout.owners = {c: layout.owners[c] for c in layout.spectra if c in layout.owners}
    layout.repeats = sorted(set(layout.owners.values()) - {layout.axis})
    layout.aside = sorted({*numeric} - {layout.axis, *layout.spectra, *layout.repeats})
    _refuse_distant_axes(layout)
    _start_with_the_axis(layout)


class _FilledColumns:
    """The columns of a preview, each without its empty cells."""

    def __init__(self, values: np.ndarray) -> None:
        self._values = values
        self.runs = cache(self._runs)

    def __getitem__(self, column: int) -> np.ndarray:
        values = self._values[:, column]
        return values[np.isfinite(values)]

    def _runs(self, column: int) -> bool:
        return len(self[column]) >= FEW and is_axis(self[column])

    def is_even(self, column: int) -> bool:
        return self.runs(column) and is_even(self[column])

    def counts(self, column: int) -> bool:
        return self.runs(column) and is_counter(self[column])

    def starting_like_counters(self, columns: list[int]) -> set[int]:
        likely = np.array(columns)[np.isin(self._values[0, columns], (0, 1))]
        return set(filter(self.counts, likely.tolist()))

    def converts(self, axis: int, column: int) -> bool:
        if not self.runs(column) or self.counts(axis):
            return False
        pair = self._values[:, [axis, column]]
        return is_conversion(*pair[np.isfinite(pair).all(axis=1)].T)

    def copies(self, axis: int) -> np.ndarray:
        """Flag the copies of `axis`. One with a few faults is a copy still, and will be refused."""
        return (self._values == self._values[:, [axis]]).mean(axis=0) > 0.8

    def step(self, column: int) -> float:
        return float(np.ptp(self[column])) / len(self[column])


def _leading_axes(layout: ColumnLayout, table: _FilledColumns) -> list[int]:
    """Return the columns that follow the axis and run one way too."""
    filled = (column for column in layout.spectra if len(table[column]))
    leading: list[int] = []
    for column in filled:
        if not table.runs(column):
            later = [each for each, _ in zip(filled, range(WIDE), strict=False)]
            if len(layout.spectra) <= WIDE or not any(map(table.runs, later)):
                return leading
            break
        leading.append(column)
    # The spectra run one way as well, so only what is surely an axis counts.
    sure: list[int] = []
    for column in leading[: len(layout.spectra) - 1]:
        follows_pixels = not sure and table.counts(layout.axis) and table.is_even(column)
        is_unlike = not table.is_even(layout.spectra[-1])
        if not ((follows_pixels and is_unlike) or table.converts([layout.axis, *sure][-1], column)):
            break
        sure.append(column)
    return sure


def _settle_the_axis(layout: ColumnLayout, table: _FilledColumns, options: ReadOptions) -> None:
    """Choose among the columns at the left that could each be the axis, or refuse to."""
    leading = _leading_axes(layout, table)
    if not leading:
        return
    has_pixels = table.counts(layout.axis)
    sure = [column for column in leading if table.converts(layout.axis, column)]
    if options.axis_column is not None or options.layout is not None:
        # A spectrum that rises throughout must remain readable.
        may_go = has_pixels or options.axis_column is not None
        leading = [c for c in leading if c in sure or (may_go and table.is_even(c))]
    layout.spectra = [column for column in layout.spectra if column not in leading]
    if options.axis_column is not None:
        if (unsure := [column for column in leading if column not in sure]) and not layout.chosen:
            layout.notes.append(
                f"column {unsure[0] + 1} runs one way in even steps, like an axis, and is left "
                "out. If it is a spectrum, list the spectra in columns=."
            )
        return
    copies = table.copies(layout.axis)
    axes = [layout.axis] * (not has_pixels) + [c for c in leading if not copies[c]] or [layout.axis]
    named = [column for column in layout.chosen if column in (layout.axis, *axes)]
    layout.axis = named[-1] if named else axes[-1] if layout.chosen else axes[0]
    layout.chosen = [column for column in layout.chosen if column not in named[:-1]]
    if len(axes) > 1 and not named:
        *others, last = (str(column + 1) for column in axes)
        doubt = f"columns {', '.join(others)} and {last} each run one way, like an axis"
        if layout.chosen:
            layout.notes.append(f"{doubt}. Column {last} is taken; axis_column= chooses another.")
        else:
            layout.fault = (
                f"{doubt}. Choose one, as in axis_column={last}. The spectra are then the other "
                "columns to its right, or those that columns= names."
            )


def _find_own_axes(layout: ColumnLayout, table: _FilledColumns, options: ReadOptions) -> None:
    """Find the axes in a table whose spectra, or groups of them, have one each."""
    columns, copies = [layout.axis, *layout.spectra], table.copies(layout.axis)
    if layout.axis > layout.spectra[0] or len(layout.values) < 3:
        return

    def is_own(column: int, is_pair: bool) -> bool:
        if copies[column] or (is_pair and options.layout is None and table.runs(column)):
            return True
        step = table.step(layout.axis)
        return table.is_even(column) and step / 20 < table.step(column) < 20 * step

    axes = [column for column in layout.spectra[1:-1] if copies[column]]
    for size in range(2, min(_MOST_IN_A_GROUP, len(columns) // 2) + 1):
        heads = columns[size::size]
        if len(columns) % size or not len(table[layout.axis]):
            continue
        if all(is_own(head, size == 2) for head in heads):
            if not all(map(table.runs, columns[1::size])):
                axes = heads
            break
    # Whoever names the axis, and every other column as a spectrum, means just that.
    if not axes or (options.axis_column is not None and set(layout.chosen) >= set(layout.spectra)):
        return
    owner, is_axis_of_own = layout.axis, set(axes)
    for column in layout.spectra:
        if column in is_axis_of_own:
            owner = column
        else:
            layout.owners[column] = owner
    layout.spectra = list(layout.owners)


def _keep_the_chosen(layout: ColumnLayout, options: ReadOptions) -> None:
    """Apply ``columns=``. The name of a pair of columns stands above its axis."""
    spectra: list[int] = []
    for column in layout.chosen:
        group = [each for each, owner in layout.owners.items() if owner == column]
        if group:
            spectra += [] if set(group) & set(layout.chosen) else group
        elif column != layout.axis:
            spectra.append(column)
    if not spectra:
        layout.fault = f"columns= names only the axis, column {layout.axis + 1}. Name a spectrum."
        return
    layout.spectra = spectra
    if options.axis_column is None:
        layout.axis = layout.owners.get(spectra[0], layout.axis)


def _refuse_distant_axes(layout: ColumnLayout) -> None:
    """Refuse before reading, so that rows of unequal length are not blamed instead."""
    if not layout.repeats:
        return
    x_axis = layout.values[:, [layout.axis]]
    step = np.fmax.reduce(np.abs(np.diff(x_axis, axis=0)), axis=None)
    is_far = (np.abs(layout.values[:, layout.repeats] - x_axis) > step).any(axis=0)
    if is_far.any():
        other = layout.repeats[is_far.argmax()]
        message = own_axes(layout.axis, other, layout.spectrum_on(other))
        layout.fault = message[0].lower() + message[1:]


def _start_with_the_axis(layout: ColumnLayout) -> None:
    """Skip the rows above the first value of the axis: pixels outside the calibrated range."""
    placed = np.flatnonzero(np.isfinite(layout.values[:, layout.axis]))
    if len(placed):
        layout.start += int(placed[0])
        layout.values = layout.values[placed[0] : placed[-1] + 1]
    else:
        layout.fault = f"column {layout.axis + 1} is empty. Choose another with axis_column=."
