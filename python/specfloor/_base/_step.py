"""The protocol of a step, which turns spectra into spectra."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from .._data import channel_labels, is_instance
from .._fitted import FittedStep, saved
from ._estimator import EITHER_FLOAT, SpectraEstimator


def _numeric_labels(X: Any) -> NDArray[Any] | None:
    """Return labels that are numbers: scikit-learn tracks only those that are strings."""
    labels = channel_labels(X)
    if labels is None or labels.dtype.kind not in "iuf":
        return None
    return None if np.array_equal(labels, np.arange(len(labels))) else labels.copy()


def _keeping_numeric_labels(method: Callable[..., Any]) -> Callable[..., Any]:
    """Restore the numbers that `set_output` replaces by feature names, which must be strings."""

    @wraps(method)
    def wrapped(self: "Step", X: Any, *args: Any, **kwargs: Any) -> Any:
        result = method(self, X, *args, **kwargs)
        if type(result) is not np.ndarray and is_instance(result, "pandas", "DataFrame"):
            labels = _numeric_labels(X)
            if labels is not None:
                is_frame = is_instance(X, "pandas", "DataFrame")
                result.columns = self._labels_after(X.columns if is_frame else labels)
        return result

    return wrapped


class Step(TransformerMixin, FittedStep, SpectraEstimator):
    """A transformer whose output has channels. `FittedStep` says what a subclass gives."""

    _saved = saved("channel_labels_")

    _learns: bool = True
    """Whether `fit` depends on the values. If not, any block of the spectra serves for it."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name in ("transform", "fit_transform"):
            if hasattr(cls, name):
                setattr(cls, name, _keeping_numeric_labels(getattr(cls, name)))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[Any]:
        """Return the labels of the output's channels, as strings."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        if input_features is None and self.channel_labels_ is not None:
            names = self.channel_labels_
        return np.asarray(self._labels_after(names)).astype(str).astype(object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _matrix(
        self, X: Any, *, reset: bool = False, dtypes: tuple[np.dtype[Any], ...] = EITHER_FLOAT
    ) -> NDArray[Any]:
        values = super()._matrix(X, reset=reset, dtypes=dtypes)
        if reset:
            self.channel_labels_ = _numeric_labels(X)
        return values
