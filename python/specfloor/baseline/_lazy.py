"""Baselines of a Dask array, as Dask arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from .._batch import Job
from .._data import Unwrapped, unwrap

_FitBlock = Callable[..., tuple[Any, Any, Any, Any]]


def fit_lazily(
    fit_block: _FitBlock,
    job: Job,
    spectra: Unwrapped,
    weights: NDArray[np.float64] | None,
    keep_baseline: bool,
) -> tuple[Any, Any, Any, Any]:
    """Return what `fit_block` returns for an array in memory, and compute nothing."""
    values, dtype = spectra.values, spectra.result_dtype
    n = values.shape[-1]
    # An empty batch raises now what a wrong parameter would raise at compute().
    fit_block(job, Unwrapped(np.empty((0, n), dtype)), None, False)
    if values.numblocks[-1] > 1:
        # Joining the channels makes blocks larger, so Dask may cut the other axes anew.
        values = values.rechunk({**dict.fromkeys(range(values.ndim - 1), "auto"), -1: -1})
    arrays = [values]
    if weights is not None:
        arrays.append(da.from_array(weights, chunks=values.chunks[-weights.ndim :]))
    packed = da.map_blocks(
        partial(_fit_and_pack, fit_block, job, keep_baseline),
        *arrays,
        chunks=(*values.chunks[:-1], (2 * n + 2 if keep_baseline else n,)),
        meta=np.empty((0,) * values.ndim, dtype),
    )
    if not keep_baseline:
        return None, packed, None, None
    baseline, corrected = packed[..., :n], packed[..., n : 2 * n]
    return baseline, corrected, packed[..., -2].astype(np.int64), packed[..., -1] != 0


def _fit_and_pack(
    fit_block: _FitBlock,
    job: Job,
    keep_baseline: bool,
    block: Any,
    weights: Any = None,
    block_info: Any = None,
) -> Any:
    """Fit one block. A task has one result, so the four fields are joined along the channels."""
    spectra = unwrap(block)
    origin = tuple(start for start, _ in block_info[0]["array-location"][:-1])
    weights = None if weights is None else np.ascontiguousarray(weights)
    baseline, corrected, *per_spectrum = fit_block(job, spectra, weights, keep_baseline, origin)
    if not keep_baseline:
        return spectra.wrap(corrected)
    tail = np.stack(per_spectrum, axis=-1).astype(corrected.dtype)
    return np.concatenate([baseline, corrected, tail], axis=-1)
