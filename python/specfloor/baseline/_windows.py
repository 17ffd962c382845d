"""`pad_kwargs` and `window_kwargs`: how a spectrum is extended, and how its window is found."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any

import numpy as np

from .._runtime import check_choice, check_float, check_int, suggest
from ._recipe import COUNT, Detail, Recipe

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


def _both_ends(name: str, value: Any) -> list[Any]:
    ends = np.ravel(np.asarray(value, dtype=object)).tolist()
    if len(ends) not in (1, 2):
        raise ValueError(f"{name}={value!r} is not allowed: {name} must be one number or a pair.")
    return [ends[0], ends[-1]]


def _check_padding(name: str, value: Any, n_channels: int) -> _Settings:
    if isinstance(value, _Settings):
        return value
    given = _check_dict(name, value)
    mode = given.get("mode", "extrapolate")
    mode = check_choice(f"{name}['mode']", mode.lower() if isinstance(mode, str) else mode, _MODES)
    key = _MODES[mode]
    known = dict.fromkeys(["mode", "extrapolate_window", key or "mode"])
    _check_keys(name, given, list(known), f" with the mode {mode!r}")
    lengths, values, odd = [0, 0], [0.0, 0.0], False
    if key and given.get(key) is not None:
        label, option = f"{name}[{key!r}]", given[key]
        if key == "reflect_type":
            odd = check_choice(label, option, ("even", "odd")) == "odd"
        elif key.endswith("_values"):
            values = [check_float(label, each) for each in _both_ends(label, option)]
        else:
            lengths = [check_int(label, each, 1) for each in _both_ends(label, option)]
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


def recipe(
    pad_kwargs: Mapping[str, Any] | None = None,
    window_kwargs: Mapping[str, Any] | None = None,
    *,
    extra: Mapping[str, Any] | None = None,
    omit: Collection[str] = (),
    details: Mapping[str, Detail] | None = None,
    passes: int | None = None,
) -> Recipe:
    """Return the recipe of a method that has some of these parameters, as they were checked.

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
    return Recipe(settings, left_out, outputs)
