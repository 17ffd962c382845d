"""From the arguments that pybaselines accepts to those of `specfloor.baseline`."""

import inspect
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data import Floats, as_floats
from ..baseline import CORE_SETTINGS, METHODS

_OURS_ONLY = ("x_axis", "exclude", "threads", "peaks", "details")
# The keys of two dicts, which pybaselines also takes as plain keywords. The first dict that a
# method has gets them.
_LOOSE_KEYS = {
    "window_kwargs": {"increment", "max_hits", "window_tol", "max_half_window", "min_half_window"},
    "pad_kwargs": {"mode", "extrapolate_window", "constant_values", "end_values"}
    | {"stat_length", "reflect_type"},
}
_PER_CHANNEL = ("weights", "alpha")
# Here a list of one item does not mean that item.
_LISTS = ("baseline_points", "regions", "roi", "scales", "sections", "segments")
# pybaselines takes a negative value of these as 0, which turns the smoothing off.
_OFF_IF_NEGATIVE = ("smooth_half_window", "lam_smooth")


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
    method: str,
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
    order: NDArray[np.intp] | None,
    n_channels: int,
) -> dict[str, Any]:
    """Return the parameters of a method that has `defaults`, for channels sorted by `order`."""
    parameters = {}
    for name, value in _gather_loose_keys(given, defaults).items():
        if name in _PER_CHANNEL and np.size(value) > 1:
            # Any container counts by position, as the data do.
            values = as_spectra(value)
            value = (
                values[..., order]
                if order is not None and values.shape[-1] == n_channels
                else values
            )
        elif name in _LOOSE_KEYS and isinstance(value, Mapping):
            known = _LOOSE_KEYS[name]
            value = {key: _whole(each) if key in known else each for key, each in value.items()}
        elif name in defaults:
            value = _plain(name, value, defaults[name])
        parameters[name] = value
    if method == "snip" and (half := np.asarray(given.get("max_half_window"))).dtype.kind in "if":
        # Its windows are cut to whole channels, and to those that the spectrum has.
        parameters["max_half_window"] = _whole(np.minimum(half, (n_channels - 1) // 2) // 1)
    if "method" in defaults:
        inner = METHODS.get(str(parameters.setdefault("method", defaults["method"])).lower())
        options = parameters.get("method_kwargs") or {}
        if inner and isinstance(options, Mapping):
            # custom_bc hands its method a shortened spectrum, which is sorted already.
            order = None if method == "custom_bc" else order
            options = translate(inner.name, options, inner.defaults, order, n_channels)
            parameters["method_kwargs"] = options
    elif method in METHODS and METHODS[method].family == "polynomial":
        # In pybaselines 1.2.1, points of zero weight enter deviations and thresholds.
        parameters[CORE_SETTINGS] = {"skip_zero_weights": False}
    return parameters


def _gather_loose_keys(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> Mapping[str, Any]:
    home = next((name for name in _LOOSE_KEYS if name in defaults), None)
    if home is None:
        return given
    loose = {name: value for name, value in given.items() if name not in defaults}
    # A function that pads may have keys of its own.
    if not callable({**_mapping(given.get(home)), **loose}.get("mode")):
        loose = {name: value for name, value in loose.items() if name in _LOOSE_KEYS[home]}
    if not loose:
        return given
    others = {name: value for name, value in given.items() if name not in loose}
    return others | {home: {**(given.get(home) or {}), **loose}}


def _mapping(value: object) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}


def _plain(name: str, value: Any, default: object) -> Any:
    """pybaselines takes [9] and 9.0 for 9, and any number as a flag or a tolerance."""
    if name not in _LISTS and _is_array(value) and np.size(value) == 1:
        value = np.ravel(value)[0]
    if isinstance(value, int | float | np.number | np.bool_):
        if isinstance(default, bool):
            return bool(value)
        if name.startswith("tol"):
            return min(max(float(value), 0.0), sys.float_info.max)
        if name in _OFF_IF_NEGATIVE and value < 0:
            return 0
    return value if name in ("roi", "baseline_points") else _whole(value)


def _whole(value: Any) -> Any:
    """Return `value` with each whole float in it as an int."""
    if _is_array(value):
        return [_whole(each) for each in value] if np.ndim(value) else _whole(value[()])
    is_float = isinstance(value, float | np.floating)
    return int(value) if is_float and abs(value) < 2**31 and value == int(value) else value


def _is_array(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 0) > 0


def as_positions(x_data: ArrayLike) -> Floats:
    """Return an axis as numbers. Dates and durations count in the unit that they are held in."""
    values = as_spectra(x_data)
    if values.dtype.kind in "mM":
        return np.where(np.isnat(values), np.nan, values.astype(np.float64))
    if values.dtype.kind in "OU":
        # Dates with a time zone, and column labels that spell numbers.
        with suppress(TypeError, ValueError):
            values = as_spectra(np.asarray(x_data, dtype=np.float64))
    return as_floats(values, "x_data")


def as_spectra(data: ArrayLike) -> NDArray[Any]:
    """Return `data` as an array; a single row or column is one spectrum."""
    values = np.asarray(data)
    return values.ravel() if values.ndim == 2 and 1 in values.shape else values
