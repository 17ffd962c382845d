"""Fitting any estimator on some of the rows, with `groups` sent to each step that takes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from .._validation import Floats, Rows, as_responses, check_finite, check_same_length

PerSample = dict[str, NDArray]


def as_rows(
    X: Any, y: ArrayLike, per_sample: Mapping[str, Any], *, multi_output: bool = False
) -> tuple[Any, Floats, PerSample]:
    """Return everything ready to be cut by rows. `X` is otherwise left for the estimator."""
    X = X if hasattr(X, "iloc") else np.asanyarray(X)
    if X.ndim != 2:
        raise ValueError(f"X has shape {X.shape}, but it must hold one spectrum in each row.")
    y = as_responses(y, multi_output=multi_output)
    check_same_length(X, y)
    check_finite("y", y, "Leave out the samples that have no reference value.")
    given = {name: np.asarray(values) for name, values in per_sample.items() if values is not None}
    for name, values in given.items():
        if values.shape[:1] != y.shape[:1]:
            raise ValueError(
                f"{name} has shape {values.shape}, but there are {len(y)} spectra. "
                "Give one value for each spectrum."
            )
    return X, y, given


def take(X: Any, rows: Rows) -> Any:
    return X.iloc[rows] if hasattr(X, "iloc") else X[rows]


def fit_clone(estimator: Any, X: Any, y: Floats, per_sample: PerSample, rows: Rows) -> Any:
    """Return a copy of `estimator` fitted to `rows`."""
    model = clone(estimator)
    call_routed(model, "fit", take(X, rows), y[rows], {k: v[rows] for k, v in per_sample.items()})
    return model


def call_routed(model: Any, method: str, X: Any, y: Floats, per_sample: PerSample) -> Any:
    """Call `fit` or `fit_transform`, giving each step those of `per_sample` that it takes."""
    # With scikit-learn's routing switched on, a pipeline would refuse the step__name form.
    with config_context(enable_metadata_routing=False):
        return getattr(model, method)(X, y, **fit_arguments(model, per_sample))


def fit_arguments(model: Any, per_sample: PerSample) -> PerSample:
    """Return the keywords under which the steps of `model` receive `per_sample`."""
    if isinstance(model, Pipeline):
        return {
            f"{name}__{key}": values
            for name, step in model.steps
            if hasattr(step, "fit")
            for key, values in fit_arguments(step, per_sample).items()
        }
    # GridSearchCV and its kin take groups among **params, for their splitter.
    searches = hasattr(model, "cv") and hasattr(model, "refit")
    return {
        key: values
        for key, values in per_sample.items()
        if has_fit_parameter(model, key) or (searches and key == "groups")
    }
