"""Baselines of a Dask array, as Dask arrays."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from ..._data import Floats, Unwrapped, unwrap
from ._result import BaselineFit
from ._task import Origin, Task

_Action = Callable[[Task, Unwrapped, Origin], Any]


def correct_lazily(task: Task, spectra: Unwrapped) -> Any:
    """Return what `task.correct` returns for an array in memory, and compute nothing."""
    return spectra.wrap(_map_blocks(Task.correct, task, spectra))


def fit_lazily(task: Task, spectra: Unwrapped) -> BaselineFit:
    """Return what `task.fit` returns for an array in memory, and compute nothing."""
    # Each block of `fits` is a BaselineFit, which only `_pick` may read.
    fits = _map_blocks(Task.fit, task, spectra)
    *batch, n = fits.shape

    def field(name: str, tail: tuple[int, ...], dtype: type | None, is_detail: bool = False) -> Any:
        meta = fits._meta if dtype is None else np.empty(fits._meta.shape, dtype)
        chunks = (*fits.chunks[:-1], (math.prod(tail),))
        picked = fits.map_blocks(partial(_pick, name, tail, is_detail), chunks=chunks, meta=meta)
        return picked.reshape((*batch, *tail)) if tail else picked[..., 0]

    return task.labelled(
        spectra,
        field("baseline", (n,), None),
        field("corrected", (n,), None),
        field("n_iter", (), np.int64),
        field("converged", (), bool),
        {name: field(name, each.tail(n), each.dtype, True) for name, each in task.details.items()},
    )


def _map_blocks(action: _Action, task: Task, spectra: Unwrapped) -> Any:
    values, dtype, weights = spectra.values, spectra.result_dtype, task.weights
    # The caller may change `exclude`, the axis or the weights before compute().
    task = copy.deepcopy(replace(task, weights=None))
    # An empty batch raises now what a wrong parameter would raise at compute().
    task.fit(Unwrapped(np.empty((0, values.shape[-1]), dtype)))
    if values.numblocks[-1] > 1:
        # Joining the channels makes blocks larger, so Dask may cut the other axes anew.
        values = values.rechunk({**dict.fromkeys(range(values.ndim - 1), "auto"), -1: -1})
    arrays = [values]
    if weights is not None:
        arrays.append(da.from_array(weights.copy(), chunks=values.chunks[-weights.ndim :]))
    like = values._meta.astype(dtype)
    return da.map_blocks(partial(_on_block, action, task), *arrays, chunks=values.chunks, meta=like)


def _on_block(
    action: _Action,
    task: Task,
    block: NDArray[Any],
    weights: Floats | None = None,
    block_info: Any = None,
) -> Any:
    origin = tuple(start for start, _ in block_info[0]["array-location"][:-1])
    if weights is not None:
        task = replace(task, weights=np.ascontiguousarray(weights))
    return action(task, unwrap(block), origin)


def _pick(name: str, tail: tuple[int, ...], is_detail: bool, fit: BaselineFit) -> NDArray[Any]:
    """Return one field, with the values of each spectrum along one axis."""
    values = np.asanyarray(fit.details[name] if is_detail else getattr(fit, name))
    return values.reshape(*values.shape[: values.ndim - len(tail)], math.prod(tail))
