"""Recognizes the containers of optional libraries through `sys.modules`.

Whoever holds one of their objects has imported them already, and nobody else should pay for that.
"""

import sys
from typing import Any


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
