"""From the arguments that pybaselines accepts to those of `specfloor.baseline`."""

import inspect
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_OURS_ONLY = ("x_axis", "exclude", "threads", "peaks", "details")
# The keys of two dicts, which pybaselines also takes as plain keywords. The first dict that a
# method has gets them.
_LOOSE_KEYS = {
    "window_kwargs": {"increment", "max_hits", "window_tol", "max_half_window", "min_half_window"},
    "pad_kwargs": {"mode", "extrapolate_window", "constant_values", "end_values"}
    | {"stat_length", "reflect_type"},
}
PER_CHANNEL = ("weights", "alpha")


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Return pybaselines' signature for the method that one of our functions is."""
    kind = inspect.Parameter
    _, *given = inspect.signature(function).parameters.values()
    own = [p.replace(kind=kind.POSITIONAL_OR_KEYWORD) for p in given if p.name not in _OURS_ONLY]
    default = None if function.__name__ == "interp_pts" else kind.empty
    data = kind("data", kind.POSITIONAL_OR_KEYWORD, default=default, annotation=ArrayLike)
    names = {each.name for each in own}
    if not names.isdisjoint(_LOOSE_KEYS) and "method_kwargs" not in names:
        own.append(kind("kwargs", kind.VAR_KEYWORD, annotation=Any))
    return inspect.Signature(
        [kind("self", kind.POSITIONAL_OR_KEYWORD), data, *own],
        return_annotation=tuple[np.ndarray, dict[str, Any]],
    )


def translate(
    given: Mapping[str, Any], defaults: Mapping[str, Any], order: NDArray[np.intp] | None
) -> dict[str, Any]:
    """Return the parameters of a method that has `defaults`, for channels sorted by `order`."""
    home = next((name for name in _LOOSE_KEYS if name in defaults), None)
    parameters, loose = {}, {}
    for name, value in given.items():
        if name in defaults:
            parameters[name] = _convert(name, value, defaults[name], order)
        elif home and name in _LOOSE_KEYS[home]:
            loose[name] = value
        else:
            parameters[name] = value
    if home and loose:
        parameters[home] = {**(parameters.get(home) or {}), **loose}
    return parameters


def _convert(name: str, value: Any, default: Any, order: NDArray[np.intp] | None) -> Any:
    """pybaselines takes 9.0 as a window or an order, and any number as a flag or a tolerance."""
    if isinstance(value, np.ndarray | list | tuple):
        if name in PER_CHANNEL and np.ndim(value):
            values = as_spectra(value)
            fits = order is not None and values.shape[-1] == len(order)
            return values[..., order] if fits else values
        if name.startswith("lam") and np.size(value) == 1:
            return np.ravel(value)[0]
    elif isinstance(value, int | float | np.number):
        if isinstance(default, bool):
            return bool(value)
        if name.startswith("tol"):
            return min(max(float(value), 0.0), sys.float_info.max)
        if name.endswith(("half_window", "poly_order")) and float(value).is_integer():
            return int(value)
    return value


def as_spectra(data: ArrayLike) -> NDArray[Any]:
    """Return `data` as an array; a single row or column is one spectrum."""
    values = np.asarray(data)
    return values.ravel() if values.ndim == 2 and 1 in values.shape else values
