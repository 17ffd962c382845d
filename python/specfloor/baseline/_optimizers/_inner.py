"""The method that an optimizer runs: its name, its parameters and its details."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from ..._data import Axis, Floats
from .._driver import METHODS, Detail, Family, Method, SpectraBlock, check_method
from .._parameters import Check

family = Family("optimizers")


def needing(*parameters: str) -> Check:
    """Allow the name of a method that has one of `parameters`, or any if none is given."""

    def check(name: str, value: Any, n_channels: int) -> str:
        entry = check_method(value.lower() if isinstance(value, str) else value)
        if not suits(entry):
            able = ", ".join(each.name for each in METHODS.values() if suits(each))
            raise ValueError(f"{name}={value!r} cannot be used here. Choose from {able}.")
        return entry.name

    def suits(entry: Method) -> bool:
        has = not parameters or not entry.defaults.keys().isdisjoint(parameters)
        return has and entry.family != "optimizers"

    return check


def check_keywords(name: str, value: Any, n_channels: int) -> dict[str, Any]:
    """Return a copy of a dict of parameters."""
    if not isinstance(value, Mapping):
        raise TypeError(f"{name}={value!r} is not allowed: {name} must be a dict of parameters.")
    for key in value.keys() & {"x_axis", "x_data", "exclude", "threads", "peaks", "details"}:
        raise ValueError(f"{name} cannot hold {key!r}. Pass it beside {name}.")
    # With Dask, the caller may change an array in it before compute().
    return {
        k: deepcopy(v) if isinstance(v, np.ndarray | list | dict) else v for k, v in value.items()
    }


Keywords = Annotated[Mapping[str, Any], check_keywords]


def inner_details(name: str, parameters: Mapping[str, Any], axis: Axis) -> dict[str, Detail]:
    """Check a method's parameters; return its details, under the names that an optimizer uses."""
    details = METHODS[name].setup(parameters, axis, len(axis))[0].details or {}
    return {f"method_{key}": replace(each, always=False) for key, each in details.items()}


def blanks(details: Mapping[str, Detail], rows: SpectraBlock) -> dict[str, Any]:
    """Return an array of NaN for each of the details that the caller wants."""
    count, n = rows.y.shape
    wanted = {key: each for key, each in details.items() if rows.details or each.always}
    return {key: np.full((count, *each.tail(n)), np.nan) for key, each in wanted.items()}


def falls(axis: Axis) -> bool:
    """Tell whether the axis runs from high to low."""
    return bool(axis.size and axis[-1] < axis[0])


def bridged(y: Floats) -> Floats:
    """Return `y` with each run of NaN replaced by the line between its neighbours."""
    missing = np.isnan(y)
    if not missing.any():
        return y
    y, channels = y.copy(), np.arange(y.shape[1])
    for row, gaps in zip(y, missing, strict=True):
        row[gaps] = np.interp(channels[gaps], channels[~gaps], row[~gaps])
    return y
