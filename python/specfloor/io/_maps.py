"""A table whose labels are positions that fill a grid is a map.

That shows only at its last row. So the spectra of such a table wait in a scratch file.
"""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from .._runtime import warn
from ._blocks import Block, block_rows, spool
from ._formats._binary import Binary
from ._formats._grid import raster
from ._labels import typed
from ._scratch import scratch_file

# "X", "x_um", "Stage X [mm]", "X position (µm)", "posX".
_WORD = r"(?:stage|pos(?:ition)?|coord(?:inate)?|axis|motor|pixel)"
_POSITION = re.compile(
    rf"(?:{_WORD}[\W_]*){{0,2}}([xyz])(?:[\W_]*{_WORD}){{0,2}}[\W_]*([nuµμmc]m|microns?|px)?\W*"
)
_UNITS = {"µm": "um", "μm": "um", "micron": "um", "microns": "um", "px": None}
# These number the pixels, from the fastest. Our own tables of a cube have the first two.
_INDICES = (
    ("index_2", "index_1", "index_0"),
    ("index_1", "index_0"),
    ("column", "row"),
    ("col", "row"),
)
# Many exports give the stage's two columns no names.
_UNNAMED = ["column_1", "column_2"]


def with_map_shape(blocks: Iterator[Block], name: str) -> Iterator[Block]:
    """Yield the blocks; those of a map with its shape, and row by row."""
    first = next(blocks)
    columns, unit = _position_columns(first)
    if len(columns) < 2:
        yield first
        del first
        yield from blocks
        return
    with scratch_file() as file:
        rest, dtype, n_channels = spool(file, chain([first], blocks))
        positions = {key: typed(rest.meta[key]) for key in columns}
        order, about = np.arange(len(rest.X)), rest.about
        if (found := _grid(positions, name)) is not None:
            order, shape, varying = found
            stated = {"position_columns": varying, "position_unit": unit}
            info = {key: value for key, value in stated.items() if value not in (None, ["x", "y"])}
            about = about._replace(map_shape=shape, info={**about.info, **info})
        size = block_rows(n_channels)
        for start in range(0, len(order), size):
            rows = order[start : start + size]
            X = Binary(file, "=").rows(rows * n_channels * dtype.itemsize, dtype, n_channels)
            meta = {
                key: [cells[at] for at in rows.tolist()] if isinstance(cells, list) else cells[rows]
                for key, cells in rest.meta.items()
            }
            yield Block(X, rest.x_axis, meta, (start + len(rows)) / len(order), about)


def _position_columns(block: Block) -> tuple[list[str], str | None]:
    """Return the labels that may be x, y and z, and the unit that their names state."""
    matches = [(m, key) for key in block.meta if (m := _POSITION.fullmatch(key.lower()))]
    by_axis = {match[1]: (key, match[2]) for match, key in reversed(matches)}
    named = [by_axis[axis] for axis in "xyz" if axis in by_axis]
    columns = [key for key, _ in named]
    if len(columns) < 2:
        indices = (list(keys) for keys in _INDICES if block.meta.keys() >= set(keys))
        columns, named = next(indices, _UNNAMED if list(block.meta) == _UNNAMED else []), []
    units = {_UNITS.get(unit, unit) for _, unit in named}
    numeric = [key for key in columns if typed(block.meta[key]).dtype.kind in "fiu"]
    return numeric, units.pop() if len(units) == 1 else None


def _grid(
    positions: dict[str, np.ndarray], name: str
) -> tuple[np.ndarray, tuple[int, ...], list[str]] | None:
    """Return the order of the rows, the shape, and the labels that vary over the grid."""
    if not all(p.dtype.kind in "fiu" and np.isfinite(p).all() for p in positions.values()):
        return None
    varying = [key for key, values in positions.items() if values.min() < values.max()]
    if len(varying) < 2:
        return None
    # Positions as they were set are exact. Those that a stage reports scatter about them, and a
    # third may follow the sample's surface.
    for keys, scatter in ((varying, 0.0), (varying, 0.25), (varying[:2], 0.0), (varying[:2], 0.25)):
        indices = [_line_numbers(positions[key], scatter) for key in reversed(keys)]
        # A scan goes line by line, along either axis: the slow one changes least often.
        by_speed = sorted(indices, key=lambda index: np.count_nonzero(np.diff(index)))
        is_scanned = bool((np.diff(by_speed[0]) >= 0).all())
        order, shape = raster(by_speed if is_scanned else indices)
        if shape is None or min(shape) < 2 or (keys == _UNNAMED and not is_scanned):
            continue
        # Values that are paired with the rows by position would go astray.
        if (np.diff(order) < 0).any():
            warn(f"{name}: its spectra fill a grid, and are put in its order, row by row.")
        return order, shape, keys
    return None


def _line_numbers(positions: np.ndarray, scatter: float) -> np.ndarray:
    """Number the lines of the grid from the end at which the scan starts.

    Positions are on one line if less than the fraction `scatter` of the largest gap parts them.
    """
    distinct, place = np.unique(positions.astype(float), return_inverse=True)
    gaps = np.diff(distinct)
    lines = np.append(0, np.cumsum(gaps > scatter * gaps.max(initial=0)))[place]
    return lines.max() - lines if lines[0] == lines.max() else lines
