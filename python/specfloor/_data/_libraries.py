"""Recognizes the containers of optional libraries through `sys.modules`.

Whoever holds one of their objects has imported them already, and nobody else should pay for that.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_instance(value: Any, module: str, name: str) -> bool:
    """Test for a class of an optional library without importing it."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def is_lazy(values: Any) -> bool:
    """Tell whether `values` is a Dask array."""
    return is_instance(values, "dask.array", "Array")


def is_frame(X: Any) -> bool:
    """Tell whether `X` is a DataFrame, of pandas or of polars."""
    return is_instance(X, "pandas", "DataFrame") or is_instance(X, "polars", "DataFrame")


def is_masked(values: Any) -> bool:
    """Tell whether `values` is a masked array, or a list that holds one."""
    kinds = set(map(type, values)) if isinstance(values, list | tuple) else {type(values)}
    masked = getattr(sys.modules.get("numpy.ma"), "MaskedArray", ())
    return any(issubclass(kind, masked) for kind in kinds)


def as_ndarray(values: Any) -> NDArray[Any]:
    """As `np.asarray`, but with NaN where that would give the number beneath a mask."""
    if type(values) is np.ndarray:
        return values
    if is_instance(values, "xarray", "DataArray"):
        values = values.data
    if is_lazy(values):
        values = values.compute()
    if not is_masked(values):
        return np.asarray(values)
    masked = np.ma.asarray(values)
    gap = np.float32(np.nan) if masked.dtype.char == "f" else np.float64(np.nan)
    return np.where(np.ma.getmaskarray(masked), gap, np.asarray(masked.data))
