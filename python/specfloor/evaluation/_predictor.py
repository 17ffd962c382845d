"""A fitted model as a plain function, for spectra that arrive one at a time."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from .._validation import SpectraEstimator
from ._routing import steps_of

_Stage = Callable[[NDArray[Any]], NDArray[Any]]


def predictor(model: Any) -> Callable[[Any], Any]:
    """Return a function that predicts as `model` does, but checks its input once a call.

    A Pipeline validates the spectra anew at every step, which for one spectrum costs several times
    the arithmetic. The function holds a copy of the model, so a later `fit` does not change it.

    Parameters
    ----------
    model : fitted regressor, classifier, Pipeline or Calibration

    Returns
    -------
    callable
        It takes one spectrum or a batch, in any container, and returns what ``model.predict``
        does, with one row for a single spectrum. It applies the axis rule, and raises what the
        model would.

    Examples
    --------
    >>> import specfloor as sf
    >>> from sklearn.pipeline import make_pipeline
    >>> data = sf.datasets.make_nir(30)
    >>> model = make_pipeline(sf.preprocessing.SNV(), sf.regression.PLS()).fit(data.X, data.y)
    >>> predict = sf.predictor(model)
    >>> bool(predict(data.X[0]) == model.predict(data.X[:1]))
    True
    """
    if isinstance(model, type) or not hasattr(model, "predict"):
        raise TypeError(f"model is a {type(model).__name__}, but must have a method predict.")
    if hasattr(model, "fit"):
        check_is_fitted(model)
    return _Predictor(deepcopy(model))


class _Predictor:
    """Runs the steps' arithmetic alone; whatever is unusual goes to the model itself."""

    def __init__(self, model: Any) -> None:
        self._model = model
        *steps, last = steps_of(model) or [model]
        self._first = [*steps, last][0]
        self._shape = (getattr(self._first, "n_features_in_", None),)
        # Another library's step may want the frames that ours would have passed on.
        is_plain = all(
            not hasattr(each, "feature_names_in_") or _is_ours(each) for each in (*steps, last)
        )
        self._stages = [*map(_transform_of, steps), _predict_of(last)] if is_plain else []
        self._needs_finite = [not _allows_nan(each) for each in (*steps, last)]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Predictor, (self._model,)

    def __repr__(self) -> str:
        return f"predictor({self._model!r})"

    def __call__(self, X: Any) -> Any:
        if isinstance(X, list | tuple):
            X = np.asarray(X)
        if getattr(X, "ndim", 2) == 1 and not hasattr(X, "iloc"):
            X = X.expand_dims("spectrum") if hasattr(X, "expand_dims") else X[None]
        if (
            type(X) is np.ndarray
            and X.shape[1:] == self._shape
            and X.dtype == np.float64
            and len(X)
        ):
            values = X
        elif self._stages and isinstance(self._first, SpectraEstimator):
            values = self._first._matrix(X)
        else:
            return self._model.predict(X)
        if not self._stages:
            return self._model.predict(X)
        for stage, needs_finite in zip(self._stages, self._needs_finite, strict=True):
            flat = values.ravel()
            if needs_finite and not np.vdot(flat, flat) < np.inf:
                return self._model.predict(X)
            values = stage(values)
        return values


def _is_ours(step: Any) -> bool:
    """A subclass from elsewhere may have changed the public methods."""
    return type(step).__module__.startswith("specfloor.")


def _allows_nan(step: Any) -> bool:
    if not _is_ours(step):
        return True  # It checks for itself.
    return isinstance(step, SpectraEstimator) and get_tags(step).input_tags.allow_nan


def _transform_of(step: Any) -> _Stage:
    if not _is_ours(step):
        return lambda X: np.asarray(step.transform(X))
    if hasattr(step, "_prepared"):
        return step._prepared()
    return step._apply if hasattr(step, "_apply") else step.transform


def _predict_of(step: Any) -> _Stage:
    if not (_is_ours(step) and hasattr(step, "_predict")):
        return step.predict
    return lambda X: step._predict(X.astype(np.float64, copy=False))
