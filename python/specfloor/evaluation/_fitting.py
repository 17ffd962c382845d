"""Fitting any estimator on some of the rows, with `groups` sent to each step that takes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from .._data import Spectra, as_ndarray, is_frame, is_instance, meta_column, unwrap
from .._validation import (
    Floats,
    Rows,
    as_responses,
    check_finite,
    check_not_a_channel,
    check_same_length,
)
from ._routing import PerSample, fit_routed


def as_rows(
    X: Any, y: ArrayLike | str, per_sample: Mapping[str, Any], *, multi_output: bool = False
) -> tuple[Any, Floats, PerSample]:
    """Return everything ready to be cut by rows. `X` is otherwise left for the estimator."""
    given_y = meta_column(X, y, "y")
    per_sample = {name: meta_column(X, values, name) for name, values in per_sample.items()}
    X = X if is_labelled(X) else as_ndarray(X)
    if len(X.shape) != 2:
        raise ValueError(f"X has shape {X.shape}, but it must hold one spectrum in each row.")
    y = as_responses(given_y, multi_output=multi_output)
    check_same_length(X, y)
    check_not_a_channel(X, given_y, _numbers(X))
    check_finite("y", y, "Leave out the samples that have no reference value.")
    given = {name: np.asarray(values) for name, values in per_sample.items() if values is not None}
    for name, values in given.items():
        if values.shape[:1] != y.shape[:1]:
            raise ValueError(
                f"{name} has shape {values.shape}, but there are {len(y)} spectra. "
                "Give one value for each spectrum."
            )
    return X, y, given


def _numbers(X: Any) -> Floats | None:
    try:
        return unwrap(X).rows()
    except TypeError:  # Another library's model may take a table that has text.
        return None


def check_regressor(name: str, model: Any) -> None:
    if isinstance(model, type) or not (hasattr(model, "fit") and hasattr(model, "predict")):
        raise TypeError(f"{name} is {model!r}, not an instance with fit and predict.")


def is_labelled(X: Any) -> bool:
    """Tell whether `X` is a container that can have an axis."""
    return isinstance(X, Spectra) or is_frame(X) or is_instance(X, "xarray", "DataArray")


def take(X: Any, rows: Rows) -> Any:
    return X.iloc[rows] if hasattr(X, "iloc") else X[rows]


def fit_clone(
    estimator: BaseEstimator, X: Any, y: Floats, per_sample: PerSample, rows: Rows
) -> BaseEstimator:
    """Return a copy of `estimator` fitted to `rows`."""
    model = clone(estimator)
    fit_routed(model, "fit", take(X, rows), y[rows], {k: v[rows] for k, v in per_sample.items()})
    return model
