"""From a fit's details to pybaselines' dict `params`.

Details have one size whatever happened, and are padded with NaN. Here they are cut to what the
spectrum, or the slowest spectrum of a batch, has used.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_INNER = "method_"
_CHANNELS = {"weights", "alpha", "mask", "signal"}
_CHANNELS |= {"constrained_weights", "average_weights", "average_alpha"}
# A table of tolerances has these rows for its outer loop, and then one for each inner loop.
_OUTER_ROWS = {"brpls": 1, "pspline_brpls": 1, "goldindec": 2}


def to_params(
    method: str,
    details: Mapping[str, Any],
    parameters: Mapping[str, Any],
    place: NDArray[np.intp] | None,
) -> dict[str, Any]:
    """Return the `params` of a method. `place` is where each given channel was sorted to."""
    params = {}
    for key, value in details.items():
        if key in _CHANNELS:
            params[key] = value if place is None else value[..., place]
        elif key == "tol_history":
            params[key] = _history(method, value)
        elif key == "coef":
            if not parameters.get("return_coef"):
                continue
            local = method == "loess" and place is not None
            params[key] = value[..., place, :] if local else value[..., : _used(value)]
        elif method == "peak_filling":
            params[key] = value[..., : _used(value)]
        elif not key.startswith(_INNER):
            params[key] = value.item() if isinstance(value, np.integer) else value
    if method == "swima":
        return _rounds(params["half_window"], params["converged"])
    if "method" in parameters:
        params["method_params"] = _inner_params(method, details, parameters, place)
    return params


def _used(values: NDArray[Any], axis: int = -1) -> int:
    """Return how far along `axis` there is anything but NaN."""
    present = values == values
    if present.ndim > 1:
        present = present.any(axis=tuple(np.delete(np.arange(present.ndim), axis)))
    places = present.nonzero()[0]
    return places[-1] + 1 if len(places) else 0


def _history(method: str, values: NDArray[Any]) -> NDArray[Any]:
    if method in _OUTER_ROWS:
        rows = _used(values[..., 0, :]) + _OUTER_ROWS[method]
        table = values[..., :rows, : _used(values[..., :rows, :])]
        return np.where(table == table, table, 0)
    if method == "jbcd":
        return values[..., : _used(values, -2), :]
    return values[..., : _used(values)]


def _rounds(half_windows: NDArray[Any], converged: NDArray[Any]) -> dict[str, Any]:
    """For one spectrum, swima has lists with an item for each of its one or two rounds."""
    if half_windows.ndim > 1:
        return {"half_window": half_windows, "converged": converged}
    count = _used(half_windows)
    return {
        "half_window": [int(each) for each in half_windows[:count]],
        "converged": [None if np.isnan(each) else bool(each) for each in converged[:count]],
    }


def _inner_params(
    optimizer: str,
    details: Mapping[str, Any],
    parameters: Mapping[str, Any],
    place: NDArray[np.intp] | None,
) -> dict[str, Any]:
    method, options = parameters["method"].lower(), parameters.get("method_kwargs") or {}
    inner = {k.removeprefix(_INNER): v for k, v in details.items() if k.startswith(_INNER)}
    if optimizer in ("custom_bc", "optimize_extended_range"):
        return to_params(method, inner, options, None if optimizer == "custom_bc" else place)
    # The others have a list under each key: an item for each of four fits, or for each spectrum.
    axis = np.ndim(details["poly_order"]) - 1 if optimizer == "adaptive_minmax" else 0
    columns = [np.moveaxis(values, axis, 0) if axis else values for values in inner.values()]
    fits = [
        to_params(method, dict(zip(inner, fit, strict=True)), options, place)
        for fit in zip(*columns, strict=True)
    ]
    return {key: [fit[key] for fit in fits] for key in fits[0]}
