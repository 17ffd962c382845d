"""The protocol of a step, which turns spectra into spectra."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from .._data import Change, Description, channel_labels, is_instance, only_count
from ._described import saved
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


class Step(TransformerMixin, SpectraEstimator):
    """A transformer whose output has channels: by default those of its input, in its units.

    A step applies itself to a block in `_apply`. One that keeps only some channels gives
    `_kept_channels`; one that makes new ones gives `_labels_after`, and extends `_describe`.
    """

    _saved = saved("channel_labels_")

    _learns: bool = True
    """Whether `fit` depends on the values. If not, any block of the spectra serves for it."""
    _needs_neighbours: bool = False
    """Whether a spectrum's result depends on other rows, so that no block can be done alone."""
    _changes: Change = "nothing"
    """What becomes of the level of the values."""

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

    def _kept_channels(self) -> slice | NDArray[Any]:
        return slice(None)

    def _labels_after(self, labels: Any) -> Any:
        """Return the output's labels, given the input's as an array or a pandas Index."""
        return labels[self._kept_channels()]

    def _y_unit_after(self, y_unit: str | None) -> str | None:
        return y_unit

    def _describe(self, arriving: Description) -> Description:
        axis, labels = arriving.x_axis, arriving.labels
        if axis is None and self.x_axis_in_ is not None and not only_count(self.x_axis_in_):
            axis = self.x_axis_in_
            labels = axis if labels is not None and only_count(np.asarray(labels)) else labels
        return arriving.rescaled(self._changes).replace(
            n_channels=len(self._labels_after(np.arange(self.n_features_in_))),
            x_axis=None if axis is None else self._labels_after(axis),
            labels=None if labels is None else self._labels_after(labels),
            x_unit=arriving.x_unit or self.x_unit_in_,
            y_unit=self._y_unit_after(arriving.y_unit or self.y_unit_in_),
            lost_in=arriving.lost_in if axis is None else None,
        )

    def _apply(self, X: NDArray[Any]) -> NDArray[Any]:
        """Return a new matrix for `X`, a float matrix that has passed `_check_values`."""
        raise NotImplementedError

    def _check_values(self, X: NDArray[Any]) -> None:
        """Refuse values that `_apply` cannot take."""

    def _transform_block(self, X: NDArray[Any]) -> NDArray[Any]:
        """Transform a float matrix that is known to have the fitted channels."""
        self._check_values(X)
        return self._apply(X)

    def _matrix(
        self, X: Any, *, reset: bool = False, dtypes: tuple[np.dtype[Any], ...] = EITHER_FLOAT
    ) -> NDArray[Any]:
        values = super()._matrix(X, reset=reset, dtypes=dtypes)
        if reset:
            self.channel_labels_ = _numeric_labels(X)
        return values
