"""The rows of a map, whatever the order in which the stage visited them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from .._blocks import About, Block, Column, block_rows


def raster(indices: Sequence[np.ndarray]) -> tuple[np.ndarray, tuple[int, ...] | None]:
    """Return the order that puts points row by row, and the shape of their grid.

    `indices` are whole numbers along each dimension, the slowest first. Points that do not fill
    the grid once keep their order, and have no shape.
    """
    count = len(indices[0])
    shape = tuple(int(index.max()) - int(index.min()) + 1 for index in indices)
    if math.prod(shape) == count:
        places = np.ravel_multi_index([index - index.min() for index in indices], shape)
        if len(np.unique(places)) == count:
            return np.argsort(places), shape[1:] if len(shape) == 3 and shape[0] == 1 else shape
    return np.arange(count), None


def index_labels(rows: np.ndarray, shape: Sequence[int]) -> dict[str, Column]:
    """Return the indices of a cube's pixels as labels."""
    place = np.unravel_index(rows, shape) if len(shape) > 1 else ()
    return {f"index_{axis}": index for axis, index in enumerate(place)}


def blocks_in_order(
    order: np.ndarray,
    read: Callable[[np.ndarray], np.ndarray],
    x_axis: np.ndarray,
    meta: Mapping[str, np.ndarray],
    about: About,
) -> Iterator[Block]:
    """Yield the spectra with the numbers in `order`, reading each block when it is needed."""
    size = block_rows(len(x_axis))
    for start in range(0, len(order), size):
        rows = order[start : start + size]
        labels: dict[str, Column] = {name: column[rows] for name, column in meta.items()}
        yield Block(read(rows), x_axis, labels, (start + len(rows)) / len(order), about)
