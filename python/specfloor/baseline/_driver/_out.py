"""The `out` argument of `correct`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data import Unwrapped, is_instance, is_lazy
from ._task import Task


def correct_into(out: Any, task: Task, spectra: Unwrapped) -> None:
    """Write the corrected spectra to `out`, which is checked before any write."""
    values, weights = spectra.values, task.weights
    if is_lazy(values):
        raise TypeError(
            "out cannot be used with a Dask array, which stays lazy. Leave it out, and pass the "
            "result to dask.array.store."
        )
    target = _writable(out, values.shape)
    if np.may_share_memory(values, target):
        same = target.__array_interface__["data"][0] == values.__array_interface__["data"][0]
        if same and target.strides == values.strides and target.dtype == values.dtype:
            target = values = target.view()
        else:
            values = values.copy()
    if weights is not None and np.may_share_memory(weights, target):
        weights = weights.copy()
    _, status = task.job.run(Unwrapped(values, spectra.mask), weights, None, target)
    if is_instance(out, "numpy.ma", "MaskedArray") and spectra.mask is not None:
        out.mask = spectra.mask
    task.warn(status)


def _writable(out: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    array = out.data if is_instance(out, "xarray", "DataArray") else out
    if not isinstance(array, np.ndarray):
        raise TypeError(
            f"out is a {type(array).__name__}, but must be a NumPy array, or an xarray that holds "
            "one. Leave it out to get a new result."
        )
    if array.dtype.char not in "fd":
        raise TypeError(
            f"out holds {array.dtype}, but corrected spectra need float32 or float64. Leave it out "
            "to get a new result."
        )
    if array.shape != shape:
        raise ValueError(f"out has shape {array.shape}, but must have the shape of X, {shape}.")
    if not array.flags.writeable:
        raise ValueError("out is read-only. Pass a writable array; open a memmap with mode 'r+'.")
    return np.asarray(array)
