"""The evidence that a table has its spectra in rows, or in columns."""

import numpy as np

from ._affixes import PLAIN
from ._axis import FEW, is_counter, is_ordered, never_turns, stands_apart
from ._columns import ColumnLayout
from ._header import header_lines
from ._preview import Preview
from ._rows import RowLayout


def are_credible_rows(preview: Preview, rows: RowLayout) -> bool:
    """Return False for a first line of a few numbers that may be in order by chance."""
    n_channels = len(rows.positions)
    if n_channels >= FEW or rows.affixes != PLAIN:
        return True
    if not rows.is_bare and len(preview.rows) - rows.start < FEW:
        return True
    x_axis, X = rows.positions, rows.spectra(preview)
    # Any row of one spectrum and its axis is in order, and may be unlike the next.
    if rows.is_bare and len(X) >= FEW and (n_channels == 2 or any(map(never_turns, X.T))):
        return False
    if len(X) + 1 < n_channels or (n_channels > 2 and _steps_evenly(x_axis, 1.01)):
        return True
    if not rows.is_bare:
        return all(stands_apart(x_axis[[at]], X[:, [at]]) for at in range(n_channels))
    return stands_apart(x_axis, X) and not _steps_evenly(np.append(x_axis[0], X[:, 0]), 3)


def _steps_evenly(values: np.ndarray, ratio: float) -> bool:
    steps = np.abs(np.diff(values))
    return is_ordered(values) and bool(steps.max() <= ratio * steps.min())


def are_credible_columns(preview: Preview, columns: ColumnLayout) -> bool:
    """Return False for a first column that may be in order by chance, or be the rows' numbers."""
    x_axis, X = columns.values[:, columns.axis], columns.values[:, columns.spectra].T
    n_channels = preview.scaled(len(x_axis))
    if n_channels > len(X):
        return True
    if _is_a_plate(preview, columns):
        # Wells differ in concentration, and are alike once that is divided out.
        X = X[np.ptp(X, axis=1) > 0]
        if profile(X) < 0 and profile(X / np.abs(X).mean(axis=1, keepdims=True)) <= 0:
            columns.remark = (
                f"column {columns.axis + 1} is read as the axis, since it steps evenly and the "
                'other columns have names. Pass layout="columns" if that is right, or '
                "has_axis=False if each row is a spectrum."
            )
        return True
    if n_channels < FEW:
        return not is_counter(x_axis) and stands_apart(x_axis, X) and len(X) < 2 * FEW
    if is_counter(x_axis):
        return False
    if profile(X) >= 0:
        return True
    # Of a very wide table the preview holds too few channels to show a shape, but they are smooth.
    along, between = (np.median(np.abs(np.diff(X, axis=axis))) for axis in (1, 0))
    columns.remark = (
        f"column {columns.axis + 1} is read as the axis, since the other columns are smooth. Pass "
        'layout="columns" if that is right, or has_axis=False if each row is a spectrum.'
    )
    return not preview.is_whole and x_axis[0] != 0 and 5 * along < between


def _is_a_plate(preview: Preview, columns: ColumnLayout) -> bool:
    """Return whether the columns have names, and a first one that steps as a monochromator does."""
    x_axis = columns.values[:, columns.axis]
    if len(x_axis) < 3 or x_axis[0] in (0, 1) or not _steps_evenly(x_axis, 1.01):
        return False
    lines = header_lines(preview, columns.head)
    return any(
        not preview.rows["numbers"][row] and all(cells[1 : preview.width])
        for row, cells in lines.items()
    )


def marks_for_rows(preview: Preview, rows: RowLayout, columns: ColumnLayout) -> int:
    """Weigh the table's structure: 3 for each mark of rows, and -3 for each mark of columns."""
    across, down = rows.positions, columns.values[:, columns.axis]
    n_across, n_down = len(across), preview.scaled(len(down))
    named = sum(map(bool, rows.names)) - n_across
    end = columns.start + len(down)
    below = [preview.numbers(row) for row in range(end, min(end + 5, len(preview.rows)))]
    n_worded = sum(np.isnan(row[0]) and np.isfinite(row).sum() >= n_across for row in below)
    # Sample numbers and times start at 0 or 1, and few spectra have under 16 channels.
    marks = int(down[0] == 0 or is_counter(down)) - int(across[0] == 0 or is_counter(across))
    marks += _is_short(n_down, n_across) - _is_short(n_across, n_down)
    marks -= 2 * n_across < len(columns.spectra)
    # Spectra in columns have one cell before their names, and no words in their first column.
    marks += named >= 2 and rows.channels.start >= columns.axis + 2
    marks += bool(n_worded > 1)
    if rows.is_bare:
        marks += stands_apart(across, rows.spectra(preview))
        marks -= n_down >= FEW and stands_apart(down, columns.values[:, columns.spectra].T)
    return 3 * marks


def _is_short(length: float, other: float) -> int:
    return int(length < 3 or (length < 16 and 2 * length <= other))


def odds_for_rows(preview: Preview, rows: RowLayout, columns: ColumnLayout) -> int:
    """Weigh what is only usual: spectra are alike, fewer than their channels, and have names."""
    n_across, n_down = len(rows.positions), preview.scaled(len(columns.values))
    odds = int(n_across >= 2 * n_down) - int(n_down >= 2 * n_across)
    odds -= rows.affixes[0] not in ("", "X")
    return odds + 2 * profile(rows.spectra(preview))


def profile(X: np.ndarray) -> int:
    """Return 1 if the rows of `X` share a shape, as spectra do, -1 if the columns do, else 0."""
    if min(X.shape) < 3:
        return 0
    across, down = X.mean(axis=0), X.mean(axis=1)
    residual = (X - across - down[:, None] + X.mean()).var()
    # What the residual alone would add to the variance of each mean.
    floor_across, floor_down = residual / len(down), residual / len(across)
    rows_alike = across.var() > 3 * max(down.var(), floor_across)
    columns_alike = down.var() > 3 * max(across.var(), floor_down)
    return int(rows_alike) - int(columns_alike)
