"""How a table of our own shows its axis, where its shape alone would leave a doubt.

Spectra in rows under sorted times look just like spectra in columns that are named by numbers. The
first two positions of the axis are then spelt "400e00" and "402e00". To every other program those
are 400 and 402; here they say where the axis starts, and which way it runs.
"""

from dataclasses import replace

import numpy as np

from ._columns import ColumnLayout
from ._preview import Preview
from ._rows import RowLayout

_EXPONENT = "e00"
# The same in a workbook: a format of numbers that shows them as the general one does.
NUMBER_FORMAT = r"General;\-General"


class Signpost(str):
    """One of the first two positions of an axis."""

    def __new__(cls, position: float) -> "Signpost":
        return super().__new__(cls, np.format_float_positional(position, trim="-") + _EXPONENT)


def signposted_layout(preview: Preview) -> RowLayout | ColumnLayout | None:
    """Return the layout of a table with two signposts, in its first line or its first column."""
    options, text = preview.options, preview.text
    is_told = options.layout or options.axis_column or options.columns
    if is_told or text.count(_EXPONENT.encode()) < 2:
        return None

    def first_of_two(cells: list[str]) -> int | None:
        found = [at for at, cell in enumerate(cells) if cell.endswith(_EXPONENT)]
        found = [at for at in found if preview.dialect.number(cells[at]) is not None]
        return found[0] if len(found) == 2 and found[1] == found[0] + 1 else None

    names = preview.cells(0)
    if (start := first_of_two(names)) is not None:
        x_axis = preview.numbers(0, slice(start, None))
        if len(names) != preview.cells_per_row or not np.isfinite(x_axis).all():
            return None
        preview.options = replace(options, layout="rows")
        return RowLayout(0, 1, slice(start, len(names)), names, x_axis)
    if (start := first_of_two([preview.cells(row)[0] for row in range(len(preview.rows))])) is None:
        return None
    preview.options = replace(options, layout="columns")
    spectra, values = list(range(1, preview.width)), np.zeros((0, preview.width))
    return ColumnLayout(start, 0, spectra, False, values, False, chosen=spectra, head=start)
