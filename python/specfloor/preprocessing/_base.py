"""What every transformer shares: checked input, and the same dtype and labels on the way out."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._data import is_instance
from .._runtime import name_spectra

_Self = TypeVar("_Self", bound="SpectraTransformer")

_BLOCK_VALUES = 2**16


def blocks(X: NDArray) -> Iterator[tuple[slice, NDArray]]:
    """Yield rows of `X` and their values in float64, few enough for several passes in cache."""
    step = max(4, _BLOCK_VALUES // X.shape[1])
    for start in range(0, len(X), step):
        rows = slice(start, start + step)
        yield rows, np.ascontiguousarray(X[rows], dtype=np.float64)


def sums_of_squares(block: NDArray) -> NDArray:
    """Return each row's sum of squares. A stack of dot products is twice as fast as einsum."""
    with np.errstate(over="ignore", under="ignore"):
        return (block[:, None, :] @ block[:, :, None]).ravel()


def _numeric_labels(X: Any) -> NDArray | None:
    """Return column labels that are numbers: scikit-learn tracks only those that are strings."""
    if not is_instance(X, "pandas", "DataFrame"):
        return None
    labels = np.array(X.columns.infer_objects())
    if labels.dtype.kind not in "iuf" or np.array_equal(labels, np.arange(len(labels))):
        return None
    return labels


def _keeping_numeric_labels(method: Callable[..., Any]) -> Callable[..., Any]:
    """Restore the numbers that `set_output` replaces by feature names, which must be strings."""

    @wraps(method)
    def wrapped(self: "SpectraTransformer", X: Any, *args: Any, **kwargs: Any) -> Any:
        result = method(self, X, *args, **kwargs)
        if is_instance(result, "pandas", "DataFrame") and _numeric_labels(X) is not None:
            result.columns = X.columns[self._kept_channels()]
        return result

    return wrapped


class SpectraTransformer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """A subclass gives `_learn` and `_apply`, which see checked float arrays."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name in ("transform", "fit_transform"):
            setattr(cls, name, _keeping_numeric_labels(getattr(cls, name)))

    def fit(self: _Self, X: ArrayLike, y: ArrayLike | None = None) -> _Self:
        """Check the parameters, and learn what the correction needs.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)
        y : ignored

        Returns
        -------
        self
        """
        self._learn(self._read(X, reset=True))
        return self

    def transform(self, X: ArrayLike) -> Any:
        """Correct each spectrum on its own.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)

        Returns
        -------
        ndarray, or DataFrame if `X` is one
            float32 if `X` is float32, otherwise float64.
        """
        return self._labelled(self._apply(self._read(X)), X)

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Fit to `X` and correct it, reading and checking it once."""
        values = self._read(X, reset=True)
        self._learn(values)
        return self._labelled(self._apply(values), X)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray:
        """Return the labels of the output's channels, as strings."""
        names = super().get_feature_names_out(input_features)
        if input_features is None and self.channel_labels_ is not None:
            names = self.channel_labels_.astype(str).astype(object)
        return names[self._kept_channels()]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _learn(self, X: NDArray) -> None:
        raise NotImplementedError

    def _apply(self, X: NDArray) -> NDArray:
        raise NotImplementedError

    def _kept_channels(self) -> slice | NDArray:
        return slice(None)

    def _read(self, X: Any, *, reset: bool = False) -> NDArray:
        """Return `X` as a float matrix; remember its channels, or compare them with `fit`'s."""
        if not reset:
            check_is_fitted(self)
        labels = _numeric_labels(X)
        if np.ma.isMaskedArray(X):
            X = np.ma.filled(X.astype(np.float32 if X.dtype.char == "f" else np.float64), np.nan)
        elif isinstance(X, np.ndarray) and not X.dtype.isnative:
            X = X.astype(X.dtype.newbyteorder("="))
        values = validate_data(
            self, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite=False
        )
        if reset:
            self.channel_labels_ = labels
        elif labels is not None and self.channel_labels_ is not None:
            _check_same_axis(labels, self.channel_labels_)
        if not get_tags(self).input_tags.allow_nan:
            self._check_finite(values)
        return values

    def _check_finite(self, X: NDArray) -> None:
        with np.errstate(all="ignore"):
            if np.isfinite(X.sum()):
                return
        incomplete = ~np.isfinite(X).all(axis=1)
        if incomplete.any():
            raise ValueError(
                f"{type(self).__name__} needs a value in every channel, but X has NaN, infinite or "
                f"masked values in {name_spectra(incomplete)}. Drop those spectra, remove the "
                "channels with Crop, or fill the gaps first."
            )

    def _labelled(self, values: NDArray, X: Any) -> Any:
        if not is_instance(X, "pandas", "DataFrame"):
            return values
        columns = X.columns[self._kept_channels()]
        return type(X)(values, index=X.index, columns=columns, copy=False)


def _check_same_axis(labels: NDArray, fitted: NDArray) -> None:
    """Refuse labels nearer to another channel than to their own. Rounded labels pass."""
    fitted = fitted.astype(np.float64)
    slack = np.abs(np.gradient(fitted)) / 2 if len(fitted) > 1 else 0.0
    moved = np.flatnonzero(np.abs(labels - fitted) > slack)
    if moved.size:
        raise ValueError(
            f"The columns of X are not those seen in fit: column {moved[0]} is labelled "
            f"{labels[moved[0]]:g}, and was {fitted[moved[0]]:g}. Put the spectra on the axis of "
            "fit, in the same order, or pass X.to_numpy() if the channels do match."
        )
