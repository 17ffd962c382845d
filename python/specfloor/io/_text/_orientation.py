"""Decide whether a table has its spectra in rows or in columns, or say that it cannot be told."""

import re
from dataclasses import replace

import numpy as np

from ..._core import Dialect
from .._options import ReadOptions
from ._affixes import strip_first_column, units_in_first_column
from ._axis import FEW, axis_length, is_counter, is_even, is_ordered, never_turns
from ._column_head import look_above
from ._column_roles import assign_roles
from ._columns import ColumnLayout, columns_without_axis, find_columns, narrow_table
from ._evidence import (
    are_credible_columns,
    are_credible_rows,
    marks_for_rows,
    odds_for_rows,
    profile,
)
from ._preview import Preview
from ._row_roles import assign_row_roles
from ._rows import RowLayout, find_rows, rows_without_axis
from ._signpost import signposted_layout

_REMEDY = 'Pass layout="rows" if each row is a spectrum, or layout="columns" if each column is.'


def find_layout(preview: Preview, options: ReadOptions) -> RowLayout | ColumnLayout:
    """Return the one way to read the table."""
    if not options.has_axis:
        in_columns = options.layout == "columns" or (options.layout is None and preview.width == 1)
        if in_columns:
            return columns_without_axis(preview)
        assign_row_roles(preview, bare := rows_without_axis(preview), options)
        return bare

    if (signposted := signposted_layout(preview)) is not None:
        return signposted
    # Infinite and huge values are ordinary input here, and make no evidence either way.
    with np.errstate(all="ignore"):
        rows, columns = _candidates(preview, options)
        if options.layout is None and options.axis_column is None:
            layout = _choose(preview, rows, columns) or _around_a_later_column(preview, options)
        else:
            layout = rows or columns
        if not isinstance(layout, RowLayout) or (not options.layout and _may_be_names(layout)):
            preview.refuse_unread_groups()
        if isinstance(layout, RowLayout) and not layout.fault:
            assign_row_roles(preview, layout, options)
        if isinstance(layout, ColumnLayout):
            look_above(preview, layout)
    if layout is None:
        _refuse_mixed_decimals(preview)
        _refuse_repeated_positions(preview)
        raise ValueError(
            f"no axis was found in the table at line {preview.line(preview.typical[0])}: neither "
            "its first line nor its first column clearly runs one way. If it has no axis, pass "
            'has_axis=False, with layout="columns" if each column is a spectrum. If it has one, '
            "say where with layout=, axis_column= or first_line=."
        )
    if layout.fault:
        raise ValueError(layout.fault)
    for remark in filter(None, [layout.remark, *layout.notes]):
        preview.warn(remark)
    return layout


def _candidates(
    preview: Preview, options: ReadOptions
) -> tuple[RowLayout | None, ColumnLayout | None]:
    if options.layout == "rows":
        return find_rows(preview, told=True), None
    is_free = options.layout is None and options.axis_column is None
    rows = find_rows(preview, told=False) if is_free else None
    units = units_in_first_column(preview)
    if units and not (rows and _has_labels_with_units(preview, rows)):
        strip_first_column(preview, units)
        rows = find_rows(preview, told=False) if is_free else None
    columns = find_columns(preview, options)
    if columns is not None:
        if not columns.is_long:
            fault = columns.fault
            assign_roles(columns, options)
            columns.fault = fault or columns.fault
        columns.values = np.where(np.isfinite(columns.values), columns.values, 0)
    return rows, columns


def _has_labels_with_units(preview: Preview, rows: RowLayout) -> bool:
    """Return whether a first column such as "5 min", "10 min" labels spectra in rows."""
    across = rows.positions
    is_axis = len(across) >= 2 * FEW and across[0] != 0 and not is_counter(across)
    return rows.channels.start > 1 or (is_axis and profile(rows.spectra(preview)) >= 0)


def _choose(
    preview: Preview, rows: RowLayout | None, columns: ColumnLayout | None
) -> RowLayout | ColumnLayout | None:
    # A few numbers above a long axis are its first row, a count or a setting.
    if rows and columns and rows.is_bare and len(rows.positions) < FEW <= len(columns.values):
        rows = None
    if rows is not None and not are_credible_rows(preview, rows):
        rows = None
    if columns is not None and columns.is_long:
        return columns if rows is None or rows.is_bare or len(rows.positions) < FEW else rows
    if rows is not None and columns is None:
        _refuse_an_axis_among_the_labels(preview, rows)
        _doubt_a_few_channels(preview, rows)
    if rows is None or columns is None:
        return rows or (columns if columns and are_credible_columns(preview, columns) else None)

    n_across, n_down = len(rows.positions), len(columns.values)
    # Two values are always in order.
    if n_down < 3 and (n_across > 2 or not rows.is_bare):
        return rows
    has_labels = any(any(preview.cells(row)[: columns.axis]) for row in preview.spread(3))
    if has_labels and not is_counter(columns.values[:, 0]):
        return rows
    # A stage's position starts over with each line of a map, and so cannot be the axis.
    down = columns.values[:, columns.axis]
    is_repeated = n_down > (period := axis_length(down)) and down[period] == down[0]
    if is_repeated and n_across >= FEW and sum(map(bool, rows.names)) >= n_across + 2:
        return rows
    marks = marks_for_rows(preview, rows, columns)
    total = marks + odds_for_rows(preview, rows, columns)
    line = preview.line(rows.header or 0)
    doubt = f"both line {line} and column {columns.axis + 1} could be the axis"
    if abs(total) < 2:
        raise ValueError(f"{doubt}. {_REMEDY}")
    layout, name = (rows, "rows") if total > 0 else (columns, "columns")
    if marks * total <= 0 or abs(total) < 3:
        layout.remark = f"{doubt}. The spectra are read from the {name}, by their shape. {_REMEDY}"
    return layout


def _around_a_later_column(preview: Preview, options: ReadOptions) -> ColumnLayout | None:
    """Return the layout of a tall table in which one column, not the first, is like an axis."""
    values = narrow_table(preview)
    found = [at for at, each in enumerate(values.T) if is_ordered(each) and not is_counter(each)]
    if len(found) != 1 or found[0] == 0 or not is_even(values[:, found[0]]):
        return None
    number = found[0] + 1
    columns = _candidates(preview, replace(options, axis_column=number))[1]
    if columns is not None:
        columns.checks_order = True
        columns.remark = (
            f"column {number} is read as the axis, since no other runs one way. Pass "
            f"axis_column={number} if that is right, or has_axis=False if each row is a spectrum."
        )
    return columns


def _refuse_repeated_positions(preview: Preview) -> None:
    for at, values in enumerate(narrow_table(preview).T):
        if never_turns(values) and FEW <= len(set(values)) < len(values):
            raise ValueError(
                f"column {at + 1} could be the axis, but it repeats its values. If the table is in "
                "long form, sort it by spectrum; if the axis is only rounded, pass "
                f"axis_column={at + 1}."
            )


def _refuse_mixed_decimals(preview: Preview) -> None:
    row = preview.typical[len(preview.typical) // 2]
    for cell in preview.cells(row):
        if preview.dialect.number(cell) is None and re.fullmatch(r"[-+]?\d+[.,]\d+", cell):
            raise ValueError(
                f"line {preview.line(row)} has {cell!r}, but the decimal mark of the other numbers "
                f"is {preview.dialect.decimal!r}. Save the file with one decimal mark. For a "
                "workbook, name that of its text cells with decimal=."
            )


def _refuse_an_axis_among_the_labels(preview: Preview, rows: RowLayout) -> None:
    """Refuse to take "Spot 1", "Spot 2" for channels while some column could be their axis."""
    if rows.affixes[0] in ("", "X") or len(preview.typical) <= max(FEW, len(rows.positions)):
        return
    table = replace(rows, channels=slice(0, len(rows.names))).spectra(preview)
    for place in (*range(rows.channels.start), *range(rows.channels.stop, len(rows.names))):
        if len(table) >= FEW and is_ordered(table[:, place]) and not is_counter(table[:, place]):
            raise ValueError(
                f"both line {preview.line(rows.header or 0)} and column {place + 1} could be the "
                f'axis. Pass layout="rows" if each row is a spectrum, or axis_column={place + 1}.'
            )


def _doubt_a_few_channels(preview: Preview, rows: RowLayout) -> None:
    """Point out that a few numbers in a header may name samples, if a label is like an axis."""
    if len(rows.positions) >= FEW or len(preview.typical) < 2 * FEW:
        return
    # Such a label was passed over for its place in the table, or for its decimal mark.
    either = Dialect(";", ".", False)
    table = [preview.cells(row)[: len(rows.names)] for row in preview.typical[-2 * FEW :]]
    for place, cells in enumerate(zip(*table, strict=True)):
        values = np.array([either.number(cell.replace(",", ".")) for cell in cells], float)
        is_axis = is_ordered(values) and is_even(values) and not is_counter(values)
        if is_axis and place in rows.label_columns:
            rows.remark = (
                f"line {preview.line(rows.header or 0)} is read as an axis of "
                f"{len(rows.positions)} channels, but column {place + 1} runs one way too. Pass "
                f'layout="rows" if each row is a spectrum, or axis_column={place + 1}.'
            )
            return


def _may_be_names(rows: RowLayout) -> bool:
    """Return whether the header could number samples, as "s1", "s2" or 1, 2 do."""
    return rows.affixes[0] not in ("", "X") or is_counter(rows.positions)
