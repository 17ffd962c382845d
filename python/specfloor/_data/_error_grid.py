"""The errors of one method in a search's table, laid out with an axis for each parameter."""

from collections.abc import Hashable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import check_choice
from ._tables import Table


def choose_method(table: Table, method: str | None) -> str:
    """Return `method` if it was searched. By default, the best one other than "none"."""
    ranked = [table["method"][row] for row in np.argsort(table["rmsecv"], kind="stable")]
    methods = [name for name in dict.fromkeys(ranked) if name != "none"]
    if not methods:
        raise ValueError("The search tried no baseline method, so it has no grid.")
    return methods[0] if method is None else check_choice("method", method, methods)


def error_grid(
    table: Table, method: str, *, refined: bool
) -> tuple[dict[str, list[Any]], NDArray[np.float64]]:
    """Return the levels of each parameter that varies, and the RMSECV; NaN where there is none."""
    rows = [
        row
        for row, name in enumerate(table["method"])
        if name == method and (refined or table["round"][row] == 0)
    ]
    levels, places = {}, []
    for name in table["params"][rows[0]]:
        values = [table["params"][row][name] for row in rows]
        distinct = list({_key(value): value for value in values}.values())
        if all(isinstance(value, Real) for value in distinct):
            distinct.sort()
        if len(distinct) > 1:
            levels[name] = distinct
            place_of = {_key(value): place for place, value in enumerate(distinct)}
            places.append([place_of[_key(value)] for value in values])
    if not levels:
        raise ValueError(
            f"The search tried {method} at one setting only. Give a parameter several values."
        )
    errors = np.full([len(each) for each in levels.values()], np.nan)
    errors[tuple(places)] = table["rmsecv"][rows]
    return levels, errors


def _key(value: Any) -> Hashable:
    """A parameter may be an array, such as `weights`."""
    return value if isinstance(value, Hashable) else np.asarray(value).tobytes()
