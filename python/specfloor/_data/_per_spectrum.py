"""Arguments that hold one value for each spectrum: reference values, groups and weights."""

from collections.abc import Mapping
from typing import Any

from .._runtime import check_choice, warn
from ._libraries import is_instance
from ._spectra import Spectra


def meta_column(X: Any, value: Any, name: str) -> Any:
    """Return the argument `value`, or the column of the `meta` of `X` if it names one."""
    if not isinstance(value, str):
        check_row_order(X, value, name)
        return value
    if not (isinstance(X, Spectra) and X.meta):
        raise TypeError(
            f"{name}={value!r} names a column, but X is no Spectra with meta columns. Pass the "
            "values themselves, one for each spectrum."
        )
    return X.meta[check_choice(name, value, X.meta)]


def check_row_order(X: Any, value: Any, name: str) -> None:
    """Warn if `value` has the labels of the spectra `X` in another order.

    Values pair with spectra by position, which the users of pandas and xarray do not expect.
    """
    if isinstance(value, Mapping):
        for key, each in value.items():
            check_row_order(X, each, f"{name}[{key!r}]")
    index = _index_of(value)
    if index is None:
        return
    theirs = index.tolist()
    own = (
        _index_of(X)
        if len(getattr(X, "shape", ())) == 2 or is_instance(X, "pandas", "Series")
        else None
    )
    candidates = {} if own is None else {"X.index": own.tolist()}
    # Row numbers that a table made up say nothing about a column of the spectra's labels.
    if theirs != list(range(len(theirs))):
        if isinstance(X, Spectra):
            candidates |= {f"X.meta[{key!r}]": each.tolist() for key, each in X.meta.items()}
        elif own is not None and own.nlevels > 1:
            levels = {f"X.index.get_level_values({k})": k for k in range(own.nlevels)}
            candidates |= {text: own.get_level_values(k).tolist() for text, k in levels.items()}
    if theirs in candidates.values():
        return
    for text, ours in candidates.items():
        if len(ours) == len(theirs) and set(ours) == set(theirs):
            warn(
                f"{name} has the labels of {text} in another order, but is paired with the spectra "
                f"by position. Pass {name}.loc[{text}] to pair by label, or {name}.to_numpy() if "
                "the order is right."
            )
            return


def _index_of(value: Any) -> Any:
    """Return the pandas Index along the first axis, if there is one."""
    if is_instance(value, "pandas", "Series") or is_instance(value, "pandas", "DataFrame"):
        return value.index
    if is_instance(value, "xarray", "DataArray") and value.ndim:
        return value.indexes.get(value.dims[0])
    return None
