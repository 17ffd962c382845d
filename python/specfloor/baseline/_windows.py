"""`pad_kwargs` and `window_kwargs`: how a spectrum is extended, and how its window is found."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Annotated, Any

import numpy as np

from .._data import Floats
from .._runtime import check_choice, check_float, check_int, suggest
from ._driver import COUNT, Detail, Setup
from ._parameters import choice, number, per_end, whole

WINDOW_TEXT = """
Parameters
----------
half_window : int, optional
    At least half the width of the widest peak at its foot, in channels. By default each
    spectrum gets the first at which three more channels no longer change its opening.
smooth_half_window : int, optional
    The half window of the final mean; 0 for none. By default it is `half_window`.
max_iter : int
    The most passes after the first.
tol : float
    The fit stops when the baseline changes by less than this fraction of its norm.
pad_kwargs : dict, optional
    How the spectrum is extended beyond its ends. The default ``mode``, "extrapolate", follows
    the line through the nearest ``extrapolate_window`` channels (one number, or one for each
    end; by default as many as are added). The other modes, and their keys, are those of
    `numpy.pad`, except "empty". A function as the mode is called spectrum by spectrum.
window_kwargs : dict, optional
    How the default `half_window` is found. Half windows from ``min_half_window`` (1) up to
    ``max_half_window`` (half of the channels) are tried in steps of ``increment`` (1), until
    ``max_hits`` (3) steps in a row change the opening by less than ``window_tol`` (1e-6) of its
    norm.

Notes
-----
Windows count channels, whatever their positions.
"""

# The key that each mode takes.
_MODES = {
    "extrapolate": "extrapolate_window",
    "constant": "constant_values",
    "edge": None,
    "linear_ramp": "end_values",
    **dict.fromkeys(("maximum", "mean", "median", "minimum"), "stat_length"),
    **dict.fromkeys(("reflect", "symmetric"), "reflect_type"),
    "wrap": None,
}
_SEARCH = {
    "increment": 1,
    "max_hits": 3,
    "window_tol": 1e-6,
    "max_half_window": None,
    "min_half_window": None,
}


class _Settings(dict[str, Any]):
    """One of the two dicts, checked and in the form that the core reads."""


def _check_dict(name: str, value: Any) -> Mapping[str, Any]:
    if value is None or isinstance(value, Mapping):
        return value or {}
    raise TypeError(f"{name}={value!r} is not allowed: {name} must be a dict or None.")


def _check_keys(name: str, given: Mapping[str, Any], known: list[str], context: str = "") -> None:
    for key in given:
        if key not in known:
            raise TypeError(
                f"{name} has no key {key!r}{context}.{suggest(key, known)} "
                f"It takes {', '.join(known)}."
            )


def _pad_by_function(options: dict[str, Any], values: Floats, length: int) -> Floats:
    """Extend `values` to `length` for the core, by a function such as `numpy.pad` takes."""
    return np.pad(values, (length - len(values)) // 2, **options)


def _check_padding(name: str, value: Any, n_channels: int) -> _Settings:
    if isinstance(value, _Settings):
        return value
    given = _check_dict(name, value)
    if callable(given.get("mode")):
        function = partial(_pad_by_function, dict(given))
        return _Settings(_check_padding(name, None, 0), pad_mode="function", pad_function=function)
    mode = choice(*_MODES)(f"{name}['mode']", given.get("mode", "extrapolate"), n_channels)
    key = _MODES[mode]
    known = dict.fromkeys(["mode", "extrapolate_window", key or "mode"])
    _check_keys(name, given, list(known), f" with the mode {mode!r}")
    lengths, values, odd = [0, 0], [0.0, 0.0], False
    if key and given.get(key) is not None:
        label, option = f"{name}[{key!r}]", given[key]
        if key == "reflect_type":
            odd = check_choice(label, option, ("even", "odd")) == "odd"
        elif key.endswith("_values"):
            values = per_end(number())(label, option, n_channels)
        else:
            lengths = per_end(whole(1))(label, option, n_channels)
    return _Settings(
        pad_mode=mode,
        pad_odd=odd,
        pad_length_left=lengths[0],
        pad_length_right=lengths[1],
        pad_value_left=values[0],
        pad_value_right=values[1],
    )


def _check_search(name: str, value: Any, n_channels: int) -> _Settings:
    if isinstance(value, _Settings):
        return value
    given = _check_dict(name, value)
    _check_keys(name, given, list(_SEARCH))
    search = _Settings({**_SEARCH, **given})
    for key in ("increment", "max_hits"):
        search[key] = check_int(f"{name}[{key!r}]", search[key], 1)
    search["window_tol"] = check_float(f"{name}['window_tol']", search["window_tol"], 0)
    for key, default in (("max_half_window", None), ("min_half_window", 1)):
        if search[key] is None:
            search[key] = default
        else:
            # An opening that is wider than the spectrum changes no more.
            search[key] = min(check_int(f"{name}[{key!r}]", search[key]), 2 * n_channels + 16)
    return search


PadKwargs = Annotated[Mapping[str, Any] | None, _check_padding]
WindowKwargs = Annotated[Mapping[str, Any] | None, _check_search]


def window_setup(
    pad_kwargs: Mapping[str, Any] | None = None,
    window_kwargs: Mapping[str, Any] | None = None,
    *,
    extra: Mapping[str, Any] | None = None,
    omit: Collection[str] = (),
    details: Mapping[str, Detail] | None = None,
    passes: int | None = None,
) -> Setup:
    """Return the setup of a method that has some of these parameters, as they were checked.

    With `window_kwargs` the method reports its `half_window`. `passes` is the most that its
    `max_iter` allows, and makes it report its `tol_history`.
    """
    settings, left_out, outputs = dict(extra or {}), list(omit), dict(details or {})
    if pad_kwargs is not None:
        settings.update(pad_kwargs)
        left_out.append("pad_kwargs")
    if window_kwargs is not None:
        settings.update(window_kwargs)
        left_out.append("window_kwargs")
        outputs["half_window"] = COUNT
    if passes is not None:
        settings["passes"] = passes
        left_out.append("max_iter")
        outputs.setdefault("tol_history", Detail(passes))
    return Setup(settings, left_out, outputs)
