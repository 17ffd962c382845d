"""What every estimator shares: any container as input, the axis rule, and declared state."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from .._data import (
    Axis,
    Spectra,
    as_axis,
    channel_labels,
    channel_positions,
    check_companions,
    check_same_axis,
    check_vector,
    is_instance,
    only_count,
    unwrap,
)
from .._runtime import warn
from ._pipeline import Lost, upstream_axis

_FLOAT64 = (np.dtype(np.float64),)
EITHER_FLOAT = (*_FLOAT64, np.dtype(np.float32))
_KEEP_THE_AXIS = (
    "Pass x_axis= to this step, or put it first, or give it a DataFrame with the axis as columns."
)


def saved(*names: str, **renamed: str) -> dict[str, str]:
    """Declare fitted attributes for model files, as ``{name in the file: attribute}``.

    After renaming the attribute `_old` to `_new`, declare ``_old="_new"``, and no file changes.
    """
    return {**{name: name for name in names}, **renamed}


class SpectraEstimator(BaseEstimator):
    """The base of all estimators. A subclass declares what `fit` adds, in `_saved`."""

    _saved: ClassVar[Mapping[str, str]] = saved("n_features_in_", "feature_names_in_", "x_axis_in_")

    x_axis_in_: Axis | None
    """The axis that new spectra must be on, from the labels seen in `fit` or from `x_axis`."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        declared = (vars(base).get("_saved", {}) for base in reversed(cls.__mro__))
        cls._saved = {name: attribute for each in declared for name, attribute in each.items()}

    def _axis(self, *, required: bool = False) -> Any:
        """Return the axis to compute with: the parameter `x_axis`, else the spectra's, else None.

        Call it during `fit`, and keep what `transform` will need. If a Pipeline has lost the
        axis, that is an error where it is `required`, and otherwise a warning.
        """
        given = getattr(self, "x_axis", None)
        if given is not None:
            return given
        if self.x_axis_in_ is None and isinstance(lost := upstream_axis(self), Lost):
            cause = f"{type(self).__name__} uses the axis, which the Pipeline lost in {lost.where}"
            if required:
                raise ValueError(f"{cause}. {_KEEP_THE_AXIS}")
            warn(f"{cause}, so the channels count as evenly spaced. {_KEEP_THE_AXIS}")
        return as_axis(self.x_axis_in_)

    def _axis_after(self, axis: Axis | None) -> Axis | None:
        """Return the axis of what `transform` gives for spectra on `axis`, if that has one."""
        return None

    def _matrix(
        self, X: Any, *, reset: bool = False, dtypes: tuple[np.dtype[Any], ...] = _FLOAT64
    ) -> NDArray[Any]:
        """Return `X` as a matrix of one of `dtypes`, and remember or check its channels."""
        state = vars(self)
        # scikit-learn's checks take longer than a quick step does, and a plain matrix needs none.
        is_plain = type(X) is np.ndarray and X.ndim == 2 and X.dtype in dtypes and X.size
        is_plain = is_plain and "feature_names_in_" not in state
        if is_plain and not reset and X.shape[1] == state.get("n_features_in_"):
            return X
        options = {"dtype": list(dtypes), "ensure_all_finite": False}
        positions = channel_positions(X)
        if reset:
            values = X if is_plain else validate_data(self, plain(X), **options)
            self.n_features_in_ = values.shape[1]
            self.x_axis_in_ = self._arriving_axis(values) if positions is None else positions
            check_companions(X, self.x_axis_in_, state)
            return values
        check_is_fitted(self)
        fitted = state.get("x_axis_in_")
        check_same_axis(positions, fitted)
        # scikit-learn compares labels as text, which is for those that are no axis.
        if "feature_names_in_" in state:
            by_number = _is_axis(fitted) and not _has_names(X)
        else:
            by_number = _is_axis(fitted) or _is_axis(positions)
        if by_number:
            return self._counted(check_array(plain(X), input_name="X", **options))
        return validate_data(self, plain(X), reset=False, **options)

    def _arriving_axis(self, values: NDArray[Any]) -> Axis | None:
        """Return the axis of spectra that have no labels, from a Pipeline or from `x_axis`."""
        axis = upstream_axis(self)
        if isinstance(axis, np.ndarray) and len(axis) == values.shape[1]:
            return axis.copy()
        given = getattr(self, "x_axis", None)
        return None if given is None else check_vector("x_axis", given, values.shape[1])

    def _counted(self, values: NDArray[Any]) -> NDArray[Any]:
        if values.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {values.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input. Give one spectrum in each row, on the "
                "fitted axis; specfloor.preprocessing.Resample puts it there."
            )
        return values


def _is_axis(positions: Axis | None) -> bool:
    return positions is not None and not only_count(positions)


def _has_names(X: Any) -> bool:
    """Tell whether the channels have text labels that are not positions."""
    labels = channel_labels(X)
    is_text = labels is not None and labels.dtype.kind in "OU"
    return is_text and not _is_axis(channel_positions(X))


def plain(X: Any) -> Any:
    """Return `X` in a form whose numbers scikit-learn reads rightly."""
    if isinstance(X, Spectra):
        return X.X
    # It drops a mask, and would use the numbers beneath it.
    if np.ma.isMaskedArray(X):
        return np.ma.filled(X.astype(np.float32 if X.dtype.char == "f" else np.float64), np.nan)
    if isinstance(X, np.ndarray) and not X.dtype.isnative:
        return X.astype(X.dtype.newbyteorder("="))
    # A Series is one spectrum, with the axis as its index.
    if is_instance(X, "pandas", "Series"):
        return unwrap(X).values[None]
    return X
