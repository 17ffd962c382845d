"""Baselines of a Dask array, as Dask arrays."""

import copy
import math
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from .._data import Unwrapped, unwrap
from ._fit import Task
from ._recipe import Array


def fit_lazily(
    task: Task, spectra: Unwrapped, weights: Array | None, keep_baseline: bool
) -> tuple[Any, Any, Any, Any, Any]:
    """Return what `task.fit` returns for an array in memory, and compute nothing."""
    values, dtype = spectra.values, spectra.result_dtype
    n = values.shape[-1]
    # The caller may change `exclude`, the axis or the weights before compute().
    task = copy.deepcopy(task)
    # An empty batch raises now what a wrong parameter would raise at compute().
    task.fit(Unwrapped(np.empty((0, n), dtype)), None, False)
    if values.numblocks[-1] > 1:
        # Joining the channels makes blocks larger, so Dask may cut the other axes anew.
        values = values.rechunk({**dict.fromkeys(range(values.ndim - 1), "auto"), -1: -1})
    arrays = [values]
    if weights is not None:
        arrays.append(da.from_array(weights.copy(), chunks=values.chunks[-weights.ndim :]))
    like = values._meta.astype(dtype)
    # Each block of `fits` is a dict of arrays, which only `field` may read.
    fits = da.map_blocks(
        partial(_fit_block, task, keep_baseline), *arrays, chunks=values.chunks, meta=like
    )

    def field(key: Any, tail: tuple[int, ...], kind: Any = None) -> Any:
        meta = like if kind is None else np.empty(like.shape, kind)
        chunks = (*values.chunks[:-1], (math.prod(tail),))
        picked = fits.map_blocks(partial(_pick, key, tail), chunks=chunks, meta=meta)
        return picked.reshape((*values.shape[:-1], *tail)) if tail else picked[..., 0]

    if not keep_baseline:
        return None, field(1, (n,)), None, None, {}
    details = {name: field(name, each.tail(n), each.dtype) for name, each in task.details.items()}
    return field(0, (n,)), field(1, (n,)), field(2, (), np.int64), field(3, (), bool), details


def _fit_block(
    task: Task, keep_baseline: bool, block: Any, weights: Any = None, block_info: Any = None
) -> dict[Any, Any]:
    """Return the fields of one block's fit by their places, and its details by their names."""
    spectra = unwrap(block)
    origin = tuple(start for start, _ in block_info[0]["array-location"][:-1])
    weights = None if weights is None else np.ascontiguousarray(weights)
    baseline, corrected, *rest, details = task.fit(spectra, weights, keep_baseline, origin)
    fields = [spectra.wrap(baseline) if keep_baseline else None, spectra.wrap(corrected), *rest]
    return dict(enumerate(fields)) | details


def _pick(key: Any, tail: tuple[int, ...], fit: dict[Any, Any]) -> Any:
    """Return one field, with the values of each spectrum along one axis."""
    values = np.asanyarray(fit[key])
    return values.reshape(*values.shape[: values.ndim - len(tail)], math.prod(tail))
