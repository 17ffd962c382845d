"""Reads spectra a block at a time, so that a cube need not fit in memory."""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._containers import Unwrapped
from ._libraries import is_lazy
from ._types import Mask, Rows

_BLOCK_VALUES = 2**20


def row_blocks(
    spectra: Unwrapped, channels: slice = slice(None), least_rows: int = 1
) -> Iterator[tuple[Rows, NDArray[Any]]]:
    """Yield each spectrum once: the numbers of a block's spectra in C order, and their `channels`.

    A block is a float matrix with NaN where masked, and may be the caller's own memory.
    """
    values = spectra.values[..., channels]
    mask = None if spectra.mask is None else spectra.mask[..., channels]
    if values.ndim == 1:
        values, mask = values[None], None if mask is None else mask[None]
    if is_lazy(values):
        yield from _chunks(values, least_rows)
        return
    stack = values.shape[:-1]
    count, step = math.prod(stack), max(_BLOCK_VALUES // max(values.shape[-1], 1), least_rows)
    for start in range(0, count, step):
        rows = np.arange(start, min(start + step, count))
        at = slice(start, start + step) if values.ndim == 2 else np.unravel_index(rows, stack)
        yield rows, Unwrapped(values[at], None if mask is None else mask[at]).rows()


def _chunks(values: Any, least_rows: int) -> Iterator[tuple[Rows, NDArray[Any]]]:
    """Compute each chunk of a Dask array once."""
    if values.numblocks[-1] > 1:
        values = values.rechunk({**dict.fromkeys(range(values.ndim - 1), "auto"), -1: -1})
    edges = [pairwise(np.cumsum((0, *sizes))) for sizes in values.chunks[:-1]]
    for corners in product(*edges):
        places = np.ix_(*(np.arange(*corner) for corner in corners))
        numbers = np.ravel_multi_index(places, values.shape[:-1]).ravel()
        chunk = values[tuple(slice(*corner) for corner in corners)].compute()
        for rows, block in row_blocks(Unwrapped(chunk), least_rows=least_rows):
            yield numbers[rows], block


def is_constant(block: NDArray[Any]) -> Mask:
    """Tell which rows have one value throughout, gaps aside, as the masked pixels of a map do."""
    return np.fmin.reduce(block, axis=1) == np.fmax.reduce(block, axis=1)
