"""PerkinElmer's older .SP: lines of text, and then whole numbers of 32 bits.

The lines below #GR are the two units, the factor and the offset of the values, the first position
and the step of the axis, the number of points, a code, and the greatest and the least value.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..._data import unit_name
from ..._runtime import warn
from .._blocks import About, Block
from .._options import ReadOptions
from ._binary import Binary, damaged, decoded, even_axis, iso_time, stated

_LONGEST_HEADER = 1 << 16


def old_sp_blocks(file: BinaryIO, name: str, options: ReadOptions) -> Iterator[Block]:
    source = Binary(file)
    head = source.read(0, min(source.size, _LONGEST_HEADER), "the header")
    # The values may start with a byte that is like a line end.
    line_end = b"\r\n" if b"#GR\r\n" in head else b"\n"
    head, mark, _ = head.partition(b"#DATA" + line_end)
    lines = list(map(decoded, head.split(b"\n")))
    graph = lines[lines.index("#GR") + 1 :] if mark and "#GR" in lines else []
    try:
        factor, offset, first, step, count, _, greatest, least = map(float, graph[2:10])
        n_points = int(count)
    except (ValueError, OverflowError):
        raise damaged("its header is cut off, or lacks the numbers below #GR") from None
    values = source.array(len(head + mark), "i4", n_points, "the spectrum") * factor + offset
    x_axis = even_axis(first, first + step * (n_points - 1), n_points)
    # The header's two values are all that can be checked, and are rounded.
    misses = np.abs([values.max() - greatest, values.min() - least])
    if not misses.max() <= 0.01 * abs(greatest - least) + abs(factor):
        warn(
            f"{name}: the values run from {values.min():g} to {values.max():g}, but by the header "
            f"from {least:g} to {greatest:g}. The file may be damaged."
        )
    info = stated(name=lines[2], time=_time(" ".join(lines[3:5])), technique=lines[0][3:12].strip())
    y_unit = "intensity" if graph[1] == "INT" else unit_name(graph[1])
    yield Block(values[None], x_axis, {}, about=About(unit_name(graph[0]), y_unit, None, info))


def _time(text: str) -> str:
    match = re.match(r"(\d\d)/(\d\d)/(\d\d) (\d\d):(\d\d):(\d\d)", text, re.ASCII)
    year, *rest = map(int, match.groups()) if match else [0] * 6
    return iso_time(year + (1900 if year >= 70 else 2000), *rest)
