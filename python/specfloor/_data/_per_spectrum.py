"""Arguments that hold one value for each spectrum: reference values, groups and weights."""

from typing import Any

from .._runtime import check_choice, warn
from ._libraries import is_instance
from ._spectra import Spectra


def meta_column(X: Any, value: Any, name: str) -> Any:
    """Return the argument `value`, or the column of the `meta` of `X` if it names one."""
    if not isinstance(value, str):
        _check_row_order(X, value, name)
        return value
    if not (isinstance(X, Spectra) and X.meta):
        raise TypeError(
            f"{name}={value!r} names a column, but X is no Spectra with meta columns. Pass the "
            "values themselves, one for each spectrum."
        )
    return X.meta[check_choice(name, value, X.meta)]


def _check_row_order(X: Any, value: Any, name: str) -> None:
    """Values pair with spectra by position, which pandas' users do not expect of a sorted table."""
    if not is_instance(X, "pandas", "DataFrame") or not (
        is_instance(value, "pandas", "Series") or is_instance(value, "pandas", "DataFrame")
    ):
        return
    ours, theirs = X.index, value.index
    if len(ours) == len(theirs) and not ours.equals(theirs) and set(ours) == set(theirs):
        warn(
            f"{name} has the index of X in another order, but is paired with the spectra by "
            f"position. Pass {name}.loc[X.index] to pair by label, or {name}.to_numpy() if the "
            "order is right."
        )
